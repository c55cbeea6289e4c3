"""Where a network may come from: paths on this computer, and other tools' objects."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from pathlib import Path

import pandas as pd

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.readers.archives import is_clutter
from losstrace.readers.billing_files import Kind, kinds_in
from losstrace.readers.file_format import Files, suffix_of
from losstrace.readers.files import LARGE_BYTES, counted_size, read_files, with_files
from losstrace.readers.limits import check_file_count, check_file_size, check_unpacked_size
from losstrace.readers.matpower import read_case
from losstrace.readers.meter_files import is_meter_file
from losstrace.readers.meters.reader import with_meter_tables
from losstrace.readers.meters.tables import from_frame
from losstrace.readers.pandapower_net import read_net
from losstrace.readers.pypsa_net import is_pypsa_network, read_pypsa
from losstrace.readers.registry import identify
from losstrace.readers.workbook import CSV, WORKBOOK

SAMPLED_ROWS = 10  # of a DataFrame, to tell what it holds


class NoSuchFile(ReadError):
    """A path does not exist. A caller may then try it as the name of an example."""


class Content(Enum):
    READINGS = auto()
    BILLING = auto()  # customers, a tariff or prices
    OTHER = auto()


def read_source(source: object) -> Network:
    """Read a file, a folder, a list of files, a pandapower net, a PyPSA network or a PYPOWER dict."""
    if isinstance(source, str | os.PathLike):
        return read_files(files_at(source))
    if isinstance(source, list | tuple) and all(isinstance(path, str | os.PathLike) for path in source):
        return read_files(_contents(list(map(Path, source))))
    if is_pypsa_network(source):
        return read_pypsa(source)
    if isinstance(source, Mapping):
        if "sn_mva" in source and "ext_grid" in source:
            return read_net(source)
        return read_case("case", source)
    raise ReadError(
        f"A network cannot be read from a value of type {type(source).__name__}. Give a path, "
        "an example's name, a pandapower net, a PyPSA network or a PYPOWER dict."
    )


def with_profiles(network: Network, source: object) -> Network:
    return with_tables(network, profile_sources(source))


def profile_sources(source: object) -> list[object]:
    """A DataFrame, a meter file, or a folder or list of them, as a list."""
    given = source if isinstance(source, list | tuple) else [source]
    if not given or not all(isinstance(part, str | os.PathLike | pd.DataFrame | pd.Series) for part in given):
        raise ReadError(f"Profiles cannot be read from this {type(source).__name__}. Give a DataFrame or a path.")
    return list(given)


def with_tables(network: Network, sources: Sequence[object]) -> Network:
    """The network with the customers, tariff, prices and meter readings in these paths and DataFrames."""
    files, frames, has_billing_frame = list[tuple[str, bytes]](), [], False
    for source in sources:
        if isinstance(source, str | os.PathLike):
            files += files_at(source)
        elif not isinstance(source, pd.DataFrame | pd.Series):
            raise ReadError(f"A {type(source).__name__} is no table. Give a DataFrame or a path.")
        elif kinds_in(identify(*_as_file(source[:SAMPLED_ROWS]))):
            files, has_billing_frame = [*files, _as_file(source)], True
        else:
            frames.append(from_frame(pd.DataFrame(source)))
    before, network = network.profiles, with_files(network, files) if files else network
    if frames and network.profiles and network.profiles.shapes is not (before and before.shapes):
        raise ReadError("Give the meter readings either as files or as DataFrames.")
    network = with_meter_tables(network, frames) if frames else network
    return replace(network, billing_files=None) if has_billing_frame else network


def check_kind(source: object, kinds: set[Kind], argument: str) -> None:
    """Refuses a path or a DataFrame that is not what it was passed as."""
    if not isinstance(source, str | os.PathLike | pd.DataFrame | pd.Series):
        raise ReadError(f"`{argument}` takes a DataFrame or a path, not a {type(source).__name__}.")
    files: Files = files_at(source) if isinstance(source, str | os.PathLike) else [_as_file(source)]
    for file in files:
        if not kinds & kinds_in(identify(*file)):
            needs = next(kind for kind in Kind if kind in kinds).value
            raise ReadError(f"{file[0]} will not do for `{argument}`. Such a table has {needs}.")


def content_at(source: str | os.PathLike[str]) -> Content:
    """What a file holds, going by its start. A folder, and whatever cannot be read, is of other content."""
    path = Path(source)
    try:
        if not path.is_file():
            return Content.OTHER
        with path.open("rb") as stream:
            is_workbook = suffix_of(path.name) in WORKBOOK.suffixes
            file = identify(path.name, stream.read(-1 if is_workbook else LARGE_BYTES))
    except (OSError, ValueError, ReadError):
        return Content.OTHER
    return Content.BILLING if kinds_in(file) else Content.READINGS if is_meter_file(file) else Content.OTHER


def _as_file(frame: pd.DataFrame | pd.Series) -> tuple[str, bytes]:
    table = pd.DataFrame(frame)
    if table.index.dtype.kind == "M" and table.index.name is None:
        table = table.rename_axis("Time")
    return "DataFrame.csv", table.to_csv(index=any(table.index.names), float_format="%.15g").encode()


def files_at(source: str | os.PathLike[str]) -> list[tuple[str, bytes]]:
    """The name and content of a file, or of each file in a folder."""
    path = Path(source)
    try:
        if source == "" or not path.exists():
            raise NoSuchFile(f"There is no file '{source}'.")
        if not path.is_dir():
            return _contents([path])
        inside = sorted(entry for entry in path.iterdir() if entry.is_file() and not is_clutter(entry.name))
    except OSError as error:
        raise ReadError(f"{path} cannot be read: {error.strerror}.") from error
    folder = path.resolve().name
    if not inside:
        raise ReadError(f"The folder {path} holds no files.")
    return [(f"{folder}/{name}", content) for name, content in _contents(inside)]


def _contents(paths: list[Path]) -> list[tuple[str, bytes]]:
    check_file_count("The folder or list", len(paths))
    files, total = [], 0
    for path in paths:
        try:
            size = path.stat().st_size
            if size >= LARGE_BYTES and path.is_file() and suffix_of(path.name) in CSV.suffixes:
                with path.open("rb") as stream:
                    size = counted_size(path.name, size, stream.read(LARGE_BYTES))
            total += size
            check_file_size(path.name, size)
            check_unpacked_size("The folder or list", total)
            if not path.is_file():
                raise ReadError(f"{path} is not an ordinary file.")
            files.append((path.name, path.read_bytes()))
        except OSError as error:
            raise ReadError(f"{path} cannot be read: {error.strerror}.") from error
    return files
