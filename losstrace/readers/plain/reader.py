"""Reads the plain workbook, or its CSV files, into one network."""

import operator
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import reduce
from math import nan

import numpy as np
import pandas as pd

from losstrace.errors import ReadError, refuse_problems
from losstrace.network import Network
from losstrace.network.outage import with_outage
from losstrace.readers.assemble import assemble, branch_ids
from losstrace.readers.file_format import Files
from losstrace.readers.limits import check_file_size, check_unpacked_size
from losstrace.readers.plain.branches import NetworkSettings, line_table, transformer_table
from losstrace.readers.plain.buses import BusLookup, loose_key
from losstrace.readers.plain.delimiter import find_delimiter
from losstrace.readers.plain.devices import generator_table, load_table, shunt_table
from losstrace.readers.plain.element_table import ElementTable, number_style_of
from losstrace.readers.plain.free_text import warn_of_free_text
from losstrace.readers.plain.layout import Findings, SheetLayout
from losstrace.readers.plain.rate_columns import with_rates
from losstrace.readers.plain.sheet_choice import sheet_layouts
from losstrace.readers.plain.sheet_header import Strictness
from losstrace.readers.plain.sheets import BUSES, CAVEATS, GENERATORS, LINES, LOADS, SHUNTS, TRANSFORMERS
from losstrace.readers.plain.totals import note_skipped_rows
from losstrace.readers.tabular.cells import MAX_CELLS, Grid, quoted
from losstrace.readers.tabular.csv_file import csv_grid
from losstrace.readers.tabular.xlsx_file import xlsx_grids
from losstrace.support.arrays import Floats
from losstrace.support.notes import Code, warning, warnings_first

DEFAULT_BASE_MVA = 100.0
LIGHTEST_REAL_LOAD = 1e-5  # MW per kV squared: 1.6 MW in all at 400 kV
MAX_TABLES = 200

_BRANCH_SHEETS, _DEVICE_SHEETS = (LINES, TRANSFORMERS), (GENERATORS, LOADS, SHUNTS)


def read_plain(files: Files, name: str, is_taken: Callable[[Grid], bool] = lambda _: False) -> Network:
    """The network in one .xlsx workbook or in several CSV files, without the sheets for which `is_taken` holds.

    The lenient reading is tried first. But a file may be stored and linked to, so wherever the literal reading opens
    it, it must still open, and with the same ids.
    """

    def attempt(findings: Findings) -> Network | ReadError:
        try:
            return _read([grid for grid in _grids(files, name) if not is_taken(grid)], name, findings)
        except ReadError as error:
            return error

    findings = Findings(Strictness.LENIENT)
    outcome = attempt(findings)
    if isinstance(outcome, ReadError) or findings.other_ids:
        literal = attempt(Findings(Strictness.LITERAL))
        if isinstance(literal, Network):
            if findings.other_ids:
                outcome = attempt(Findings(Strictness.LITERAL_IDS))
            if isinstance(outcome, ReadError):
                return replace(literal, notes=(_literal_fallback_warning(outcome, name), *literal.notes))
    if isinstance(outcome, ReadError):
        raise outcome
    return outcome


def _literal_fallback_warning(error: ReadError, name: str) -> str:
    first = str(error).split("\n- ")[:2][-1].removeprefix(f"{name}: ")
    return warning(f"Only what is named as in the template is read, because the rest has a fault: {first}")


