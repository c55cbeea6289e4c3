"""Tells meter files from a network's own files, and reads their tables."""

from pathlib import PurePosixPath

from losstrace.errors import ReadError
from losstrace.readers.file_format import InputFile, suffix_of
from losstrace.readers.meters.reader import is_profile_sheet
from losstrace.readers.meters.tables import csv_has_readings, from_csv, from_sheet, no_header, sheet_has_readings
from losstrace.readers.plain.lenient_names import sheet_by_synonym
from losstrace.readers.plain.literal_names import sheet_by_name
from losstrace.readers.plain.sheets import BUSES, HELP_SHEET
from losstrace.readers.registry import UNKNOWN, check_not_refused
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.tabular.xlsx_file import xlsx_grids
from losstrace.readers.workbook import CSV, WORKBOOK
from losstrace.support.words import listed


def is_txt(file: InputFile) -> bool:
    """A .txt file counts as CSV, but may as well be a README."""
    return suffix_of(file.path) == "txt"


def meter_files_among(files: list[InputFile]) -> list[InputFile]:
    readable = [file for file in files if file.format.read]
    tables = [file for file in readable if file.format in (CSV, WORKBOOK)]
    if len(readable) < 2:
        return []
    meters = [file for file in tables if is_meter_file(file)]
    if len(tables) < len(readable):  # beside another format, an empty table is an export that failed
        meters += [file for file in tables if not file.content and not is_txt(file)]
    if any(file.format is not CSV for file in readable if file not in meters):
        return meters
    if all(is_txt(file) for file in readable if file.format is not WORKBOOK) and len(meters) < len(readable):
        return [file for file in meters if file.format is CSV]  # the workbook must be the network
    own = _network_sheets([file.path for file in tables if file.format is CSV])
    return [file for file in meters if file.path not in own]


def is_meter_file(file: InputFile) -> bool:
    """Judges by the top rows alone. A workbook with a sheet of buses is a network, whatever else it holds."""
    try:
        if file.format is not WORKBOOK:
            return file.format is CSV and csv_has_readings(file.path, file.content)
        found = [(grid.name, sheet_has_readings(grid)) for grid in xlsx_grids(file.path, file.content)]
    except ReadError:
        return False
    named = [(match, readings) for name, readings in found if (match := sheet_by_name(name))]
    has_buses = any(sheet is BUSES and not (looseness and readings) for (sheet, looseness), readings in named)
    has_buses |= any(sheet_by_synonym(name) is BUSES and not readings for name, readings in found)
    return any(readings for _, readings in found) and not has_buses


def _network_sheets(paths: list[str]) -> set[str]:
    """The CSV files whose names best match those of the plain workbook's sheets, whatever is in them."""
    named = {path: match for path in paths if (match := sheet_by_name(PurePosixPath(path).stem))}
    return {
        path
        for path, (sheet, looseness) in named.items()
        if looseness == min(other for rival, other in named.values() if rival is sheet)
    }


def meter_tables(file: InputFile, notes: list[str]) -> list[InputTable]:
    path, content, file_format = file
    if not content:
        raise ReadError(f"{path} is empty.")
    check_not_refused(file)
    if file_format in (CSV, UNKNOWN):
        return [from_csv(path, content)]
    if file_format is not WORKBOOK:
        raise ReadError(f"{path} is no meter file: it looks like {file_format.name}. Give readings as CSV or .xlsx.")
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
