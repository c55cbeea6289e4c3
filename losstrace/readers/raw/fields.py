"""Splits RAW lines into fields. Commas or blanks separate them, either quote holds text, and / starts a comment."""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from losstrace.readers.exchange_formats import fortran_number
from losstrace.readers.raw.case import Case
from losstrace.readers.raw.layouts import SKIPPED, SKIPPED_TEXT

LINES_AT_ONCE = 2000  # an irregular line sends only its own batch down the slow path

# A quote within a name, as in 'O'HARE', does not end it.
_FIELD = re.compile(r"""\s*+(?:'(.*?)'(?![^\s,/])|"(.*?)"(?![^\s,/])|([^\s,/]*+))\s*+(,?)""")
_BARE_NAME = re.compile(r"""\s*+([^\s,/'"][^,/'"]*+),""")
_PLAIN_TEXT = re.compile(r"""^[ \t]*+(?:'([^'\n]*+)'|"([^"\n]*+)"|([^\s/'"]++))[ \t]*+$""", re.MULTILINE)


def split(line: str, most: int, texts: Collection[int] = ()) -> list[str | None]:
    """The line's first fields, with None for an empty one. At the positions `texts`, a name may lack its quotes."""
    fields: list[str | None] = []
    at = 0
    while len(fields) < most:
        if len(fields) in texts and line[at - 1 : at] in ("", ",") and (bare := _BARE_NAME.match(line, at)):
            words = bare[1].split()
            if len(words) == 1 or any(fortran_number(word) is None for word in words):
                fields.append(bare[1].strip())
                at = bare.end()
                continue
        found = _FIELD.match(line, at)
        if found is None or (found[3] == "" and not found[4]):
            break
        fields.append(next((text for text in found.group(1, 2) if text is not None), found[3] or None))
        at = found.end()
    return fields


def text_positions(layout: Sequence[str], defaults: Mapping[str, float | str]) -> set[int]:
    return {at for at, name in enumerate(layout) if name == SKIPPED_TEXT or isinstance(defaults.get(name), str)}


def columns_of(
    case: Case, lines: Sequence[str], places: Sequence[str], layout: Sequence[str], defaults: Mapping[str, float | str]
) -> dict[str, np.ndarray]:
    """The named fields of lines that share a layout."""
    texts = text_positions(layout, defaults)
    read = {at: name for at, name in enumerate(layout) if name not in (SKIPPED, SKIPPED_TEXT)}
    columns = {name: np.full(len(lines), None if at in texts else np.nan) for at, name in read.items()}
    for start in range(0, len(lines), LINES_AT_ONCE):
        rows = slice(start, start + LINES_AT_ONCE)
        if plain := _plain_columns(lines[rows], len(layout), texts):
            for at in read.keys() & plain.keys():
                columns[read[at]][rows] = plain[at]
            continue
        for row, line in enumerate(lines[rows], start):
            for at, word in enumerate(split(line, len(layout), texts)):
                if at in read:
                    columns[read[at]][row] = word if at in texts else case.value(word, read[at], places[row])
    return columns


def _plain_columns(lines: Sequence[str], most: int, texts: Collection[int]) -> dict[int, np.ndarray | list[str]]:
    """The fast path, for lines as programs write them. Empty unless every field is valid and ends at a comma."""
    commas = lines[0].count(",")
    if commas < most - 1 and any(line.count(",") > commas for line in lines):
        return {}
    fields = range(min(commas + 1, most))
    dtype = [(str(at), object if at in texts else float) for at in fields]
    try:
        table = np.loadtxt(lines, dtype=dtype, delimiter=",", comments=None, usecols=fields, ndmin=1)
    except ValueError:
        return {}
    columns: dict[int, np.ndarray | list[str]] = {}
    for at in fields:
        raw = table[str(at)]
        values = list(map("".join, _PLAIN_TEXT.findall("\n".join(raw.tolist())))) if at in texts else raw
        if len(values) != len(lines) or (at not in texts and not np.isfinite(raw).all()):
            return {}
        columns[at] = values
    return columns
