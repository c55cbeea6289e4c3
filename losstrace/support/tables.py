"""One model for every table of results.

It is drawn by `layouts/tables.py` on the page, by `report/template.html` in the report and by `cli/columns.py` in a
terminal. `ResultTable.sheet` gives it to CSV, JSON and workbooks.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from losstrace.support.arrays import Positions
from losstrace.support.frames import plain_rows
from losstrace.support.numbers import PLAIN, Unit
from losstrace.support.spreadsheet import Sheet


@dataclass(frozen=True)
class Look:
    """What a cell or a heading has besides its text. A renderer uses what its medium can show."""

    click: Mapping[str, Any] | None = None  # the link's parameters that a click sets
    is_choice: bool = False  # it looks pressed while the link has the first of them
    scrolls_up: bool = False  # after the click, to the diagram
    element: str = ""  # that a click brings into view
    help: str = ""
    badge: str = ""
    is_marked: bool = False
    colours: tuple[str, str] | None = None  # fill and ink
    sorted: str = ""  # of a heading that sorts: ascending, descending or none


NO_LOOK = Look()


@dataclass(frozen=True)
class Column:
    """`values` has one for each row, the totals last: a number in the base unit, or text that stands as it is."""

    title: str
    values: Sequence[Any] | np.ndarray
    unit: Unit = PLAIN
    decimals: int | None = None  # without, each number has up to `digits` of its own
    digits: int = 6
    is_signed: bool = False
    suffix: str = ""
    blank: str = ""  # for NaN
    is_text: bool = False  # and so set flush left
    key: str = ""  # its header for programs; a column without one is for readers only
    group: str = ""  # a heading above this column and its neighbours
    heading: Look = NO_LOOK
    looks: Sequence[Look] = ()  # for the first rows

    def cells(self) -> list[str]:
        return [value if isinstance(value, str) else self._written(value) for value in self.values]

    def look(self, row: int) -> Look:
        return self.looks[row] if row < len(self.looks) else NO_LOOK

    def _written(self, value: float) -> str:
        if isnan(value):
            return self.blank
        if self.decimals is None:
            return self.unit.number(value, self.digits, self.is_signed) + self.suffix
        return self.unit.fixed(value, self.decimals, self.is_signed) + self.suffix


def text_column(title: str, texts: Iterable[str], key: str = "", looks: Sequence[Look] = ()) -> Column:
    return Column(title, list(texts), is_text=True, key=key, looks=looks)


def figure_column(title: str, values: Any, unit: Unit, digits: int = 5, **more: Any) -> Column:
    """All with the decimals that give the largest number `digits`."""
    numbers = np.asarray(values, dtype=float)
    return Column(title, numbers, unit, unit.decimals(float(np.nanmax(abs(numbers), initial=0)), digits), **more)


@dataclass(frozen=True)
class ResultTable:
    """The first column names the rows."""

    columns: Sequence[Column]
    totals: int = 0  # how many of the last rows are sums
    title: str = ""
    caption: str = ""
    kind: str = ""  # its class in a style sheet
    row_kinds: Sequence[str] = ()  # the same for the first rows

    @property
    def size(self) -> int:
        """The number of rows, without the totals."""
        return len(self.columns[0].values) - self.totals

    def rows(self) -> list[tuple[str, ...]]:
        """As text, the totals last."""
        return list(zip(*(column.cells() for column in self.columns), strict=True))

    def sheet(self, name: str = "") -> Sheet:
        """For programs: unrounded and in base units, without the totals, and with None for NaN, which JSON lacks."""
        keyed = [column for column in self.columns if column.key]
        cells = pd.DataFrame({at: column.values[: self.size] for at, column in enumerate(keyed)})
        return Sheet(name, [column.key for column in keyed], plain_rows(cells))


def largest(values: pd.Series, most: int, also: tuple[str | None, ...] = ()) -> Positions:
    """The positions of the largest magnitudes, and of the ids in `also`, the largest first.

    One more is let in rather than being left alone as "others".
    """
    size = abs(values.to_numpy()).astype(np.float32)  # single precision: rounding must not reorder ties
    kept = np.arange(len(size))
    if len(size) > most + 1:
        large = np.flatnonzero(size >= np.partition(size, -most)[-most])
        wanted = [values.index.get_loc(name) for name in also if name in values.index]
        kept = np.union1d(large[np.argsort(-size[large], kind="stable")[:most]], np.array(wanted, dtype=int))
    return kept[np.argsort(-size[kept], kind="stable")]


def others(count: int) -> str:
    return f"{count:,} others"


def _sums(rows: pd.DataFrame) -> pd.Series:
    return rows.sum(min_count=1)


def with_others(
    table: pd.DataFrame, kept: Sequence[str] | pd.Index, total: str = "", add: Callable[[pd.DataFrame], Any] = _sums
) -> pd.DataFrame:
    """The kept rows, then the rest as one, so that the table still adds up; then a row named `total`, if given."""
    rest = table.drop(list(kept))
    sums = {others(len(rest)): add(rest)} if len(rest) else {}
    if total:
        sums[total] = add(table)
    shown = table.loc[list(kept)]
    return pd.concat([shown, pd.DataFrame(sums).T]) if sums else shown
