"""Which columns of a table say when a row holds, and which rows are no intervals at all."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.meters.headers import holds_numbers, role_of, says_end
from losstrace.readers.tabular.cells import name_rows, quoted
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.stamps import (
    DAY,
    EXAMPLE,
    HOUR,
    Seconds,
    Stamps,
    is_stamp,
    is_time_of_day,
    read_stamps,
)
from losstrace.support.arrays import Flags, Positions

TEXTS_SAMPLED = 20
SPREADSHEET_DAYS = (25_569, 73_051)  # 1970 and 2100, counted from 1900
UNIX_SECONDS = (10**8, 7 * 10**9)
MAX_HOURS = 10**7

_SUMS = r"(?:grand |sub-?)?totals?|sum|summe|gesamt\w*|σ"
_SUM = re.compile(rf"(?:{_SUMS})\W*", re.IGNORECASE)
_SUMMARY = re.compile(
    rf"(?<![a-z])(?:{_SUMS}|average|avg|mean|mittel\w*|m(?:ax|in)(?:imum)?|peak|count)(?![a-z])", re.IGNORECASE
)
_NUMBER = re.compile(r"\d{1,14}(?:[.,]\d{1,20})?", re.ASCII)
_DAY_ONE = "1900-01-01"  # how a spreadsheet holds 24:00


@dataclass(frozen=True)
class TimeColumns:
    form: str  # stamp, number, case, or row where only weights are given
    columns: tuple[int, ...]  # a stamp may have its time of day or its hour in a second one


def form_of(texts: Sequence[str]) -> str:
    """What most of a column's first cells look like: stamp, time, number or text; "" if there are none."""

    def form(text: str) -> str:
        if is_time_of_day(text) or text == _DAY_ONE:
            return "time"
        return "stamp" if is_stamp(text) else "number" if _NUMBER.fullmatch(text) else "text"

    forms = [form(text) for text in texts[:TEXTS_SAMPLED] if text]
    return max(("stamp", "time", "number", "text"), key=forms.count) if forms else ""


def find_time_columns(table: InputTable, names_devices: Sequence[bool]) -> TimeColumns:
    headers, roles = table.headers, [role_of(header) for header in table.headers]
    free = [
        column
        for column, header in enumerate(headers)
        if not (holds_numbers(header) or names_devices[column] or header.startswith("#"))
        if roles[column] in ("", "time", "hour", "case", "period")
    ]
    free.sort(key=lambda column: (says_end(headers[column]), roles[column] not in ("time", "hour")))
    forms = {column: form_of(table.texts(column)[1]) for column in free}

    def having(form: str, *wanted: str) -> list[int]:
        return [column for column in free if forms[column] == form and (not wanted or roles[column] in wanted)]

    if dates := having("stamp"):
        if timed := [column for column in dates if _has_times(table.texts(column)[1])]:
            return TimeColumns("stamp", (timed[0],))
        return TimeColumns("stamp", (dates[0], *(having("time") or having("number", "hour"))[:1]))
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


def _has_times(texts: list[str]) -> bool:
    """Whether the dates have times of day. A 00:00 after every date does not count."""
    stamps = [text for text in texts[:TEXTS_SAMPLED] if is_stamp(text)]
    return any(re.search(r"\d[:h]\d\d|\d{12}|\d[ T]\d\d\.?\d\d\b(?<!\d{4})", _without_midnight(t)) for t in stamps)


def _without_midnight(text: str) -> str:
    return re.sub(r"[ T]00:00(:00)?\Z", "", text)


def interval_rows(table: InputTable, times: TimeColumns, has_values: Flags, notes: list[str]) -> Flags:
    """A mask of the rows that are intervals, and not empty rows, repeated headers, footnotes or totals."""
    if not times.columns:
        return has_values
    is_summary, is_header = np.zeros((2, len(table.rows)), dtype=bool)
    is_blank, is_words = np.ones((2, len(table.rows)), dtype=bool)
    pattern = _SUM.fullmatch if times.form == "case" else _SUMMARY.search
    for column in times.columns:
        codes, texts = table.texts(column)
        check_profile_size(table.place, sum(text[:1].isdigit() for text in texts))  # before each is looked at closely
        is_summary |= np.array([bool(pattern(text)) for text in texts], dtype=bool)[codes]
        is_header |= np.array([bool(text) and text == table.headers[column] for text in texts], dtype=bool)[codes]
        is_blank &= np.array([not text for text in texts], dtype=bool)[codes]
        is_words &= np.array([not text[:1].isdigit() and not is_stamp(text) for text in texts], dtype=bool)[codes]
    kept = ~(is_summary | is_header | is_blank | (is_words & ~has_values))
    unlabelled = is_blank & has_values
    last = np.flatnonzero(kept).max(initial=-1)
    if unlabelled[: last + 1].any():
        raise ReadError(f"{table.place}, row {table.rows[unlabelled.argmax()]} has readings but no time. Give it one.")
    if len(totals := table.rows[(is_summary | unlabelled) & has_values]):
        notes.append(f"Not read, being totals or having no time: {name_rows(table.place, totals)}.")
    return kept


