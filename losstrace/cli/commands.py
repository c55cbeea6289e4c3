"""What each command does with its arguments."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from functools import partial
from math import isfinite
from pathlib import Path

from losstrace.allocation.groups import Groups, find_groups
from losstrace.allocation.result import Allocation, allocate, choose_method, find_method
from losstrace.api.stages import load, modify
from losstrace.cli.compared import compared_lines, compared_notes, compared_rows
from losstrace.cli.inputs import HOW_RUN, asks_for_period, named_network
from losstrace.cli.listings import example_lines, method_lines
from losstrace.cli.multipliers import write_schedule
from losstrace.cli.output import check_not_source, check_target, tell_notes, write, write_lines
from losstrace.cli.planning import changed_point, write_limits, write_siting
from losstrace.cli.progress import pass_bars
from losstrace.cli.records import json_pieces
from losstrace.cli.results import write_result, write_statements
from losstrace.cli.tracing import write_charges, write_emissions
from losstrace.errors import LosstraceError
from losstrace.methods.shares import POWER_TABLES
from losstrace.powerflow import OperatingPoint
from losstrace.studies.comparison import Comparison, chosen_methods, comparison
from losstrace.studies.settlement import Settlement, settle
from losstrace.studies.settlement.compared import compared_period
from losstrace.studies.settlement.energies import Energies
from losstrace.studies.settlement.times import breakdown
from losstrace.support.spreadsheet import csv_chunks
from losstrace.support.whole_file import whole_file
from losstrace.support.words import listed

ENDINGS = {".csv": "csv", ".json": "json", ".xlsx": "xlsx"}


def _allocate(options: Namespace) -> None:
    form = _format(options)
    write_result(_allocated(options), form, options)


def _settle(options: Namespace) -> None:
    form = _format(options)
    for path in options.profiles:
        check_target(options.output, path, "the profiles are")
    if options.by and options.table is not None:
        raise LosstraceError("Give --by or --table, not both. For one month's table, give --start and --end.")
    result = _settled(options)
    (write_statements if options.by and form != "xlsx" else write_result)(result, form, options)


def _schedule(options: Namespace) -> None:
    for path in options.profiles:
        check_target(options.output, path, "the profiles are")
    write_schedule(options, _format(options))


def _compare(options: Namespace) -> None:
    form, price = _format(options), options.price
    if form == "xlsx":
        raise LosstraceError("A comparison is written as text, CSV or JSON. End the file's name in .csv.")
    for path in options.profiles:
        check_target(options.output, path, "the profiles are")
    point, found, groups = _compared(options)
    if found.refusals and (options.method or not found.offsetting):
        raise LosstraceError("\n".join(f"{name}: {reason}" for name, reason in found.refusals.items()))
    if form == "text":
        write_lines(compared_lines(point, found, price, groups), options.output)
        return
    (header, rows), notes = compared_rows(point, found, price), compared_notes(point, found)
    if form == "csv":
        write(csv_chunks(header, rows), options.output, is_data=True)
        tell_notes(notes)
    else:
        about = {"load_share": options.load_share, "group": options.group or None, "price": price, "notes": notes}
        write(json_pieces(point, about, header, ([row] for row in rows)), options.output, is_data=True)


def _compared(options: Namespace) -> tuple[OperatingPoint | Energies, Comparison, Groups | None]:
    if not asks_for_period(options):
        point = changed_point(options)
        found = comparison(point, options.method, load_share=options.load_share, group=options.group)
        return point, found, find_groups(point.network, options.group) if options.group else None
    chosen_methods(options.method)  # before the long work
    result = _settled(Namespace(**vars(options) | {"method": "pro-rata"}, table=None, by=None, side=None, exempt=None))
    return result.point, compared_period(result, options.method, None), result.groups


def _report(options: Namespace) -> None:
    from losstrace.cli.report import write_report

    if Path(options.output).suffix.lower() in (".pdf", *ENDINGS):
        raise LosstraceError("The report is HTML, so end its name in .html. For a PDF, print it from a browser.")
    check_target(options.output, options.network)
    for path in options.profiles:
        check_target(options.output, path, "the profiles are")
    write_report(options)


def _convert(options: Namespace) -> None:
    from losstrace.export.convert import write_plain

    check_not_source(options.output, options.network)
    for path in options.profiles or ():
        check_not_source(options.output, path, "the profiles are")
    network = named_network(options)
    write_plain(network, options.output)
    tell_notes(network.notes + (network.profiles.notes if network.profiles else ()))


def _template(options: Namespace) -> None:
    from losstrace.export.convert import meter_file, template

    ending, has_network = Path(options.output).suffix.lower(), options.network is not None
    if ending != ".xlsx" and not (has_network and ending == ".csv"):
        raise LosstraceError(f"The template is a workbook, so end its name in .xlsx, not {options.output!r}.")
    check_target(options.output)
    if Path(options.output).exists():  # most likely an earlier template, filled in since
        raise LosstraceError(f"{options.output} exists already. Choose another name, or delete it first.")
    content = meter_file(load(options.network), as_csv=ending == ".csv") if has_network else template()
    with whole_file(options.output) as stream:
        stream.write(content)


def _planning(write_table: Callable[[Namespace, str], None], options: Namespace) -> None:
    if (form := _format(options)) == "xlsx":
        raise LosstraceError("This table is written as text, CSV or JSON. End the file's name in .csv.")
    for path in filter(None, [*options.profiles, getattr(options, "profile", None)]):
        check_target(options.output, path, "the profiles are")
    write_table(options, form)


def _tracing(write_table: Callable[[Namespace, str], None], rates: str, options: Namespace) -> None:
    for path in options.profiles:
        check_target(options.output, path, "the profiles are")
    check_target(options.output, getattr(options, rates), f"the {rates} are")
    write_table(options, _format(options))


def _allocated(options: Namespace) -> Allocation:
    find_method(options.method)  # before a long power flow
    result = allocate(changed_point(options), options.method, load_share=options.load_share, exempt=options.exempt)
    return result.grouped(options.group) if options.group else result


def _settled(options: Namespace) -> Settlement:
    """What can be refused before the long work is."""
    method = choose_method(options.method, options.load_share)
    if options.price is not None and not isfinite(options.price):
        raise LosstraceError(f"The price per MWh must be a number, not {options.price}.")
    if options.table not in (None, *POWER_TABLES.intersection(method.tables)):
        tables = listed([name for name in method.tables if name in POWER_TABLES])
        has = f"Its tables are {tables}." if tables else "It gives totals only."
        raise LosstraceError(f"Over a period, {method.name} has no table {options.table!r}. {has}")
    network = modify(named_network(options), options.change)
    if network.profiles is None:
        tell_notes(network.notes)  # one of them may say why
    elif options.by:
        breakdown(network.profiles.intervals, options.by)
    groups = find_groups(network, options.group) if options.group else None
    chosen = {
        name: getattr(options, name)
        for name in ("load_share", "exempt", "start", "end", "scheduler", "q_limits", *HOW_RUN)
    }
    with pass_bars("Settling") as progress:
        result = settle(network, method.name, progress=progress, both_sides=options.side is not None, **chosen)
    return result.with_groups(groups, rows_too=True) if groups else result


def _format(options: Namespace) -> str:
    """Also refuses an output file that will not do."""
    check_target(options.output, options.network)
    ending = Path(options.output or "").suffix.lower()
    implied = ENDINGS.get(ending)
    if options.format and implied and options.format != implied:
        raise LosstraceError(
            f"A {ending} file cannot hold --format {options.format}. Leave it out, or rename the file."
        )
    if ending in (".xls", ".ods", ".html", ".pdf"):
        raise LosstraceError(f"Cannot write a {ending} file. Choose .txt, .csv, .json or .xlsx, or `losstrace report`.")
    return options.format or implied or "text"


COMMANDS: Mapping[str, Callable[[Namespace], None]] = {
    "allocate": _allocate,
    "settle": _settle,
    "schedule": _schedule,
    "compare": _compare,
    "siting": partial(_planning, write_siting),
    "limits": partial(_planning, write_limits),
    "emissions": partial(_tracing, write_emissions, "factors"),
    "charges": partial(_tracing, write_charges, "costs"),
    "report": _report,
    "convert": _convert,
    "template": _template,
    "examples": lambda _: write_lines(example_lines()),
    "methods": lambda _: write_lines(method_lines()),
}
