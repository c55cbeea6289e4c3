"""A settled period, and every question that can be put to it."""

from collections.abc import Iterable
from copy import copy
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from losstrace.allocation.groups import GroupBy, Groups, find_groups, group_shares
from losstrace.allocation.result import (
    Allocation,
    Result,
    allocate,
    blend,
    checked_price,
    choose_method,
    exempt_devices,
    positions_in,
)
from losstrace.errors import LosstraceError
from losstrace.methods import DEFAULT_METHOD, METHODS
from losstrace.methods.exemption import rule_of
from losstrace.methods.shares import POWER_TABLES, Shares, Side, Table, and_network
from losstrace.network import NETWORK_PARTY, Network
from losstrace.powerflow import solve
from losstrace.studies.settlement.energies import Energies
from losstrace.studies.settlement.factors import SUMS, FactorSums, factor_table
from losstrace.studies.settlement.fixed import FixedShares
from losstrace.studies.settlement.ledger import Ledger, ShareSeries
from losstrace.studies.settlement.notes import coverage, method_notes, period_notes, unaccounted
from losstrace.studies.settlement.period import NO_SOLUTION, Period, Progress
from losstrace.studies.settlement.tables import BY_CONSUMER, PeriodTable, ServedTable, TaskRunner
from losstrace.studies.settlement.times import breakdown, row_at, rows_between, stamp
from losstrace.support.arrays import Complexes, Floats, Positions
from losstrace.support.cache import lazy

SOLVED, FILLED_IN, LEFT_OUT = "solved", "filled in", "left out"
# A party's series takes a pass, which serves its neighbours in the ranking too. So many values are worked out at once:
SERIES_CELLS, SERVED_SERIES_CELLS = 20_000_000, 1_000_000
MOST_SERVED_SERIES = 40
BY_PARTY = ("totals", "fixed", "offsetting", "notes", "_charged", "_party_of")  # cached values that regrouping outdates


def settle(
    network: Network,
    method: str = DEFAULT_METHOD,
    *,
    load_share: float = 0.0,
    exempt: Iterable[str] | None = None,
    start: Any = None,
    end: Any = None,
    scheduler: Any = None,
    q_limits: bool = False,
    follow_load: bool = False,
    fill_from_boundary: bool = False,
    progress: Progress | None = None,
    both_sides: bool = False,
) -> "Settlement":
    """As `losstrace.settle` describes it. With `both_sides`, a side that pays nothing takes no later pass."""
    choose_method(method, load_share)
    rule = rule_of(method, exempt_devices(network, exempt))
    period = Period(
        network,
        q_limits=bool(q_limits),
        follow_load=bool(follow_load),
        fill_from_boundary=bool(fill_from_boundary),
        scheduler=scheduler,
    )
    rows = rows_between(period.intervals, start, end)
    sides = ("source", "sink") if both_sides else tuple(blend(load_share))
    return Settlement(Ledger.of(period, rows, rule, sides, progress), float(load_share))


