"""Sorts a set of files into a network, meter readings, rates and billing tables, and reads them into one Network."""

import hashlib
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.meters import MeterLinks
from losstrace.network.sources import Source
from losstrace.network.tariffs import with_tariffs
from losstrace.readers.archives import unzip
from losstrace.readers.billing_files import billing_files_among, with_billing_files
from losstrace.readers.file_format import Files, InputFile
from losstrace.readers.limits import MAX_ZIP_DEPTH, MB, check_file_count, check_file_size, check_unpacked_size
from losstrace.readers.matpower import MATPOWER_BINARY, MATPOWER_TEXT
from losstrace.readers.matpower_changes import CHANGE_TABLE, with_change_table
from losstrace.readers.meter_files import is_meter_file, is_txt, meter_files_among, meter_tables
from losstrace.readers.meters.reader import with_meter_tables, with_optional_profiles
from losstrace.readers.pandapower_net import PANDAPOWER_JSON
from losstrace.readers.rate_files import rate_files_among, with_rate_files
from losstrace.readers.registry import ZIP, check_not_refused, format_list, identify, identify_together
from losstrace.readers.timeseries.limits import check_csv_size
from losstrace.readers.workbook import CSV, WORKBOOK, network_sheets
from losstrace.support.words import listed

LARGE_BYTES = 4 * MB
_UNNAMED = "network"


def read_files(files: Files) -> Network:
    """The one network in these files, with the profiles in any meter files among them.

    They are given as names and contents. Nothing is read from or written to a disk.
    """
    if not files:
        raise ReadError("No file was given.")
    network, given = _read_files(files), _sources(files)
    profiles = network.profiles
    meters = (profiles.files or ()) if profiles else ()
    billing = network.billing_files or ()
    own = tuple(source for source in given if source not in (*meters, *billing))
    if len(own) != 1 or len(own) + len(meters) + len(billing) != len(given):  # then the files cannot be given apart
        own, meters, billing = given, (), ()
    return replace(network, files=own, billing_files=billing, profiles=profiles and replace(profiles, files=meters))


def _read_files(files: Files) -> Network:
    check_file_count(_names(files)[0], len(files))
    for path, content in files:
        check_file_size(path, counted_size(path, len(content), content))
    found = unpacked(files)
    if len(billing := billing_files_among(found)) == len(found) > 0:
        advice = "Give it together with the network's files."
        raise ReadError(f"{_names(files)[0]} holds customers, a tariff or prices, but no network. {advice}")
    found = [file for file in found if file not in billing]
    files = [file for file in files if file not in _contents(billing)]
    subject, name = _names(files)
    meters = meter_files_among(found)
    rates = rate_files_among([file for file in found if file not in meters])
    rest = [file for file in found if file not in meters and file not in rates]
    try:
        network, used = _read_network(subject, rest)
    except ReadError as error:
        if found and all(map(is_meter_file, found)):
            advice = "Give them together with the network's files."
            raise ReadError(f"{subject} holds meter readings but no network. {advice}") from error
        raise
    network_format = used[0].format
    change_tables = [file for file in rest if file.format is CHANGE_TABLE]
    change_tables = change_tables if network_format in (MATPOWER_TEXT, MATPOWER_BINARY) else []
    for table in change_tables:
        if network.profiles is None:  # a table of outages may lie beside that of the hours
            network = with_optional_profiles(network, partial(with_meter_files, network, _contents([table])))
            used.append(table)
    if name == _UNNAMED and (rates or change_tables):
        name = _names(_contents(used[:1]))[1]
    network = with_rate_files(network, rates)
    unread = [file.path for file in rest if file not in used]
    notes = (f"Not read, being no part of the network: {listed(unread)}.",) if unread else ()
    network = replace(network, name=name, notes=network.notes + notes, checksum=_checksum(files))
    network = _with_billing(network, billing, beside=used[0])
    if not meters:
        return network

    readings = _contents(meters)
    # These need not be meant as readings, so their faults are only noted: further tables beside a network's CSV
    # files, text files beside any network, and whatever is packed into the zip of a format that has side files.
    are_optional = all(file.format is CSV and (network_format is CSV or is_txt(file)) for file in meters)
    if are_optional or (network_format.has_side_files and not any(file in files for file in readings)):
        return with_optional_profiles(network, partial(with_meter_files, network, readings))
    if (own := [file for file in files if file not in readings]) and len(own) < len(files):
        network = replace(network, name=name if rates else _names(own)[1], checksum=_checksum(own))
    if any(file.format in (CSV, WORKBOOK) for file in meters):
        return with_meter_files(network, readings)
    # A stored upload may hold these from before their formats were read, and must still open.
    return with_optional_profiles(network, partial(with_meter_files, network, readings), is_meant=True)


def with_files(network: Network, files: Files) -> Network:
    """The network with the customers, tariff, prices and meter readings in these files."""
    found = unpacked(files)
    billing = billing_files_among(found, has_network=True)
    if not billing:
        return with_meter_files(network, files)
    network, rest = _with_billing(network, billing), [file for file in found if file not in billing]
    if rest:
        network = with_meter_files(network, _contents(rest))
    if all(file in files for file in _contents(found)):
        return network
    # What was zipped together cannot be given apart.
    profiles = replace(network.profiles, files=()) if rest and network.profiles else network.profiles
    return replace(network, profiles=profiles, billing_files=_sources(files))


