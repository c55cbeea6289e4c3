"""An allocation or a settlement in the format that was asked for."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from losstrace.cli.output import tell_notes, write, write_lines
from losstrace.cli.progress import cell_bar, pass_bars
from losstrace.cli.records import json_pieces, power
from losstrace.cli.text import statement_lines, table_lines, totals_lines
from losstrace.export.command import settle_command
from losstrace.export.losses import LossAnswer
from losstrace.export.tables import AnyResult, Extract, check_size, table_csv
from losstrace.export.workbook import workbook_extracts, write_workbook
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.result import FILLED_IN, LEFT_OUT
from losstrace.support.frames import plain_rows
from losstrace.support.spreadsheet import csv_chunks
from losstrace.support.whole_file import whole_file

MOST_WORKBOOK_CELLS = 10_000_000


def write_result(result: AnyResult, form: str, options: Namespace) -> None:
    answer = _answer(result, options)
    if form == "xlsx":
        _write_workbook(answer, options)
        return
    extract = None if options.table is None else Extract(result, options.table, answer.parties, answer.side)
    if form == "text":
        with pass_bars("The table") as passes:
            lines = list(totals_lines(answer) if extract is None else table_lines(answer, extract, passes))
        write_lines(lines, options.output)
        return
    if extract:
        with pass_bars("The table") as passes:
            extract.prepare(passes)
    with cell_bar(extract.cells if extract else 0, options.output) as progress:
        if form == "csv":
            pieces = table_csv(extract, progress) if extract else answer.totals_csv()
        elif extract:
            pieces = json_pieces(result.point, _about(answer, options), extract.header, extract.records(progress))
        else:
            sheet = answer.totals_table().sheet()
            pieces = json_pieces(result.point, _about(answer, options), sheet.header, ([row] for row in sheet.rows))
        write(pieces, options.output, is_data=True)
    if form == "csv":
        tell_notes(result.notes)


def write_statements(result: Settlement, form: str, options: Namespace) -> None:
    answer = _answer(result, options)
    with pass_bars("Statements") as passes:
        table = answer.statements(options.by, passes)
    if form == "text":
        write_lines(statement_lines(answer, table, options.by), options.output)
    elif form == "csv":
        write(csv_chunks(list(table.columns), plain_rows(table)), options.output, is_data=True)
        tell_notes(result.notes)
    else:
        rows, about = ([row] for row in plain_rows(table)), _about(answer, options)
        write(json_pieces(result.point, about, list(table.columns), rows), options.output, is_data=True)


def _answer(result: AnyResult, options: Namespace) -> LossAnswer:
    """Only the profiles' own prices name a currency."""
    profiles = result.point.network.profiles
    currency = profiles.currency if profiles and options.price is None else ""
    return LossAnswer(result, options.side, options.price, currency, options.party)


def _about(answer: LossAnswer, options: Namespace) -> dict[str, Any]:
    result = answer.result
    return {
        "sum_of_shares": power(complex(answer.totals.sum()), result.point),
        "method": result.method.name,
        "load_share": result.load_share,
        "side": options.side,
        "group": options.group or None,
        "table": options.table,
        **(_about_period(result, answer.currency, options) if isinstance(result, Settlement) else {}),
        "notes": result.notes,
    }


def _about_period(result: Settlement, currency: str, options: Namespace) -> dict[str, Any]:
    hours, profiles = result.intervals.groupby("status").hours.sum(), result.point.network.profiles
    return {
        **{
            name: getattr(options, name)
            for name in ("by", "start", "end", "follow_load", "fill_from_boundary", "price")
        },
        "currency": currency or None,
        "profiles_checksum": (profiles and profiles.checksum) or None,
        "hours": result.point.hours,
        "hours_filled_in": float(hours.get(FILLED_IN, 0)),
        "hours_left_out": float(hours.get(LEFT_OUT, 0)),
        "unaccounted_mwh": result.unaccounted.to_dict(),
    }


def _write_workbook(answer: LossAnswer, options: Namespace) -> None:
    result, extracts = answer.result, workbook_extracts(answer, options.table)
    advice = "Choose parties with --party, gather them with --group, or write one --table with -o FILE.csv."
    check_size(extracts, MOST_WORKBOOK_CELLS, advice)
    cells, extra = sum(extract.cells for extract in extracts), [("Grouped by", options.group)]
    if isinstance(result, Settlement):
        own = {name: getattr(options, name) for name in ("start", "end", "price", "table", "party", "side")}
        again = settle_command(result, replace(result.point.network, changes=()), options.change, own)
        extra += again.rows() if again else []
    with (
        pass_bars("Statements") as passes,
        cell_bar(cells, options.output) as progress,
        whole_file(options.output) as stream,
    ):
        write_workbook(answer, stream, options.table, extra=extra, progress=progress, passes=passes)
