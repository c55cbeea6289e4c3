"""One pass over a period: solve its intervals in blocks, give each block to a task, and add up what that keeps.

Losses, tables, loss factors and whatever else is asked of a period are all tasks.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from losstrace.errors import LosstraceError
from losstrace.network import Network
from losstrace.powerflow import OperatingPoint
from losstrace.powerflow.batch import Batch
from losstrace.powerflow.circuit import build_circuit
from losstrace.powerflow.devices import Devices
from losstrace.powerflow.stack import Stack
from losstrace.studies.settlement.blocks import Block, Columns, Kept, StoredSeries, Task
from losstrace.studies.settlement.running import run
from losstrace.studies.settlement.schedule import Schedule, profiles_of
from losstrace.studies.settlement.times import stamp
from losstrace.support.arrays import Complexes, Flags, Positions
from losstrace.support.cache import Cache, lazy
from losstrace.support.notes import Code, Note

STACK_NODES = 30_000
STACKS_KEPT = 4
MISSING = "Readings are missing."
NO_SOLUTION = "The power flow has no solution."

Progress = Callable[[int, int], object]  # told how many intervals are done, and of how many


@dataclass(frozen=True, eq=False)
class PassResult:
    rows: Positions  # those that were asked for, which the series follow
    sums: dict[Hashable, np.ndarray] = field(default_factory=dict)
    series: dict[Hashable, StoredSeries] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)  # by row that is in no sum, why


@dataclass(frozen=True, eq=False)
class _Piece:
    """What one worker makes of a few blocks."""

    sums: dict[Hashable, np.ndarray] = field(default_factory=dict)
    series: list[tuple[Hashable, Positions, Columns]] = field(default_factory=list)
    failures: dict[int, str] = field(default_factory=dict)


class Period:
    """A network with its profiles, and how to run them."""

    def __init__(
        self, network: Network, *, q_limits: bool = False, follow_load: bool = False, scheduler: Any = None
    ) -> None:
        self.network, self.q_limits, self.follow_load, self.scheduler = network, q_limits, follow_load, scheduler
        self.intervals = profiles_of(network).intervals
        self.circuit, self.notes = build_circuit(network)
        self.devices = Devices(self.circuit, network.base_mva)
        self.schedule = Schedule(network, self.circuit, self.devices.stored, follow_load)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the caches, and a Dask client, which belongs to its process."""
        state = {name: value for name, value in vars(self).items() if name not in ("_batch", "_stacks")}
        return state | {"scheduler": self.scheduler if isinstance(self.scheduler, str) else None}

    def fold(self, task: Task, rows: Positions, progress: Progress | None = None) -> PassResult:
        """Run a task over these rows, which must rise. Its sums are added in that order, whoever computes them."""
        is_missing = self.intervals.left_out.to_numpy()[rows]
        folded = PassResult(rows, failures=dict.fromkeys(rows[is_missing].tolist(), MISSING))
        usable, size = rows[~is_missing], 2 * self._stack_size
        pieces = [usable[start : start + size] for start in range(0, len(usable), size)]
        for number, piece in enumerate(run(partial(self._work, task), pieces, self.scheduler), 1):
            _add(folded.sums, piece.sums)
            folded.failures.update(piece.failures)
            for name, some, columns in piece.series:
                if name not in folded.series:
                    folded.series[name] = StoredSeries(len(rows), columns.width, columns.values.dtype)
                folded.series[name].put(np.searchsorted(rows, some), columns)
            if progress:
                progress(min(number * size, len(usable)), len(usable))
        for record in folded.series.values():
            record.close()
        return folded

    def network_at(self, row: int) -> Network:
        """One interval as a network of its own."""
        start, interval = stamp(self.intervals.index[row]), self.intervals.iloc[row]
        if interval.left_out:
            raise LosstraceError(f"The interval {start} is left out. {MISSING}")
        network = self.schedule.network_at(row)
        filled = ", in which a missing reading was filled in" if interval.filled else ""
        note = Note(f"These figures are for the interval {start}{filled}.", Code.INTERVAL)
        return replace(network, notes=(*network.notes, note))

    @property
    def _stack_size(self) -> int:
        return max(STACK_NODES // max(self.circuit.size, len(self.circuit.device_node) // 2), 1)

    @lazy
    def _batch(self) -> Batch:
        return Batch(self.devices.equations(self.schedule.typical()).cases(0), self.q_limits)

    @lazy
    def _stacks(self) -> Cache[Stack]:
        return Cache(STACKS_KEPT)

    def _work(self, task: Task, rows: Positions) -> _Piece:
        c, set_points = self.circuit, self.schedule.set_points(rows)
        equations = self.devices.equations(set_points)
        solutions = self._batch.solve(equations, len(rows))
        piece = _Piece(failures=dict.fromkeys(rows[~solutions.is_solved].tolist(), NO_SOLUTION))
        voltage, hours = solutions.voltage, self.intervals.hours.to_numpy()[rows]
        with np.errstate(invalid="ignore"):  # the columns without a solution
            power = self.devices.injections(set_points, voltage, equations.surplus(voltage))
            response = equations.response(voltage)
        holds = c.holds_voltage[:, None] & solutions.magnitude_held[c.device_node]

        def keep(cases: Positions) -> None:
            def stacked(values: Complexes | Flags) -> np.ndarray:
                return values.T[cases].ravel()

            stack = self._stacks.get(len(cases), lambda: Stack.of(c, len(cases))).holding(stacked(holds))
            try:
                point = OperatingPoint(
                    self.network, stack, stacked(voltage), stacked(power), stacked(response), q_limits=self.q_limits
                )
                kept: Kept = task(Block(point, rows[cases], float(hours[cases[0]])))
            except LosstraceError as refusal:
                if len(cases) == 1:
                    piece.failures[int(rows[cases[0]])] = str(refusal)
                else:  # halve the block until the interval at fault is alone
                    keep(cases[: len(cases) // 2])
                    keep(cases[len(cases) // 2 :])
                return
            _add(piece.sums, kept.sums)
            piece.series.extend((name, rows[cases], columns) for name, columns in kept.series.items())

        for cases in self._blocks(hours, solutions.is_solved):
            keep(cases)
        return piece

    def _blocks(self, hours: np.ndarray, is_solved: Flags) -> Iterator[Positions]:
        for length in np.unique(hours[is_solved]):
            cases = np.flatnonzero(is_solved & (hours == length))
            yield from (cases[start : start + self._stack_size] for start in range(0, len(cases), self._stack_size))


def _add(sums: dict[Hashable, np.ndarray], more: dict[Hashable, np.ndarray]) -> None:
    for name, values in more.items():
        sums[name] = sums[name] + values if name in sums else values
