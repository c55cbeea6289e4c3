"""A CSV file, a sheet or a DataFrame as headings and whole columns, before those have a meaning."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from decimal import Decimal
from itertools import chain
from math import inf, nan
from numbers import Real

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_scalar

from losstrace.errors import ReadError
from losstrace.readers.tabular.cells import DASHES, Grid, Percentage, Row, Unreadable, cell_text, quoted
from losstrace.readers.tabular.header import Header
from losstrace.readers.tabular.metered_headings import split_heading
from losstrace.readers.tabular.numbers import NumberStyle, parse_number
from losstrace.support.arrays import Flags, Floats, Positions
from losstrace.support.spreadsheet import original_text

MISSING = ("", *DASHES, "--", "?", "NA", "N/A", "n/a", "n.a.", "#N/A", "#NV", "NaN", "nan", "null", "NULL", "None")

IsNumeric = Callable[[str], bool]  # whether a heading is that of a column of numbers


@dataclass
class InputTable:
    """A column is an array of floats, or of objects: texts, floats and Unreadable cells. An empty cell is NaN."""

    place: str
    headers: list[str]
    columns: list[np.ndarray]
    rows: Positions  # their numbers in messages
    delimiter: str = ""
    style: NumberStyle = NumberStyle()  # noqa: RUF009 - it is frozen
    zone: tzinfo | None = None
    short_rows: tuple[int, ...] = ()  # of a CSV file: those with fewer cells than headers
    above: Sequence[Row] = ()  # the lines above its header
    _texts: dict[int, tuple[Positions, list[str]]] = field(default_factory=dict, init=False)

    def of_rows(self, rows: Positions | Flags | slice) -> "InputTable":
        return replace(self, columns=[column[rows] for column in self.columns], rows=self.rows[rows])

    def texts(self, column: int) -> tuple[Positions, list[str]]:
        """The column factorised: each row's position in a list of distinct texts, and that list."""
        if column not in self._texts:
            self._texts[column] = self._distinct(column)
        return self._texts[column]

    def text_column(self, column: int) -> np.ndarray:
        codes, texts = self.texts(column)
        return np.array(texts, dtype=object)[codes]

    def _distinct(self, column: int) -> tuple[Positions, list[str]]:
        codes, cells = pd.factorize(self.columns[column])
        texts = [original_text(cell_text(cell), from_csv=bool(self.delimiter)) for cell in cells]
        same, distinct = pd.factorize(np.array(texts + ([""] if (codes < 0).any() else []), dtype=object))
        return same[codes], list(distinct)


def column_style(headers: list[str], columns: list[np.ndarray], is_numeric: IsNumeric) -> NumberStyle:
    """The style of the numbers that are still text in these columns."""
    texts = (c for header, c in zip(headers, columns, strict=True) if c.dtype == object and is_numeric(header))
    return NumberStyle.of({cell.strip() for column in texts for cell in pd.unique(column) if isinstance(cell, str)})


def series_cells(column: pd.Series) -> np.ndarray:
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, na_value=nan)
    if column.dtype.kind == "m":
        return np.asarray(pd.TimedeltaIndex(column) / pd.Timedelta(hours=1))
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        codes, times = pd.factorize(column if column.dtype.kind == "M" else column.dt.start_time)
        return np.append(np.array(times.astype(str), dtype=object), nan)[codes]
    cells = column.to_numpy(dtype=object, na_value=nan)
    if infer_dtype(cells) not in ("mixed", "mixed-integer"):
        return cells
    # A list, a dict or an array is refused as the text that it prints as.
    return np.fromiter((cell if is_scalar(cell) else str(cell) for cell in cells), object)


def grid_table(place: str, grid: Grid, header: Header, is_numeric: IsNumeric, max_cells: int) -> InputTable:
    """The rows below the header. `grid.rows` must go on where `header.top` ends."""
    width = max(header.titles) + 1
    numbers: list[int] = []

    def rows() -> Iterator[object]:
        for number, cells in chain(header.below, grid.rows):
            numbers.append(number)
            if len(numbers) * width > max_cells:
                raise ReadError(f"{place} has more than the limit of {max_cells:,} cells. Save it as CSV.")
            yield from (cells.get(column, nan) for column in range(width))

    columns = list(np.fromiter(rows(), dtype=object).reshape(-1, width).T)
    headers = [header.titles.get(column, "") for column in range(width)]
    style = column_style(headers, columns, is_numeric)
    return InputTable(place, headers, columns, np.array(numbers, dtype=np.intp), style=style, above=header.above)


def frame_table(place: str, frame: pd.DataFrame, is_numeric: IsNumeric) -> InputTable:
    """The levels of the index become the first columns."""
    series = [column for _, column in (*frame.index.to_frame(index=False).items(), *frame.items())]
    labels = [*frame.index.names, *frame.columns]
    headers = [" ".join(map(str, key)) if isinstance(key, tuple) else "" if key is None else str(key) for key in labels]
    columns = [series_cells(column) for column in series]
    zone = next((column.dt.tz for column in series if column.dtype.kind == "M"), None)
    style = column_style(headers, columns, is_numeric)
    return InputTable(place, headers, columns, np.arange(len(frame)) + 1, style=style, zone=zone)


def column_numbers(table: InputTable, column: int) -> Floats:
    """The column's values in the unit of its heading, with NaN for missing ones. Refuses any other text."""
    cells, header = table.columns[column], table.headers[column]

    def refusal(row: int, cell: Unreadable) -> ReadError:
        return ReadError(f"{table.place}, row {table.rows[row]} has {cell.what} for {quoted(header)}. {cell.fix}")

    if cells.dtype == object:
        unit = split_heading(header).unit
        symbol = unit.symbol if unit else ""
        # Numbers do not go through the table of distinct cells, where 50% would equal 0.5.
        is_plain = np.fromiter((type(cell) is float for cell in cells), dtype=bool, count=len(cells))
        others = np.flatnonzero(~is_plain)
        codes, distinct = pd.factorize(cells[others], use_na_sentinel=False)
        if not unit:  # then the table's style was found without this column
            table = replace(table, style=table.style | column_style([header], [distinct], lambda header: True))
        values = [_value(cell, table, symbol) for cell in distinct]
        for code, value in enumerate(values):
            if isinstance(value, Unreadable):
                raise refusal(others[(codes == code).argmax()], value)
        cells = np.where(is_plain, cells, nan).astype(float)
        cells[others] = np.array(values, dtype=float)[codes]
    if (is_infinite := np.isinf(cells)).any():
        raise refusal(int(is_infinite.argmax()), Unreadable("an infinite value", "Write a number, or leave it empty."))
    return cells


def _value(cell: object, table: InputTable, symbol: str) -> float | Unreadable:
    if isinstance(cell, str):
        cell = nan if cell.strip() in MISSING else parse_number(cell.strip(), table.style, table.delimiter)
    if isinstance(cell, Unreadable):
        return nan if cell.what.endswith("'#N/A'") else cell
    if isinstance(cell, Percentage) and symbol != "pu":
        unfit = Unreadable(f"{100 * cell:g}%", "A percentage fits only a column in pu or %.")
        return 100 * cell if symbol == "%" else unfit
    if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
        return Unreadable(quoted(str(cell)), "That is not a number.")
    try:
        return float(cell)
    except OverflowError:
        return inf
