"""Tells meter files from a network's own files, and reads their tables."""

from losstrace.errors import ReadError
from losstrace.readers.file_format import InputFile, suffix_of
from losstrace.readers.registry import METER_FORMATS, UNKNOWN, check_not_refused
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.workbook import CSV, WORKBOOK, network_sheets


def is_txt(file: InputFile) -> bool:
    """A .txt file counts as CSV, but may as well be a README."""
    return suffix_of(file.path) == "txt"


def meter_files_among(files: list[InputFile]) -> list[InputFile]:
    readable = [file for file in files if file.format.read or file.format.meters]
    tables = [file for file in readable if file.format.meters]
    if len(readable) < 2:
        return []
    meters = [file for file in tables if is_meter_file(file)]
    if len(tables) < len(readable):  # beside another format, an empty table is an export that failed
        meters += [file for file in tables if not file.content and not is_txt(file)]
    if any(file.format is not CSV for file in readable if file not in meters):
        return meters
    if all(is_txt(file) for file in readable if file.format is not WORKBOOK) and len(meters) < len(readable):
        return [file for file in meters if file.format is CSV]  # the workbook must be the network
    own = network_sheets([file.path for file in tables if file.format is CSV])
    return [file for file in meters if file.path not in own]


def is_meter_file(file: InputFile) -> bool:
    try:
        return file.format.meters is not None and file.format.meters.has_readings(file.path, file.content)
    except ReadError:
        return False


def meter_tables(file: InputFile, notes: list[str]) -> list[InputTable]:
    if not file.content:
        raise ReadError(f"{file.path} is empty.")
    check_not_refused(file)
    if not (reader := (CSV if file.format is UNKNOWN else file.format).meters):
        raise ReadError(
            f"{file.path} is no meter file: it looks like {file.format.name}. Give readings as {METER_FORMATS}."
        )
    return reader.tables(file.path, file.content, notes)
