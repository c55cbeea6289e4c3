"""The settlement of a view's period, whose long passes are jobs that a panel waits for."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from losstrace.errors import LosstraceError
from losstrace.methods import METHODS
from losstrace.page.link.jobs import Job, Several, TooLargeForPage, Value, Waiting
from losstrace.page.link.passes import Pass, Settle, Sums
from losstrace.page.link.request import HEAVY, LIGHT, cached_as
from losstrace.page.link.table_kinds import TABLE_KINDS
from losstrace.page.link.times import RowRange
from losstrace.page.link.timing import Timed
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.blocks import Task
from losstrace.studies.settlement.ledger import Ledger, ShareSeries
from losstrace.studies.settlement.period import PassResult, Period
from losstrace.studies.settlement.schedule import profiles_of
from losstrace.studies.settlement.tables import BY_CONSUMER, WholeTable

BRIEF = 40_000  # nodes times intervals of a plain pass: about a tenth of a second, which a request does itself
MOST_WORK_OFFERED = 20_000_000  # of all the readings, to be settled without anyone asking
COLUMNS_OF_A_PASS = 40  # of a table, that take as long as the plain pass
MOST_CELLS = 5_000_000  # of a table over a period
MOST_CELLS_BY_MONTH = 400_000
TOO_LARGE = "This network is too large for its tables over a period. Choose one interval to see them."


def is_brief(study: Timed, intervals: float) -> bool:
    """Whether a request may try to pass over this many intervals by itself."""
    return _work(study, intervals) <= BRIEF


def _work(study: Timed, intervals: float) -> float:
    circuit = study.original.circuit
    return intervals * max(circuit.size, len(circuit.device_node) // 2)


def _months(study: Timed, rows: RowRange) -> list[RowRange]:
    """These rows, cut at the start of each month. Periods have the results of their whole months in common."""
    return list(pairwise([rows[0], *(row for row in study.calendar.starts("M") if rows[0] < row < rows[1]), rows[1]]))


def _in_parts(part: Callable[[RowRange], Job[Value]], ranges: list[RowRange]) -> Several[Value]:
    return Several(tuple(map(part, ranges)), tuple(stop - first for first, stop in ranges))


@cached_as(HEAVY)
def period_of(study: Timed) -> Period:
    return study.view.run.period(study.original.network, "synchronous")


def reading_notes(study: Timed) -> tuple[str, ...]:
    """Those on the readings as they are used: a load that is filled from the boundary no longer lacks them."""
    return (profiles_of(period_of(study).network) if study.view.fill_from_boundary else study.profiles).notes


@cached_as(LIGHT, size=lambda ledger: ledger.nbytes)
def ledger_of(study: Timed, start: bool = True) -> Ledger:
    """The first pass over the study's period, or `Waiting`. The other months follow if the server is idle."""
    view, rows, whole = study.view, study.row_range, study.calendar.whole
    count, changes = rows[1] - rows[0], ", with the changes" if view.change else ""
    label = f"Settling {count:,} intervals under {METHODS[view.method].title}{changes}"

    job = partial(_in_parts, partial(Settle, view.run, view.method))
    brief, period = is_brief(study, count), period_of(study)
    parts = study.require_job(job([rows] if brief else _months(study, rows)), label, is_brief=brief, start=start)
    if not brief and rows != whole and _work(study, whole[1]) <= MOST_WORK_OFFERED:
        study.offer_job(job(_months(study, whole)))
    return Ledger(period, view.method, PassResult.joined([part.result for part in parts]))


@cached_as(HEAVY, size=lambda result: result.ledger.nbytes)
def _settled(study: Timed) -> Settlement:
    result = Settlement(ledger_of(study), study.view.load_share)
    _ = result.totals  # so that every copy has them
    return result


@cached_as(None)
def settlement(study: Timed, is_priced: bool = False) -> Settlement:
    """With `is_priced`, its loss table is in money, at each interval's own price."""
    result = _settled(study)

    def sums_of(task: Task) -> Sums:
        if isinstance(task, WholeTable):
            wanted = replace(task, is_priced=is_priced and task.name == "loss")
            sums = result.ledger.sums
            return {task: (sums if wanted in sums else checked(_table_pass(study, wanted, result)))[wanted]}
        if isinstance(task, ShareSeries):
            return checked(period_pass(study, task, "Following the shares interval by interval"))
        return checked(period_pass(study, task, "Working out the loss factors", 2))

    def checked(folded: PassResult) -> Sums:
        if more := len(folded.failures) - len(result.ledger.failures):
            raise LosstraceError(f"This cannot be worked out for {more:,} of the intervals that were settled.")
        return folded.sums | folded.series

    return result.served_by(sums_of)


def _table_pass(study: Timed, table: WholeTable, result: Settlement) -> PassResult:
    sums, label = result.ledger.sums, f"Working out {TABLE_KINDS[table.name].work}"
    rows = int(np.sum(sums["consumers"])) if table.name in BY_CONSUMER else len(result.period.circuit.branches)
    parties = int(np.sum(sums["parties", table.side]))
    try:
        if rows * parties > MOST_CELLS:
            raise TooLargeForPage(label, TOO_LARGE)
        passes = 1 + min(rows, parties) / COLUMNS_OF_A_PASS
        return period_pass(study, table, label, passes, by_month=rows * parties <= MOST_CELLS_BY_MONTH)
    except Waiting as waiting:
        waiting.table = table.name
        raise


@cached_as(LIGHT, size=lambda folded: folded.nbytes)
def period_pass(
    study: Timed, task: Task, label: str, passes: float = 1, by_month: bool = True, start: bool = True
) -> PassResult:
    """A task's result over the study's period, or `Waiting`. The task is a frozen dataclass, like a job.

    `passes` is its cost against a plain pass.
    """
    rows = study.row_range
    brief = is_brief(study, (rows[1] - rows[0]) * passes)
    ranges = _months(study, rows) if by_month and not brief else [rows]
    job = _in_parts(partial(Pass, study.view.run, task), ranges)
    return PassResult.joined(study.require_job(job, label, is_brief=brief, start=start))