def _with_billing(network: Network, files: list[InputFile], beside: InputFile | None = None) -> Network:
    sources = None if network.billing_files is None else (*network.billing_files, *_sources(_contents(files)))
    return replace(with_billing_files(network, files, beside), billing_files=sources)


def with_meter_files(network: Network, files: Files, links: MeterLinks | None = None) -> Network:
    """The network with the profiles in these files, in place of any that it has."""
    found, before = unpacked(files), network.profiles
    if [file.format for file in found] == [CHANGE_TABLE]:
        network = with_change_table(network, found[0].path, found[0].content)
        network = replace(network, profiles=network.profiles and with_tariffs(network.profiles, network.tariffs))
    else:
        notes: list[str] = []
        found.sort(key=lambda file: (file.path, file.content))
        tables = [table for file in found for table in meter_tables(file, notes)]
        network = with_meter_tables(network, tables, _checksum(files), notes, links)
    is_kept = before and network.profiles and network.profiles.shapes is before.shapes  # they held only states
    earlier = before.files if before and is_kept else ()
    sources = None if earlier is None else (*earlier, *_sources(files))
    return replace(network, profiles=network.profiles and replace(network.profiles, files=sources))


def without_meter_files(files: Files) -> list[tuple[str, bytes]]:
    """The files other than meter files. Zips are unpacked only if one of them holds readings."""
    found = unpacked(files)
    billing = billing_files_among(found)
    readings = _contents(meter_files_among([file for file in found if file not in billing]))
    given = files if all(file in files for file in readings) else _contents(found)
    return [file for file in given if file not in readings]


def counted_size(path: str, size: int, start: bytes) -> int:
    """What a file adds towards the limits on size. A large CSV file of meter readings has a limit of its own."""
    if size < LARGE_BYTES or start.startswith(b"PK"):
        return size
    if (file := identify(path, start)).format is not CSV or not is_meter_file(file):
        return size
    check_csv_size(path, size)
    return 0


def _contents(files: list[InputFile]) -> Files:
    return [(file.path, file.content) for file in files]


def _names(files: Files) -> tuple[str, str]:
    """What messages call the files, and the name of their network."""
    paths = [path for path, _ in files]
    if len(paths) == 1:
        return paths[0], PurePosixPath(paths[0]).stem or _UNNAMED
    folders = {PurePosixPath(path).parent.name for path in paths}
    folder = folders.pop() if len(folders) == 1 else ""
    return folder or "The set of files", folder or _UNNAMED


def _sources(files: Files) -> tuple[Source, ...]:
    return tuple(Source(path, hashlib.sha256(content).hexdigest()) for path, content in files)


def _checksum(files: Files) -> str:
    """SHA-256 of a single file's content, or of several files' sorted digests."""
    digests = sorted(hashlib.sha256(content).hexdigest() for _, content in files)
    return digests[0] if len(files) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()


def unpacked(files: Files) -> list[InputFile]:
    """The files, with each zip replaced by its members. Zips may be nested, as those of CGMES are."""
    subject, found, size, count = _names(files)[0], [], 0, len(files)
    waiting = [(path, content, 0) for path, content in reversed(files)]
    while waiting:
        path, content, depth = waiting.pop()
        if (file := identify(path, content)).format is not ZIP:
            found.append(file)
            continue
        if depth == MAX_ZIP_DEPTH:
            raise ReadError(f"{subject} has zips inside zips, deeper than the limit of {MAX_ZIP_DEPTH}. Unpack it.")
        members = unzip(path, content, unpacked_before=size)
        size, count = size + sum(len(inner) for _, inner in members), count + len(members)
        check_file_count(subject, count - 1)
        waiting += [(inner_path, inner, depth + 1) for inner_path, inner in reversed(members)]
    check_unpacked_size(subject, sum(counted_size(path, len(content), content) for path, content, _ in found))
    return identify_together(found)


def _read_network(subject: str, files: list[InputFile]) -> tuple[Network, list[InputFile]]:
    """The network, and those of the files that make it up."""
    if not any(file.content for file in files):
        raise ReadError(f"{subject} is empty.")
    used = [file for file in files if file.format.read]
    if any(file.format.has_side_files for file in used):
        used = [file for file in used if file.format not in (CSV, WORKBOOK, PANDAPOWER_JSON)]
    others = [file for file in used if not file.format.gives_way]
    if any(file.format is not CSV for file in others) or network_sheets([file.path for file in others]):
        used = others
    if not any(file.format is CSV and not is_txt(file) for file in used):
        used = [file for file in used if file.format is not CSV] or used  # a README.txt beside a case
    if not used or not (read := used[0].format.read):
        for file in files:
            check_not_refused(file)
        raise ReadError(f"{subject} is in no format that can be read. The formats are {format_list()}.")
    if len(used) > 1 and not all(file.format is used[0].format and file.format.several_files for file in used):
        raise ReadError(
            f"{subject} holds more than one network, or files of different formats: "
            f"{listed([file.path for file in used])}. Give one network at a time."
        )
    try:
        return read(subject if len(used) > 1 else used[0].path, _contents(used)), used
    except ReadError:
        if all(file.format is CSV and is_txt(file) for file in used):  # a README.txt beside what was meant
            for file in files:
                check_not_refused(file)
        raise
