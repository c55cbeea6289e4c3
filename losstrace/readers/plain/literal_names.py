"""The literal reading of the names of sheets and columns: the format's own words, however they are spelt.

It refuses what resembles a word that it knows, so a new word here could refuse a stored file. Those go in `synonyms`.
"""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import accumulate

from losstrace.readers.plain.fields import LITERAL_UNITS, SheetField, SheetFormat
from losstrace.readers.plain.sheets import SHEETS
from losstrace.readers.tabular.units import BASIC_UNIT_WORDS, UNITS
from losstrace.readers.tabular.words import LONGEST_HEADER, compact, spellings, words

SIMILAR = 0.8  # difflib's ratio: one typing error in five letters
SHORTEST_MISSPELLING = 3
LONGEST_UNIT = 24  # spelt out: microsiemensperkilometre

_UNIT_WORD = re.compile("|".join(BASIC_UNIT_WORDS))
_BRACKET = re.compile(r"[(\[].*", re.DOTALL)


_UNIT_SPELLINGS = {compact(symbol): symbol for symbol in LITERAL_UNITS.split(",")}
_UNIT_SPELLINGS |= {name.replace("perk", "k"): unit for name, unit in _UNIT_SPELLINGS.items() if "perk" in name}


def literal_unit(name: str) -> str | None:
    """The unit with this compact spelling, among those that the literal reading knows."""
    return _UNIT_SPELLINGS.get(_UNIT_WORD.sub(lambda match: BASIC_UNIT_WORDS[match[0]], name))


@dataclass(frozen=True)
class FieldMatch:
    """The field that a column's header names, and the unit that it gives."""

    field: SheetField
    unit: str
    remark: str = ""  # what else the header says, such as "at 20°C"


def _splits(header: str) -> tuple[tuple[str, str], ...]:
    """Every way to read the header as a compact name and a unit, the longest name first."""
    return _short_splits(header[:LONGEST_HEADER])


@lru_cache(maxsize=512)  # every kind of sheet asks about the same row
def _short_splits(header: str) -> tuple[tuple[str, str], ...]:
    parts = words(header)
    whole, word_starts = "".join(parts), {0, *accumulate(map(len, parts))}
    splits = []
    for cut in range(len(whole), max(len(whole) - LONGEST_UNIT, 0) - 1, -1) if whole else ():
        unit = literal_unit(whole[cut:])
        # PkW is P in kW, but Bus is not B in µS.
        if unit is not None and (cut in word_starts or (len(unit) > 1 and not unit.endswith("S"))):
            splits.append((whole[:cut], unit))
            if whole[:cut].endswith("in") and {cut, cut - 2} <= word_starts:
                splits.append((whole[: cut - 2], unit))
    return tuple(splits)


def accepts_unit(field: SheetField, unit: str) -> bool:
    return any(UNITS[own][0] == UNITS[unit][0] for own in field.units or [""])


class LiteralNames:
    """Matches headers to the fields of one kind of sheet, by the format's own words."""

    def __init__(self, sheet: SheetFormat) -> None:
        self._known = [field for field in sheet.fields if field.literal]
        self._fields: dict[str, list[SheetField]] = {}
        for field in self._known:
            for name in sorted(spellings(field.title, field.aliases)):
                self._fields.setdefault(name, []).append(field)

    def find(self, header: str) -> FieldMatch | None:
        if header.startswith("#"):
            return None
        for name, unit in _splits(header):
            for field in self._fields.get(name, ()):
                if accepts_unit(field, unit):
                    return FieldMatch(field, unit)
        # Brackets after a text column's name hold a hint, as in "In service (yes/no)".
        if _BRACKET.search(header) and not any(unit for _, unit in _splits(header)):
            for field in self._named(_BRACKET.sub("", header)):
                if not field.units:
                    return FieldMatch(field, "")
        return None

    def knows(self, header: str) -> bool:
        """Whether it names a column, perhaps without a unit that fits."""
        return bool(self.find(header) or self.without_unit(header))

    def without_unit(self, header: str) -> list[SheetField]:
        """The numeric fields that the header names, whatever its unit."""
        names = [_BRACKET.sub("", header), *(name for name, _ in _splits(header))]
        return next(filter(None, ([f for f in self._named(name) if f.units] for name in names)), [])

    def resembling(self, header: str, present: list[SheetField]) -> list[SheetField]:
        """The absent fields that an unknown header may stand for."""
        groups = {field.group for field in present}
        absent = [field for field in self._known if field not in present and field.key != "comment"]
        splits = [*_splits(header), (compact(_BRACKET.sub("", header)), "")]
        candidates = [name for name in self._fields if len(name) >= SHORTEST_MISSPELLING]
        for name, _ in splits:
            if len(name) >= SHORTEST_MISSPELLING:
                # Typing errors seldom change the first letter: Owner is not Power.
                for close in get_close_matches(name, [c for c in candidates if c[0] == name[0]], cutoff=SIMILAR):
                    if found := [field for field in self._fields[close] if field in absent]:
                        return found
        telling_units = [unit for _, unit in splits if UNITS[unit][0] not in ("", "pu")]
        return [
            field
            for field in absent
            if field.group and field.group not in groups
            if any(accepts_unit(field, unit) for unit in telling_units)
            or not spellings(field.title, field.aliases).isdisjoint(words(header))
        ]

    def _named(self, name: str) -> list[SheetField]:
        key = next((whole for whole, _ in _splits(name)), "")
        return self._fields.get(key, []) if key else []


LITERAL = {sheet.title: LiteralNames(sheet) for sheet in SHEETS}
_SHEET_NAMES = {name: sheet for sheet in SHEETS for name in sorted(spellings(sheet.title, sheet.aliases))}


def sheet_by_name(name: str) -> tuple[SheetFormat, int] | None:
    """The kind of sheet that a name stands for, and how loosely: 0 alone, 1 after a prefix, 2 elsewhere."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|\d+", " ", name[-LONGEST_HEADER:])
    for parts in (words(re.sub(r"\d+", " ", name[-LONGEST_HEADER:])), words(apart)):
        for position, word in enumerate(reversed(parts)):
            if word in _SHEET_NAMES and not name.startswith("#"):
                return _SHEET_NAMES[word], 2 if position else int(len(parts) > 1)
    return None


def sheet_resembling(name: str) -> SheetFormat | None:
    for word in reversed(words(name)):
        for close in get_close_matches(word, _SHEET_NAMES, cutoff=SIMILAR):
            return _SHEET_NAMES[close]
    return None
