"""Finds a sheet's header, which may span up to three rows, and matches its columns to fields."""

import re
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import islice

from losstrace.readers.plain.fields import SheetFormat
from losstrace.readers.plain.lenient_names import LENIENT
from losstrace.readers.plain.literal_names import LITERAL, FieldMatch, literal_unit
from losstrace.readers.plain.sheets import BUSES, GENERATORS, LINES, LOADS, SHUNTS
from losstrace.readers.tabular.cells import Row
from losstrace.readers.tabular.header import Header, Titles, find_header
from losstrace.readers.tabular.numbers import possible_values
from losstrace.readers.tabular.words import compact, words

MAX_COLUMNS = 200
MAX_HEADER_ROWS = 3

# The sheets whose columns another sheet may hold.
EMBEDDABLE = {BUSES.title: (LOADS, GENERATORS, SHUNTS), LINES.title: (LOADS,)}

_IDENTITY = ("id", "name")
_QUANTITIES = ("r", "x", "b", "g", "l", "c", "p", "q", "s", "kv")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")


class Strictness(Enum):
    """How freely names are understood. What the literal reading opens must always open, with the same ids."""

    LENIENT = auto()
    LITERAL_IDS = auto()  # lenient, except in where ids and names come from
    LITERAL = auto()


@dataclass
class SheetHeader(Header):
    headings: dict[int, FieldMatch] = field(default_factory=dict)  # of the columns that are read
    other_ids: bool = False  # whether the literal reading would take ids or names from other columns

    @property
    def keys(self) -> set[str]:
        return {heading.field.key for heading in self.headings.values()}


def titles_of(row: Row) -> Titles:
    cells = islice(row[1].items(), MAX_COLUMNS)
    return {column: " ".join(cell.split()) for column, cell in cells if isinstance(cell, str)}


def sheet_header(sheet: SheetFormat, top: list[Row], strictness: Strictness) -> SheetHeader | None:
    literal = _literal_header(sheet, top)
    if strictness is Strictness.LITERAL:
        return literal
    header = _lenient_header(sheet, top, literal)
    if header is not None and (own := _identity(header)) != (literal_own := _identity(literal)):
        if strictness is Strictness.LITERAL_IDS and literal is not None and not sheet.missing(literal.keys):
            header.headings = {i: heading for i, heading in header.headings.items() if i not in own} | literal_own
        else:
            header.other_ids = True
    return header


def _identity(header: SheetHeader | None) -> dict[int, FieldMatch]:
    headings = header.headings if header else {}
    return {index: heading for index, heading in headings.items() if heading.field.key in _IDENTITY}


def _literal_header(sheet: SheetFormat, top: list[Row]) -> SheetHeader | None:
    names = LITERAL[sheet.title]
    best = find_header(top, titles_of, lambda header: sum(map(names.knows, header.titles.values())))
    if best is None:
        return None
    titles, end = best.titles, best.end
    if best.below and (completed := _with_units(sheet, titles, top[end])):
        titles, end = completed, end + 1
    headings = {index: found for index, title in titles.items() if (found := names.find(title))}
    return SheetHeader(top, best.start, end, titles, headings=headings)


def _with_units(sheet: SheetFormat, titles: Titles, row: Row) -> Titles | None:
    """The headers completed by the row below them, if that holds nothing but their units."""
    headings, texts = LITERAL[sheet.title], titles_of(row)
    units = {column: literal_unit(compact(text)) for column, text in texts.items()}
    named = {column: unit for column, unit in units.items() if unit and column in titles}
    if len(units) < len(row[1]) or None in units.values():
        return None
    if not any(headings.without_unit(titles[column]) for column in named):
        return None  # a bus may well be called A or W
    completed = dict(titles)
    for column, unit in named.items():
        own = headings.find(titles[column])
        if own is None or own.unit != unit:
            completed[column] = f"{titles[column]} ({texts[column].strip('()[]')})"
    return completed


def _lenient_header(sheet: SheetFormat, top: list[Row], literal: SheetHeader | None) -> SheetHeader | None:
    """Of the runs of rows around the likeliest header row, the one that matches the most fields."""

    def count_known(header: Header) -> int:
        is_text = _has_no_number(top[header.start])
        return sum(map(LENIENT[sheet.title].knows, titles_of(top[header.start]).values())) if is_text else 0

    options = []
    if literal is not None:
        options.append(replace(literal, headings=_headings(sheet, literal.titles)))
    if best := find_header(top, titles_of, count_known):
        at = literal.start if literal and count_known(literal) == best.known else best.start
        for start in range(at, max(at - MAX_HEADER_ROWS, -1), -1):
            if start < at and not _is_group_row(top[start], top[start + 1], top[at]):
                break
            for end in range(at + 1, min(start + MAX_HEADER_ROWS, len(top)) + 1):
                if end > at + 1 and not _has_no_number(top[end - 1]):
                    break
                if titles := _stacked(sheet, top[start:end], below=end - at - 1):
                    options.append(SheetHeader(top, start, end, titles, headings=_headings(sheet, titles)))

    def merit(header: SheetHeader) -> tuple[int, ...]:
        embedded = {
            (embedded.title, found.field.key)
            for embedded in EMBEDDABLE.get(sheet.title, ())
            for index, title in header.titles.items()
            if index not in header.headings and (found := LENIENT[embedded.title].find(title))
        }
        # No row of data has words where the numbers go.
        worded = any(h.field.units and index in top[header.end - 1][1] for index, h in header.headings.items())
        return len(header.keys), -header.start, len(embedded), header.end if worded else 0

    return max(options, key=merit, default=None)


