"""The settlement of a view's period, whose long passes are jobs that a panel waits for."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from losstrace.errors import LosstraceError
from losstrace.methods import METHODS
from losstrace.page.link.jobs import TooLargeForPage, Waiting
from losstrace.page.link.passes import LEFT_OUT, Add, Settle, SettledReadings, Sums, added
from losstrace.page.link.request import LIGHT, cached_as
from losstrace.page.link.table_kinds import TABLE_KINDS
from losstrace.page.link.times import RowRange
from losstrace.page.link.timing import Timed
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.blocks import Task
from losstrace.studies.settlement.energies import add_energies
from losstrace.studies.settlement.tables import WholeTable

BRIEF = 40_000  # nodes times intervals of a plain pass: about a tenth of a second, which a request does itself
COLUMNS_OF_A_PASS = 40  # of a table, that take as long as the plain pass
MOST_CELLS = 5_000_000  # of a table over a period
MOST_CELLS_BY_MONTH = 400_000
TOO_LARGE = "This network is too large for its tables over a period. Choose one interval to see them."


def is_brief(study: Timed, intervals: float) -> bool:
    """Whether a request may pass over this many intervals by itself."""
    circuit = study.original.circuit
    return intervals * max(circuit.size, len(circuit.device_node) // 2) <= BRIEF


def _settled_readings(study: Timed) -> SettledReadings:
    """One job settles all the readings, whichever period or party is then chosen."""
    count, view = len(study.calendar.intervals), study.view
    changes = ", with the changes" if view.change else ""
    label = f"Settling {count:,} intervals under {METHODS[view.method].title}{changes}"
    return study.require_job(Settle(view.run, view.method), label, is_brief=is_brief(study, count))


@cached_as(None)
def settlement(study: Timed, is_priced: bool = False) -> Settlement:
    """With `is_priced`, its loss table is in money, at each interval's own price."""
    readings, rows, load_share = _settled_readings(study), study.row_range, study.view.load_share
    ledger = readings.ledger

    def energies(ranges: list[RowRange]) -> list[Sums]:
        return [ledger.period.fold(add_energies, ledger.settled(np.arange(*each))).sums for each in ranges]

    def part() -> Settlement:
        result = Settlement(ledger, np.arange(*rows), load_share, sums=added(rows, readings.energies, energies))
        _ = result.totals  # so that every copy has them
        return result

    def sums_of(task: Task) -> Sums:
        if isinstance(task, WholeTable):
            sums = _table_sums(study, replace(task, is_priced=is_priced and task.name == "loss"))
        else:
            sums = period_sums(study, task, "Working out the loss factors", 2)
        if more := sums[LEFT_OUT] - (len(result.rows) - len(result.settled)):
            raise LosstraceError(f"This cannot be worked out for {more:,} of the intervals that were settled.")
        return sums

    result = readings.parts.get((rows, load_share), part)
    return result.served_by(sums_of)


def _table_sums(study: Timed, table: WholeTable) -> Sums:
    label, passes = f"Working out {TABLE_KINDS[table.name].work}", 1 + len(table.positions) / COLUMNS_OF_A_PASS
    try:
        if table.cells > MOST_CELLS:
            raise TooLargeForPage(label, TOO_LARGE)
        return period_sums(study, table, label, passes, by_month=table.cells <= MOST_CELLS_BY_MONTH)
    except Waiting as waiting:
        waiting.table = table.name
        raise


@cached_as(LIGHT, size=lambda sums: sum(values.nbytes for values in sums.values()))
def period_sums(
    study: Timed, task: Task, label: str, passes: float = 1, by_month: bool = True, start: bool = True
) -> Sums:
    """The sums of a task over the study's period, or `Waiting`. The task is a frozen dataclass, like a job.

    `passes` is its cost against a plain pass. The whole period is kept by month, and a part of it uses those.
    """
    calendar = study.calendar
    months = Add(study.view.run, task, tuple(pairwise(calendar.starts("M"))) if by_month else (calendar.whole,))

    def ask(job: Add) -> dict[RowRange, Sums]:
        return study.require_job(job, label, is_brief=is_brief(study, job.rows * passes), start=start)

    known = ask(months) if study.row_range == calendar.whole else study.job_value(months) or {}
    return added(study.row_range, known, lambda ranges: ask(replace(months, ranges=tuple(ranges))).values())
