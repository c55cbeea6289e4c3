"""The formats .xlsx and CSV, which may hold a network, meter readings, or a network with its profiles and rates."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.rates import COSTS
from losstrace.readers.archives import OFFICE_MEMBER
from losstrace.readers.billing.customers import CUSTOMERS_SHEET
from losstrace.readers.billing.tables import (
    TOP_ROWS,
    Kind,
    billing_header,
    kind_of,
    not_read,
    sheet_table,
    with_billing_tables,
)
from losstrace.readers.file_format import Evidence, Files, Format, MeterReader, Sample
from losstrace.readers.meters.reader import is_profile_sheet, with_meter_tables, with_optional_profiles
from losstrace.readers.meters.tables import csv_has_readings, from_csv, from_sheet, no_header, sheet_has_readings
from losstrace.readers.pandapower_net import read_net
from losstrace.readers.pandapower_net.workbook import workbook_tables
from losstrace.readers.plain import read_plain
from losstrace.readers.plain.lenient_names import sheet_by_synonym
from losstrace.readers.plain.literal_names import sheet_by_name
from losstrace.readers.plain.sheets import BUSES, HELP_SHEET
from losstrace.readers.rates.attached import is_rates_name, with_rate_tables
from losstrace.readers.rates.factors import KEYS
from losstrace.readers.rates.tables import rates_header
from losstrace.readers.tabular.cells import Grid
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.tabular.xlsx_file import xlsx_grids
from losstrace.support.words import listed


def _sniff_workbook(sample: Sample) -> Evidence:
    members = sample.members or frozenset()
    return Evidence.SIGNATURE.when(OFFICE_MEMBER in members and any(member.startswith("xl/") for member in members))


def _read_workbook(name: str, files: Files) -> Network:
    pandapower_tables = workbook_tables(name, files[0][1])
    return read_net(pandapower_tables, name) if pandapower_tables else _read_sheets(name, files)


def _read_sheets(name: str, files: Files) -> Network:
    sheets: dict[str, Grid] = {}  # by name, since the workbook may be read more than once
    billing: dict[str, Grid] = {}

    def take(grid: Grid) -> bool:
        if _is_billing_sheet(grid):
            billing[grid.name] = grid
            return True
        if is_taken := is_profile_sheet(grid) or _is_rates_sheet(grid):
            sheets[grid.name] = grid
        return is_taken

    network = read_plain(files, name, take)
    try:
        tables = (sheet_table(f"sheet {title}", grid) for title, grid in billing.items())
        network = with_billing_tables(network, list(filter(None, tables)))
    except ReadError as error:
        network = not_read(network, error)
    network = with_rate_tables(network, [sheets.pop(title) for title in list(sheets) if is_rates_name(title)])
    return with_optional_profiles(network, lambda: _with_profiles(network, [*sheets.values()])) if sheets else network


def _is_billing_sheet(grid: Grid) -> bool:
    """A sheet named Customers may as well hold the loads."""
    if grid.delimiter or grid.name.casefold() not in (CUSTOMERS_SHEET.casefold(), "tariff"):
        return False
    header = billing_header(grid.peek(TOP_ROWS))
    return header is not None and kind_of(header, amid_sheets=True) in (Kind.CUSTOMERS, Kind.TARIFF)


def _is_rates_sheet(grid: Grid) -> bool:
    """A sheet named "Line assets" holds the lines, and not their costs."""
    if not is_rates_name(grid.name) or sheet_by_name(grid.name) or sheet_by_synonym(grid.name):
        return False
    return rates_header(grid, (*KEYS, *COSTS)) is not None


def _with_profiles(network: Network, grids: Sequence[Grid]) -> Network:
    tables = [table for grid in grids if (table := from_sheet(f"sheet {grid.name}", grid))]
    if not tables:
        raise no_header(f"sheet {grids[0].name}")
    return with_meter_tables(network, tables)


def _workbook_has_readings(path: str, content: bytes) -> bool:
    """A workbook with a sheet of buses is a network, whatever else it holds."""
    found = [(grid.name, sheet_has_readings(grid)) for grid in xlsx_grids(path, content)]
    named = [(match, readings) for name, readings in found if (match := sheet_by_name(name))]
    has_buses = any(sheet is BUSES and not (looseness and readings) for (sheet, looseness), readings in named)
    has_buses |= any(sheet_by_synonym(name) is BUSES and not readings for name, readings in found)
    return any(readings for _, readings in found) and not has_buses


def _workbook_meter_tables(path: str, content: bytes, notes: list[str]) -> list[InputTable]:
    grids = [grid for grid in xlsx_grids(path, content) if grid.name != HELP_SHEET and not grid.name.startswith("#")]
    tables, others = [], []
    for grid in [grid for grid in grids if is_profile_sheet(grid)] or grids:
        if sheet_has_readings(grid) and (table := from_sheet(f"{path}, sheet {grid.name}", grid)):
            tables.append(table)
        elif grid.peek(1):
            others.append(grid.name)
    if not tables:
        raise no_header(path)
    if others:
        notes.append(f"Sheets of {path} that hold no meter readings: {listed(others)}.")
    return tables


def network_sheets(paths: list[str]) -> set[str]:
    """The CSV files whose names best match those of the plain workbook's sheets, whatever is in them."""
    named = {path: match for path in paths if (match := sheet_by_name(PurePosixPath(path).stem))}
    return {
        path
        for path, (sheet, looseness) in named.items()
        if looseness == min(other for rival, other in named.values() if rival is sheet)
    }


WORKBOOK = Format(
    ".xlsx",
    _sniff_workbook,
    _read_workbook,
    suffixes=("xlsx", "xlsm"),
    listed_as="the plain workbook (.xlsx, or its sheets as CSV files)",
    meters=MeterReader(_workbook_has_readings, _workbook_meter_tables),
)
CSV = Format(
    "CSV",
    lambda sample: Evidence.NONE,
    _read_sheets,
    suffixes=("csv", "tsv", "txt"),
    meters=MeterReader(csv_has_readings, lambda path, content, notes: [from_csv(path, content)]),
    several_files=True,
)