def _has_no_number(row: Row) -> bool:
    return len(row[1]) <= MAX_COLUMNS and all(
        isinstance(cell, str) and not possible_values(cell) for cell in row[1].values()
    )


def _is_group_row(row: Row, following: Row, main: Row) -> bool:
    """Whether a row above the header's main one belongs to it. A title stands alone at the left."""
    is_title = len(row[1]) == 1 and min(row[1]) <= min(main[1]) and min(row[1]) >= min(following[1])
    return row[0] + 1 == following[0] and _has_no_number(row) and not is_title


def _find_anywhere(sheet: SheetFormat, title: str) -> tuple[SheetFormat, FieldMatch] | None:
    kinds = (sheet, *EMBEDDABLE.get(sheet.title, ()))
    return next(((kind, found) for kind in kinds if (found := LENIENT[kind.title].find(title))), None)


def _stacked(sheet: SheetFormat, rows: list[Row], below: int) -> Titles | None:
    """Each column's title, joined from several rows; None if the last `below` of those rows could be data."""
    levels = [{i: text for i, text in titles_of(row).items() if text.strip("-–—[]() ")} for row in rows]
    titles = {}
    for index in sorted({index for level in levels for index in level}):
        lowest = max(depth for depth, level in enumerate(levels) if index in level)
        # A heading over several columns is stored in the first of them.
        spanning = [level.get(max((i for i in level if i <= index), default=-1)) for level in levels[:lowest]]
        parts = [*filter(None, spanning), levels[lowest][index]]
        titles[index] = _joined(sheet, parts)
        if lowest >= len(rows) - below and (above := LENIENT[sheet.title].find(levels[-below - 1].get(index, ""))):
            found = LENIENT[sheet.title].find(titles[index])
            if found is None or (not above.field.units and _BRACKETS.search(levels[-below - 1][index])):
                return None
    return titles


def _joined(sheet: SheetFormat, parts: list[str]) -> str:
    """The first way to put the parts together that names a column, or else all of them."""
    group, *rest = parts
    whole, own = " ".join(parts), " ".join(rest)
    if not rest or any(part.startswith("#") for part in parts):
        return whole if whole.startswith("#") or not rest else f"# {whole}"
    with_unit = f"{own} {' '.join(_BRACKETS.findall(group))}".strip()
    for title in (whole, " ".join([rest[0], group, *rest[1:]])):
        # Under "Impedance (ohm)", R is no remark.
        if (found := _find_anywhere(sheet, title)) and not (found[1].remark and _BRACKETS.search(group)):
            return title
    for title in (own, with_unit):
        if found := _find_anywhere(sheet, title):
            kind, heading = found
            if heading.field.key not in _QUANTITIES or not LENIENT[kind.title].changes(heading.field, group):
                return title
    return whole


def _headings(sheet: SheetFormat, titles: Titles) -> dict[int, FieldMatch]:
    """The field of each column. Of two columns for one field, a literal name beats a synonym."""
    found = {index: heading for index, title in titles.items() if (heading := LENIENT[sheet.title].find(title))}
    keys = {heading.field.key: index for index, heading in reversed(found.items())}
    # After "Da" or "De", an "A" is the other end and not amperes.
    if "from_bus" in keys and "to_bus" not in keys and words(titles.get(keys["from_bus"] + 1, ""))[:1] == ["a"]:
        found[keys["from_bus"] + 1] = FieldMatch(sheet["to_bus"], "")
    ranks = {i: 0 if LITERAL[sheet.title].find(titles[i]) else 2 if found[i].remark else 1 for i in found}
    best: dict[str, int] = {}
    for index in sorted(found, key=ranks.__getitem__):
        best.setdefault(found[index].field.key, index)

    def stays(index: int, heading: FieldMatch) -> bool:
        first = best[heading.field.key]
        # "From bus no" and "From bus name" say the same, while two resistances leave a choice to the user.
        is_quantity = bool(heading.field.units or heading.field.choices)
        return index == first or (ranks[index] == ranks[first] and (is_quantity or not ranks[index]))

    return {index: heading for index, heading in found.items() if stays(index, heading)}
