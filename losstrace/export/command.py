"""The command by which someone else gets a result again, and the files that it needs."""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from losstrace.examples import EXAMPLES
from losstrace.network import Network
from losstrace.network.sources import Source
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.times import rows_between, stamp

FOLDER = "network"  # for files that came without one
_BARE = re.compile(r"[\w./:=+-]+", re.ASCII)
_LIVE_IN_DOUBLE_QUOTES = re.compile(r'["$`!\\\n]')


@dataclass(frozen=True)
class Command:
    text: str
    files: tuple[Source, ...]  # by their paths from where it is run

    def rows(self) -> list[tuple[str, str]]:
        """For a provenance. The files are written as `sha256sum` lists them."""
        files = (("Input (SHA-256 and name)", f"{file.sha256}  {file.path}") for file in self.files)
        return [("Command that reproduces this", self.text), *files]


def command(verb: str, stored: Network, options: Mapping[str, Any], *, with_readings: bool = True) -> Command | None:
    """None for a network or readings that a program made or changed. Options that are None, False or "" are left out.

    `stored` is the network before any changes among the options.
    """
    profiles = stored.profiles if with_readings else None
    if not stored.files or stored.changes or stored.billing_files is None or (profiles and profiles.files is None):
        return None
    tables = _apart([*((profiles.files or ()) if profiles else ()), *stored.billing_files])
    if len(stored.files) == 1 and (name := stored.files[0].example):
        network, files = name, tables
    elif len(stored.files) == 1:
        own = _apart(stored.files)
        network, files = _path(own[0].path), (*own, *tables)
    else:
        folder = "" if stored.files[0].example else PurePosixPath(stored.files[0].path).parent.name
        folder = folder or FOLDER
        own = tuple(sorted(file._replace(path=f"{folder}/{PurePosixPath(file.path).name}") for file in stored.files))
        network, files = _path(folder), (*own, *tables)
    words = ["losstrace", verb, network, *(_path(file.path) for file in tables)]
    return Command(" ".join([*map(quoted, words), *_options(options)]), files)


def settle_command(
    result: Settlement, stored: Network, changes: Iterable[str], options: Mapping[str, Any]
) -> Command | None:
    """That of a workbook. `options` are those that the settlement does not know of."""
    ends = {name: options[name] for name in ("start", "end") if options.get(name)} or period_ends(result)
    if ends is None:
        return None
    chosen = {
        "method": result.method.name,
        "load_share": result.load_share or None,
        "exempt": result.exempt,
        "group": result.groups and result.groups.by,
        "change": list(changes),
        "q_limits": result.period.q_limits,
        "follow_load": result.period.follow_load,
        "fill_from_boundary": result.period.estimates is not None,
    }
    return command(
        "settle", stored, {**chosen, "start": None, "end": None, **options, **ends, "output": "reproduced.xlsx"}
    )


def period_ends(result: Settlement) -> dict[str, str] | None:
    """Its `start` and `end`, where it needs them. None if one is in the hour that the clocks repeat, and so unclear."""
    intervals, rows = result.period.intervals, result.rows
    places = {"start": rows[0], "end": rows[-1] + 1}
    ends = {name: _time(intervals, row) for name, row in places.items() if 0 < row < len(intervals)}
    return ends if np.array_equal(rows_between(intervals, **ends), rows) else None


def quoted(word: str) -> str:
    """For a POSIX shell; and for Windows' too, unless the word has a character that double quotes do not tame.

    >>> print(*map(quoted, ["G2:p=80", "North yard", 'a "b" c']))
    G2:p=80 "North yard" 'a "b" c'
    """
    if _BARE.fullmatch(word):
        return word
    return shlex.quote(word) if _LIVE_IN_DOUBLE_QUOTES.search(word) else f'"{word}"'


def _options(options: Mapping[str, Any]) -> Iterable[str]:
    for name, given in options.items():
        flag = "-o" if name == "output" else f"--{name.replace('_', '-')}"
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is True:
                yield flag
            elif value is not None and value is not False and value != "":
                text = repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
                yield f"{flag}{'=' if text.startswith('-') else ' '}{quoted(text)}"


def _apart(files: Iterable[Source]) -> tuple[Source, ...]:
    """By their names alone, but for those that need a folder to tell them apart."""
    files = list(files)
    names = [PurePosixPath(file.path).name for file in files]
    return tuple(
        file._replace(path=name if names.count(name) == 1 else f"{number}/{name}")
        for number, (file, name) in enumerate(zip(files, names, strict=True), start=1)
    )


def _path(path: str) -> str:
    """So that it is taken neither for an option nor for an example."""
    return f"./{path}" if path.startswith("-") or path in EXAMPLES else path


def _time(intervals: pd.DataFrame, row: int) -> str:
    return stamp(intervals.index[row]).removesuffix(" 00:00")
