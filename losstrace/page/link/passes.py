"""The passes over a period that the page asks for, as jobs."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from losstrace.methods import METHODS
from losstrace.network import Network
from losstrace.network.changes import modify
from losstrace.network.typical_day import with_typical_day
from losstrace.page.link.jobs import BENCH, Bench, Progress
from losstrace.page.link.times import Calendar, RowRange
from losstrace.powerflow.elimination import FEWEST_COPIES
from losstrace.studies.planning.limits import CheckLimits, Limits
from losstrace.studies.settlement.blocks import Task, Together
from losstrace.studies.settlement.ledger import LargestShares, Totals
from losstrace.studies.settlement.period import STACK_NODES, PassResult, Period
from losstrace.studies.settlement.result import MOST_SERVED_SERIES, SERVED_SERIES_CELLS
from losstrace.studies.settlement.tables import WholeTable, WholeTables
from losstrace.support.numbers import significant

Sums = Mapping[Hashable, np.ndarray]
FIRST_TABLES = ("loss", "supply")  # of the diagram and the two heatmaps
MOST_CELLS_AT_FIRST = 400_000  # branches and devices, times devices
MOST_SHARES_AT_FIRST = 5_000_000  # devices times intervals


@dataclass(frozen=True)
class Run:
    """How a link runs the stored network through time. It is a field of every job over a period."""

    change: tuple[str, ...] = ()
    q_limits: bool = False
    follow_load: bool = False
    typical_day: bool = False
    fill_from_boundary: bool = False

    def network(self, stored: Network) -> Network:
        return modify(with_typical_day(stored) if self.typical_day else stored, self.change)

    def period(self, stored: Network, scheduler: Any = None) -> Period:
        bench, follows = BENCH.get() or Bench(), self.follow_load or self.typical_day
        period = bench.periods.get(
            self,
            lambda: Period(
                self.network(stored),
                q_limits=self.q_limits,
                follow_load=follows,
                fill_from_boundary=self.fill_from_boundary,
                store=bench.store_for(self),
            ),
        )
        period.scheduler = scheduler
        return period


@dataclass(frozen=True)
class Pass:
    """A task over some rows. The task is a frozen dataclass, like a job."""

    run_as: Run
    task: Task
    rows: RowRange

    def run(self, network: Network, progress: Progress, scheduler: Any) -> PassResult:
        return self.run_as.period(network, scheduler).fold(self.task, np.arange(*self.rows), progress, is_part=True)


@dataclass(frozen=True, eq=False)
class Settled:
    result: PassResult
    headline: str


@dataclass(frozen=True)
class Settle:
    """One pass for the first screen: the totals of both sides, the limits and, on a small network, the tables
    and the largest parties' curves.
    """

    run_as: Run
    method: str
    rows: RowRange

    def run(self, network: Network, progress: Progress, scheduler: Any) -> Settled:
        period = self.run_as.period(network, scheduler)
        c, rows = period.circuit, np.arange(*self.rows)
        tasks: list[Task] = [Totals(self.method, ("source", "sink")), CheckLimits(Limits(c, network.base_mva))]
        are_quick = c.size * FEWEST_COPIES <= STACK_NODES  # or else they would hold up the totals
        if are_quick and (len(c.branches) + len(c.devices)) * len(c.devices) <= MOST_CELLS_AT_FIRST:
            names = [name for name in FIRST_TABLES if name in METHODS[self.method].tables]
            tasks.append(WholeTables(tuple(WholeTable(self.method, name, "source") for name in names)))
        largest = LargestShares(self.method)
        if len(c.devices) * len(rows) <= MOST_SHARES_AT_FIRST:
            tasks.append(largest)
        result = period.fold(Together(tuple(tasks)), rows, progress, is_part=True)
        largest.trim(result, min(SERVED_SERIES_CELLS // len(period.intervals), MOST_SERVED_SERIES))
        return Settled(result, _headline(Calendar(period.intervals.iloc[rows]), result))


def _headline(calendar: Calendar, result: PassResult) -> str:
    words = calendar.period_words(calendar.whole)
    if "losses" not in result.series:
        return f"{words}: left out"
    losses = significant(float(result.series["losses"][:, 0].real @ calendar.hours))
    return f"{words}: {losses} MWh{', with gaps' if result.failures else ''}"
