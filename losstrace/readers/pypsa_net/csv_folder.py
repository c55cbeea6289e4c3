"""The tables in a folder that PyPSA's export_to_csv_folder wrote."""

import csv
import io
import re
from pathlib import PurePosixPath

import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.file_format import Files
from losstrace.readers.limits import MAX_ARRAY_CELLS
from losstrace.readers.pypsa_net.tables import COMPONENTS, Tables, is_used, several_networks
from losstrace.readers.text import decode
from losstrace.readers.timeseries.limits import check_profile_size

_OTHERS = ("network", "snapshots", "investment_periods", "scenarios", "sub_networks", "global_constraints", "shapes")
_OWN_NAME = re.compile(rf"({'|'.join(COMPONENTS + _OTHERS)})(-[\w-]+)?\.csv|(crs|meta)\.json")
_VERSION = re.compile(rb"[^\n]*\bpypsa_version\b")


def folder_members(files: Files) -> set[str]:
    """The paths of PyPSA's own files. Its buses.csv and lines.csv share their names with the plain workbook's."""
    paths = [(PurePosixPath(path), content) for path, content in files]
    folders = {path.parent for path, content in paths if path.name == "network.csv" and _VERSION.match(content)}
    return {
        path
        for (path, _), (parts, _) in zip(files, paths, strict=True)
        if parts.parent in folders and _OWN_NAME.fullmatch(parts.name)
    }


def folder_tables(name: str, files: Files) -> Tables:
    by_stem = {PurePosixPath(path).stem: (path, content) for path, content in files}
    if len(by_stem) < len(files):
        raise ReadError(f"{name} holds more than one PyPSA network. Give one network at a time.")
    if "scenarios" in by_stem:
        raise several_networks(name, "scenarios")
    snapshots = _table(*by_stem["snapshots"]) if "snapshots" in by_stem else pd.DataFrame(index=["now"])
    if "period" in (snapshots.index.name, *snapshots.columns):
        raise several_networks(name, "investment periods")
    static = {part: _table(*by_stem[part]) for part in COMPONENTS if part in by_stem}
    series = {}
    for stem, (path, content) in by_stem.items():
        part, _, attribute = stem.partition("-")
        if is_used(part, attribute):
            table = _table(path, content, float)
            if not table.index.equals(snapshots.index):
                raise ReadError(f"{path} must have the rows of snapshots.csv, in the same order.")
            series[part, attribute] = table
    labels = pd.Index(snapshots["snapshot"]) if "snapshot" in snapshots else snapshots.index
    return Tables(name, snapshots.set_axis(_typed(labels)), static, series)


def _table(path: str, content: bytes, cells: type = str) -> pd.DataFrame:
    """The first column is the index, and is text like the titles: a bus may be called 01 or NA."""
    text = decode(path, content)
    try:
        titles = next(csv.reader(io.StringIO(text)), [""]) or [""]
        check_profile_size(path, 1, len(titles))
        if (count := len(titles) * text.count("\n")) > MAX_ARRAY_CELLS:
            raise ReadError(f"{path} has {count:,} cells; the limit is {MAX_ARRAY_CELLS:,}. Save it as a .nc file.")
        columns = [str(at) for at in range(len(titles))]
        table = pd.read_csv(
            io.StringIO(text),
            header=0,
            names=columns,
            dtype={at: str if at == "0" else cells for at in columns},
            keep_default_na=False,
            na_values={at: ["", "nan", "NaN"] for at in columns[1:] if cells is float},
        )
        if not isinstance(table.index, pd.RangeIndex):
            raise ValueError("its rows have more cells than it has titles")
    except (ValueError, csv.Error) as error:
        raise ReadError(f"{path} cannot be read as PyPSA's table: {str(error).strip()[:100]}.") from error
    return table.set_index("0").rename_axis(titles[0]).set_axis(pd.Index(titles[1:], dtype=object), axis=1)


def _typed(labels: pd.Index) -> pd.Index:
    """Snapshots are numbers, times or else names."""
    try:
        if labels.str.fullmatch(r"-?\d{1,15}").all():
            return labels.astype("int64")
        if labels.str.match(r"\d{4}-\d\d-\d\d").all():
            return pd.to_datetime(labels, format="ISO8601", utc=bool(labels.str.contains(r":\d\d[+-]\d").any()))
    except ValueError:
        pass
    return labels
