"""A view together with the network, power flow and allocation that it asks for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from losstrace.allocation.groups import Groups, find_groups, group_shares
from losstrace.allocation.result import Allocation, allocate
from losstrace.figures.theme import DARK, LIGHT, LOAD_COLOUR, NEUTRAL_COLOUR, Theme, party_colour
from losstrace.methods import METHODS, Method
from losstrace.methods.shares import POWER_TABLES, Table
from losstrace.network import NETWORK_PARTY, Network
from losstrace.network.changes import Change
from losstrace.network.changes.switching import Switching, is_switched
from losstrace.network.ids import NOBODY
from losstrace.page.link.passes import Run
from losstrace.page.link.periods import period_of, settlement
from losstrace.page.link.request import HEAVY, Request, Screen, Workspace, cached, cached_as
from losstrace.page.link.table_kinds import TABLE_KINDS, TableKind
from losstrace.page.link.times import WHOLE
from losstrace.page.link.timing import Timed
from losstrace.page.link.view import View
from losstrace.powerflow.flow import solve
from losstrace.powerflow.point import OperatingPoint
from losstrace.studies.scope import Scope
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.energies import Energies
from losstrace.support.amounts import Amounts
from losstrace.support.cache import lazy
from losstrace.support.numbers import Unit
from losstrace.support.recorded import Inputs
from losstrace.support.words import natural_key


@dataclass(frozen=True)
class SubjectTable:
    """A table of branches by parties that a subject brings, under its own name. It is shown as a method's are."""

    kind: TableKind
    cells: Callable[["Study"], Table]
    totals: Callable[["Study"], Amounts]  # by branch


class Study(Timed):
    @classmethod
    def of(cls, view: View, workspace: Workspace, screen: Screen, tables: Mapping[str, SubjectTable]) -> "Study":
        """Whatever a result may depend on is an input, so that the cache sees it read."""
        inputs = {
            **view.inputs.values,
            "dark": screen.dark,
            "tab_width": screen.tab_width,
            "inspector_width": screen.inspector_width,
            "pending": frozenset(),
            "subject_tables": tuple(tables.items()),
        }
        return cls(Request(view.network, workspace, screen), View(Inputs(inputs)))

    @lazy
    def point(self) -> OperatingPoint:
        """The instant in view. Over a period it is the stored one, whose values are not to be shown: see `flows`."""
        view = self.view
        if view.at:
            return _interval_point(self)
        if _is_switched(self) and view.period:
            return _all_closed_point(self)
        return _changed_point(self) if view.change else _limited_point(self) if view.q_limits else self.original

    @lazy
    def over_period(self) -> "Study":
        """The period that frames the view, whether that shows it, one of its intervals, or the stored point."""
        return self if self.is_period else self.with_view(at="", period=self.view.period or WHOLE)

    @property
    def settlement(self) -> Settlement:
        """Of the period, even if an interval is in view. This and any of its tables may raise `Waiting`."""
        return settlement(self.over_period)

    @property
    def flows(self) -> OperatingPoint | Energies:
        """What is shared out: the point's powers, or the period's energies."""
        return self.settlement.point if self.is_period else self.point

    @lazy
    def scope(self) -> Scope:
        return Scope(self.flows)

    @property
    def network(self) -> Network:
        return self.point.network

    @property
    def method(self) -> Method:
        return METHODS[self.view.method]

    @property
    def result(self) -> Allocation | Settlement:
        return self.settlement if self.is_period else _allocation(self)

    @lazy
    def by_party(self) -> Allocation | Settlement:
        """The result with the view's parties, devices or groups, and single elements as rows."""
        if self.groups is None:
            return self.result
        return _grouped_settlement(self, self.groups) if self.is_period else _grouped_allocation(self, self.groups)

    @lazy
    def groups(self) -> Groups | None:
        return _groups(self) if self.view.group else None

    @property
    def pending(self) -> frozenset[str]:
        """The tables of a period that are not ready, and that the diagram and the sentence do without for now."""
        return frozenset(self.view.inputs["pending"])

    @property
    def subject_tables(self) -> Mapping[str, SubjectTable]:
        return dict(self.view.inputs["subject_tables"])

    @property
    def tables(self) -> tuple[str, ...]:
        """The subject's or, for the losses, the method's. Currents and voltages do not add up over time."""
        if not self.view.is_of_losses:
            return (self.view.subject,) if self.view.subject in self.subject_tables else ()
        tables = self.method.tables
        return tuple(name for name in tables if name in POWER_TABLES - self.pending) if self.is_period else tables

    def table_kind(self, name: str) -> TableKind:
        return TABLE_KINDS.get(name) or self.subject_tables[name].kind

    @property
    def unchanged(self) -> "Study":
        return self.with_view(change=(), diff=False)

    @property
    def baseline(self) -> "Study":
        """What the difference is taken against."""
        return self.with_view(change=self.view.change[:-1], diff=False) if self.view.diff_last else self.unchanged

    @property
    def as_changed(self) -> "Study":
        """The changed network itself, in place of the difference; without the party, if a change switched it off."""
        study = self.with_view(diff=False)
        is_there = self.party is None or self.party in study.by_party.side(self.side).parties
        return study if is_there else study.with_view(party=NOBODY)

    @property
    def party(self) -> str | None:
        """None for the whole network. It raises `Waiting` if the link was opened before its party could be checked."""
        if self.view.party == NOBODY:
            return None
        if self.request.unchecked_until:
            self.request.interruptions += 1
            raise self.request.unchecked_until
        return self.view.party

    @property
    def side(self) -> str:
        return self.view.side or "source"

    @property
    def is_blended(self) -> bool:
        return 0 < self.view.load_share < 1

    @property
    def is_charged(self) -> bool:
        """False when the side in view is only traced, because the other one pays everything."""
        return self.view.load_share != (1 if self.side == "source" else 0)

    @lazy
    def unit_basis(self) -> Scope:
        """What decides the units, whatever is changed and whichever interval is in view."""
        return self.unchanged.scope if self.is_period else Scope(self.original)

    @property
    @cached_as(None)
    def power_unit(self) -> Unit:
        """For output, demand and flows. Over a period, it is one of energy."""
        return self.unit_basis.power_unit(self.view.part)

    @property
    @cached_as(None)
    def loss_unit(self) -> Unit:
        """Never one of money, which only comes together with its amounts: see `prices.py`."""
        return self.unit_basis.loss_unit(self.view.part)

    def part_of(self, power: Any) -> Any:
        """P or Q, as the view asks."""
        return np.real(power) if self.view.part == "p" else np.imag(power)

    @property
    def theme(self) -> Theme:
        is_dark = self.view.theme == "dark" if self.view.theme else self.view.inputs["dark"]
        return DARK if is_dark else LIGHT

    @property
    def font_size(self) -> int:
        return 17 if self.view.present else 12

    @property
    def tab_width(self) -> int:
        return int(self.view.inputs["tab_width"])

    @property
    def inspector_width(self) -> int:
        return int(self.view.inputs["inspector_width"])

    def colour(self, party: str) -> str:
        """A party keeps its colour whatever the method and the changes."""
        ranks = _colour_ranks(self)
        if party in ranks:
            return party_colour(ranks[party])
        return NEUTRAL_COLOUR if party == NETWORK_PARTY else LOAD_COLOUR