class Settlement(Result[Energies]):
    """An allocation in MWh + j Mvarh. The totals are at hand; a series or any cells of a table take another pass.

    `losses`, `totals`, `fixed`, `variable`, `tables`, `table`, `series`, `intervals`, `at`, `factors`, `costs`,
    `unaccounted`, `grouped`, `estimated`, `heatmap`, `diagram` and `notes` are public.
    """

    def __init__(self, ledger: Ledger, load_share: float, groups: Groups | None = None, rows_too: bool = True) -> None:
        self.ledger, self.period, self.groups, self._rows_too = ledger, ledger.period, groups, rows_too
        self.rows = rows = ledger.rows
        self.settled = settled = ledger.settled(rows)
        if not len(settled):
            start, reason = stamp(self.period.intervals.index[rows[0]]), ledger.failures[int(rows[0])]
            cause = f" {self.period.why_unsolved(rows[:1])}" if reason == NO_SOLUTION else ""
            raise LosstraceError(f"No interval can be settled. The first is {start}. {reason}{cause}")
        hours = self.period.intervals.hours.to_numpy()[settled]
        self.losses = complex((ledger.series("losses", [0], settled)[:, 0] * hours).sum())
        energies = Energies(self.period, settled, self.losses, period_notes(ledger, rows), ledger.sums, rows)
        self._ids = and_network(self.period.circuit.devices.index)
        self._operators: dict[tuple[str, str], PeriodTable] = {}
        self._run_task: TaskRunner | None = None
        super().__init__(energies, METHODS[ledger.method], self._shares(), load_share, ledger.exempt)

    def __repr__(self) -> str:
        intervals = f"{len(self.settled):,} intervals, losses {self.losses.real:.6g} MWh"
        return f"<Settlement of {self.point.network.name} by {self.method.name}: {intervals}>"

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the method and the tables' builders, which `__setstate__` makes again."""
        return {name: value for name, value in vars(self).items() if name not in ("method", "shares", "_built")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.method, self.shares, self._built = METHODS[self.ledger.method], self._shares(), {}

    @property
    def tables(self) -> tuple[str, ...]:
        """Currents and voltages do not add up over time."""
        return tuple(name for name in self.method.tables if name in POWER_TABLES)

    @lazy
    def totals(self) -> pd.Series:
        """Complex MVAh by party; they add up to the losses."""
        return self._totals().rename("loss_mvah")

    @lazy
    def fixed(self) -> pd.Series:
        """MWh by party: the no-load part of its active total. It takes another pass."""
        task = FixedShares(self.ledger.rule, tuple(self._blend.items()))
        sums = self._run_task(task) if self._run_task else self.period.fold(task, self.settled).sums
        return self._by_party(sums["fixed"] + 0.0, self.totals.index).rename("fixed_mwh")

    @property
    def coverage(self) -> str:
        """The note that says which hours the totals cover."""
        return coverage(self.ledger, self.rows)

    @lazy
    def intervals(self) -> pd.DataFrame:
        """By start: hours, the mean losses, and whether it was solved, filled in or left out, and why."""
        given, ledger = self.period.intervals.iloc[self.rows], self.ledger
        reasons = pd.Series(ledger.failures, dtype=object).reindex(self.rows, fill_value="").to_numpy()
        losses = np.where(reasons == "", ledger.series("losses", [0], self.rows)[:, 0], complex(np.nan, np.nan))
        status = np.where(reasons != "", LEFT_OUT, np.where(given.filled, FILLED_IN, SOLVED)).astype(object)
        table = given[["hours"]].assign(loss_mw=losses.real, loss_mvar=losses.imag, status=status, reason=reasons)
        is_given = {"period": given.period.any(), "price": given.price.notna().any()}
        return table.assign(**{name: given[name].to_numpy() for name in is_given if is_given[name]})

    @property
    def estimated(self) -> pd.Index:
        """The loads whose readings were estimated from the boundary's meter."""
        return self.period.estimates.loads.index if self.period.estimates else pd.Index([], dtype=object)

    @lazy
    def unaccounted(self) -> pd.Series:
        """MWh by slack that has a check meter: metered less calculated."""
        return unaccounted(self.ledger, self.settled)

    def series(self, parties: Iterable[str] | None = None) -> pd.DataFrame:
        """MW: intervals down, parties across. An interval that was left out has NaN."""
        chosen = self.totals.index[positions_in(self.totals.index, parties, "a party of this settlement")]
        return self.power_series(chosen, self._blend, "real")

    def power_series(self, parties: pd.Index, sides: dict[str, float], part: str) -> pd.DataFrame:
        """The real or imaginary part of these parties' shares, with each side counting by its weight."""
        members = np.flatnonzero(self._party_of.isin(parties))
        kept = self.ledger.kept_shares(sides, members) if part == "real" and len(parties) == 1 else None
        cells = np.zeros((len(self.rows), 0)) if kept is None else kept[:, None]
        if len(parties) and kept is None:
            worked_out = self._with_neighbours(parties[0], sides) if len(parties) == 1 else parties.unique()
            columns = tuple(worked_out.get_indexer(pd.Index(self._party_of)).tolist())
            task = ShareSeries(self.ledger.rule, tuple(sides.items()), part, columns)
            found = self._run_task(task)["shares"] if self._run_task else self.ledger.share_series(task)
            cells = found.take(worked_out.get_indexer(parties), axis=1)
        cells[~np.isin(self.rows, self.settled)] = np.nan
        return pd.DataFrame(cells, self.period.intervals.index[self.rows], parties.rename("party"), copy=False)

    def _with_neighbours(self, party: str, sides: dict[str, float]) -> pd.Index:
        shares = np.sum([weight * self.ledger.shares("energy", side).real for side, weight in sides.items()], axis=0)
        ranked = pd.Series(shares).groupby(self._party_of).sum().abs().sort_values(ascending=False, kind="stable").index
        size = max((SERVED_SERIES_CELLS if self._run_task else SERIES_CELLS) // len(self.rows), 1)
        size = min(size, MOST_SERVED_SERIES) if self._run_task else size
        first = list(ranked).index(party) // size * size
        return ranked[first : first + size]

    def costs(self, price: float | None = None) -> pd.Series:
        """By party, its active losses at this price per MWh, or else at each interval's own."""
        prices = self.prices(price)  # refuses where there are none
        what, factor = ("cost", 1.0) if price is None else ("energy", prices[0])
        by_device = sum(part * factor * self.ledger.shares(what, side).real for side, part in self._blend.items())
        return self._by_party(np.asarray(by_device), self.totals.index).rename("cost")

    def prices(self, price: float | None = None) -> Floats:
        """The price of a MWh by row of the profiles: the one given, or else each interval's own."""
        given = self.period.intervals.price
        if price is not None:
            return np.full(len(given), checked_price(price))
        if (unknown := given.iloc[self.settled].isna()).any():
            where = "The profiles have no price" if unknown.all() else f"{stamp(unknown.idxmax())} has no price"
            raise LosstraceError(f"{where}. Give one price for the whole period, or a full column headed Price.")
        return given.to_numpy()

    @property
    def has_prices(self) -> bool:
        return bool(self.period.intervals.price.iloc[self.settled].notna().all())

    def at(self, time: Any, *, occurrence: int | None = None) -> Allocation:
        """The interval that holds this time, solved alone. `occurrence` is 1 or 2 where the clocks repeat it."""
        intervals = self.period.intervals
        row = int(self.rows[row_at(intervals.iloc[self.rows], time, occurrence)])
        point = solve(self.period.network_at(row), q_limits=self.period.q_limits)
        result = allocate(point, self.method.name, load_share=self.load_share, exempt=self.exempt)
        return result.grouped(self.groups.by) if self.groups else result

    def factors(
        self,
        by: str | None = None,
        *,
        price: float | None = None,
        marginal: bool = True,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """By device, or by device and "month" or "period": its losses, and their cost where there is a price.

        Then, apart for what it imports and exports: the energy, the losses allocated per MWh, and its bus's marginal
        loss factor weighted by that energy. `marginal=False` leaves the last out, and takes half the time.
        """
        intervals, has_cost = self.period.intervals, price is not None or self.has_prices
        labels, names = breakdown(intervals, by)
        price = None if price is None else checked_price(price)
        task = FactorSums(self.ledger.rule, self.load_share, by, price, marginal)
        if self._run_task:
            found = self._run_task(task)
        else:
            folded = self.period.fold(task, self.settled, progress)
            if folded.failures:
                row, reason = min(folded.failures.items())
                raise LosstraceError(f"There are no loss factors at {stamp(intervals.index[row])}. {reason}")
            found = folded.sums
        listed = self._party_of[(self._ids != NETWORK_PARTY) | (NETWORK_PARTY in self.totals.index)]
        parties, codes = pd.Index(listed.unique(), dtype=object, name="party"), np.unique(labels[self.settled])
        parts = [self._by_party(found[name].T, parties).to_numpy() for name in names[codes]]
        index = parties if by is None else pd.MultiIndex.from_product([parties, names[codes]])
        sums = pd.DataFrame(np.stack(parts, axis=1).reshape(-1, len(SUMS)), index, SUMS)
        return factor_table(sums, has_cost, marginal)

    def grouped(self, by: GroupBy) -> "Settlement":
        """The same settlement by groups, as `Allocation.grouped` describes them."""
        return self.with_groups(find_groups(self.period.network, by), rows_too=True)

    def with_groups(self, groups: Groups, rows_too: bool) -> "Settlement":
        """The settlement with groups as parties, and with `rows_too` as rows. It shares the passes made so far."""
        return self._copy_with(BY_PARTY, groups=groups, _rows_too=rows_too)

    def by_element(self) -> "Settlement":
        """The same parties, with single elements as the tables' rows."""
        return self._copy_with((), _rows_too=False)

    def paid_by(self, side: str) -> "Settlement":
        """The settlement in which this side pays everything."""
        self.side(side)  # refuses one that the method lacks
        return self._copy_with((*BY_PARTY, "_blend"), load_share=float(side == "sink"))

    def served_by(self, run_task: TaskRunner) -> "Settlement":
        """A copy whose tables, series and factors make no pass of their own, but ask `run_task`, which may be a job."""
        return self._copy_with((), _run_task=run_task)

    def _copy_with(self, outdated: tuple[str, ...], **changed: Any) -> "Settlement":
        other = copy(self)
        for name in outdated:
            vars(other).pop(name, None)
        vars(other).update(changed)
        other.shares = other._shares()
        return other

    def within(self, start: Any = None, end: Any = None) -> "Settlement":
        """A part of the period, allocated again from the stored power flows."""
        rows = self.rows[rows_between(self.period.intervals.iloc[self.rows], start, end)]
        ledger = Ledger.of(self.period, rows, self.ledger.rule, tuple(self._blend))
        return Settlement(ledger, self.load_share, self.groups, self._rows_too)

    def form_tables(
        self, names: Iterable[str] | None = None, progress: Progress | None = None, side: str | None = None
    ) -> None:
        """Work out these tables whole and in one pass, for a caller who will ask much of them on this side."""
        wanted = [
            self._operator(name, each)
            for name in (self.tables if names is None else names)
            for each in ([side] if side else self._blend if name == "loss" else ["source"])
            if name in self.side(each).tables
        ]
        if self._run_task is None:
            PeriodTable.form(wanted, progress)
        else:
            _ = [ServedTable(table, self._run_task).cells for table in wanted]

    def side_totals(self, name: str) -> Complexes:
        parties = self.side(name).parties
        return self._by_party(self.ledger.shares("energy", name), parties).to_numpy()

    @lazy
    def _party_of(self) -> pd.Series:
        """By position among the devices and `network`, the party that it counts for."""
        own = pd.Series(self._ids)
        return own if self.groups is None else own.map(self.groups.parties).fillna(NETWORK_PARTY)

    def _by_party(self, by_position: np.ndarray, parties: pd.Index) -> Any:
        table = pd.DataFrame(by_position) if by_position.ndim > 1 else pd.Series(by_position)
        return table.groupby(self._party_of).sum().reindex(parties)

    def _shares(self) -> Shares:
        def side(name: str) -> Side | None:
            if ("parties", name) not in self.ledger.sums:
                return None
            tables = [table for table in METHODS[self.ledger.method].tables if table in POWER_TABLES]
            tables = [table for table in tables if name == "source" or table not in BY_CONSUMER]
            parties = self._ids[self.ledger.sums["parties", name]]
            return Side(parties, {table: partial(self._table, table, name, parties) for table in tables})

        source = side("source")
        assert source is not None
        shares = Shares(source, side("sink"), method_notes(self.ledger))
        return shares if self.groups is None else group_shares(shares, self.groups, self._rows_too)

    def _table(self, name: str, side: str, parties: pd.Index) -> Table:
        ids = self._ids if name in BY_CONSUMER else self.period.circuit.branches.index
        table = self._operator(name, side)
        return Table(
            ids[self._table_rows(name)], parties, ServedTable(table, self._run_task) if self._run_task else table
        )

    def _table_rows(self, name: str) -> Positions:
        if name not in BY_CONSUMER:
            return np.arange(len(self.period.circuit.from_node))
        consumers = self.ledger.sums["consumers"]
        if name == "pair-loss":
            consumers = np.append(consumers[:-1], self.ledger.sums["parties", "sink"][-1])
        return np.flatnonzero(consumers)

    def _operator(self, name: str, side: str) -> PeriodTable:
        if (name, side) not in self._operators:
            places = self._table_rows(name), np.flatnonzero(self.ledger.sums["parties", side])
            self._operators[name, side] = PeriodTable(self.period, self.settled, self.ledger.rule, name, side, *places)
        return self._operators[name, side]
