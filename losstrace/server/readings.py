"""Adds a meter file to a network that the server has. The two are stored as a new upload, whole in itself."""

from contextlib import suppress
from dataclasses import replace

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.readers.files import read_files, with_meter_files, without_meter_files
from losstrace.server.store import Files


def own_files(network: Network, stored: Files) -> Files:
    """A network's files without its meter files. An example, which has none stored, becomes a plain workbook."""
    if stored:
        return without_meter_files(stored)
    from losstrace.export.convert_sheets import network_sheets
    from losstrace.support.spreadsheet import xlsx_bytes

    is_example = network.files and network.files[0].example and not network.changes
    path = network.files[0].path if is_example else network.name  # by which a statement's command names the example
    return [(f"{path}.xlsx", xlsx_bytes(network_sheets(replace(network, profiles=None))))]


def read_together(files: Files, readings: Files) -> Network:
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
