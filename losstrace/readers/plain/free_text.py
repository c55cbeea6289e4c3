"""Warns where a sheet's own words suggest that its rows mean something else than their columns say.

Nothing here changes what is read: free text is too uncertain for that.
"""

import re
from collections.abc import Iterator

import numpy as np

from losstrace.readers.plain.choices import choice_of, choices_by_spelling
from losstrace.readers.plain.element_table import ElementTable
from losstrace.readers.plain.fields import OFF_ON
from losstrace.readers.plain.layout import Findings, SheetLayout
from losstrace.readers.plain.sheet_header import titles_of
from losstrace.readers.plain.sheets import GENERATORS, LINES, LOADS, SHUNTS
from losstrace.readers.plain.totals import ROUNDING
from losstrace.readers.tabular.cells import Cell, quoted

LONGEST_TEXT = 300
TERMS_BEYOND_CHANCE = 5  # this many rows hardly add up to another row by chance

_STATES = choices_by_spelling(OFF_ON)
_OPEN = r"(?i:\b(?:normally[- ]open|open point|out of service|not in service)\b|\(open\))|\bN[./]O\b|\bNOP\b"
_OFF = _OPEN + r"|(?i:\b(?:disconnected|decommissioned|switched off|open at|left open|not (?:yet )?built)\b)"
_NOT_YET = r"(?i:^(?:planned|proposed|future)\b(?! outage| maintenance| upgrade))"
_TIES = r"(?i:\b(?:ties?|open)\b)"
_PRODUCES = r"(?i:^(?:generat(?:ion|ors?)|export|production|injection|dg|pv|solar|wind)\W*$)"
_OTHER_CASE = r"(?i:\b(?:summer|winter|scenario)\b)"
_SCALED = r"(?i:\bin (?:thousands|hundreds)\b|[x×] ?1[ ,.]?000\b)"
_PER_PHASE, _PER_LENGTH = r"(?i:\bper phase\b)", r"(?i:(?:\bper |/)(?:km|kilomet|mi\b|mile|kft))"
_SUM, _PART = r"(?i:^(?:all|combined|together|aggregate|whole)\b)", r"(?i:^\W*(?:of which|thereof|davon|dont)\b)"


def _matches(cell: Cell | None, *patterns: str) -> bool:
    return isinstance(cell, str) and any(re.search(pattern, cell[:LONGEST_TEXT]) for pattern in patterns)


def says_off(cell: Cell | None) -> bool:
    return isinstance(cell, str) and (choice_of(cell, _STATES) == "off" or _matches(cell, _OFF))


def says_tie(cell: Cell | None) -> bool:
    """Whether the cell calls its branch a tie, which is closed between areas but open in a feeder."""
    return _matches(cell, r"(?i)^tie(?:[- ](?:line|switch|point))?$")


def has_state_column(layout: SheetLayout) -> bool:
    return any(map(layout.column, ("in_service", "out_of_service", "closed", "open")))


def warn_of_free_text(table: ElementTable, findings: Findings) -> None:
    layout = table.layout
    if not has_state_column(layout):
        _warn_of_states(table, findings)
    for number, text in _significant_remarks(table, findings):
        findings.warn(
            f"The remark {quoted(text)} is not read, but may change the answer: {table.place}, row {number}. "
            "Say it in the columns, and delete it."
        )
    if table.sheet is LOADS:
        _warn_of_loads(table, findings)
    if table.sheet is LINES and table.has("length"):
        for column in layout.columns:
            if column.heading.unit == "ohm" and re.match("[RX]['′’]", column.header):
                findings.warn(
                    f"{quoted(column.header)} of {table.place} is read as the whole line's, although a prime "
                    "usually means per length. Write ohm/km, or leave the prime out."
                )


def _rows(table: ElementTable, cells: list[Cell | None], significant: set[Cell | None]) -> list[int]:
    return (
        [row for row, cell in enumerate(cells) if cell in significant and not table.skipped[row]] if significant else []
    )


def _warn_of_states(table: ElementTable, findings: Findings) -> None:
    layout = table.layout
    advice = f"Add a column {'Closed' if layout.sheet.noun == 'switch' else 'In service'} with yes or no."
    if table.has("from_bus") and table.size and _matches(layout.grid.name, _TIES):
        findings.warn(f"Read as in service, although its name may mean open: all of {table.place}. {advice}")
    for column in layout.columns:
        key = column.heading.field.key
        if key in ("comment", "type"):
            off = {cell for cell in set(column.cells) if says_off(cell) or _matches(cell, _NOT_YET)}
        elif key == "name" and table.has("from_bus"):
            off = {cell for cell in column.cells if _matches(cell, _OPEN)}
        else:
            continue
        if rows := _rows(table, column.cells, off):
            findings.warn(
                f"Read as in service, although {quoted(column.header)} suggests otherwise: "
                f"{layout.rows(rows)}. {advice}"
            )


def _significant_remarks(table: ElementTable, findings: Findings) -> Iterator[tuple[int, str]]:
    """The rows and texts of titles, subheadings and footnotes that may change what the numbers mean."""
    layout = table.layout
    anywhere, between = [_SCALED], [_NOT_YET, _OTHER_CASE]
    if table.sheet in (LOADS, GENERATORS, SHUNTS):
        anywhere.append(_PER_PHASE)
    if table.sheet is LOADS:
        between.append(_PRODUCES)
    if table.sheet is LINES and table.uses("ohm").any() and not table.uses("ohm/km").any():
        anywhere.append(_PER_LENGTH)
    if not has_state_column(layout):
        anywhere.append(_OFF)
        between += [_TIES] if table.has("from_bus") else []

    for row in layout.above:
        yield from ((row[0], text) for text in titles_of(row).values() if _matches(text, *anywhere))
    elements = np.array(layout.row_numbers)[~table.skipped]
    for number, text in findings.skipped_rows.get(table.place, {}).items():
        is_between = len(elements) and elements[0] < number < elements[-1]
        if _matches(text, *anywhere) or (is_between and _matches(text, *between)):
            yield number, text


def _warn_of_loads(table: ElementTable, findings: Findings) -> None:
    layout, kept = table.layout, np.flatnonzero(~table.skipped)
    sizes = table.columns_of("p", "s")
    if not (sizes and len(kept)):
        return
    for column in layout.columns:
        if column.heading.field.key in ("type", "name", "id"):
            patterns = (_PART, _PRODUCES) if column.heading.field.key == "type" else (_PART,)
            significant = {cell for cell in set(column.cells) if _matches(cell, *patterns)}
            if rows := [row for row in _rows(table, column.cells, significant) if sizes[0][row] > 0]:
                findings.warn(
                    f"Added to the other loads, although {quoted(column.header)} suggests generation or a part of "
                    f"another row: {layout.rows(rows)}."
                )

    *others, last = kept
    names = np.where(table.text("name") == "", table.text("id"), table.text("name"))
    reads_as_sum = _matches(names[last], _SUM) or (not names[last] and all(names[others]))
    adds_up = all(
        abs(np.nansum(values[others]) - values[last]) <= ROUNDING * abs(values[last])
        for values in table.columns_of("p", "q") or sizes
    )
    if adds_up and sizes[0][last] > 0 and len(others) >= (2 if reads_as_sum else TERMS_BEYOND_CHANCE):
        findings.warn(f"{table.places[last]} is read as a load, but may be a total of other rows. If so, delete it.")
