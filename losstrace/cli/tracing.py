"""The commands `emissions` and `charges`."""

from argparse import Namespace
from collections.abc import Iterator

from losstrace.allocation.groups import Groups, find_groups
from losstrace.api.stages import modify
from losstrace.api.tracing import read_assets, read_factors
from losstrace.cli.columns import grid, note_lines, panels, paragraph, warning_lines
from losstrace.cli.inputs import HOW_RUN, asks_for_period, named_network
from losstrace.cli.output import tell_notes, write, write_lines
from losstrace.cli.progress import pass_bars
from losstrace.cli.records import object_pieces, origin
from losstrace.cli.results import MOST_WORKBOOK_CELLS
from losstrace.cli.text import MOST_TEXT_CELLS
from losstrace.errors import LosstraceError
from losstrace.export.answer import TabledAnswer
from losstrace.export.carbon import CarbonAnswer
from losstrace.export.charges import ChargeAnswer
from losstrace.network import Network
from losstrace.powerflow import solve
from losstrace.readers.rates.typed import amended, pairs
from losstrace.studies.scope import Scope
from losstrace.studies.settlement import settle
from losstrace.studies.tracing.carbon import trace_carbon
from losstrace.studies.tracing.charges import charged, check_assets, check_terms
from losstrace.support.spreadsheet import MOST_SHEET_COLUMNS, csv_chunks
from losstrace.support.whole_file import whole_file


def write_emissions(options: Namespace, form: str) -> None:
    network, groups = _network(options)
    factors = read_factors(options.factors, network, options.life_cycle, ",".join(options.factor))
    scope = _scope(network, options)
    with pass_bars("Tracing") as progress:
        carbon = trace_carbon(scope, factors, in_detail=options.table == "mix" or form == "xlsx", progress=progress)
    _write(CarbonAnswer(scope, carbon, groups), form, options)


def write_charges(options: Namespace, form: str) -> None:
    check_terms(options.load_share, options.recover)
    network, groups = _network(options)
    assets = read_assets(options.costs, network, options.cost_per_km, options.cost_per_mva)
    assets = amended(assets, network, pairs(",".join(options.cost)))
    check_assets(network, assets)
    parties = len(network.devices) if groups is None else groups.parties.nunique()
    most = {"text": MOST_TEXT_CELLS, "xlsx": MOST_WORKBOOK_CELLS * (parties < MOST_SHEET_COLUMNS - 1)}
    fits = (cells := assets.table.cost.count() * parties) <= most.get(form, 5 * MOST_WORKBOOK_CELLS)
    if options.table == "branches" and not fits:
        advice = "Gather the parties with --group" + (", or write it with -o FILE.csv" if form in most else "")
        raise LosstraceError(f"The table has about {cells:,} cells, which is too many. {advice}.")
    is_whole = options.table == "branches" or (form == "xlsx" and not options.table and fits)
    scope = _scope(network, options)
    with pass_bars("Tracing") as progress:
        charges = charged(scope, assets, options.load_share, options.recover, is_whole, progress)
    if form == "xlsx" and not (options.table or fits):
        tell_notes(["The table of branches by party is too large for the workbook, and is left out."])
    _write(ChargeAnswer(charges, groups), form, options, "" if is_whole else "branches")


def _network(options: Namespace) -> tuple[Network, Groups | None]:
    network = modify(named_network(options), options.change)
    return network, find_groups(network, options.group) if options.group else None


def _scope(network: Network, options: Namespace) -> Scope:
    if not asks_for_period(options):
        return Scope(solve(network, q_limits=options.q_limits))
    chosen = {name: getattr(options, name) for name in ("start", "end", "scheduler", "q_limits", *HOW_RUN)}
    with pass_bars("Solving") as progress:  # by the quickest method: it only finds the intervals that count
        return Scope(settle(network, "pro-rata", progress=progress, **chosen).point)


def _write(answer: TabledAnswer, form: str, options: Namespace, left_out: str = "") -> None:
    name = options.table or next(iter(answer.TABLES))
    if form == "xlsx":
        with whole_file(options.output) as stream:
            answer.write_workbook(stream, [name] if options.table else [n for n in answer.TABLES if n != left_out])
        return
    if form == "text":
        write_lines(_lines(answer, name), options.output)
        return
    sheet, flows = answer.table(name).sheet(), answer.scope.flows
    if form == "csv":
        write(csv_chunks(sheet.header, sheet.rows), options.output, is_data=True)
        tell_notes(answer.notes)
    else:
        head = {**origin(flows.network, flows.q_limits), **answer.terms, "table": options.table, "notes": answer.notes}
        write(object_pieces(head, sheet.header, ([row] for row in sheet.rows)), options.output, is_data=True)


def _lines(answer: TabledAnswer, name: str) -> Iterator[str]:
    when = "" if answer.scope.is_period else ", over one hour at the operating point"
    money = f", in {currency}" if (currency := answer.terms.get("currency")) else ""
    money += answer.charges.time_words if isinstance(answer, ChargeAnswer) else ""
    yield from warning_lines(answer.notes)
    yield from (*paragraph(f"{answer.TABLES[name].heading}{money}, in {answer.scope.network.name}{when}"), "")
    yield from (panels if name in ("mix", "branches") else grid)(answer.table(name))
    yield from note_lines(answer.notes)
