"""A CDF record's fields. The format defines them by columns, but files circulate with the columns shifted."""

import re
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from losstrace.readers.exchange_formats import fortran_number
from losstrace.support.words import listed

Lines = list[tuple[str, str]]  # places and texts
_Layout = Mapping[str, tuple[int, int]]  # each field's first and last column

NAME_END = 17
LONGEST_RECORD = 1000
NUMBERED = re.compile(r"\s*+([0-9]{1,15})(?![0-9])(.*)")

# After the bus's number and name.
_BUS = {"area": (19, 20), "zone": (21, 23), "type": (25, 26), "voltage": (28, 33), "angle": (34, 40)}
_BUS |= {"load MW": (41, 49), "load Mvar": (50, 59), "generation MW": (60, 67), "generation Mvar": (68, 75)}
_BUS |= {"kV": (77, 83), "set point": (85, 90), "maximum": (91, 98), "minimum": (99, 106)}
_BUS |= {"G": (107, 114), "B": (115, 122), "held bus": (124, 127)}
_BRANCH = {"from": (1, 4), "to": (6, 9), "area": (11, 12), "zone": (13, 15), "circuit": (17, 17), "type": (19, 19)}
_BRANCH |= {"R": (20, 29), "X": (30, 40), "B": (41, 50), "rating": (51, 55), "rating 2": (57, 61), "rating 3": (63, 67)}
_BRANCH |= {"control bus": (69, 72), "side": (74, 74), "ratio": (77, 82), "shift": (84, 90)}
_OPTIONAL = {"area", "zone", "circuit", "maximum", "minimum", "held bus", "control bus", "side"}
_OPTIONAL |= {"rating", "rating 2", "rating 3"}
_WHOLE = {"area", "zone", "circuit", "type", "control bus", "side"}

_AFTER_NAME = re.compile(r"(?<![0-9])[0-9]++\s++[0-9]++\s++[0-3]\s++[012]?\.[0-9]")  # area, zone, type and voltage
_WORD = re.compile(r"-?(?:[eEdD]-|[^\s,-])++|-")  # a minus may fill the gap between two numbers


def bus_records(lines: Lines, notes: list[str], problems: list[str]) -> pd.DataFrame:
    numbered, rests = [], []
    for place, line in lines:
        if not (found := NUMBERED.match(line)):
            problems.append(f"{place}: a bus record must start with its number.")
            continue
        end = _name_end(line, found.end(1))
        numbered.append((str(int(found[1])), line[found.end(1) : end].strip(" \t,")))
        rests.append((place, " " * end + line[end:]))
    table = _records(rests, _BUS, notes, problems)
    for odd in table[~table["type"].isin(range(4))].itertuples():
        problems.append(f"{odd.place}: a bus type must be from 0 to 3, not {odd.type:g}.")
    return table.join(pd.DataFrame(numbered, columns=["id", "name"], dtype=object))


def branch_records(lines: Lines, notes: list[str], problems: list[str]) -> pd.DataFrame:
    return _records(lines, _BRANCH, notes, problems)


def _name_end(line: str, start: int) -> int:
    after = _AFTER_NAME.search(line, start)
    # A number at the end of the name can pass for an area that is blank or touches the zone.
    if after is None or (after.start() < NAME_END and _fits_columns(" " * NAME_END + line[NAME_END:], _BUS)):
        return NAME_END
    return after.start()


def _records(lines: Lines, layout: _Layout, notes: list[str], problems: list[str]) -> pd.DataFrame:
    """The records as a table. A blank field is 0, and the column `untyped` says whether the type was blank."""
    rows, doubtful = [], []
    for place, line in lines:
        words, is_sure = _words(line[:LONGEST_RECORD], layout)
        if not is_sure:
            doubtful.append(place)
        given = dict.fromkeys(layout, "") | dict(zip(layout, words, strict=False))
        values = {field: fortran_number(word or "0") for field, word in given.items()}
        for field in layout:
            if values[field] is None and field not in _OPTIONAL:
                problems.append(f"{place}: {given[field][:40]!r} is not a number ({field}).")
        rows.append([*(value or 0.0 for value in values.values()), not given["type"]])
    if doubtful:
        notes.append(
            f"Check what neither keeps to the format's columns nor fills its fields word by word: {listed(doubtful)}."
        )
    table = pd.DataFrame(rows, columns=[*layout, "untyped"], dtype=float)
    return table.assign(place=np.array([place for place, _ in lines], dtype=object))


def _words(line: str, layout: _Layout) -> tuple[list[str], bool]:
    """The line's fields, cut by columns if it keeps to them and else word by word, and whether the cut is certain."""
    if _fits_columns(line, layout):
        return _columns(line, layout), True
    words = _WORD.findall(line)
    fits = _fit(words, layout)
    if fits and len(words) >= len(layout.keys() - {"held bus"}):
        return words, True
    # Blank or touching fields leave only the columns to go by.
    strictly = [line[first - 1 : last].strip() for first, last in layout.values()]
    if _fit(strictly, layout) and (not fits or "" in strictly[: len(words)]):
        return strictly, False
    return words, False


def _fit(words: list[str], layout: _Layout) -> bool:
    """Whether every word suits its field. Stars do, since Fortran prints them for a number that overflows."""
    return all(
        not word.strip("*") or (word.isdigit() if field in _WHOLE else fortran_number(word) is not None)
        for field, word in zip(layout, words, strict=False)
    )


def _columns(line: str, layout: _Layout) -> list[str]:
    """The line cut at the end of each field, so that a field includes the gap before it."""
    return [line[start:end].strip() for start, end in pairwise([0, *(last for _, last in layout.values())])]


def _fits_columns(line: str, layout: _Layout) -> bool:
    """Whether each field holds a number or nothing, and no number runs across the end of a field."""
    if "\t" in line or not _fit(_columns(line, layout), layout):
        return False
    ends = [last for field, (_, last) in layout.items() if field != "area"]  # a zone of three digits touches the area
    crossing = (word[0] for word in _WORD.finditer(line) if any(word.start() < end < word.end() for end in ends))
    return all(fortran_number(word) is None for word in crossing)