def stamps_in(table: InputTable, times: TimeColumns, notes: list[str]) -> Stamps:
    header = " ".join(table.headers[column] for column in times.columns)
    codes, texts = table.texts(times.columns[0])
    are_ends = says_end(table.headers[times.columns[-1]])
    if len(times.columns) > 1:
        codes, texts, counts_from_one = _joined(table, codes, texts, times.columns[1])
        if counts_from_one and not are_ends:
            notes.append(f"The hours of {table.place} run from 1 to 24, so each is read as the end of its interval.")
        are_ends |= counts_from_one
    rows = np.full(len(texts), table.rows.max())
    np.minimum.at(rows, codes, table.rows)
    if times.form == "number":
        stamps = _numbered(table.place, texts, rows, header, notes)
    else:
        stamps = read_stamps(table.place, texts, rows, header)
    clock = stamps.clock
    if not stamps.are_hours and _ends_days_at_zero(clock):
        notes.append(f"In {table.place}, 00:00 follows the rest of its date, so stamps are read as intervals' ends.")
        clock, are_ends = clock + DAY * (clock % DAY == 0), True
    if are_ends and not stamps.are_hours and (clock % 300 != 0).sum() == (clock % DAY >= DAY - 60).sum():
        clock = np.where(clock % DAY >= DAY - 60, clock // DAY * DAY + DAY, clock)  # 23:59 stands for 24:00
    return replace(
        stamps,
        clock=clock[codes],
        offset=None if stamps.offset is None else stamps.offset[codes],
        zone=table.zone,
        are_ends=are_ends,
        clock_may_change=not re.search("(?<![a-z])(utc|gmt)(?![a-z])", header.casefold()),
    )


def _ends_days_at_zero(clock: Seconds) -> bool:
    """Whether 00:00 stands for 24:00. The stamps are in the order in which they first come."""
    midnights = np.flatnonzero(clock % DAY == 0)
    since = clock[midnights - 1] - clock[midnights]
    is_rising = (np.diff(clock) > 0).sum() >= 0.9 * (len(clock) - 1 - len(midnights))
    return bool(len(midnights) and midnights[0] > 1 and is_rising and ((since >= DAY - HOUR) & (since < DAY)).all())


def _joined(table: InputTable, days: Positions, dates: list[str], column: int) -> tuple[Positions, list[str], bool]:
    """Each date with its time of day. A date that is written once holds for the rows below it."""
    if "" in dates:
        days = days[np.maximum.accumulate(np.where(days == dates.index(""), 0, np.arange(len(days))))]
    codes, times = table.texts(column)
    hours = {int(time) for time in times if re.fullmatch(r"\d\d?", time, re.ASCII)}
    times = ["24:00" if time == _DAY_ONE else f"{time}:00" if time.isdigit() else time or "?" for time in times]
    pairs, distinct = pd.factorize(days * len(times) + codes)
    check_profile_size(table.place, len(distinct))
    texts = [f"{_without_midnight(dates[pair // len(times)])} {times[pair % len(times)]}" for pair in distinct]
    return pairs, texts, 24 in hours and 0 not in hours


def _numbered(place: str, texts: list[str], rows: Positions, header: str, notes: list[str]) -> Stamps:
    """Stamps from plain numbers: hour numbers, a spreadsheet's count of days, or Unix time."""
    for text, row in zip(texts, rows, strict=True):
        if not _NUMBER.fullmatch(text):
            raise ReadError(f"{place}, row {row}: {quoted(text)} is not an hour's number, as the others are.")
    values = np.array([text.replace(",", ".") for text in texts], dtype=float)
    low, high = values.min(), values.max()

    def seconds(per_unit: float, start: int = 0) -> np.ndarray:
        return np.rint((values - start) * per_unit).astype(np.int64)

    if role_of(header) != "hour":
        if SPREADSHEET_DAYS[0] <= low <= high <= SPREADSHEET_DAYS[1]:
            notes.append(f"The times of {place} are read as a spreadsheet's count of days since 1900.")
            return Stamps(seconds(DAY / 60, SPREADSHEET_DAYS[0]) * 60)
        for per_second in (1, 1000):
            if UNIX_SECONDS[0] <= low / per_second <= high / per_second <= UNIX_SECONDS[1]:
                notes.append(f"The times of {place} are read as Unix time.")
                return Stamps(seconds(1 / per_second), np.zeros(len(values), dtype=np.int64))
    if high > MAX_HOURS or re.search(r"\b(day|month|date|datum)\b", header, re.IGNORECASE):
        raise ReadError(f"{place}, row {rows[values.argmax()]}: {high:.15g} is not a date and time. {EXAMPLE}")
    if unit := re.search(r"[(\[](s|min)[)\]]", header):
        return Stamps(seconds(60 if unit[1] == "min" else 1), are_hours=True)
    if not re.search(r"hour|stunde|\bh[er]?\b", header, re.IGNORECASE):
        notes.append(f"The steps of {place} have no times, so their numbers are read as hours.")
    return Stamps(seconds(HOUR), are_hours=True)
