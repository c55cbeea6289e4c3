"""The commands `emissions` and `charges`."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from losstrace.allocation.groups import Groups, find_groups
from losstrace.api.stages import load, modify
from losstrace.api.tracing import read_assets, read_factors
from losstrace.cli.columns import DIGITS, Column, grid, note_lines, panels, paragraph, warning_lines
from losstrace.cli.output import tell_notes, write, write_lines
from losstrace.cli.progress import pass_bars
from losstrace.cli.records import object_pieces, origin
from losstrace.cli.results import MOST_WORKBOOK_CELLS
from losstrace.cli.text import MOST_TEXT_CELLS
from losstrace.errors import LosstraceError
from losstrace.export.traced import Traced, carbon_tables, charge_tables, write_traced
from losstrace.network import Network
from losstrace.powerflow import solve
from losstrace.readers.rates.typed import amended, pairs
from losstrace.studies.settlement import settle
from losstrace.studies.tracing.carbon import trace_carbon
from losstrace.studies.tracing.charges import charged, check_assets, check_terms
from losstrace.studies.tracing.span import Span, ratio
from losstrace.support.numbers import decimals_for, fixed
from losstrace.support.spreadsheet import MOST_SHEET_COLUMNS, csv_chunks
from losstrace.support.whole_file import whole_file

SUBJECTS = {
    "emissions": "Each consumer's emissions",
    "mix": "Each consumer's MWh by fuel",
    "sources": "Each source's emissions",
    "charges": "Each party's network charge",
    "assets": "Each branch's cost and use",
    "branches": "Each party's part of each branch's cost",
}
TITLES = {
    "mwh": "MWh",
    "g_per_kwh": "g/kWh",
    "carbon_free": "Carbon-free (%)",
    "stored_tonnes": "Of those, stored",
    "origin": "Factor",
    "export_mwh": "Export (MWh)",
    "import_mwh": "Import (MWh)",
    "rating_mva": "Rating (MVA)",
    "mean_mw": "Mean MW",
}
MONEY = ("charge", "postage_stamp", "difference", "cost", "recovered")


def write_emissions(options: Namespace, form: str) -> None:
    network, groups = _network(options)
    factors = read_factors(options.factors, network, options.life_cycle, ",".join(options.factor))
    span = _span(network, options)
    with pass_bars("Tracing") as progress:
        carbon = trace_carbon(span, factors, in_detail=options.table == "mix" or form == "xlsx", progress=progress)
    _write(carbon_tables(span, carbon, groups), form, options)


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
        advice = "Gather the parties with --group" + ", or write it with -o FILE.csv" * (form in most)
        raise LosstraceError(f"The table has about {cells:,} cells, which is too many. {advice}.")
    is_whole = options.table == "branches" or (form == "xlsx" and not options.table and fits)
    span = _span(network, options)
    with pass_bars("Tracing") as progress:
        charges = charged(span, assets, options.load_share, options.recover, is_whole, progress)
    if form == "xlsx" and not (options.table or fits):
        tell_notes(["The table of branches by party is too large for the workbook, and is left out."])
    _write(charge_tables(charges, groups), form, options, "" if is_whole else "branches")


def _network(options: Namespace) -> tuple[Network, Groups | None]:
    network = modify(load(options.network, profiles=options.profiles or None), options.change)
    return network, find_groups(network, options.group) if options.group else None


def _span(network: Network, options: Namespace) -> Span:
    if not (options.profiles or options.period or options.start or options.end or options.follow_load):
        return Span(solve(network, q_limits=options.q_limits))
    chosen = {name: getattr(options, name) for name in ("start", "end", "scheduler", "q_limits", "follow_load")}
    with pass_bars("Solving") as progress:  # by the quickest method: it only finds the intervals that count
        return Span(settle(network, "pro-rata", progress=progress, **chosen).point)


def _write(traced: Traced, form: str, options: Namespace, left_out: str = "") -> None:
    name = options.table or next(iter(traced.tables))
    if form == "xlsx":
        with whole_file(options.output) as stream:
            write_traced(traced, stream, [name] if options.table else [n for n in traced.tables if n != left_out])
    elif form == "text":
        write_lines(_lines(traced, name), options.output)
    elif form == "csv":
        sheet = traced.sheet(name)
        write(csv_chunks(sheet.header, sheet.rows), options.output, is_data=True)
        tell_notes(traced.notes)
    else:
        sheet, flows = traced.sheet(name), traced.span.flows
        head = {**origin(flows.network, flows.q_limits), **traced.terms, "table": options.table, "notes": traced.notes}
        write(object_pieces(head, sheet.header, ([row] for row in sheet.rows)), options.output, is_data=True)


def _lines(traced: Traced, name: str) -> Iterator[str]:
    table, network, currency = traced.tables[name](), traced.span.network, traced.terms.get("currency")
    when = "" if traced.span.is_period else ", over one hour at the operating point"
    money = f", in {currency}" if currency else ""
    yield from warning_lines(traced.notes)
    yield from (*paragraph(f"{SUBJECTS[name]}{money}, in {network.name}{when}"), "")
    labels = Column(str(table.index.name).capitalize(), [*table.index, "Sum"], is_numeric=False)
    if name in ("mix", "branches"):
        table = pd.concat([table, table.sum(axis=1).rename("Sum")], axis=1)
        cells = partial(_figures, decimals=_decimals(table.to_numpy(), name == "branches"))
        yield from panels(labels, [Column(str(title), cells([*own, own.sum()])) for title, own in table.items()], 1)
    else:
        names = pd.concat([network.devices.name, network.branches.name]).reindex(table.index, fill_value="")
        names = names.where((names != names.index) & (not traced.terms["group"] or name in ("sources", "assets")), "")
        named = [Column("Name", [*names, ""], is_numeric=False)] * bool(names.any())
        yield from grid([labels, *named, *(_column(table, key) for key in table)], footers=1)
    yield from note_lines(traced.notes)


def _column(table: pd.DataFrame, key: str) -> Column:
    title, values = TITLES.get(key, key.replace("_", " ").capitalize()), table[key]
    if values.dtype.kind != "f":
        return Column(title, [*values, ""], is_numeric=False)
    if key in ("g_per_kwh", "carbon_free"):
        mean = ratio((values * table.mwh).sum(), table.mwh.sum())
        return Column(title, _figures(np.append(values, mean) * (100 if key == "carbon_free" else 1), 1))
    total = np.nan if key in ("rating_mva", "mean_mw") else values.sum()
    return Column(title, _figures(np.append(values, total), _decimals(values.to_numpy(), key in MONEY)))


def _decimals(values: np.ndarray, is_money: bool) -> int:
    return 2 if is_money else decimals_for(np.nanmax(abs(values), initial=0), DIGITS)


def _figures(values: np.ndarray | list[float], decimals: int) -> list[str]:
    return ["" if np.isnan(value) else fixed(value, decimals) for value in values]
