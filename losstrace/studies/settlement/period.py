"""One pass over a period: solve its intervals in blocks, give each block to a task, and add up what that keeps.

Losses, tables, loss factors and whatever else is asked of a period are all tasks.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from losstrace.errors import LosstraceError
from losstrace.network import Network
from losstrace.network.changes.switching import STATES_KEPT, Switching, is_switched
from losstrace.network.topology import Energised, energised
from losstrace.powerflow import OperatingPoint
from losstrace.powerflow.batch import Solutions
from losstrace.powerflow.circuit import build_circuit
from losstrace.powerflow.equations import Equations
from losstrace.powerflow.stack import Stack
from losstrace.studies.settlement.blocks import Block, Kept, Task
from losstrace.studies.settlement.boundary import Estimates
from losstrace.studies.settlement.running import FEWEST_PIECES, is_local, run
from losstrace.studies.settlement.schedule import profiles_of
from losstrace.studies.settlement.states import State, padded
from losstrace.studies.settlement.stored_flows import BYTES_OF_A_VOLTAGE, FlowStore, InMemory, StoredFlows
from losstrace.studies.settlement.times import stamp
from losstrace.studies.settlement.unsolvable import likely_cause
from losstrace.support.arrays import Flags, Positions
from losstrace.support.budget import check_budget
from losstrace.support.cache import Cache, lazy
from losstrace.support.notes import Code, Note

STACK_NODES = 30_000
STACKS_KEPT = 8
HEAP_BYTES = 32_000_000
SPREAD = 16  # intervals that are tried before a pass
GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, and keep in step with no time of day
MISSING = "Readings are missing."
REMAINDERS = "remainders"  # among the series of every pass, where loads are estimated
NO_SOLUTION = "The power flow has no solution."

Progress = Callable[[int, int], object]  # told how many intervals are done, and of how many


@dataclass(frozen=True, eq=False)
class PassResult:
    rows: Positions  # those that were asked for
    sums: dict[Hashable, np.ndarray] = field(default_factory=dict)
    series: dict[Hashable, np.ndarray] = field(default_factory=dict)  # with those rows down; 0 in any that failed
    failures: dict[int, str] = field(default_factory=dict)  # by row that is in no sum, why

    @classmethod
    def joined(cls, parts: Sequence["PassResult"]) -> "PassResult":
        """One task's results over rows that follow each other, as if they came from one pass."""
        whole = cls(np.concatenate([part.rows for part in parts]))
        for part in parts:
            whole.add(part.rows, Kept(part.sums, part.series))
            whole.failures.update(part.failures)
        for name in [name for name in whole.series if any(part.sums and name not in part.series for part in parts)]:
            del whole.series[name]  # only some of the parts have kept it
        return whole

    def add(self, rows: Positions, kept: Kept) -> None:
        for name, values in kept.sums.items():
            self.sums[name] = self.sums[name] + values if name in self.sums else values
        for name, values in kept.series.items():
            if name not in self.series:
                self.series[name] = np.zeros((len(self.rows), *values.shape[1:]), dtype=values.dtype)
            self.series[name][np.searchsorted(self.rows, rows)] = values

    @property
    def nbytes(self) -> int:
        arrays: list[Any] = [*self.sums.values(), *self.series.values()]
        return sum(each.data.nbytes + each.indices.nbytes if sparse.issparse(each) else each.nbytes for each in arrays)


