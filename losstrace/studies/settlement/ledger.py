"""The first pass over a period: each interval's losses, and who is charged for them."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from losstrace.methods import METHODS
from losstrace.methods.islands import IslandNote
from losstrace.studies.settlement.blocks import Block, Columns, Kept, StoredSeries, Task
from losstrace.studies.settlement.energies import add_energies
from losstrace.studies.settlement.period import Period, Progress
from losstrace.support.arrays import Positions


@dataclass(frozen=True)
class Totals:
    """The first pass's task. It keeps each interval's shares for `sides`, and for any other side only its parties."""

    method: str
    sides: tuple[str, ...]
    also: Task = add_energies

    def __call__(self, block: Block) -> Kept:
        point, kept = block.point, self.also(block)
        shares, base, one = METHODS[self.method].share_out(point), point.base_mva, point.circuit.one
        for name, side in shares.sides.items():
            kept.sums["parties", name] = is_party = block.named(side.parties)
            if name in self.sides:
                parties = np.flatnonzero(is_party)
                kept.series[name] = Columns(block.totals(side)[:, parties] * base, parties, len(is_party))
        if shares.consumers is not None:
            kept.sums["consumers"] = block.named(shares.consumers)
        for note in shares.notes:
            kept.sums["note", str(note)] = np.array(note.copies if isinstance(note, IslandNote) else len(block.rows))

        losses = block.by_interval(point.power_from + point.power_to).sum(axis=1, keepdims=True)
        at_limit = one.holds_voltage & ~block.by_interval(point.circuit.holds_voltage)
        lowest = block.by_interval(abs(point.voltage)).min(axis=1)
        kept.series["losses"] = Columns.whole(losses * base)
        kept.series["slacks"] = Columns.whole(block.by_interval(point.injection.real)[:, one.is_slack] * base)
        kept.series["state"] = Columns.whole(np.column_stack([lowest, at_limit.sum(axis=1)]))
        return kept


class Ledger:
    """What a settlement shares with its groupings and with the parts of its period."""

    def __init__(
        self,
        period: Period,
        rows: Positions,
        method: str,
        sides: tuple[str, ...],
        progress: Progress | None,
        energies: Task = add_energies,
    ) -> None:
        self.period, self.rows, self.method = period, rows, method
        first = period.fold(Totals(method, sides, energies), rows, progress)
        self.sums, self.failures, self._series = first.sums, first.failures, first.series

    def record(self, name: Hashable) -> StoredSeries:
        """A stored series. That of a side which the first pass left out takes one more pass."""
        if name not in self._series:
            self._series[name] = self.period.fold(Totals(self.method, (str(name),)), self.rows).series[name]
        return self._series[name]

    def series(self, name: Hashable, positions: Positions | list[int], rows: Positions) -> np.ndarray:
        """Some columns of a stored series, with these intervals down; 0 in those that failed."""
        return self.record(name).values(np.asarray(positions, dtype=np.intp), self.places(rows))

    def places(self, rows: Positions) -> Positions:
        return np.searchsorted(self.rows, rows)

    def settled(self, rows: Positions) -> Positions:
        return rows[~np.isin(rows, list(self.failures))]

    @property
    def method_notes(self) -> dict[str, int]:
        """The method's notes, each with the number of intervals that it holds for."""
        return {key[1]: int(count) for key, count in self.sums.items() if isinstance(key, tuple) and key[0] == "note"}
