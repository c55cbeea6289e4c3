"""The command `report`."""

from argparse import Namespace
from contextlib import suppress
from dataclasses import dataclass, field
from math import isfinite
from typing import Any

import numpy as np

from losstrace.allocation.groups import find_groups
from losstrace.allocation.result import allocate, choose_method
from losstrace.api.stages import modify
from losstrace.cli.inputs import HOW_RUN, asks_for_period, named_network
from losstrace.cli.output import tell_notes, write
from losstrace.cli.planning import changed_point
from losstrace.cli.progress import pass_bars
from losstrace.errors import LosstraceError, PowerFlowError
from losstrace.network import Network
from losstrace.page.link.jobs import Bench, Done, Job, Value
from losstrace.page.link.times import Calendar
from losstrace.powerflow import OperatingPoint, solve
from losstrace.report import render_report
from losstrace.studies.settlement.schedule import profiles_of
from losstrace.studies.settlement.times import rows_between

CHOSEN = ("method", "load_share", "party", "group", "title", "comment", *HOW_RUN)


@dataclass(frozen=True)
class Passes:
    """Does a report's long work at once, with a progress bar for each pass over the period."""

    scheduler: str | None
    values: dict[Job[Any], Done[Any]] = field(default_factory=dict)
    bench: Bench = field(default_factory=Bench)

    def offer(self, name: str, network: Network, job: Job[Any]) -> None:
        """Only what the report needs is done."""

    def ready(self, name: str, job: Job[Value]) -> Done[Value] | None:
        return self.values.get(job)

    def ask(self, name: str, network: Network, job: Job[Value], wait: float = 0) -> Done[Value]:
        if job not in self.values:
            with pass_bars(f"Pass {len(self.values) + 1}") as bar, self.bench.in_use():
                value = job.run(network, lambda done, total: bar(int(done), int(total)), self.scheduler)
            self.values[job] = Done(value)
        return self.values[job]


def write_report(options: Namespace) -> None:
    choose_method(options.method, options.load_share)  # before a long file is read
    if options.price is not None and not isfinite(options.price):
        raise LosstraceError(f"The price per MWh must be a number, not {options.price}.")
    network = named_network(options)
    chosen = {name: getattr(options, name) for name in CHOSEN} | {"change": options.change, "view": options.view}
    names_time = any(f"&{name}=" in f"&{options.view.removeprefix('?')}" for name in ("at", "period"))
    if names_time and (options.period or options.start or options.end):
        raise LosstraceError("Give the period either with --view or with --period, --start and --end.")
    if names_time or asks_for_period(options):
        changed = modify(network, options.change)  # so that bad arguments get the same refusals as with `settle`
        if options.group:
            find_groups(changed, options.group)
        chosen["period"] = "" if names_time else _period(network, options.start, options.end)
        point = solve(network, q_limits=options.q_limits)
    else:
        point, chosen["change"] = _instant(network, options)
    write([render_report(point, price=options.price or 0.0, jobs=Passes(options.scheduler), **chosen)], options.output)


def _instant(network: Network, options: Namespace) -> tuple[OperatingPoint, list[str]]:
    """The point, and the changes that are still to be made to it."""
    point = changed_point(options, network)
    result = allocate(point, options.method, load_share=options.load_share)  # for the same refusals as `allocate`
    if options.group:
        result.grouped(options.group)
    if options.change:
        with suppress(PowerFlowError):  # without a solution before the changes, the report gives only what is after
            return solve(network, q_limits=options.q_limits), options.change
    return point, []


def _period(network: Network, start: str | None, end: str | None) -> str:
    """As a link writes it."""
    if network.profiles is None:
        tell_notes(network.notes)  # one of them may say why
    intervals = profiles_of(network).intervals
    rows, calendar = rows_between(intervals, start, end), Calendar(intervals)
    period = calendar.period((int(rows[0]), int(rows[-1]) + 1))
    if not np.array_equal(np.arange(*calendar.row_range(period)), rows):
        raise LosstraceError("A report's period cannot start or end in the hour that the clocks repeat.")
    return period
