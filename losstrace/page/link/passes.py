"""The passes over a period that the page asks for, as jobs."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from losstrace.methods import METHODS
from losstrace.network import Network
from losstrace.network.changes import modify
from losstrace.network.typical_day import with_typical_day
from losstrace.page.link.jobs import Progress
from losstrace.page.link.times import Calendar, RowRange
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.blocks import Block, Kept, Task
from losstrace.studies.settlement.energies import add_energies
from losstrace.studies.settlement.ledger import Ledger
from losstrace.studies.settlement.period import Period
from losstrace.support.cache import Cache, lazy

Sums = Mapping[Hashable, np.ndarray]
LEFT_OUT = "left out"  # among the sums: how many intervals are in none of the others
PARTS_KEPT = 16
ROWS_OF_A_STRETCH = 100  # where there are no days


@dataclass(frozen=True)
class Run:
    """How a link runs the stored network through time. It is a field of every job over a period."""

    change: tuple[str, ...] = ()
    q_limits: bool = False
    follow_load: bool = False
    typical_day: bool = False

    def network(self, stored: Network) -> Network:
        return modify(with_typical_day(stored) if self.typical_day else stored, self.change)

    def period(self, stored: Network, scheduler: Any = None) -> Period:
        follows = self.follow_load or self.typical_day
        return Period(self.network(stored), q_limits=self.q_limits, follow_load=follows, scheduler=scheduler)


@dataclass(frozen=True, eq=False)
class SettledReadings:
    """All the readings, settled. With the energies by day, any part of them takes no more than a moment."""

    ledger: Ledger
    energies: Mapping[RowRange, Sums]

    @lazy
    def parts(self) -> Cache[Settlement]:
        """They hold the ledger, so they are kept here and go with it."""
        return Cache(PARTS_KEPT)


@dataclass(frozen=True)
class Settle:
    run_as: Run
    method: str

    def run(self, network: Network, progress: Progress, scheduler: Any) -> SettledReadings:
        period = self.run_as.period(network, scheduler)
        calendar, count = Calendar(period.intervals), len(period.intervals)
        starts = calendar.starts("D") if calendar.has_dates else [*range(0, count, ROWS_OF_A_STRETCH), count]
        sides = ("source", "sink") if METHODS[self.method].charges == "either" else ("source",)
        ledger = Ledger(period, np.arange(count), self.method, sides, progress, _EnergiesByDay(np.array(starts)))
        period.scheduler = "synchronous"  # what is left for a request is small
        energies: dict[RowRange, dict[Hashable, np.ndarray]] = {day: {} for day in pairwise(starts)}
        for key in [key for key in ledger.sums if isinstance(key, tuple) and key[0] == "day"]:
            energies[starts[key[1]], starts[key[1] + 1]][key[2]] = ledger.sums.pop(key)
        return SettledReadings(ledger, energies)


@dataclass(frozen=True, eq=False)
class _EnergiesByDay:
    starts: np.ndarray

    def __call__(self, block: Block) -> Kept:
        days = np.searchsorted(self.starts, block.rows, side="right") - 1
        firsts = np.flatnonzero(np.diff(days, prepend=-1))
        sums = add_energies(block, firsts).sums
        return Kept({("day", int(days[at]), name): sums[name][i] for i, at in enumerate(firsts) for name in sums})


@dataclass(frozen=True)
class Add:
    """The sums of a task, for each range of rows. The task is a frozen dataclass, like a job."""

    run_as: Run
    task: Task
    ranges: tuple[RowRange, ...]

    def run(self, network: Network, progress: Progress, scheduler: Any) -> dict[RowRange, Sums]:
        found: dict[RowRange, Sums] = {}
        period, before = self.run_as.period(network, scheduler), 0
        for first, stop in self.ranges:

            def told(done: int, _: int, before: int = before) -> None:
                progress(before + done, self.rows)

            folded = period.fold(self.task, np.arange(first, stop), told)
            found[first, stop] = {**folded.sums, LEFT_OUT: np.array(len(folded.failures))}
            before += stop - first
        return found

    @property
    def rows(self) -> int:
        return sum(stop - first for first, stop in self.ranges)


def added(
    wanted: RowRange, known: Mapping[RowRange, Sums], work_out: Callable[[list[RowRange]], Iterable[Sums]]
) -> Sums:
    """The sums over `wanted`: those of the known ranges inside it, which adjoin, and of what is left at its ends."""
    inside = [each for each in known if wanted[0] <= each[0] and each[1] <= wanted[1]]
    ends = [(wanted[0], inside[0][0]), (inside[-1][1], wanted[1])] if inside else [wanted]
    ends = [(first, stop) for first, stop in ends if first < stop]
    total: dict[Hashable, np.ndarray] = {}
    for sums in (*(known[each] for each in inside), *(work_out(ends) if ends else ())):
        for name, values in sums.items():
            total[name] = total[name] + values if name in total else values
    return total
