"""The command `schedule`."""

from argparse import Namespace
from collections.abc import Iterator

from losstrace.api.stages import modify
from losstrace.cli.columns import grid, note_lines, paragraph, warning_lines
from losstrace.cli.inputs import HOW_RUN, named_network
from losstrace.cli.output import tell, tell_notes, visible, write, write_lines
from losstrace.cli.progress import pass_bars
from losstrace.cli.records import object_pieces, origin
from losstrace.export.command import command
from losstrace.export.multipliers import ScheduleAnswer
from losstrace.studies.billing.multipliers import Multipliers, check_decimals
from losstrace.studies.settlement import settle
from losstrace.support.spreadsheet import csv_chunks
from losstrace.support.whole_file import whole_file


def write_schedule(options: Namespace, form: str) -> None:
    answer = _answer(options)
    sheet, network = answer.table("factors").sheet(), answer.scope.network
    if form == "xlsx":
        with whole_file(options.output) as stream:
            answer.write_workbook(stream, answer.TABLES)
    elif form == "text":
        write_lines(_lines(answer), options.output)
    elif form == "csv":
        write(csv_chunks(sheet.header, sheet.rows), options.output, is_data=True)
        tell_notes(answer.notes)
        for label, value in answer.input_rows():
            tell(f"{label}: {value}")
    else:
        balance = answer.multipliers.balance.to_dict("index")
        about = {"balance": balance, "inputs": answer.input_rows(), "notes": answer.notes}
        head = {**origin(network, options.q_limits), **answer.terms, **about}
        write(object_pieces(head, sheet.header, ([row] for row in sheet.rows)), options.output, is_data=True)


def _answer(options: Namespace) -> ScheduleAnswer:
    check_decimals(options.decimals)
    stored = named_network(options)
    chosen = {name: getattr(options, name) for name in ("start", "end", "q_limits", *HOW_RUN)}
    with pass_bars("Solving") as progress:  # by the quickest method: it only finds the intervals that count
        result = settle(
            modify(stored, options.change), "pro-rata", scheduler=options.scheduler, progress=progress, **chosen
        )
    with pass_bars("Measuring") as progress:
        multipliers = Multipliers(result.point, options.site, options.decimals, progress)
    own = {name: getattr(options, name) for name in ("site", "decimals", "change")}
    return ScheduleAnswer(multipliers, command("schedule", stored, own | chosen))


def _lines(answer: ScheduleAnswer) -> Iterator[str]:
    yield from warning_lines(answer.notes)
    yield from (*paragraph(f"{answer.TABLES['factors'].heading} of {answer.scope.network.name}"), "")
    yield from grid(answer.table("factors"))
    yield from ("", answer.TABLES["balance"].heading, "", *grid(answer.table("balance")))
    yield from (*note_lines(answer.notes), "")
    yield from (visible(f"{label}: {value}") for label, value in answer.input_rows())
