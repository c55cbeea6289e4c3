"""A table of names with their costs or emission factors, with each fault reported at its row."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import isfinite, nan

import numpy as np

from losstrace.readers.rates.headings import label_role, rate_of
from losstrace.readers.tabular.cells import DASHES, Cell, Percentage, Unreadable, quoted
from losstrace.readers.tabular.numbers import NumberStyle, parse_number
from losstrace.support.arrays import Floats
from losstrace.support.spreadsheet import original_text
from losstrace.support.words import listed

Cells = Sequence[Cell | None]


@dataclass
class Listing:
    places: list[str]  # by row
    texts: dict[str, list[list[str]]] = field(default_factory=dict)  # the columns of each role
    rates: dict[str, Floats] = field(default_factory=dict)
    yearly: dict[str, Floats] = field(default_factory=dict)  # the same, with 0 for those that are not for a year
    currencies: set[str] = field(default_factory=set)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def text(self, role: str, row: int) -> str:
        return next((column[row] for column in self.texts.get(role, ()) if column[row]), "")

    def rate(self, key: str) -> Floats:
        return self.rates.get(key, np.full(len(self.places), nan))


def listing_of(place: str, places: list[str], columns: Iterable[tuple[str, Cells]], delimiter: str = "") -> Listing:
    """The listing of these columns, each a header with its cells. `places` names the rows in messages."""
    found, unread, columns = Listing(places), [], list(columns)
    seen: set[tuple[str, bool]] = set()
    numeric = (cell for header, cells in columns if rate_of(header) for cell in cells)
    style = NumberStyle.of(cell for cell in numeric if isinstance(cell, str))
    for header, cells in columns:
        if role := label_role(header):
            found.texts.setdefault(role, []).append([_text(cell, delimiter) for cell in cells])
        elif not (rate := rate_of(header)):
            unread.append(header)
        else:
            values = [_value(cell, style, delimiter) for cell in cells]
            for where, value in zip(places, values, strict=True):
                if isinstance(value, Unreadable):
                    found.problems.append(f"{where} has {value.what} for {header}. {value.fix}")
            own = rate.factor * np.array([v if isinstance(v, float) else nan for v in values])
            earlier, is_given = found.rate(rate.key), ~np.isnan(own)
            if (rate.key, rate.is_yearly) in seen or not np.isnan(earlier[is_given]).all():
                found.problems.append(f"{place}: {quoted(header)} means the same as an earlier column. Keep one.")
            seen.add((rate.key, rate.is_yearly))
            found.rates[rate.key] = np.where(is_given, own, earlier)
            found.yearly[rate.key] = np.where(is_given, own * rate.is_yearly, found.yearly.get(rate.key, nan))
            found.currencies |= {rate.currency} - {""}
    if unread:
        found.notes.append(f"Columns of {place} that are not read: {listed([quoted(h) for h in unread], 10)}.")
    return found


def _text(cell: Cell | None, delimiter: str) -> str:
    if isinstance(cell, Unreadable):
        return cell.what  # such as the date that a spreadsheet makes of 1-2
    return f"{cell:.15g}" if isinstance(cell, float) else original_text(cell or "", from_csv=bool(delimiter))


def _value(cell: Cell | None, style: NumberStyle, delimiter: str) -> float | Unreadable | None:
    if cell is None or cell in DASHES:
        return None
    value = parse_number(cell, style, delimiter) if isinstance(cell, str) else cell
    if isinstance(value, Unreadable):
        return value
    if isinstance(value, Percentage) or not isfinite(value):
        return Unreadable(quoted(str(cell)), "Write a plain, finite number.")
    return Unreadable(f"the negative number {value:g}", "Write 0 or more.") if value < 0 else value
