"""Where a network may come from: paths on this computer, and other tools' objects."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.readers.archives import is_clutter
from losstrace.readers.file_format import suffix_of
from losstrace.readers.files import LARGE_BYTES, counted_size, read_files, with_meter_files
from losstrace.readers.limits import check_file_count, check_file_size, check_unpacked_size
from losstrace.readers.matpower import read_case
from losstrace.readers.meters.reader import with_meter_tables
from losstrace.readers.meters.tables import from_frame
from losstrace.readers.pandapower_net import read_net
from losstrace.readers.workbook import CSV


class NoSuchFile(ReadError):
    """A path does not exist. A caller may then try it as the name of an example."""


def read_source(source: object) -> Network:
    """Read a file, a folder, a list of files, a pandapower net or a PYPOWER dict."""
    if isinstance(source, str | os.PathLike):
        return read_files(files_at(source))
    if isinstance(source, list | tuple) and all(isinstance(path, str | os.PathLike) for path in source):
        return read_files(_contents(list(map(Path, source))))
    if isinstance(source, Mapping):
        if "sn_mva" in source and "ext_grid" in source:
            return read_net(source)
        return read_case("case", source)
    raise ReadError(
        f"A network cannot be read from a value of type {type(source).__name__}. Give a path, "
        "an example's name, a pandapower net or a PYPOWER dict."
    )


def with_profiles(network: Network, source: object) -> Network:
    """The network with the profiles of a DataFrame, a meter file, or a folder or list of them."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return with_meter_tables(network, [from_frame(pd.DataFrame(source))])
    given = source if isinstance(source, list | tuple) else [source]
    paths = [path for path in given if isinstance(path, str | os.PathLike)]
    if not paths or len(paths) < len(given):
        raise ReadError(f"Profiles cannot be read from this {type(source).__name__}. Give a DataFrame or a path.")
    return with_meter_files(network, [file for path in paths for file in files_at(path)])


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
