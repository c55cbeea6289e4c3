"""Reads a table of tariff periods: Period, Months, Days, From, To, and perhaps a price."""

import re
from collections.abc import Mapping
from math import nan

from losstrace.errors import ReadError
from losstrace.network.tariffs import HOURS_A_DAY, Rule, Tariff
from losstrace.readers.tabular.cells import quoted
from losstrace.readers.tabular.metered_headings import split_heading, without_brackets
from losstrace.readers.tabular.table import InputTable, column_numbers
from losstrace.readers.tabular.words import by_word, compact
from losstrace.readers.timeseries.stamps import MONTH_NUMBERS

PERIOD, MONTHS, DAYS, FROM, TO, PRICE = "period", "months", "days", "from", "to", "price"

_ROLES = by_word(
    **{
        PERIOD: "period tariffperiod",
        MONTHS: "months month",
        DAYS: "days day weekdays",
        FROM: "from start",
        TO: "to end until",
        PRICE: "price",
    }
)
_MONTHS = MONTH_NUMBERS | {f"{month:{width}}": month for month in range(1, 13) for width in ("", "02")}
_DAYS = {
    name[:length]: number
    for number, name in enumerate(("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"))
    for length in range(2, len(name) + 1)
}
_PHRASES = {"weekday": "mon-fri", "workday": "mon-fri", "weekend": "sat-sun", "all": ""}
_TIME = re.compile(r"(\d\d?)(?:[:.h](\d\d)(?::00)?)? ?(?:([ap])\.?m\.?)?", re.ASCII)
_MIDNIGHT = "1900-01-01"  # how a spreadsheet holds 24:00


def tariff_role(heading: str) -> str:
    unit = split_heading(heading).unit
    return PRICE if unit and unit.measure == "price" else _ROLES.get(compact(without_brackets(heading)), "")


def read_tariff(table: InputTable) -> Tariff:
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.headers):
        if (role := tariff_role(heading)) in columns:
            raise ReadError(f"{table.place}: {quoted(heading)} means the same as an earlier column. Keep one.")
        if role:
            columns[role] = column
        elif heading and not heading.startswith("#"):  # it might be a condition, which must not be passed over
            raise ReadError(
                f"{table.place}: a tariff has the columns Period, Months, Days, From, To and Price, not "
                f"{quoted(heading)}. Start its heading with # if it holds remarks."
            )
    prices, currency = [nan] * len(table.rows), ""
    if PRICE in columns:
        if not (unit := split_heading(table.headers[columns[PRICE]]).unit):
            raise ReadError(f"{table.place}: the column Price needs a unit, such as Price (EUR/MWh).")
        prices, currency = list(column_numbers(table, columns.pop(PRICE)) * unit.factor), unit.symbol
    texts, rules = {role: table.text_column(column) for role, column in columns.items()}, []
    for at, (row, price) in enumerate(zip(table.rows, prices, strict=True)):
        if cells := {role: own[at] for role, own in texts.items() if own[at]}:
            rules.append(_rule(f"{table.place}, row {row}", cells, price))
    if not rules:
        raise ReadError(f"{table.place} has no rows of tariff periods.")
    return Tariff(table.place, tuple(rules), currency)


def _rule(place: str, cells: Mapping[str, str], price: float) -> Rule:
    if PERIOD not in cells:
        raise ReadError(f"{place} names no period.")
    months = _members(
        cells.get(MONTHS, ""), _MONTHS, f"{place}: {{}} is no month. Write them like Nov-Feb or Jan, Jul."
    )
    days = _members(
        cells.get(DAYS, ""), _DAYS, f"{place}: {{}} is no day of the week. Write them like Mon-Fri or Sat, Sun."
    )
    start, end = _hour(place, cells.get(FROM, "0")) % HOURS_A_DAY, _hour(place, cells.get(TO, "24"))
    if start == end != 0:
        raise ReadError(f"{place} ends when it starts. For the whole day, leave From and To empty.")
    return Rule(cells[PERIOD], months, days, start, end, price)


def _members(text: str, numbers: Mapping[str, int], refusal: str) -> frozenset[int]:
    """The numbers in a list of names and ranges. A range may pass the end of the year or the week."""
    cycle, found = sorted(set(numbers.values())), set[int]()
    for piece in re.split(
        r"[,;/&+ ]+", re.sub(r" *[-–—] *| to ", "-", text.casefold()).replace(" and ", " ").strip(" ,;")
    ):
        if not (piece := _PHRASES.get(piece.removesuffix("s"), piece)):
            return frozenset(cycle)
        ends = [numbers.get(name.rstrip(".")) for name in piece.split("-")]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            raise ReadError(quoted(text).join(refusal.rsplit("{}", 1)))
        first = cycle.index(ends[0])
        found.update((cycle * 2)[first : first + (ends[-1] - ends[0]) % len(cycle) + 1])
    return frozenset(found)


def _hour(place: str, text: str) -> float:
    if text == _MIDNIGHT:
        return HOURS_A_DAY
    found = _TIME.fullmatch(text.casefold())
    hour, minute, half = (int(found[1]), int(found[2] or 0), found[3]) if found else (0, 0, None)
    if not found or minute > 59 or hour + minute / 60 > HOURS_A_DAY or (half and hour > 12):
        raise ReadError(f"{place}: {quoted(text)} is no time of day. Write it like 07:00.")
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    return HOURS_A_DAY if (hour, minute) == (23, 59) else hour + minute / 60
