"""Parses dates and times. What one cell leaves open, such as the order of day and month, the whole column decides."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from losstrace.errors import ReadError
from losstrace.readers.tabular.cells import quoted
from losstrace.support.arrays import Flags, Positions

Seconds = NDArray[np.int64]

HOUR, DAY = 3600, 86_400
YEARS = range(1700, 2200)
LONGEST_STAMP = 80
MAX_OFFSETS = 4  # with more, the "offsets" are the ends of ranges such as 00:15-00:30
EXAMPLE = "Write it like 2026-01-31 18:00."

_MONTHS = (
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_ZONES: dict[float, str] = {
    **{-10: "hst", -9: "akst", -8: "pst akdt", -7: "mst pdt", -6: "cst mdt", -5: "est cdt", -4: "ast edt", -3: "adt"},
    **{0: "z utc gmt wet", 1: "cet mez bst west", 2: "cest mesz eet sast", 3: "eest msk", 8: "awst", 9: "jst kst"},
    **{9.5: "acst", 10: "aest", 10.5: "acdt", 11: "aedt", 12: "nzst", 13: "nzdt"},
}
_ZONE_HOURS = {name: hours for hours, names in _ZONES.items() for name in names.split()}

_TIME = (
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d{1,9})?))?|(?= ?[ap]\.?m))"
    r"(?: ?(?P<half>[ap])\.?m\.?| uhr)?"
)
_ZONE = rf"(?: ?(?P<zone>{'|'.join(_ZONE_HOURS)}))?(?: ?(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?)?"
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?:mo|di|mi|do|fr|sa|so)\.?,? )?"
    r"(?P<a>\d{1,4}|[a-zäéû]{3,10})(?:st|nd|rd|th)?(?P<mark>[-/. ]) ?"
    r"(?P<b>\d\d?|[a-zäéû]{3,10})(?:st|nd|rd|th)?[-/., ] ?(?P<c>\d{4}|\d\d?)\.?"
    rf"(?:(?:t|,? |_){_TIME}{_ZONE})?",
    re.ASCII,
)
_TIME_ALONE = re.compile(_TIME + _ZONE, re.ASCII)
_COMPACT = re.compile(r"\A((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _:]?(\d\d)(\d\d)(\d\d)?)?(?![\d.])", re.ASCII)
_MONTH_ALONE = re.compile(
    r"(?P<year>\d{4})[-/m](?P<month>\d\d)|(?P<first>\d\d(?=[-/])|[a-zäéû]{3,10})[-/ ](?P<last>(?:19|20)\d\d)", re.ASCII
)
# How exports tell the two hours of an autumn night apart, which their order also does; and a zone's name as a remark.
_MARKS = re.compile(
    rf"(?<=\d)[ab](?=:\d\d)| ?(?:dst|\*|\((?:dst|{'|'.join(_ZONE_HOURS)})\)|[ \[][a-z]+/[a-z_/]+\]?)(?= |\Z)"
)
_RANGE = re.compile(r"(.*?:\d\d(?: ?[ap]\.?m\.?)?)(?: - |–| – | to )(.*:.*)")
_ISO_LINES = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?\n)*", re.ASCII)
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}  # places of year, month and day
_HINTS = {
    "day first": r"(dd|tt|jj)\W?mm|day first",
    "month first": r"mm\W?dd\W?yy|month first",
    "year first": r"yy\W?mm",
}


@dataclass(frozen=True)
class Stamps:
    """The time stamps of a table's rows, in the table's order."""

    clock: Seconds  # since 1970 by the clock on the wall, or since hour 0
    offset: Seconds | None = None  # of that clock from UTC, if the stamps are instants
    zone: tzinfo | None = None
    are_hours: bool = False  # hour numbers, without a date
    are_ends: bool = False
    clock_may_change: bool = True
    meters: Positions | None = None  # in a long table, where a stamp comes once for each
    lengths: Seconds | None = None  # by the clock, where the rows give their ends beside their starts
    is_repeat: Flags | None = None  # where it is known which rows are in the second of an autumn night's two hours

    @property
    def instants(self) -> Seconds:
        return self.clock if self.offset is None else self.clock - self.offset

    def of_rows(self, rows: Positions | Flags) -> "Stamps":
        by_row: dict[str, Any] = {
            name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **by_row)


def stamps_of(index: pd.DatetimeIndex) -> Stamps:
    def seconds(times: pd.DatetimeIndex) -> Seconds:
        return (times.tz_localize(None).as_unit("ms").to_numpy().astype(np.int64) + 500) // 1000

    clock = seconds(index)
    return Stamps(clock) if index.tz is None else Stamps(clock, clock - seconds(index.tz_convert("UTC")), index.tz)


def is_stamp(text: str) -> bool:
    """Whether the text has the form of a date, with or without a time."""
    return _match(text) is not None


def is_time_of_day(text: str) -> bool:
    return ":" in text and _TIME_ALONE.fullmatch(_tidy(text)) is not None


def range_end(text: str) -> str:
    """The end of a range such as 00:15 - 00:30; "" if the text is none."""
    found = _RANGE.fullmatch(_plain(text))
    return found[2] if found else ""


def read_stamps(
    place: str, texts: Sequence[str] | pd.Index, rows: Sequence[int] | Positions | None = None, header: str = ""
) -> Stamps:
    """Parses a column of stamps. `rows` are their numbers in messages; `header` may say whether days come first."""
    codes, distinct = pd.factorize(np.asarray(texts, dtype=object), use_na_sentinel=False)
    column = _Column(place, [str(text) for text in distinct], codes, range(1, len(codes) + 1) if rows is None else rows)
    if _ISO_LINES.fullmatch("\n".join(column.texts) + "\n"):  # the usual form, which NumPy reads much faster
        with suppress(ValueError):
            return Stamps(np.array(column.texts, dtype="datetime64[s]").astype(np.int64)[codes])
    matches = [_match(text) for text in column.texts]
    found = [match for match in matches if match]
    column.refuse(np.array([match is None for match in matches]), f"is not a date and time. {EXAMPLE}")

    time = np.array([_time_of_day(match) for match in found], dtype=np.int64)
    column.refuse(time < 0, "has no such time of day.")
    clock = _dates(column, found, time, header.casefold()) + time
    offsets = np.array([_offset(match) for match in found], dtype=float)
    if np.isnan(offsets).all():
        return Stamps(clock[codes])
    column.refuse(np.isnan(offsets), "has no offset from UTC, as other stamps do. Give all of them one, or none.")
    usual = np.isin(offsets, pd.unique(offsets)[:MAX_OFFSETS]) & (abs(offsets) <= 14 * HOUR)
    column.refuse(~usual, "does not end in an offset from UTC. If it is a range, keep only its start.")
    return Stamps(clock[codes], offsets.astype(np.int64)[codes])


def usual_step(times: Seconds) -> int:
    """The lower median of the steps between sorted, distinct times; an hour if there is only one time."""
    steps = np.sort(np.diff(times))
    return int(steps[(len(steps) - 1) // 2]) if len(steps) else HOUR


def clock_text(clock: int) -> str:
    return str(np.datetime64(int(clock), "s")).replace("T", " ").removesuffix(":00")


@dataclass(frozen=True)
class _Column:
    place: str
    texts: list[str]  # each once
    codes: Positions
    rows: Sequence[int] | Positions

    def refuse(self, faulty: Flags, reason: str) -> None:
        if faulty.any():
            self.refuse_one(int(faulty.argmax()), reason)

    def refuse_one(self, text: int, reason: str) -> NoReturn:
        row = self.rows[int((self.codes == text).argmax())]
        raise ReadError(f"{self.place}, row {row}: {quoted(self.texts[text])} {reason}")


def _tidy(text: str) -> str:
    """The stamp, or the start of a range."""
    text = _plain(text)
    found = _RANGE.fullmatch(text) if text.count(":") > 1 else None
    return found[1] if found else text


def _plain(text: str) -> str:
    if len(text) > LONGEST_STAMP:
        return ""
    if not text.isascii():
        text = re.sub("[年月]", "-", unicodedata.normalize("NFKC", text)).replace("日", " ").replace("−", "-")
    text = " ".join(text.lower().split())
    return _MARKS.sub("", text) if text.islower() or "*" in text else text


def _match(text: str) -> re.Match[str] | None:
    text = _tidy(text)
    if compact := _COMPACT.match(text):
        year, month, day, *time = compact.groups()
        text = f"{year}-{month}-{day} {':'.join(filter(None, time))}".strip() + text[compact.end() :]
    if month := _MONTH_ALONE.fullmatch(text):
        text = f"{month['year'] or month['last']}-{month['month'] or month['first']}-01"
    match = _STAMP.fullmatch(text)
    return match if match and all(part.isdigit() or part in MONTH_NUMBERS for part in match.group("a", "b")) else None


def _time_of_day(match: re.Match[str]) -> int:
    """Seconds since midnight, or -1 if invalid. They are rounded, since a spreadsheet's times drift slightly."""
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0) if hour <= 12 else 99
    total = hour * HOUR + minute * 60 + round(second)
    return total if minute < 60 and second < 60 and total <= DAY else -1


