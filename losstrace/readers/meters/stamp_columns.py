"""Reads a meter table's columns of time: when each row starts or ends, and how long it lasts."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.meters.headers import role_of, says_end, says_hour, says_start
from losstrace.readers.meters.time_columns import DAY_ONE, NUMBER, TimeColumns, without_midnight
from losstrace.readers.tabular.cells import quoted
from losstrace.readers.tabular.numbers import as_integer
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.timeseries.clock_changes import change_on
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.months import are_months, month_starts
from losstrace.readers.timeseries.numbered_periods import numbered_stamps, periods_a_day
from losstrace.readers.timeseries.stamps import (
    DAY,
    EXAMPLE,
    HOUR,
    Seconds,
    Stamps,
    is_time_of_day,
    range_end,
    read_stamps,
    usual_step,
)
from losstrace.support.arrays import Flags, Positions
from losstrace.support.notes import warning

SPREADSHEET_DAYS = (25_569, 73_051)  # 1970 and 2100, counted from 1900
UNIX_SECONDS = (10**8, 7 * 10**9)
MAX_HOURS = 10**7
MOST_STRAYS, STRAY_STEPS, STRAY_SECONDS = 3, 100, 7 * DAY  # so few stamps, so far from all others, are mistyped
ODD_ZONES = (-9.5, -3.5, -2.5, 3.5, 4.5, 5.5, 5.75, 6.5, 8.75, 9.5, 10.5, 12.75, 13.75)  # all others are whole hours

_FIXED_CLOCK = re.compile(r"(?<![a-z])(utc|gmt|standard time)(?![a-z])")


def stamps_in(table: InputTable, times: TimeColumns, has_values: Flags, notes: list[str]) -> Stamps:
    header = " ".join(table.headers[column] for column in times.columns)
    stamps = _numbered_through_days(table, times, has_values, notes) or _as_written(table, times, header, notes)
    return replace(stamps, zone=table.zone, clock_may_change=not _FIXED_CLOCK.search(header.casefold()))


def strays(stamps: Stamps) -> Flags:
    """A mask of the few rows whose stamps lie far before or after all the others."""
    times = np.sort(pd.unique(stamps.clock))
    if stamps.are_hours or len(times) < 4 * MOST_STRAYS:
        return np.zeros(len(stamps.clock), dtype=bool)
    cuts = np.flatnonzero(np.diff(times) > max(STRAY_STEPS * usual_step(times), STRAY_SECONDS)) + 1
    first = cuts[cuts <= MOST_STRAYS].max(initial=0)
    stop = cuts[cuts >= len(times) - MOST_STRAYS].min(initial=len(times))
    return (stamps.clock < times[first]) | (stamps.clock > times[stop - 1])


def _as_written(table: InputTable, times: TimeColumns, header: str, notes: list[str]) -> Stamps:
    codes, texts = _texts(table, times.columns)
    rows = _first_rows(table, codes, texts)
    if times.form == "number":
        stamps = _numbered(table.place, texts, rows, header, notes)
    else:
        stamps = read_stamps(table.place, texts, rows, header)
    stamps = replace(stamps, are_ends=says_end(table.headers[times.columns[-1]]))
    if stamps.are_hours:
        return stamps.of_rows(codes)
    if (lengths := _lengths(table, times, stamps, codes)) is not None:
        return replace(stamps.of_rows(codes), are_ends=False, lengths=lengths)
    return _by_their_pattern(table.place, stamps, says_start(header), notes).of_rows(codes)


def _by_their_pattern(place: str, stamps: Stamps, are_starts: bool, notes: list[str]) -> Stamps:
    """Tells ends from starts where the header does not. The stamps are distinct, in the order in which they come."""
    clock = stamps.clock
    if are_months(clock + DAY):
        notes.append(f"The dates of {place} are the last days of months, so each row is read as its calendar month.")
        return replace(stamps, clock=month_starts(clock), are_ends=False)
    if _ends_days_at_zero(clock):
        notes.append(f"In {place}, 00:00 follows the rest of its date, so stamps are read as intervals' ends.")
        stamps = replace(stamps, clock=clock + DAY * (clock % DAY == 0), are_ends=True)
    elif not (stamps.are_ends or are_starts) and _run_to_midnight(clock[~strays(stamps)]):
        notes.append(
            f"The stamps of {place} run from one step after midnight to midnight, so they are read as intervals' "
            "ends. If they are starts, head their column Start."
        )
        stamps = replace(stamps, are_ends=True)
    elif not (stamps.are_ends or are_starts) and stamps.offset is not None:
        stamps = replace(stamps, are_ends=_end_days_elsewhere(place, stamps.of_rows(~strays(stamps)), notes))
    clock = stamps.clock
    if stamps.are_ends and (clock % 300 != 0).sum() == (clock % DAY >= DAY - 60).sum():
        clock = np.where(clock % DAY >= DAY - 60, clock // DAY * DAY + DAY, clock)  # 23:59 stands for 24:00
    return replace(stamps, clock=clock)


def _ends_days_at_zero(clock: Seconds) -> bool:
    """Whether 00:00 stands for 24:00."""
    midnights = np.flatnonzero(clock % DAY == 0)
    since = clock[midnights - 1] - clock[midnights]
    is_rising = (np.diff(clock) > 0).sum() >= 0.9 * (len(clock) - 1 - len(midnights))
    return bool(len(midnights) and midnights[0] > 1 and is_rising and ((since >= DAY - HOUR) & (since < DAY)).all())


def _run_to_midnight(clock: Seconds) -> bool:
    times = np.unique(clock)
    return len(times) > 2 and times[-1] % DAY == 0 and times[0] % DAY == times[1] - times[0]


def _end_days_elsewhere(place: str, stamps: Stamps, notes: list[str]) -> bool:
    """Whether the stamps end the intervals of whole days in another zone than the one that they are written in."""
    times = np.unique(stamps.instants)
    if len(times) < 3 or stamps.clock.min() % DAY == 0 or (step := times[1] - times[0]) > HOUR:
        return False
    span = times[-1] - times[0] + step
    clock_changes = (0, HOUR, -HOUR) if step < HOUR and span > 2 * DAY else (0,)
    if all((span + change) % DAY for change in clock_changes) or not _is_midnight_somewhere(times[-1]):
        return False
    if _is_midnight_somewhere(times[0]):
        notes.append(
            warning(
                f"The stamps of {place} cover whole days, but not from midnight at their offset from UTC, so they may "
                "be intervals' starts or ends. They are read as starts. Head their column Start or End to say which."
            )
        )
        return False
    notes.append(
        f"The stamps of {place} run from one step after midnight to midnight in another time zone, so they are read "
        "as intervals' ends. If they are starts, head their column Start."
    )
    return True


def _is_midnight_somewhere(instant: int) -> bool:
    return instant % HOUR == 0 or any((instant + zone * HOUR) % DAY == 0 for zone in ODD_ZONES)


def _lengths(table: InputTable, times: TimeColumns, starts: Stamps, codes: Positions) -> Seconds | None:
    """Each row's length by its end, in a column or in a range. None unless the ends mostly meet the starts."""
    if times.ends:
        end_codes, texts = _texts(table, times.ends)
    else:
        end_codes, ranges = table.texts(times.columns[-1])
        if not range_end(ranges[0]):
            return None
        texts = [range_end(text) for text in ranges]
    with suppress(ReadError):
        are_times = all(is_time_of_day(text) or text == DAY_ONE for text in texts)
        dated = [f"2000-01-01 {_time(text)}" for text in texts] if are_times else texts
        ends = read_stamps(table.place, dated, header=" ".join(table.headers[column] for column in times.columns))
        has_offsets = starts.offset is not None and ends.offset is not None and not are_times
        begin = starts.instants if has_offsets else starts.clock
        lengths = (ends.instants if has_offsets else ends.clock)[end_codes] - begin[codes]
        if are_times:
            lengths = (lengths + HOUR) % DAY - HOUR  # the clocks may have gone back meanwhile
        # An end may be the last second, minute or day within the interval.
        meeting = {more: np.isin(pd.unique(begin[codes] + lengths) + more, begin).mean() for more in (0, 1, 60, DAY)}
        more = max(meeting, key=lambda more: meeting[more] >= 0.5)
        if meeting[more] >= 0.5 or len(begin) == 1:
            return lengths + more
    return None