def _read(grids: Sequence[Grid], name: str, findings: Findings) -> Network:
    tables = _tables(sheet_layouts(grids, findings), findings)
    every = [table for same in tables.values() for table in same]
    if findings.problems and not tables["Buses"][0].has("id", "name"):  # no row could find its bus
        refuse_problems(name, findings.problems + _row_problems(every))

    # A further sheet of a kind comes last, so that it takes no id from a main one.
    kinds = [tables[sheet.title] for sheet in _BRANCH_SHEETS + _DEVICE_SHEETS]
    main, further = [same[0] for same in kinds], [table for same in kinds for table in same[1:]]
    # Empty and faulty cells are NaN, and each result is checked.
    with np.errstate(all="ignore"):
        buses = BusLookup(tables["Buses"], [table for table in every if table.sheet not in (BUSES, CAVEATS)], findings)
        settings = _settings(tables["Settings"][0])
        ids = _element_ids(main, further, buses.ids, findings)
        parts = {table: _elements(table, ids[table], buses, settings) for table in main + further}
        bus_table = buses.frame.assign(node=buses.nodes(tables["Switches"], findings))
    parts, currency = with_rates(parts, findings)
    branches = _stacked(part for table, part in parts.items() if table.sheet in _BRANCH_SHEETS)
    devices = _stacked(part for table, part in parts.items() if table.sheet in _DEVICE_SHEETS)

    loads = tables["Loads"]
    kv = np.concatenate([buses.find(table, "bus")[1] for table in loads])
    _note_light_load(pd.concat([parts[table] for table in loads]), kv, findings)
    _note_similar_labels(bus_table, pd.concat([parts[table] for table in tables["Generators"]]), findings)
    note_skipped_rows(findings)
    for table in every:
        if table.sheet is not CAVEATS:
            warn_of_free_text(table, findings)
    if all(table.skipped.all() for table in loads):
        findings.warn("There are no loads: the sheet Loads, or loads.csv, is missing or empty.", Code.NO_LOAD)
    for table in loads:
        if table.size and not table.has("q", "pf", "tan_phi"):
            whose = "The loads" if len(loads) == 1 else f"The loads of {table.place}"
            findings.notes.append(f"{whose} have no column Q or Power factor, so they draw no reactive power.")
    notes = dict.fromkeys([*filter(None, tables["Caveats"][0].text("caveat")), *findings.notes])
    problems = findings.problems + _row_problems(every)
    network = assemble(name, settings.base_mva, bus_table, branches, devices, warnings_first(notes), problems)
    if "cost_is_yearly" in branches:
        yearly = branch_ids(bus_table, branches, devices)[branches["cost_is_yearly"].eq(True)]
        network = replace(network, yearly_costs=frozenset(yearly))
    return with_outage(replace(network, currency=currency), tables["Caveats"][0].text("lost").tolist())


def _elements(table: ElementTable, ids: list[str], buses: BusLookup, settings: NetworkSettings) -> pd.DataFrame:
    if table.sheet in _BRANCH_SHEETS:
        (start, from_kv), (end, to_kv) = buses.find(table, "from_bus"), buses.find(table, "to_bus")
        branch_table = line_table if table.sheet is LINES else transformer_table
        part = branch_table(table, from_kv, to_kv, settings).assign(from_bus=start, to_bus=end)
    else:
        at, kv = buses.find(table, "bus")
        if table.sheet is GENERATORS:
            part = generator_table(table, kv).assign(bus=at)
        else:
            part = (load_table if table.sheet is LOADS else shunt_table)(table).assign(bus=at)
    part = part.assign(
        id=ids,
        name=table.text("name"),
        type=table.text("type"),
        in_service=table.switched_on("in_service"),
        place=table.places,
        id_only=table.skipped,
    )
    # A missing column is reported once, not for each row.
    return part if table.has("bus") or (table.has("from_bus") and table.has("to_bus")) else part[:0]


def _grids(files: Files, name: str) -> list[Grid]:
    _check_table_count(name, len(files))
    check_unpacked_size(name, sum(len(content) for _, content in files))
    grids = []
    for path, content in files:
        check_file_size(path, len(content))
        if path.lower().endswith((".xlsx", ".xlsm")) or content.startswith(b"PK\x03\x04"):
            if len(files) > 1:
                raise ReadError(f"{name}: give the workbook {path} alone, or only CSV files.")
            grids = xlsx_grids(path, content)
            _check_table_count(name, len(grids))
        else:
            grids.append(csv_grid(path, content, find_delimiter))
            if sum(grid.cell_count for grid in grids) > MAX_CELLS:
                raise ReadError(f"{name} has more than the limit of {MAX_CELLS:,} cells, empty ones included.")
    return grids