@cached_as(None)
def _limited_point(study: Study) -> OperatingPoint:
    return study.workspace.networks.point(study.request.network, True)


@cached_as(HEAVY)
def _changed_point(study: Study) -> OperatingPoint:
    """A newcomer may take its profile from a typical day, which is otherwise no part of the stored point."""
    view, stored = study.view, study.original.network
    changed = Run(view.change, typical_day=view.typical_day).network(stored)
    return solve(replace(changed, profiles=None) if view.typical_day else changed, q_limits=view.q_limits)


def _is_switched(study: Study) -> bool:
    return is_switched(study.original.network) or any(Change.parse(text).dates for text in study.view.change)


@cached_as(HEAVY)
def _all_closed_point(study: Study) -> OperatingPoint:
    """It has the elements of the period's flows: all that are live in any interval."""
    network = Run(study.view.change, typical_day=study.view.typical_day).network(study.original.network)
    whole = Switching(network).all_closed() if is_switched(network) else network
    return replace(solve(whole, q_limits=study.view.q_limits), network=network)


@cached_as(HEAVY)
def _interval_point(study: Study) -> OperatingPoint:
    return solve(period_of(study).network_at(study.calendar.row(study.view.at)), q_limits=study.view.q_limits)


@cached_as(HEAVY)
def _allocation(study: Study) -> Allocation:
    return allocate(study.point, study.view.method, load_share=study.view.load_share)


@cached
def _groups(study: Study) -> Groups:
    return find_groups(study.network, study.view.group, is_checked=False)  # it may name a device that a change adds


@cached
def _grouped_allocation(study: Study, groups: Groups) -> Allocation:
    result = _allocation(study)
    shares = group_shares(result.shares, groups, rows_too=False)
    return Allocation(result.point, result.method, shares, result.load_share)


@cached_as(None)
def _grouped_settlement(study: Study, groups: Groups) -> Settlement:
    return study.settlement.with_groups(groups, rows_too=False)


@cached
def _colour_ranks(study: Study) -> dict[str, int]:
    if study.groups is not None:
        names = sorted(study.groups.parties.unique(), key=natural_key)
    else:
        devices = study.network.devices
        output: pd.Series = study.original.devices.p_mw.reindex(devices.index[devices.kind == "generator"])
        names = list(output.round(6).sort_values(ascending=False, kind="stable").index)
    return {name: rank for rank, name in enumerate(names)}