def _texts(table: InputTable, columns: tuple[int, ...]) -> tuple[Positions, list[str]]:
    """The distinct stamps of one column, or of a date and a time of day; and each row's position among them."""
    if len(columns) == 1:
        return table.texts(columns[0])
    (days, dates), (codes, times) = _dates(table, columns[0]), table.texts(columns[1])
    times = [_time(time) for time in times]
    pairs, distinct = pd.factorize(days * len(times) + codes)
    check_profile_size(table.place, len(distinct))
    return pairs, [f"{dates[pair // len(times)]} {times[pair % len(times)]}" for pair in distinct]


def _time(text: str) -> str:
    return "24:00" if text == DAY_ONE else f"{hour}:00" if (hour := as_integer(text)).isdigit() else text or "?"


def _dates(table: InputTable, column: int) -> tuple[Positions, list[str]]:
    """A date that is written once holds for the rows below it."""
    days, dates = table.texts(column)
    if "" in dates:
        days = days[np.maximum.accumulate(np.where(days == dates.index(""), 0, np.arange(len(days))))]
    days, used = pd.factorize(days)
    return days, [without_midnight(dates[at]) for at in used]


def _first_rows(table: InputTable, codes: Positions, texts: list[str]) -> Positions:
    rows = np.full(len(texts), table.rows.max())
    np.minimum.at(rows, codes, table.rows)
    return rows


