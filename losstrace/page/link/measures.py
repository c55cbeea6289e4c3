"""A method's complex tables as the real numbers on the page: turned, priced, grouped or differenced."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.allocation.groups import SUMMED_DOWN, group_rows
from losstrace.methods.shares import Table
from losstrace.network import NETWORK_PARTY
from losstrace.page.link.periods import settlement
from losstrace.page.link.prices import as_shown
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.totals import branch_totals, real_axis
from losstrace.powerflow.operators import diagonal, gather, scatter
from losstrace.support.amounts import Amounts, check_same_quantity
from losstrace.support.arrays import Flags, Floats, Positions
from losstrace.support.numbers import Unit


@dataclass(frozen=True, eq=False)
class Measure:
    """The real part of `table` is what the page shows."""

    table: Table
    unit: Unit
    by_element: pd.Series  # the sums of the rows
    by_party: pd.Series  # and of the columns

    def of_party(self, party: str | None) -> Amounts:
        column = self.table.column(_only(self.table.parties, party)).real.copy()
        return Amounts(pd.Series(column, self.table.rows), self.unit)

    def of_elements(self, weights: Floats | Flags) -> Amounts:
        """By party, the weighted sum of the rows."""
        return Amounts(pd.Series(self.table.row(np.asarray(weights, dtype=float)).real, self.table.parties), self.unit)

    def party_columns(self, parties: Positions) -> Floats:
        """Elements down; across, the given parties and then all the others together, if any."""
        count = len(self.table.parties)
        column = np.full(count, len(parties))
        column[parties] = np.arange(len(parties))
        weights = np.zeros((count, len(parties) + (len(parties) < count)))
        weights[np.arange(count), column] = 1
        return self.table.column(weights).real if count else np.zeros((len(self.table.rows), 0))


def _only(ids: pd.Index, chosen: str | None) -> Floats:
    weights = np.zeros(len(ids))
    if chosen in ids:
        weights[ids.get_loc(chosen)] = 1
    return weights


def noun_of(study: Study, name: str) -> str:
    """Over a period, energy that flows back counts against the rest."""
    return "net energy flow" if name == "flow" and study.is_period else study.table_kind(name).noun


def measure(study: Study, name: str, grouped_rows: bool = False) -> Measure:
    return _measure(study, name, grouped_rows and study.groups is not None and name in SUMMED_DOWN)


@cached
def _measure(study: Study, name: str, grouped_rows: bool) -> Measure:
    """Without the unexpected devices that have no part in it, such as a capacitor among the sources of P."""
    table, unit = _real_table(study, name, grouped_rows)
    if study.view.diff:
        before, its_unit = _real_table(study.baseline, name, grouped_rows)
        check_same_quantity(unit, its_unit)
        table = _difference(table, before)
    # A row or column is all zero if its sum with uneven weights is.
    by_element, row_probe = table.column(_even_and_uneven(len(table.parties))).real.T
    by_party, party_probe = table.row(_even_and_uneven(len(table.rows))).real.T
    is_by_load = study.table_kind(name).is_by_load
    side = "source" if is_by_load else study.side
    parties = np.flatnonzero((abs(party_probe) > unit.noise) | ~are_unexpected(study, table.parties, side))
    rows = np.arange(len(table.rows))
    if is_by_load:
        rows = rows[(abs(row_probe) > unit.noise) | ~are_unexpected(study, table.rows, "sink")]
    operator = table.operator @ scatter(parties, len(table.parties))
    if len(rows) < len(table.rows):
        operator = gather(rows, len(table.rows)) @ operator
    kept = Table(table.rows[rows], table.parties[parties], operator)
    return Measure(kept, unit, pd.Series(by_element[rows], kept.rows), pd.Series(by_party[parties], kept.parties))


def _even_and_uneven(count: int) -> Floats:
    return np.column_stack([np.ones(count), np.random.default_rng(0).uniform(1, 2, count)])


def are_unexpected(study: Study, ids: pd.Index, side: str) -> Flags:
    """Which of these are not what a reader expects on that side: generators on one, loads on the other."""
    devices = study.network.devices
    usual = "generator" if side == "source" else "load"
    if study.method.charges == "both" or (study.is_blended and side == study.side):
        is_odd = devices.kind.to_numpy() == "shunt"
    else:
        is_odd = devices.kind.to_numpy() != usual
    at = devices.index.get_indexer(ids)
    return np.where(at >= 0, is_odd[at], ids == NETWORK_PARTY)


@cached
def party_part(study: Study, name: str) -> Amounts:
    """The chosen party's column."""
    return measure(study, name).of_party(study.party)


@cached
def element_parts(study: Study, name: str, element: str) -> Amounts:
    """An element's row."""
    shown = measure(study, name)
    return shown.of_elements(_only(shown.table.rows, element))


def _real_table(study: Study, name: str, grouped_rows: bool) -> tuple[Table, Unit]:
    if name in study.subject_tables:
        return study.subject_tables[name].cells(study), branch_totals(study, name).unit
    side = (
        "source" if study.table_kind(name).is_by_load else None if name == "loss" and study.is_blended else study.side
    )
    table, (turn, unit) = study.by_party.linear(name, side), real_axis(study, name)
    operator = diagonal(np.ones(len(table.rows)) * turn) @ table.operator

    def at_own_prices() -> object:
        priced = settlement(study, is_priced=True)
        priced = priced.with_groups(study.groups, rows_too=False) if study.groups else priced
        return priced.linear(name, side).operator

    if name == "loss":
        operator, unit = as_shown(study, operator, at_own_prices)
    table = Table(table.rows, table.parties, operator)
    return group_rows(table, name, study.groups) if grouped_rows and study.groups else table, unit


def _difference(after: Table, before: Table) -> Table:
    rows, parties = after.rows.union(before.rows, sort=False), after.parties.union(before.parties, sort=False)
    first, second = (
        scatter(rows.get_indexer(table.rows), len(rows))
        @ table.operator
        @ gather(parties.get_indexer(table.parties), len(parties))
        for table in (after, before)
    )
    return Table(rows, parties, first - second)
