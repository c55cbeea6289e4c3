"""Adds readings and other tables to a network that the server has. They are stored as a new upload, whole in itself."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.readers.attachments import sorted_files
from losstrace.readers.files import read_files, with_files, with_meter_files
from losstrace.readers.registry import identify
from losstrace.readers.workbook import CSV
from losstrace.server.meter_choices import CHOICES_FILE
from losstrace.server.store import Files
from losstrace.support.notes import Code, about, warning


class Read(NamedTuple):
    network: Network
    files: Files | None = None  # what is to be stored, unless that is what was sent
    fault: ReadError | None = None  # of the tables that came with the network, which opens without them


def example_files(network: Network, keeps_readings: bool = False) -> Files:
    """A network that has no stored files, as a plain workbook."""
    from losstrace.export.convert_profiles import profile_sheets
    from losstrace.export.convert_sheets import network_sheets
    from losstrace.support.spreadsheet import xlsx_bytes

    is_example = network.files and network.files[0].example and not network.changes
    path = network.files[0].path if is_example else network.name  # by which a statement's command names the example
    sheets = network_sheets(replace(network, profiles=None))
    sheets = [*sheets, *profile_sheets(network)] if keeps_readings else sheets
    return [(f"{path}.xlsx", xlsx_bytes(sheets))]


def read_joined(own: Files, added: Files) -> Read:
    """A network's files with further tables. A customers' table, a tariff or prices replace those that it has."""
    new, old = sorted_files(added), sorted_files(own)
    kinds = {kind for file, its in new.billing.items() if file[0] != CHOICES_FILE for kind in its}
    replaced = [file for file, its in old.billing.items() if file[0] != CHOICES_FILE and its & kinds]
    names = {name for name, _ in added if name == CHOICES_FILE}
    kept = [file for file in (old.all if replaced else own) if file not in replaced and file[0] not in names]
    tables = [*new.billing, *new.rates]
    readings = [file for file in (new.all if tables else added) if file not in tables]
    files = [*kept, *tables]
    return Read(_read_together(files, readings) if readings else read_files(files), [*files, *readings])


def _read_together(files: Files, readings: Files) -> Network:
    """Read the files as the stored upload will be read. Refused unless that takes `readings` as meter files."""
    with suppress(ReadError):
        network = read_files([*files, *readings])
        if network.profiles is not None and network.profiles.checksum:
            return network
    with_meter_files(read_files(files), readings)  # says what is wrong with them
    raise ReadError(
        f"{readings[0][0]} cannot be told from the network's own files. Name it meters.csv or meters.xlsx, and head "
        "its first column Time."
    )


def read_sparing_network(files: Files) -> Read:
    """The network in these files. If the tables beside it are faulty, it is read without them."""
    try:
        network = read_files(files)
    except ReadError as error:
        found = sorted_files(files)
        for left_out in (found.readings, [*found.readings, *found.billing]):
            if left_out and (kept := [file for file in found.all if file not in left_out]):
                with suppress(ReadError):
                    return Read(read_files(kept), kept, error)
        # A table may be too faulty to be known for readings.
        tables = [file for file in found.all if identify(*file).format is CSV]
        if tables and (kept := [file for file in found.all if file not in tables]):
            with suppress(ReadError):
                network = read_files(kept)
                return Read(network, kept, _fault(network, tables) or error)
        raise
    if about(network.notes, Code.READINGS_NOT_READ) and (readings := sorted_files(files).readings):
        return Read(network, fault=_fault(network, readings))
    return Read(network)


def read_stored(files: Files) -> Read:
    """An upload opens even if a later release finds a fault in its tables."""
    network, kept, fault = read_sparing_network(files)
    if kept and fault:
        network = replace(network, notes=(*network.notes, warning(f"Not read: {fault}", Code.READINGS_NOT_READ)))
    return Read(network)


def _fault(network: Network, tables: Files) -> ReadError | None:
    try:
        with_files(network, tables)
    except ReadError as error:
        return error
    return None