def _numbered_through_days(table: InputTable, times: TimeColumns, has_values: Flags, notes: list[str]) -> Stamps | None:
    """The stamps of a date and the number of an hour or period in it. None if the numbers are hours of the clock."""
    if len(times.columns) < 2:
        return None
    header, (codes, texts) = table.headers[times.columns[1]], table.texts(times.columns[1])
    found = [re.fullmatch(r"(\d{1,3}) ?(?:[ab*x]|dst)?", as_integer(text), re.ASCII | re.IGNORECASE) for text in texts]
    if not all(found):
        if 2 * sum(map(bool, found)) > len(found) and not all(
            map(is_time_of_day, odd := [t for t, match in zip(texts, found, strict=True) if not match])
        ):
            row = table.rows[(codes == texts.index(odd[0])).argmax()]
            raise ReadError(
                f"{table.place}, row {row} has {quoted(odd[0])} for {quoted(header)}. It needs a whole number."
            )
        return None
    numbers = np.array([int(match[1]) for match in found if match])[codes]
    lowest, highest = numbers.min(), numbers.max()
    if says_hour(header) and (lowest == 0 or highest < 23 or (highest == 23 and lowest > 1)):
        return None
    numbers = numbers + (lowest == 0)
    per_day = 24 if says_hour(header) else periods_a_day(numbers.max())
    per_day = per_day or (48 if "settlement" in header.casefold() else None)
    if per_day is None:
        raise ReadError(
            f"{table.place}: {quoted(header)} runs from {lowest} to {highest}, which does not say how long a period "
            "is. Give whole days of 24, 48 or 96 periods, or times of day."
        )
    days, dates = _dates(table, times.columns[0])
    starts = read_stamps(table.place, dates, _first_rows(table, days, dates), table.headers[times.columns[0]])
    if says_hour(header) and highest == 23 and not any(change_on(int(day), -HOUR) for day in starts.clock):
        return None
    stamps = numbered_stamps(table.place, table.rows, starts.clock[days], numbers, per_day, has_values)
    if per_day != 24:
        notes.append(f"In {table.place}, a day has {per_day} numbered periods, of which the first starts at midnight.")
    elif lowest and not says_end(header):
        notes.append(f"The hours of {table.place} run from 1 to 24, so each is read as the end of its interval.")
    return stamps


def _numbered(place: str, texts: list[str], rows: Positions, header: str, notes: list[str]) -> Stamps:
    """Stamps from plain numbers: hour numbers, a spreadsheet's count of days, or Unix time."""
    for text, row in zip(texts, rows, strict=True):
        if not NUMBER.fullmatch(text):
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
