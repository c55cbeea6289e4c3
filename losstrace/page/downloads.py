"""The files that a view can be saved as. One that would be too large is refused before it is asked for."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from io import BytesIO
from typing import Any

from losstrace.allocation.groups import is_mapping
from losstrace.errors import LosstraceError
from losstrace.export.answer import TabledAnswer
from losstrace.export.command import settle_command
from losstrace.export.losses import LossAnswer
from losstrace.export.names import download_name
from losstrace.export.statements import WIDTH, breakdowns
from losstrace.export.tables import AnyResult, Extract, check_size, table_csv
from losstrace.export.workbook import workbook_cells, write_workbook
from losstrace.page.link.measures import noun_of
from losstrace.page.link.names import name_of
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.table_kinds import TABLE_KINDS
from losstrace.page.link.times import WHOLE
from losstrace.page.link.totals import loss_answer
from losstrace.page.panels.saving import dated_among
from losstrace.page.panels.sentence import when
from losstrace.page.subjects import subject_of
from losstrace.studies.settlement import Settlement
from losstrace.support.frames import plain_rows
from losstrace.support.spreadsheet import csv_chunks
from losstrace.support.words import counted

MOST_CSV_CELLS = 1_000_000
MOST_WORKBOOK_CELLS = 200_000  # of its tables
MOST_POWER_FLOW_CELLS = 1_000_000  # of its other sheets, which no choice of parties makes smaller


@dataclass(frozen=True)
class Download:
    title: str
    detail: str
    links: tuple[tuple[str, str], ...]  # label and address


@dataclass(frozen=True)
class Downloads:
    diagram: str
    documents: tuple[Download, ...]
    tables: tuple[Download, ...]
    remark: str


def downloads(study: Study) -> Downloads:
    if not study.view.is_of_losses:
        return _tabled_downloads(study)
    answer = _answer(study)
    result, query, command = answer.result, study.view.query(), _command(study)

    def offer(
        title: str, detail: str, file: str, cells: int = 0, most: int = 0, parties: Container[Any] = ()
    ) -> Download:
        address = f"export/{file}?{query}"
        links = [(file.rpartition(".")[2].upper(), address)] if cells <= most else []
        if not links:
            detail += f". Too large for the page: {cells:,} cells, where {most:,} fit. Take one party, group the "
            detail += f"parties, or use the command {command}."
        if study.party in parties:
            links.insert(0, (f"Only {name_of(study, study.party or '', short=True)}", f"{address}&only=1"))
        return Download(title, detail, tuple(links))

    shares = "Each party’s share of the losses" if study.is_charged else f"The losses {_traced(study)}, not charged"
    tables = [offer("Totals", shares, "totals.csv")]
    if study.is_period:
        by = {"month": " by month", "period": " by tariff period", None: ""}[breakdowns(study.settlement)[0]]
        detail = "Each party’s hours, losses, energy, loss factors and cost"
        tables.append(offer(f"Statements{by}", detail, "statements.csv", parties=answer.totals.index))
    for name in result.tables:
        extract = Extract(result, name, side=_side(study, name))
        size = f"{counted(len(extract.rows), 'row')} by {counted(len(extract.parties), 'party')}"
        title = TABLE_KINDS[name].title.replace("power flow", noun_of(study, "flow"))
        tables.append(offer(title, size, f"{name}.csv", extract.cells, MOST_CSV_CELLS, extract.parties))
    if refusal := _workbook_refusal(study):
        book = Download("Workbook", refusal, ())
    elif study.is_period:
        detail = f"Each party’s statement{by}, every interval’s losses, and the command that reproduces them"
        book = offer("Workbook", detail, "workbook.xlsx", parties=answer.totals.index)
    else:
        cells, alone = workbook_cells(answer), (study.party,) if _fits_alone(study) else ()
        book = offer(
            "Workbook", "All tables, with their provenance", "workbook.xlsx", cells, MOST_WORKBOOK_CELLS, alone
        )
    documents = (
        offer(
            "Statements" if study.is_period else "Review report",
            "One file that opens offline and prints to PDF",
            "report.html",
        ),
        book,
        _network(study),
    )
    remark = "The tables hold the changed network, not the difference." if study.view.diff else ""
    return Downloads(f"export/diagram.svg?{query}", documents, tuple(tables), remark)


def _tabled_downloads(study: Study) -> Downloads:
    query, refusal = study.view.query(), subject_of(study).refusal(study)

    def offer(title: str, detail: str, file: str) -> Download:
        return Download(title, detail, ((file.rpartition(".")[2].upper(), f"export/{file}?{query}"),))

    detail = "Each party’s losses, and its carbon and network charge where there are data for them"
    documents, tables = [offer("Statements" if study.is_period else "Review report", detail, "report.html")], []
    if not refusal:
        answer, names = _tabled_answer(study)
        documents.append(offer("Workbook", "All these tables, with their provenance", "workbook.xlsx"))
        tables = [offer(answer.TABLES[name].title, answer.TABLES[name].detail, f"{name}.csv") for name in names]
    return Downloads(f"export/diagram.svg?{query}", (*documents, _network(study)), tuple(tables), refusal)


def _network(study: Study) -> Download:
    changes = ", without the dated changes," if dated_among(study.view.change) else ", with the changes,"
    detail = f"Its own data{changes if study.view.change else ''} as a workbook to edit and upload again"
    query = study.with_only("change", "typical_day").view.query()
    return Download("Network", detail, (("XLSX", f"network.xlsx?{query}"),))


def _tabled_answer(study: Study) -> tuple[TabledAnswer, list[str]]:
    """With those of its tables that are small enough for the page."""
    answer = subject_of(study).answer(study)
    assert isinstance(answer, TabledAnswer)
    return answer, [name for name in answer.TABLES if answer.cells(name) <= MOST_WORKBOOK_CELLS]


def file_name(study: Study, file: str, only_party: bool = False) -> str:
    """A CSV file has no other place for what it was made from."""
    view, (stem, _, suffix) = study.view, file.rpartition(".")
    is_of_losses = view.is_of_losses or stem == "report"
    side = "loads" if stem in TABLE_KINDS and _side(study, stem) == "sink" else None
    if stem in ("totals", "statements") and not study.is_charged:
        side = _traced(study)
    return download_name(
        study.original.network.name,
        " ".join(view.change) and f"changed {' '.join(view.change)}",
        "typical day" if view.typical_day and (view.at or view.period) else None,
        view.at or (view.period and _period_name(study)),
        "following load" if view.follow_load and (view.at or view.period) else None,
        "filled from boundary" if view.fill_from_boundary and (view.at or view.period) else None,
        "q-limits" if view.q_limits else None,
        view.method if is_of_losses else view.subject,
        f"loads pay {100 * view.load_share:.0f}" if view.load_share and is_of_losses else None,
        view.group and f"by {'group' if is_mapping(view.group) else view.group}",
        study.party if only_party or stem == "diagram" else side,
        stem,
        suffix=suffix,
    )


def csv_file(study: Study, name: str, only_party: bool) -> Iterator[str]:
    """Any refusal comes from this call, before the first piece."""
    if not study.view.is_of_losses:
        tabled, names = _tabled_answer(study)
        if name not in names:
            offered = f"This view has {', '.join(names)}. The commands give tables of any size."
            raise LosstraceError(f"There is no table {name!r} here. {offered}")
        sheet = tabled.table(name).sheet()
        return csv_chunks(sheet.header, sheet.rows)
    if name == "totals":
        return _answer(study).totals_csv()
    answer = _answer(study, only_party)
    if name == "statements" and isinstance(answer.result, Settlement):
        table = answer.statements(breakdowns(answer.result)[0])
        return csv_chunks(list(table.columns), plain_rows(table))
    extract = Extract(answer.result, name, answer.parties, _side(study, name))
    check_size([extract], MOST_CSV_CELLS)
    return table_csv(extract)


def workbook(study: Study, only_party: bool) -> bytes:
    view, target = study.view, BytesIO()
    extra = [("Title", view.title), ("Comment", view.comment)]
    if not view.is_of_losses:
        tabled, names = _tabled_answer(study)
        tabled.write_workbook(target, names, [*extra, ("Time", when(study))])
        return target.getvalue()
    if refusal := _workbook_refusal(study):
        raise LosstraceError(refusal)
    answer = _answer(study, only_party)
    extra.append(("Grouped by", view.group))
    if isinstance(answer.result, Settlement) and not view.typical_day:
        options = {"price": answer.price, "party": answer.parties, "side": answer.side}
        again = settle_command(answer.result, study.original.network, view.change, options)
        extra += again.rows() if again else []
    write_workbook(answer, target, extra=extra, most_cells=MOST_WORKBOOK_CELLS)
    return target.getvalue()


def _workbook_refusal(study: Study) -> str:
    """Why the network has no workbook here, whichever parties are chosen; empty if it has."""
    point = study.point
    cells, what = point.buses.size + point.branches.size + point.devices.size, "the power flow alone has"
    if study.is_period:
        months = len(set(study.calendar.clock[slice(*study.row_range)].astype("datetime64[M]").tolist()))
        rows = (months + 1) * (study.groups.parties.nunique() if study.groups else len(point.devices))
        cells, what = study.settlement.intervals.size + WIDTH * rows, "the intervals and statements have"
    if cells <= MOST_POWER_FLOW_CELLS:
        return ""
    return (
        f"Too large for the page: {what} {cells:,} cells, where {MOST_POWER_FLOW_CELLS:,} fit. "
        f"Take the tables as CSV, or use the command {_command(study)}."
    )


def _fits_alone(study: Study) -> bool:
    """Whether the chosen party has tables, and they fit in a workbook."""
    try:
        return 0 < workbook_cells(_answer(study, only_party=True)) <= MOST_WORKBOOK_CELLS
    except LosstraceError:  # there is none, or a what-if has switched it off
        return False


def _answer(study: Study, only_party: bool = False) -> LossAnswer:
    """That of the screen, but with groups as the tables' rows too, as the commands have them."""
    if only_party and study.party is None:
        raise LosstraceError("This link chooses no party, so the table cannot be narrowed to one.")
    result = study.result
    if study.view.group:  # a period's passes are cached by themselves
        result = result.grouped(study.view.group) if study.is_period else _grouped(study)
    parties = [study.view.party] if only_party else None
    return replace(loss_answer(study), result=result, parties=parties, is_one_sided=study.is_period)


@cached
def _grouped(study: Study) -> AnyResult:
    return study.result.grouped(study.view.group)


def _command(study: Study) -> str:
    return f"losstrace {'settle' if study.is_period else 'allocate'}"


def _period_name(study: Study) -> str:
    return (
        study.calendar.period_words(study.row_range)
        if study.view.period == WHOLE
        else study.view.period.replace("..", " to ")
    )


def _traced(study: Study) -> str:
    return f"traced to {'generators' if study.side == 'source' else 'loads'}"


def _side(study: Study, table: str) -> str | None:
    if table in ("supply", "pair-loss") or (table == "loss" and study.is_blended):
        return None
    return study.view.side or None
