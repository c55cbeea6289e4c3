"""A period or an interval as a link writes it, and as a reader says it.

A period is `all`, a year, a month or a day (2016-07), or two ends (2016-07-01..2016-07-14). A date stands for the whole
of it; a time or an hour's number at the end is where the period stops. An interval is its start (2016-07-01T18:00),
with ~2 for the second of two that the clocks give one name. An end that is in such an hour says ~1 or ~2 too.
"""

import re

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.studies.settlement.times import row_at, rows_between, span
from losstrace.support.cache import lazy

WHOLE = "all"
DATE = re.compile(r"\d{4}(-\d\d){0,2}")
UNITS = ("Y", "M", "D")
RowRange = tuple[int, int]  # the first row, and the one after the last


class Calendar:
    """Finds and names the intervals of one network's profiles."""

    def __init__(self, intervals: pd.DataFrame) -> None:
        self.intervals, self.whole = intervals, (0, len(intervals))
        self.has_dates = bool(intervals.clock.notna().all())
        self.has_times = intervals.index.dtype.kind in "Miuf"  # or else they are load cases
        self.hours = intervals.hours.to_numpy()
        self.clock = intervals.clock.to_numpy().astype("datetime64[s]")

    def row_range(self, period: str) -> RowRange:
        if period == WHOLE:
            return self.whole
        first, dots, last = period.partition("..")
        if self.has_dates and DATE.fullmatch(end := last if dots else first):
            try:
                last = str((np.datetime64(end) + 1).astype("datetime64[D]"))
            except ValueError:
                raise LosstraceError(f"There is no date {end}.") from None
        elif not dots:
            raise LosstraceError(f"“{period[:60]}” is not a period. The readings cover {span(self.intervals)}.")
        rows = rows_between(self.intervals, *(None if self._is_marked(end) else end or None for end in (first, last)))
        start = self.row(first) if self._is_marked(first) else int(rows[0])
        stop = self.row(last) if self._is_marked(last) else int(rows[-1]) + 1
        if start >= stop:
            raise LosstraceError(f"No interval begins in the period {period[:60]}.")
        return start, stop

    def row(self, at: str) -> int:
        time, occurrence = (at[:-2], int(at[-1])) if self._is_marked(at) else (at, 1)
        return row_at(self.intervals, time, occurrence)

    def period(self, rows: RowRange) -> str:
        """The shortest text that `row_range` reads back."""
        first, stop = rows
        if rows == self.whole:
            return WHOLE
        if self.has_dates and (unit := self._unit(rows)) and not any(map(self._is_marked, self.ends(rows))):
            return "..".join(
                dict.fromkeys(str(self.clock[row].astype(f"datetime64[{unit}]")) for row in (first, stop - 1))
            )
        return "..".join(self.ends(rows))

    def ends(self, rows: RowRange) -> tuple[str, str]:
        first, last = rows[0], rows[1] - 1
        if self.has_dates:
            if rows[1] < len(self.clock) and self._is_second(rows[1]):
                return self.at(first), self.at(rows[1])
            if (self.clock[rows[1] :] < self._end(last)).any():  # the clocks are yet to go back before that time
                return self.at(first), f"{self.at(rows[1])}~1"
            return self.at(first), _written(self._end(last))
        return self.at(first), f"{float(self.intervals.index[last] + self.hours[last]):.10g}"

    def at(self, row: int) -> str:
        if not self.has_dates:
            name = self.intervals.index[row]
            return f"{name:.10g}" if self.has_times else str(name)
        return _written(self.clock[row]) + ("~2" if self._is_second(row) else "")

    def period_words(self, rows: RowRange) -> str:
        """2016, July 2016, 1 Jul 2016 to 14 Jul 2016."""
        first, last = rows[0], rows[1] - 1
        if not self.has_times:
            return span(self.intervals)
        if not self.has_dates:
            return f"hours {self.at(first)} to {self.at(last)}" if last > first else f"hour {self.at(first)}"
        if unit := self._unit(rows):
            return " to ".join(dict.fromkeys(_date(self.clock[row], unit) for row in (first, last)))
        return self._from_to(first, last) + self._which_hour(first, last)

    def interval_words(self, row: int) -> str:
        """1 Jul 2016, 18:00 to 18:15."""
        if not self.has_dates:
            return f"{'hour' if self.has_times else 'the load case'} {self.at(row)}"
        return self._from_to(row, row) + self._which_hour(row, row)

    def during(self, rows: RowRange) -> str:
        """In July 2016, On 1 Jul 2016, From … to …: the start of a sentence."""
        words = self.period_words(rows)
        if not self.has_dates:
            return f"Over {words}"
        if not (unit := self._unit(rows)) and self._is_one_day(rows[0], rows[1] - 1):
            return f"On {words}"
        return f"{'From' if ' to ' in words else 'On' if unit == 'D' else 'In'} {words}"

    def starts(self, unit: str) -> list[int]:
        """The first row of each year, month or day, and then the number of rows."""
        return self._starts[unit]

    @lazy
    def _starts(self) -> dict[str, list[int]]:
        found = {}
        for unit in UNITS:
            labels = self.clock.astype(f"datetime64[{unit}]") if self.has_dates else np.zeros(len(self.clock))
            found[unit] = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
        return found

    def _unit(self, rows: RowRange) -> str:
        """The longest of years, months and days that these rows fill exactly; empty if none."""
        ends = np.array([self.clock[rows[0]], self._end(rows[1] - 1)])
        return next((unit for unit in UNITS if (ends.astype(f"datetime64[{unit}]") == ends).all()), "")

    def _end(self, row: int) -> np.datetime64:
        return self.clock[row] + np.timedelta64(round(3600 * self.hours[row]), "s")

    def _is_marked(self, time: str) -> bool:
        return self.has_dates and time.endswith(("~1", "~2"))

    def _is_second(self, row: int) -> bool:
        return bool((self.clock[:row] == self.clock[row]).any())

    def _which_hour(self, first: int, last: int) -> str:
        if self._is_second(first):
            return ", after the clocks went back"
        return ", the end after the clocks went back" if self._is_second(last) else ""

    def _is_one_day(self, first: int, last: int) -> bool:
        return bool(self._end(last) <= self.clock[first].astype("datetime64[D]") + 1)

    def _from_to(self, first: int, last: int) -> str:
        start, end = self.clock[first], self._end(last)
        since, until = (_written(moment).partition("T")[2] for moment in (start, end))
        if self._is_one_day(first, last):
            return f"{_date(start, 'D')}, {since} to {'24:00' if until == '00:00' else until}"
        return f"{_date(start, 'D')}, {since} to {_date(end, 'D')}, {until}"


def _written(moment: np.datetime64) -> str:
    return str(moment).removesuffix(":00")


def _date(moment: np.datetime64, unit: str) -> str:
    day = pd.Timestamp(moment)
    return {"Y": f"{day.year}", "M": f"{day.month_name()} {day.year}"}.get(
        unit, f"{day.day} {day.month_name()[:3]} {day.year}"
    )
