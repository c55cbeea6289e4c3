"""Reads a table of rates from a mapping, a DataFrame, a CSV file or a sheet."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.rates.headings import label_role, rate_of
from losstrace.readers.rates.listing import Listing, listing_of
from losstrace.readers.tabular.cells import Cell, Grid, Row, quoted
from losstrace.readers.tabular.csv_file import DELIMITERS, csv_grid
from losstrace.readers.tabular.header import Header, Titles, find_header

ROWS_SEARCHED = 10


def mapping_listing(source: Mapping[Any, object] | pd.Series, key: str) -> Listing:
    names, values = [str(name) for name, _ in source.items()], [_cell(value) for _, value in source.items()]
    return listing_of("the mapping", [quoted(name) for name in names], [("id", names), (key, values)])


def _cell(value: Any) -> Cell | None:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else str(value).strip() or None


def frame_listing(frame: pd.DataFrame) -> Listing:
    columns = [(str(header), [_cell(value) for value in cells]) for header, cells in frame.items()]
    has_own = frame.index.dtype.kind != "i" or not any(label_role(header) for header, _ in columns)
    index = [("id", [str(label) for label in frame.index])] if has_own else []
    return listing_of("the table", [f"row {label}" for label in frame.index], index + columns)


def rates_csv_grid(path: str, content: bytes) -> Grid:
    """The CSV file's grid, under the delimiter that gives the most known headings."""

    def known(delimiter: str) -> int:
        try:
            top = csv_grid(path, content, delimiter).peek(ROWS_SEARCHED)
        except ReadError:
            return -1
        return max((sum(bool(label_role(h) or rate_of(h)) for h in _titles(row).values()) for row in top), default=0)

    return csv_grid(path, content, max(DELIMITERS, key=known))


def _titles(row: Row) -> Titles:
    return {index: cell for index, cell in row[1].items() if isinstance(cell, str)}


def top_titles(grid: Grid) -> list[str]:
    """All the texts among which a header is looked for."""
    return [title for row in grid.peek(ROWS_SEARCHED) for title in _titles(row).values()]


def rates_header(grid: Grid, keys: Sequence[str]) -> Header | None:
    """The first row that names one of these rates. A title, alone in the first column, does not count."""

    def names_rate(header: Header) -> bool:
        rates = map(rate_of, header.titles.values())
        return max(header.rows[0][1]) > 0 and any(rate and rate.key in keys for rate in rates)

    return find_header(grid.peek(ROWS_SEARCHED), _titles, names_rate)


def grid_listing(grid: Grid, keys: Sequence[str]) -> Listing | None:
    """The grid as a listing; None unless a top row names one of these rates."""
    if not (found_header := rates_header(grid, keys)):
        return None
    headers, (header_row, _) = found_header.titles, found_header.rows[0]
    if not any(map(label_role, headers.values())):
        headers.setdefault(0, "id")  # as pandas writes an index
    rows = list(grid.rows)[found_header.end :]
    columns = [(header, [cells.get(index) for _, cells in rows]) for index, header in headers.items()]
    found = listing_of(grid.place, [f"{grid.place}, row {number}" for number, _ in rows], columns, grid.delimiter)
    found.problems += [
        f"{grid.place}, row {number} has more cells than there are headers. Write numbers without commas."
        for number, _ in rows
        if grid.delimiter == "," and grid.widths[number] > grid.widths[header_row]
    ]
    return found