def _offset(match: re.Match[str]) -> float:
    if not match["sign"]:
        return _ZONE_HOURS.get(match["zone"], np.nan) * HOUR
    return (int(match["hours"]) * HOUR + int(match["minutes"] or 0) * 60) * (1 if match["sign"] == "+" else -1)


def _orders(a: str, mark: str, b: str, c: str) -> tuple[str, ...]:
    """The orders of day, month and year that the date's form allows."""
    if not a.isdigit():
        return ("month first",) if b.isdigit() and len(c) > 1 else ()
    if len(a) > 2:
        return ("year first",) if len(a) == 4 else ()
    if len(c) < 2:
        return ()
    if not b.isdigit():
        return ("day first",)
    may_start_with_year = len(a) == len(b) == len(c) == 2 and mark != "."
    return tuple(_ORDERS) if may_start_with_year else ("day first", "month first")


def _dates(column: _Column, matches: list[re.Match[str]], time: Seconds, header: str) -> Seconds:
    distinct: dict[tuple[str, ...], int] = {}  # each date is looked at once, however many stamps it has
    codes = [distinct.setdefault(match.group("a", "mark", "b", "c"), len(distinct)) for match in matches]
    by_date = [_orders(*date) for date in distinct]
    forms = [by_date[code] for code in codes]
    column.refuse(np.array([not form for form in forms]), f"is not a date and time. {EXAMPLE}")
    parts = np.array([[MONTH_NUMBERS.get(part) or int(part) for part in (a, b, c)] for a, _, b, c in distinct])[codes]
    orders = [order for order in _ORDERS if all(order in form for form in set(forms))]
    if not orders:
        # A spreadsheet that expects the other order converts the dates up to the 12th, wrongly, and leaves the rest.
        other = next(place for place, form in enumerate(forms) if form != forms[0])
        column.refuse_one(other, f"is not written like {quoted(column.texts[0])}. Write all dates in one way.")
    orders = [order for order in orders if re.search(_HINTS[order], header)][:1] or orders

    dates = {order: _days(*parts[:, _ORDERS[order]].T) for order in orders}
    valid = {order: days for order, (days, exists) in dates.items() if exists.all()}
    if not valid:
        likeliest = max(dates, key=lambda order: dates[order][1].sum())
        column.refuse(~dates[likeliest][1], f"is no date of the calendar, read {likeliest}.")
    regular = {order: days for order, days in valid.items() if _is_regular(days + time)} or valid
    (order, days), *others = regular.items()
    for other_order, other_days in others:
        if (differs := days != other_days).any():
            at = int(differs.argmax())
            column.refuse_one(
                at,
                f"may be {clock_text(days[at])[:10]} ({order}) or {clock_text(other_days[at])[:10]} ({other_order}), "
                "and no other row settles it. Write the year first and in full, or end the column's header in "
                "(DD/MM/YYYY) or (MM/DD/YYYY).",
            )
    return days


def _days(year: Seconds, month: Seconds, day: Seconds) -> tuple[Seconds, Flags]:
    """The start of each date, and whether there is such a date."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1)
    exists = (year >= YEARS.start) & (year < YEARS.stop) & (month >= 1) & (month <= 12)
    return dates.astype(np.int64) * DAY, exists & (dates.astype("datetime64[M]") == months)


def _is_regular(clock: Seconds) -> bool:
    """Whether the stamps cover most of the time that they span."""
    times = np.unique(clock)
    return 2 * len(times) * usual_step(times) > times[-1] - times[0]