def _check_table_count(name: str, count: int) -> None:
    if count > MAX_TABLES:
        raise ReadError(f"{name} has {count:,} sheets or files; the limit is {MAX_TABLES}.")


def _tables(layouts: dict[str, list[SheetLayout]], findings: Findings) -> dict[str, list[ElementTable]]:
    """The sheets as tables. One whose numbers do not show its decimal mark follows those with the same delimiter."""
    styles = [(layout, number_style_of(layout)) for same in layouts.values() for layout in same]
    tables: dict[str, list[ElementTable]] = {title: [] for title in layouts}
    for layout, own in styles:
        alike = (style for other, style in styles if other.delimiter == layout.delimiter)
        style = own if own.decimal_marks else reduce(operator.or_, alike)
        tables[layout.sheet.title].append(ElementTable(layout, style, findings))
    return tables


def _row_problems(tables: Iterable[ElementTable]) -> list[str]:
    return [problem for table in tables for problem in table.problems()]


def _stacked(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)]
    return pd.concat(filled) if filled else pd.DataFrame()


def _settings(table: ElementTable) -> NetworkSettings:
    def only(key: str, unit: str) -> float:
        values = table.positive(key, unit)
        first = next(iter(values[values > 0]), nan)
        table.fault((values > 0) & (values != first), f"has a second {table.sheet[key].title}. Keep one.")
        return float(first)

    base = only("base", "MVA")
    return NetworkSettings(DEFAULT_BASE_MVA if np.isnan(base) else base, base, only("frequency", "Hz"))


def _note_light_load(loads: pd.DataFrame, kv: Floats, findings: Findings) -> None:
    """Warns if the loads are tiny for their voltage: 400 typed for 0.4 kV solves, with next to no losses."""
    with np.errstate(all="ignore"):
        total, lowest = loads["p_mw"].abs().sum(), pd.Series(kv).min()
        if 0 < total < LIGHTEST_REAL_LOAD * np.square(lowest):
            findings.warn(
                f"The loads draw only {total:.3g} MW at {lowest:g} kV. If the buses' voltages are in volts, "
                "write Voltage (V) as their header."
            )


def _note_similar_labels(buses: pd.DataFrame, generators: pd.DataFrame, findings: Findings) -> None:
    for noun, labels in (("zones", buses["zone"]), ("areas", buses["area"]), ("fuels", generators["fuel"])):
        first: dict[str, str] = {}
        for label in labels.unique():
            if (other := first.setdefault(loose_key(label).rstrip("."), label)) != label:
                findings.notes.append(f"The {noun} {quoted(other)} and {quoted(label)} are counted apart.")
                break


def _element_ids(
    main: list[ElementTable], further: list[ElementTable], bus_ids: list[str], findings: Findings
) -> dict[ElementTable, list[str]]:
    """Each table's ids. One that several tables use gets a prefix, since ids are distinct across a network."""
    ids = {table: table.text("id").tolist() for table in main + further}
    uses = Counter(set(bus_ids))
    for group in (main, further):
        uses.update(own for table in group for own in set(ids[table]) if own)
        for table in group:
            real = (own for own, skipped in zip(ids[table], table.skipped, strict=True) if not skipped)
            kind = table.sheet.noun.capitalize() if group is main else table.layout.grid.name
            if shared := next((own for own in real if uses[own] > 1), None):
                findings.notes.append(
                    f"Ids of {table.place} that another table also uses have their "
                    f"{'kind' if group is main else 'table'} in front: {shared} is {kind} {shared}."
                )
            ids[table] = [f"{kind} {own}" if uses[own] > 1 else own for own in ids[table]]
    return ids
