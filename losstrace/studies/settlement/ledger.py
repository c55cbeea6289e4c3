"""The first pass over a period: each interval's losses, and who is charged for them in all."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from losstrace.methods.exemption import Rule
from losstrace.methods.islands import IslandNote
from losstrace.powerflow.operators import scatter
from losstrace.studies.settlement.blocks import Block, Kept, Task
from losstrace.studies.settlement.cluster import ClusterError
from losstrace.studies.settlement.energies import add_energies
from losstrace.studies.settlement.period import REMAINDERS, PassResult, Period, Progress
from losstrace.support.arrays import Floats, Positions


@dataclass(frozen=True)
class Totals:
    """The first pass's task. It sums the shares of `sides`, and of any other side it keeps only the parties."""

    method: Rule
    sides: tuple[str, ...]

    def __call__(self, block: Block) -> Kept:
        point, kept = block.point, add_energies(block)
        shares, base, one = block.shares(self.method), point.base_mva, point.circuit.one
        for name, side in shares.sides.items():
            kept.sums["parties", name] = block.named(side.parties)
            if name in self.sides:
                totals = block.totals(side)
                kept.sums["energy", name] = totals.sum(axis=0) * (base * block.hours)
                kept.sums["cost", name] = np.einsum("i,ij->j", block.prices, totals.real) * (base * block.hours)
        if shares.consumers is not None:
            kept.sums["consumers"] = block.named(shares.consumers)
        for note in shares.notes:
            kept.sums["note", str(note)] = np.array(note.copies if isinstance(note, IslandNote) else len(block.rows))

        losses = block.by_interval(point.power_from + point.power_to).sum(axis=1, keepdims=True)
        at_limit = one.holds_voltage & ~block.by_interval(point.circuit.holds_voltage)
        lowest = block.by_interval(abs(point.voltage)).min(axis=1)
        kept.series["losses"] = losses * base
        kept.series["slacks"] = (
            block.by_interval(point.injection.real)[:, one.devices.control.to_numpy() == "slack"] * base
        )
        kept.series["state"] = np.column_stack([lowest, at_limit.sum(axis=1)])
        return kept


@dataclass(frozen=True)
class ShareSeries:
    """A task that keeps each interval's shares in MW or Mvar, with the parties added up in columns."""

    method: Rule
    sides: tuple[tuple[str, float], ...]  # each with its weight
    part: str  # "real" or "imag"
    columns: tuple[int, ...]  # by position among the devices and `network`; -1 for none

    def __call__(self, block: Block) -> Kept:
        sides, columns = block.shares(self.method).sides, np.array(self.columns)
        members = np.flatnonzero(columns >= 0)
        shares = sum(weight * getattr(block.totals(sides[name]), self.part).T[members] for name, weight in self.sides)
        added = scatter(columns[members], columns.max() + 1).matrix @ shares
        return Kept(series={"shares": added.T * block.point.base_mva})


@dataclass(frozen=True)
class LargestShares:
    """A task that keeps the largest active shares in MW for each interval, so that these need no `ShareSeries`."""

    method: Rule

    def __call__(self, block: Block) -> Kept:
        """Which are the largest is known only after the pass, for `trim`."""
        sides, base = block.shares(self.method).sides, block.point.base_mva
        return Kept(series={(self, name): block.totals(side).real * base for name, side in sides.items()})

    def trim(self, result: PassResult, count: int) -> None:
        """Leave so many, each under its side and position."""
        every = {side: result.series.pop((self, side)) for side in ("source", "sink") if (self, side) in result.series}
        sizes = {(side, at): size for side in every for at, size in enumerate(abs(every[side].sum(axis=0)))}
        for side, at in sorted(sizes, key=lambda share: -sizes[share])[:count]:
            result.series[side, at] = every[side][:, at].copy()


class Ledger:
    """What a settlement shares with its groupings: the result of `Totals`, and of any task that ran with it."""

    def __init__(self, period: Period, method: Rule, first: PassResult) -> None:
        self.period, self.rule = period, method
        self.method, self.exempt = (method, ()) if isinstance(method, str) else (method.method, method.devices)
        self.rows, self.sums, self.failures, self._series = first.rows, first.sums, first.failures, first.series
        self.nbytes = first.nbytes
        if period.estimates and REMAINDERS in first.series:  # another process may have found them
            settled = self.settled(self.rows)
            period.estimates.keep(settled, first.series[REMAINDERS][self.places(settled)])
        self._latest: dict[Task, Floats] = {}

    @classmethod
    def of(
        cls, period: Period, rows: Positions, method: Rule, sides: tuple[str, ...], progress: Progress | None = None
    ) -> "Ledger":
        return cls(period, method, period.fold(Totals(method, sides), rows, progress))

    def shares(self, what: str, side: str) -> np.ndarray:
        """By position, a side's "energy" in MVAh, or its "cost". One that the first pass left out takes another."""
        if (what, side) not in self.sums:
            sums = self.period.fold(Totals(self.rule, (side,)), self.settled(self.rows)).sums
            self.sums.update({(each, side): sums[each, side] for each in ("energy", "cost")})
        return self.sums[what, side]

    def kept_shares(self, sides: dict[str, float], positions: Positions) -> Floats | None:
        """These active shares together, by row, if the first pass has kept them all."""
        wanted = [(side, at) for side in sides for at in positions.tolist()]
        if not wanted or not all(share in self._series for share in wanted):
            return None
        return np.sum([sides[side] * self._series[side, at] for side, at in wanted], axis=0)

    def share_series(self, task: ShareSeries) -> Floats:
        """With all the rows down. It takes a pass, unless it is the one that was last asked for."""
        if (found := self._latest.get(task)) is None:
            settled = self.settled(self.rows)
            try:
                found = self.period.fold(task, settled).series["shares"]
            except ClusterError:  # a program may well read its result after it has closed the cluster
                self.period.scheduler = None
                found = self.period.fold(task, settled).series["shares"]
            if len(settled) < len(self.rows):
                found, known = np.zeros((len(self.rows), found.shape[1])), found
                found[self.places(settled)] = known
            self._latest = {task: found}
        return found

    def series(self, name: Hashable, positions: Positions | list[int], rows: Positions) -> np.ndarray:
        """Some columns of a series of the first pass, with these intervals down; 0 in those that failed."""
        return self._series[name][np.ix_(self.places(rows), np.asarray(positions, dtype=np.intp))]

    def places(self, rows: Positions) -> Positions:
        return np.searchsorted(self.rows, rows)

    def settled(self, rows: Positions) -> Positions:
        return rows[~np.isin(rows, list(self.failures))]

    @property
    def method_notes(self) -> dict[str, int]:
        """The method's notes, each with the number of intervals that it holds for."""
        return {key[1]: int(count) for key, count in self.sums.items() if isinstance(key, tuple) and key[0] == "note"}
