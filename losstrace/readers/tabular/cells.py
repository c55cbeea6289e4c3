"""The cells of a sheet or a CSV file, before its columns have a meaning."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from losstrace.support.words import listed

LONGEST_QUOTE = 40
MAX_CELLS = 20_000_000  # empty ones included
DASHES = ("-", "–", "—")  # typed in place of an empty cell

_RETURN = re.compile(r"(?:_x005F)?_x000D_\n?", re.IGNORECASE)


class Percentage(float):
    """A fraction that its cell shows as a percentage."""


@dataclass(frozen=True)
class Unreadable:
    """A cell without a usable value. Its message reads: <row> has <what> for <column>. <fix>"""

    what: str
    fix: str


@dataclass(frozen=True)
class Date(Unreadable):
    """A cell formatted as a date. Only a column of times can use it, through `shown`."""

    shown: str


Cell = str | float | Unreadable
Row = tuple[int, dict[int, Cell]]  # its number, and its filled cells by column from 0


@dataclass
class Grid:
    """One sheet or CSV file. The rows can be read once, and empty ones are skipped."""

    name: str
    place: str
    rows: Iterator[Row]
    delimiter: str = ""  # none in a workbook
    cell_count: int = 0  # of a CSV file: an upper bound
    encoding_assumed: bool = False
    # Complete once the rows have been read:
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column, first row, last row
    widths: dict[int, int] = field(default_factory=dict)  # of CSV rows, empty cells included
    hidden_rows: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)  # every filled cell is struck through
    summing_rows: set[int] = field(default_factory=set)  # a formula in it sums or averages its own column
    hidden: bool = False

    def peek(self, count: int) -> list[Row]:
        """The first rows, which `rows` will still yield."""
        top = list(islice(self.rows, count))
        self.rows = chain(top, self.rows)
        return top


def without_returns(text: str) -> str:
    """The text with a newline for each _x000D_, which is how workbooks store a Windows line break."""
    return _RETURN.sub("\n", text).strip() if "_x000" in text else text


def quoted(text: str) -> str:
    """A user's text for a message: in quotation marks, and cut short if it is long."""
    return repr(text if len(text) <= LONGEST_QUOTE else f"{text[:LONGEST_QUOTE]}...")


def cell_text(cell: object) -> str:
    if isinstance(cell, Date):
        return cell.shown
    return (
        f"{cell:.15g}" if isinstance(cell, float) else str(cell.what if isinstance(cell, Unreadable) else cell).strip()
    )


def name_rows(place: str, rows: Iterable[object], most: int = 5) -> str:
    """For a message: "sheet Loads, rows 3 and 4"."""
    names = [str(row) for row in rows]
    return f"{place}, {'rows' if len(names) > 1 else 'row'} {listed(names, most)}"
