"""Splits a heading of equipment data, such as "R at 20°C (ohm/km)", into its name, its unit and its remarks."""

import re
from functools import lru_cache
from typing import NamedTuple

from losstrace.readers.tabular.units import UNITS, parse_unit
from losstrace.readers.tabular.words import LONGEST_HEADER, compact, fold_accents, words

LONGEST_UNIT_IN_WORDS = 5

_FOOTNOTE_MARK = re.compile(r"[*†‡]+\)?|[⁽(]?[¹²³⁴]+[⁾)]?\s*$")
# A temperature, a frequency, a year, or what goes without saying.
_CONDITION = re.compile(
    r"(?:\b(?:at|bei|a)\s+|@\s*)?\d+\s*(?:(?:°|deg\w*)\s*[cf]?|o?c|hz)(?![a-z])|(?<![^\W_])(?:19|20)\d\d(?![^\W_])"
    r"|\b(?:3|three)[- ]?(?:phase|ph|φ)\b|\b(?:line|phase)[- ]to[- ](?:line|phase)\b|\bl-l\b"
)
_PER_PHASE = re.compile(r"(?:/|\b(?:per|je|pro|par|por)\b)\s*(?:phase|ph|fase)\b")
_BREAK = re.compile(r"[()\[\],;]|\s[-–]\s")


class HeadingParts(NamedTuple):
    name: tuple[str, ...]
    unit: str
    remarks: tuple[str, ...]
    condition: str
    per_phase: bool


@lru_cache(maxsize=512)  # every kind of sheet asks about the same row
def heading_parts(header: str) -> tuple[HeadingParts, ...]:
    """Every way to split the heading into a name and a unit, the longest name first."""
    text = re.sub(r"\bn\.o\b", "n/o", fold_accents(_FOOTNOTE_MARK.sub(" ", header)))  # N.O. is no number
    condition = " ".join(_CONDITION.findall(text))
    text, per_phase = _PER_PHASE.subn(" ", _CONDITION.sub(" ", text))
    first, *pieces = _BREAK.split(text)
    units = [unit for piece in pieces if (unit := parse_unit(piece))]
    remarks = tuple(piece.strip() for piece in pieces if parse_unit(piece) is None)
    name = words(first)
    if len(units) > 1:
        return ()
    ways = []
    for cut in range(len(name), max(len(name) - LONGEST_UNIT_IN_WORDS, 0) - 1, -1):
        tail = " ".join(name[cut:])
        # A unit in brackets may go on in the name, as in "Resistance per km (ohm)".
        unit = parse_unit(f"{units[0]} {tail}" if units else tail)
        if units and tail and not tail.startswith("per "):
            continue
        if unit is None and units and compact(units[0]).endswith(compact(tail)):
            unit = units[0]
        if unit is not None and (cut or unit):
            ways.append(HeadingParts(tuple(name[:cut]), unit, remarks, condition, bool(per_phase)))
    return tuple(ways)


def base_units_in(header: str) -> set[str]:
    """The base units, such as MW for kW, of the units that the heading may end in."""
    return {UNITS[parts.unit][0] for parts in heading_parts(header[:LONGEST_HEADER])}