class Period:
    """A network with its profiles, and how to run them. The power flows of its first pass are kept in `store`.

    `circuit`, `devices` and `schedule` have all that is live in any interval. Each interval is solved in its `State`.
    """

    def __init__(
        self,
        network: Network,
        *,
        q_limits: bool = False,
        follow_load: bool = False,
        fill_from_boundary: bool = False,
        scheduler: Any = None,
        store: FlowStore | None = None,
    ) -> None:
        self.q_limits, self.follow_load, self.scheduler = q_limits, follow_load, scheduler
        self.intervals = profiles_of(network).intervals
        self.estimates = Estimates(network.as_metered[0]) if fill_from_boundary else None
        self._before = None
        if self.estimates:
            metered = Period(self.estimates.network, q_limits=q_limits, follow_load=follow_load)
            network, self._before = self.estimates.applied_to(network), partial(self.estimates.find, metered.by_state)
        self.network, self.switching = network, Switching(network) if is_switched(network) else None
        self._all_closed = self.switching.all_closed() if self.switching else network
        self.circuit, self.notes = build_circuit(self._all_closed)
        self._whole = State(self._all_closed, self.circuit, q_limits, follow_load, self._before)
        self.devices, self.schedule = self._whole.devices, self._whole.schedule
        self._store, self._is_by_month = store or InMemory(), store is not None or not self.switching

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the caches and the power flows, and a Dask client, which belongs to its process."""
        state = {name: value for name, value in vars(self).items() if name not in ("_states", "_stacks")}
        return state | {"scheduler": self.scheduler if isinstance(self.scheduler, str) else None, "_store": InMemory()}

    def fold(
        self, task: Task, rows: Positions, progress: Progress | None = None, *, is_part: bool = False
    ) -> PassResult:
        """Run a task over these rows, which must rise. Its sums are added in that order, whoever computes them.

        Rows without any solution are refused early, unless they `is_part` of readings that have some elsewhere.
        """
        is_missing = self.intervals.left_out.to_numpy()[rows]
        folded = PassResult(rows, failures=dict.fromkeys(rows[is_missing].tolist(), MISSING))
        usable, done, scheduler = rows[~is_missing], 0, self.scheduler
        if len(usable) > SPREAD:
            self._check_solvable([usable, np.flatnonzero(self._piece_of >= 0)] if is_part else [usable])
        pieces = _split(usable, self._piece_of[usable])
        if is_local(scheduler) and len(usable) <= (FEWEST_PIECES - 1) * 2 * self._stack_size:
            scheduler = "synchronous"
        needed = (len(self.intervals) if is_part else len(usable)) * self.circuit.size * BYTES_OF_A_VOLTAGE
        stores = is_local(scheduler) and needed <= self._store.room
        # Once it has freed so large a block, glibc keeps its heap, where it would else fetch new pages for each piece.
        np.empty(HEAP_BYTES, dtype=np.uint8)
        for piece in run(partial(self._work, task, stores), pieces, scheduler):
            folded.add(piece.rows, Kept(piece.sums, piece.series))
            folded.failures.update(piece.failures)
            done += len(piece.rows)
            if progress:
                progress(done, len(usable))
        vars(self).pop("_stacks", None)  # they are quickly made again, and larger than all the rest
        return folded

    def why_unsolved(self, rows: Positions) -> str:
        """The likely cause, for rows without a solution."""
        return likely_cause(self.network, self.circuit, self.schedule.set_points(rows[:SPREAD]).p_mw, self.q_limits)

    def network_at(self, row: int) -> Network:
        """One interval as a network of its own."""
        start, interval = stamp(self.intervals.index[row]), self.intervals.iloc[row]
        if interval.left_out:
            raise LosstraceError(f"The interval {start} is left out. {MISSING}")
        schedule = self.schedule
        if self.switching:
            own = self.switching.network_in(self.switching.state_of[row])
            schedule = State(own, build_circuit(own)[0], self.q_limits, self.follow_load, self._before).schedule
        network = schedule.network_at(row)
        if self.estimates:
            network = replace(network, notes=(*network.notes, *self.estimates.notes(np.array([row]))))
        filled = ", in which a missing reading was filled in" if interval.filled else ""
        note = Note(f"These figures are for the interval {start}{filled}.", Code.INTERVAL)
        return replace(network, notes=(*network.notes, note))

    def state_at(self, row: int) -> State:
        if not (switching := self.switching):
            return self._whole

        def build() -> State:
            network, circuit = padded(switching.network_in(number), self._all_closed, self._live)
            count = int((switching.state_of == number).sum())
            return State(network, circuit, self.q_limits, self.follow_load, self._before, count)

        number = int(switching.state_of[row])
        return self._states.get(number, build)

    def by_state(self, rows: Positions) -> Iterator[tuple[State, Positions]]:
        return ((self.state_at(some[0]), some) for some in _split(rows, self._state_of[rows]))

    @property
    def _state_of(self) -> Positions:
        return self.switching.state_of if self.switching else np.zeros(len(self.intervals), dtype=np.intp)

    @lazy
    def _stack_size(self) -> int:
        return max(STACK_NODES // max(self.circuit.size, len(self.circuit.device_node) // 2), 1)

    @lazy
    def _live(self) -> Energised:
        return energised(self._all_closed)

    @lazy
    def _states(self) -> Cache[State]:
        return Cache(STATES_KEPT)

    @lazy
    def _stacks(self) -> Cache[Stack]:
        return Cache(STACKS_KEPT)

    @lazy
    def _piece_of(self) -> Positions:
        """By row, the first row of the piece that it is solved with, or -1 if it has no readings.

        No piece crosses the end of a month, so a month and its year have their power flows in common. All
        its rows have one state. Where no store is shared, a state's rows fill their pieces whatever the month.
        """
        months = self.intervals.clock.to_numpy().astype("datetime64[M]").view(np.int64)
        rows, size, first = np.arange(len(months)), 2 * self._stack_size, np.empty(len(months), dtype=np.intp)
        start = np.maximum.accumulate(rows * (months != np.roll(months, 1)))
        for some in _split(rows, len(rows) * self._state_of + (start if self._is_by_month else 0)):
            first[some] = some[np.arange(len(some)) // size * size]
        return np.where(self.intervals.left_out.to_numpy(), -1, first)

    def _check_solvable(self, among: list[Positions]) -> None:
        """An interval without a solution takes hundreds of times as long as one with, so they are not all tried."""
        fractions = (0.5 + GOLDEN * np.arange(SPREAD)) % 1
        tried = list(dict.fromkeys(int(row) for rows in among for row in rows[(fractions * len(rows)).astype(int)]))
        for row in tried:
            if self._store.get(int(self._piece_of[row])) is not None:
                return
            state = self.state_at(row)
            if state.batch.solve(state.devices.equations(state.schedule.set_points(np.array([row]))), 1).is_solved[0]:
                return
        first, last = (stamp(self.intervals.index[row]) for row in (min(tried), max(tried)))
        raise LosstraceError(
            f"The power flow has no solution in any of {len(tried)} intervals from {first} to {last}, so the others "
            f"were not tried. {self.why_unsolved(np.array(tried))}"
        )

    def _solutions(self, rows: Positions, equations: Equations, stores: bool) -> Solutions:
        """The power flows of some rows of one piece. Only a whole piece is stored."""
        first = int(self._piece_of[rows[0]])
        whole = np.flatnonzero(self._piece_of == first)
        if (stored := self._store.get(first)) is None:
            solutions = self.state_at(rows[0]).batch.solve(equations, len(rows))
            if not stores or len(rows) < len(whole) or (stored := StoredFlows.of(solutions)) is None:
                return solutions
            self._store.put(first, stored)
        solutions = stored.solutions()  # in the first pass too, so that all passes agree to the last digit
        return solutions if len(rows) == len(whole) else solutions.cases(np.searchsorted(whole, rows))

    def _work(self, task: Task, stores: bool, rows: Positions) -> PassResult:
        state = self.state_at(rows[0])
        c, set_points = state.circuit, state.schedule.set_points(rows)
        equations = state.devices.equations(set_points)
        solutions = self._solutions(rows, equations, stores)
        piece = PassResult(rows, failures=dict.fromkeys(rows[~solutions.is_solved].tolist(), NO_SOLUTION))
        if self.estimates:
            piece.series[REMAINDERS] = self.estimates.remainders[rows]
        voltage, hours = solutions.voltage, self.intervals.hours.to_numpy()[rows]
        with np.errstate(invalid="ignore"):  # the columns without a solution
            power = state.devices.injections(set_points, voltage, equations.surplus(voltage))
            response = equations.response(voltage)
        holds = c.holds_voltage[:, None] & solutions.magnitude_held[c.device_node]
        blocks = list(self._blocks(hours, solutions.is_solved))[::-1]
        while blocks:
            check_budget()
            cases = blocks.pop()
            values = [each.T[cases].ravel() for each in (voltage, power, response)]
            stack = self._stacks.get((c, len(cases)), partial(Stack.of, c, len(cases)))
            stack = stack.holding(holds.T[cases].ravel())
            try:
                point = OperatingPoint(self.network, stack, values[0], values[1], values[2], q_limits=self.q_limits)
                piece.add(rows[cases], task(Block(point, rows[cases], float(hours[cases[0]]))))
            except LosstraceError as refusal:
                if len(cases) == 1:
                    piece.failures[int(rows[cases[0]])] = str(refusal)
                else:  # halve the block until the interval at fault is alone
                    blocks += [cases[len(cases) // 2 :], cases[: len(cases) // 2]]
        return piece

    def _blocks(self, hours: np.ndarray, is_solved: Flags) -> Iterator[Positions]:
        for length in np.unique(hours[is_solved]):
            cases = np.flatnonzero(is_solved & (hours == length))
            yield from (cases[start : start + self._stack_size] for start in range(0, len(cases), self._stack_size))


def _split(rows: Positions, keys: Positions) -> list[Positions]:
    """The rows of each key, in the order of the keys."""
    order = np.argsort(keys, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(keys[order])) + 1) if len(rows) else []
