"""Brings the many shapes of meter tables to one: a header, a row for each time, and units at the ends of headings."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from losstrace.readers.meters.columns import has_numbers
from losstrace.readers.meters.day_rows import one_row_a_period
from losstrace.readers.meters.headers import holds_numbers, role_of
from losstrace.readers.meters.names import Names
from losstrace.readers.meters.surroundings import with_surroundings
from losstrace.readers.meters.time_columns import form_of
from losstrace.readers.tabular.cells import Row, cell_text
from losstrace.readers.tabular.metered_headings import metered_unit, split_heading, unit_amid_words
from losstrace.readers.tabular.numbers import as_integer, is_number
from losstrace.readers.tabular.table import InputTable, column_style
from losstrace.readers.tabular.words import by_word, compact

MOST_BLOCKS = 5000
LINES_BETWEEN_BLOCKS = 40

_NUMBER_WITH_UNIT = re.compile(r"(.{1,40}?)\s?([A-Za-z]{1,5})")
_DATE_PARTS = by_word(
    year="year yr jahr año anno année", month="month mo monat mes mese mois", day="day tag día dia jour"
)
_DATE_PARTS |= by_word(hour="hour hr stunde hora heure", minute="minute min minuto")


def tidy_tables(table: InputTable, names: Names, notes: list[str]) -> list[InputTable]:
    tidied = []
    for block in _blocks(table, names):
        block = _without_units_in_cells(one_row_a_period(_with_date_joined(_with_hour_numbers(block)), names, notes))
        tidied.append(with_surroundings(_with_linked_units(_with_units_last(block, names), names), names))
    return tidied


def _blocks(table: InputTable, names: Names) -> list[InputTable]:
    """The parts between repeated headers, if they differ in their headings or the lines above may name their meters."""
    time = next((at for at, header in enumerate(table.headers) if role_of(header) in ("time", "hour")), None)
    if time is None or table.columns[time].dtype != object:
        return [table]
    starts = np.flatnonzero(table.columns[time] == table.headers[time]).tolist()
    if not 0 < len(starts) <= MOST_BLOCKS:
        return [table]

    def line(at: int) -> Row:
        return int(table.rows[at]), {c: cells[at] for c, cells in enumerate(table.columns) if pd.notna(cells[at])}

    def headers(at: int) -> list[str]:
        """A unit that stood in a row of its own is kept."""
        texts = [cell_text(line(at)[1].get(column, "")) for column in range(len(table.headers))]
        return [old if old.startswith(f"{new} (") else new for old, new in zip(table.headers, texts, strict=True)]

    is_named = any(role_of(header) == "meter" or names.find(split_heading(header).subject) for header in table.headers)
    if is_named and all(headers(at) == table.headers for at in starts):
        return [table]
    blocks, above = [], table.above
    for start, stop in pairwise([-1, *starts, len(table.rows)]):
        end = stop
        while (
            end > max(start + 1, stop - LINES_BETWEEN_BLOCKS)
            and not cell_text(line(end - 1)[1].get(time, ""))[:1].isdigit()
        ):
            end -= 1
        end = end if end > start + 1 and stop < len(table.rows) else stop
        titles = headers(start) if start >= 0 else table.headers
        blocks.append(replace(table.of_rows(slice(start + 1, end)), headers=titles, above=above))
        above = [line(at) for at in range(end, stop)] or above
    return [block for block in blocks if any(is_number(cell) for cells in block.columns for cell in cells[:50])] or [
        table
    ]


def _with_hour_numbers(table: InputTable) -> InputTable:
    """Renames a first column Hours to Hour if it counts 0, 1, 2: it then numbers the rows, and is no duration."""
    if role_of(table.headers[0]) != "hours" or table.headers[0].casefold() != "hours" or len(table.rows) < 3:
        return table
    values = pd.to_numeric(table.columns[0], errors="coerce")
    is_count = values[0] in (0, 1) and (np.diff(values[~np.isnan(values)]) == 1).all()
    return replace(table, headers=["Hour", *table.headers[1:]]) if is_count else table


def _with_date_joined(table: InputTable) -> InputTable:
    """One column Date for those of the year, the month and the day, and one column Time for the hour and the minute."""
    parts = {_DATE_PARTS.get(compact(header)): column for column, header in enumerate(table.headers)}
    if not len(table.rows) or not {"year", "month"} <= parts.keys():
        return table
    roles = [role_of(header) for header in table.headers]
    has_date = any(role == "time" and form_of(table.texts(at)[1]) == "stamp" for at, role in enumerate(roles))
    if has_date or "case" in roles or ("day" not in parts and {"hour", "hours"} & set(roles)):
        return table
    joined = {"Date": ("-", [parts[part] for part in ("year", "month", "day") if part in parts])}
    if {"hour", "minute"} <= parts.keys():
        joined["Time"] = (":", [parts["hour"], parts["minute"]])
    headers, columns = list(table.headers), list(table.columns)
    for title, (mark, own) in joined.items():
        codes, distinct = pd.MultiIndex.from_arrays([table.text_column(column) for column in own]).factorize()
        texts = [
            mark.join(as_integer(part).zfill(2) for part in key) if all(key) else " ".join(key).strip()
            for key in distinct
        ]
        if title == "Date" and not any(re.fullmatch(r"\d{4}-\w+(-\d\d)?", text) for text in texts):
            return table
        for column in own:
            headers[column] = ""
            columns[column] = np.full(len(codes), np.nan)
        headers[own[0]], columns[own[0]] = title, np.array(texts, dtype=object)[codes]
    return replace(table, headers=headers, columns=columns)


def _without_units_in_cells(table: InputTable) -> InputTable:
    """Moves a unit that is typed after the numbers to their heading, unless that has another."""
    headers, columns = list(table.headers), list(table.columns)
    for at, (header, cells) in enumerate(zip(table.headers, table.columns, strict=True)):
        first = next((cell for cell in cells[:LINES_BETWEEN_BLOCKS] if isinstance(cell, str)), "")
        typed = _NUMBER_WITH_UNIT.fullmatch(first.strip())
        if (
            not typed
            or not (unit := metered_unit(typed[2]))
            or unit.measure not in ("p", "q")
            or not is_number(typed[1])
        ):
            continue
        own, has_readings = split_heading(header).unit, any(split_heading(other).unit for other in table.headers)
        if own == unit or (own is None and not has_readings and role_of(header) in ("", "value")):
            headers[at] = header if own else f"{header} ({unit.symbol})"
            bare = [cell.strip().removesuffix(typed[2]) if isinstance(cell, str) else cell for cell in cells]
            columns[at] = np.array(bare, dtype=object)
    if all(new is old for new, old in zip(columns, table.columns, strict=True)):
        return table
    return replace(table, headers=headers, columns=columns, style=column_style(headers, columns, holds_numbers))


def _with_units_last(table: InputTable, names: Names) -> InputTable:
    """Moves a unit that stands amid words to the end, unless another heading says the same more plainly."""
    plain = [split_heading(header) for header in table.headers if holds_numbers(header) and role_of(header) != "hours"]
    moved = {}
    for column, header in enumerate(table.headers):
        found = None if holds_numbers(header) or header.startswith("#") else unit_amid_words(header)
        if found and has_numbers(table, column):
            before, unit, after = found
            whole = f"{before} {after}".strip()
            if names.find(whole) or not any(own and own.measure in ("p", "q") for _, own in plain):
                moved[column] = (whole if names.find(whole) or not names.find(before) else before, unit)
    if not moved:
        return table
    is_wide = any(names.find(subject) for subject, _ in [*plain, *moved.values()])
    if not is_wide and any(not unit or unit.measure != "price" for _, unit in plain):
        return table
    counts = Counter((subject, unit.measure) for subject, unit in [*plain, *moved.values()] if unit)
    headers = list(table.headers)
    for column, (subject, unit) in moved.items():
        if counts[subject, unit.measure] == 1:
            headers[column] = f"{subject} ({unit.symbol})".strip()
    return replace(table, headers=headers)


def _with_linked_units(table: InputTable, names: Names) -> InputTable:
    def header(text: str) -> str:
        subject, own = split_heading(text)
        unit = names.unit(names.meter_in(subject))
        return f"{subject} ({unit.symbol})" if unit and (own is None or own.measure == unit.measure) else text

    headers = [header(text) for text in table.headers]
    return table if headers == table.headers else replace(table, headers=headers)
