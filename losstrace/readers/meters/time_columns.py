"""Which columns of a table say when a row holds, and which rows are no intervals at all."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.meters.headers import holds_numbers, role_of, says_end, says_numbered
from losstrace.readers.tabular.cells import name_rows
from losstrace.readers.tabular.numbers import is_number
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.stamps import (
    is_stamp,
    is_time_of_day,
)
from losstrace.support.arrays import Flags

TEXTS_SAMPLED = 20

_SUMS = r"(?:grand |sub-?)?totals?|sum|summe|gesamt\w*|σ"
_SUM = re.compile(rf"(?:{_SUMS})\W*", re.IGNORECASE)
_SUMMARY = re.compile(
    rf"(?<![a-z])(?:{_SUMS}|average|avg|mean|mittel\w*|m(?:ax|in)(?:imum)?|peak|count)(?![a-z])", re.IGNORECASE
)
_COMMENT = re.compile(r"#(?:[ \d]|\Z)")  # and no spreadsheet's error, such as #REF!
NUMBER = re.compile(r"\d{1,14}(?:[.,]\d{1,20})?(?:[eE][-+]?0?\d)?", re.ASCII)
DAY_ONE = "1900-01-01"  # how a spreadsheet holds 24:00


@dataclass(frozen=True)
class TimeColumns:
    form: str  # stamp, number, case, or row where only weights are given
    columns: tuple[int, ...]  # a stamp may have its time of day or its hour in a second one
    ends: tuple[int, ...] = ()  # likewise, where a row gives its end beside its start


def is_sum(text: str) -> bool:
    return _SUM.fullmatch(text) is not None


def form_of(texts: Sequence[str]) -> str:
    """What most of a column's first cells look like: stamp, time, number or text; "" if there are none."""

    def form(text: str) -> str:
        if is_time_of_day(text) or text == DAY_ONE:
            return "time"
        return "stamp" if is_stamp(text) else "number" if NUMBER.fullmatch(text) else "text"

    forms = [form(text) for text in texts[:TEXTS_SAMPLED] if text]
    return max(("stamp", "time", "number", "text"), key=forms.count) if forms else ""


def find_time_columns(table: InputTable, are_readings: Sequence[bool]) -> TimeColumns:
    headers, roles = table.headers, [role_of(header) for header in table.headers]
    free = [
        column
        for column, header in enumerate(headers)
        if not (holds_numbers(header) or are_readings[column] or header.startswith("#"))
        if roles[column] in ("", "time", "hour", "case", "period")
    ]
    free.sort(key=lambda column: (says_end(headers[column]), roles[column] not in ("time", "hour")))
    forms = {column: form_of(table.texts(column)[1]) for column in free}

    def having(form: str, *wanted: str) -> list[int]:
        return [column for column in free if forms[column] == form and (not wanted or roles[column] in wanted)]

    def ending(columns: list[int]) -> tuple[int, ...]:
        return tuple(
            column for column in columns[1:] if says_end(headers[column]) and not says_end(headers[columns[0]])
        )[:1]

    if dates := having("stamp"):
        if timed := [column for column in dates if _has_times(table.texts(column)[1])]:
            return TimeColumns("stamp", (timed[0],), ending(timed) or ending([timed[0], *having("time")]))
        if clocks := having("time"):
            return TimeColumns("stamp", (dates[0], clocks[0]), ending(clocks) and ending(dates) + ending(clocks))
        periods = [c for c in having("number") if says_numbered(headers[c]) and _divides_days(table, dates[0], c)]
        numbers = having("number", "hour") or periods
        return TimeColumns("stamp", (dates[0], *numbers[:1]), () if numbers else ending(dates))
    if cases := [column for column in free if roles[column] == "case"]:
        return TimeColumns("case", (cases[0],))
    if numbers := having("number", "hour", "time"):
        return TimeColumns("number", (numbers[0],))
    if "hours" in roles:
        labels = having("text", "", "time") or having("text", "period")
        return TimeColumns("case", (labels[0],)) if labels else TimeColumns("row", ())
    if having("time"):
        raise ReadError(f"{table.place} has times of day but no dates. Add a column Date, or number the hours.")
    if named := [column for column in free if roles[column] in ("time", "hour")]:
        return TimeColumns("stamp", (named[0],))  # to be refused at its first cell
    if not headers[0] and forms.get(0) == "number":
        return TimeColumns("number", (0,))
    raise ReadError(f"{table.place} has no column Time, Hour or Case that says when each row holds.")


def _divides_days(table: InputTable, dates: int, numbers: int) -> bool:
    """Whether a date comes with many of these numbers, as it does not with the label of a tariff period."""
    (days, distinct), (codes, texts) = table.texts(dates), table.texts(numbers)
    return len(texts) > 3 and len(pd.unique(days * len(texts) + codes)) > 3 * len(distinct)


def _has_times(texts: list[str]) -> bool:
    """Whether the dates have times of day. A 00:00 after every date does not count."""
    stamps = [text for text in texts[:TEXTS_SAMPLED] if is_stamp(text)]
    return any(re.search(r"\d[:h]\d\d|\d{12}|\d[ T]\d\d\.?\d\d\b(?<!\d{4})", without_midnight(t)) for t in stamps)


def without_midnight(text: str) -> str:
    return re.sub(r"[ T]00:00(:00)?\Z", "", text)


def interval_rows(
    table: InputTable, times: TimeColumns, readings: list[int], has_values: Flags, notes: list[str]
) -> Flags:
    """A mask of the rows that are intervals, and not empty rows, repeated headers, remarks or totals."""
    if not times.columns:
        return has_values
    is_summary, is_header = np.zeros((2, len(table.rows)), dtype=bool)
    is_blank, is_words = np.ones((2, len(table.rows)), dtype=bool)
    pattern = _SUM.fullmatch if times.form == "case" else _SUMMARY.search
    for column in times.columns:
        codes, texts = table.texts(column)
        check_profile_size(table.place, sum(text[:1].isdigit() for text in texts))  # before each is looked at closely
        is_summary |= np.array([text.lower().islower() and bool(pattern(text)) for text in texts], dtype=bool)[codes]
        is_header |= np.array([bool(text) and text == table.headers[column] for text in texts], dtype=bool)[codes]
        is_blank &= np.array([not text for text in texts], dtype=bool)[codes]
        is_words &= np.array([not text[:1].isdigit() and not is_stamp(text) for text in texts], dtype=bool)[codes]
    has_values = has_values.copy()
    for row in np.flatnonzero(is_words & has_values):  # a remark may run into the columns of readings
        has_values[row] = any(is_number(table.columns[column][row]) for column in readings)
    is_comment = np.zeros(len(table.rows), dtype=bool)
    if times.columns[0] == 0 and times.form != "case":
        codes, texts = table.texts(0)
        is_comment = np.array([bool(_COMMENT.match(text)) for text in texts], dtype=bool)[codes]
    kept = ~(is_summary | is_header | is_blank | is_comment | (is_words & ~has_values))
    unlabelled = is_blank & has_values
    last = np.flatnonzero(kept).max(initial=-1)
    if unlabelled[: last + 1].any():
        raise ReadError(f"{table.place}, row {table.rows[unlabelled.argmax()]} has readings but no time. Give it one.")
    if len(totals := table.rows[(is_summary | unlabelled | is_comment) & has_values]):
        notes.append(f"Not read, being totals or having no time: {name_rows(table.place, totals)}.")
    return kept
