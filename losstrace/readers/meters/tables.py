"""Reads a CSV file, a sheet or a DataFrame as a table of meter readings, within the limits on their size."""

import re
from itertools import islice

import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.meters.day_rows import FEWEST_PERIODS
from losstrace.readers.meters.headers import holds_numbers, is_plain_title, may_hold_numbers, role_of
from losstrace.readers.meters.scales import is_scales
from losstrace.readers.tabular.cells import Grid, Row, cell_text
from losstrace.readers.tabular.csv_table import csv_header, csv_table
from losstrace.readers.tabular.header import Header, Titles, find_header
from losstrace.readers.tabular.metered_headings import metered_unit, split_heading
from losstrace.readers.tabular.numbers import is_number
from losstrace.readers.tabular.table import InputTable, frame_table, grid_table
from losstrace.readers.tabular.words import words
from losstrace.readers.timeseries.limits import (
    MAX_COLUMNS,
    MAX_INTERVALS,
    MAX_READINGS,
    check_csv_size,
    check_profile_size,
)
from losstrace.readers.timeseries.stamps import is_stamp

TOP_ROWS = 40  # searched for the header
CELLS_SCORED = 50


def csv_has_readings(path: str, content: bytes) -> bool:
    found = csv_header(path, content, TOP_ROWS, _header)
    return found is not None and _has_readings(found[0])


def sheet_has_readings(grid: Grid) -> bool:
    header = _header(grid.peek(TOP_ROWS))
    return header is not None and _has_readings(header)


def from_csv(path: str, content: bytes) -> InputTable:
    def check_size(line_count: int, width: int) -> None:
        check_profile_size(path, 1, width)
        if (cells := line_count * (width - 2)) > MAX_READINGS:
            raise ReadError(f"{path} has {cells:,} cells; the limit is {MAX_READINGS:,}. Give a shorter period.")

    check_csv_size(path, len(content))
    if not (found := csv_header(path, content, TOP_ROWS, _header)):
        raise no_header(path)
    return csv_table(path, content, *found, may_hold_numbers, check_size)


def from_sheet(place: str, grid: Grid) -> InputTable | None:
    header = _header(list(islice(grid.rows, TOP_ROWS)))
    return grid_table(place, grid, header, may_hold_numbers, MAX_READINGS // 10) if header else None


def from_frame(frame: pd.DataFrame, place: str = "the DataFrame") -> InputTable:
    if frame.shape[1] > MAX_COLUMNS or frame.size > MAX_READINGS:
        check_profile_size(place, *frame.shape)
    if len(frame) > MAX_INTERVALS:
        columns = (column for _, column in (*frame.index.to_frame(index=False).items(), *frame.items()))
        check_profile_size(place, min((each.nunique() for each in columns if each.dtype.kind == "M"), default=0))
    return frame_table(place, frame, may_hold_numbers)


def no_header(place: str) -> ReadError:
    return ReadError(f"{place} has no header of meter readings. Start it with a row such as: Time, L4 (kW), G2 (kW).")


def _header(top: list[Row]) -> Header | None:
    def count_known(header: Header) -> int:
        titles = islice(header.titles.values(), CELLS_SCORED if len(header.titles) > 1 else 0)
        if sum(map(is_number, islice(header.titles.values(), 5))) > 2 and _stamp_in(header.rows[0]):
            return 0  # a row of readings
        known = sum(may_hold_numbers(title) or bool(role_of(title)) for title in titles)
        # Lines of comment may hold as many known words, but the header is the last line before the readings.
        is_last = header.below and _is_data(header.below[0]) and not _stamp_in(header.rows[0])
        is_last = (
            is_last
            and 2 * len(header.titles) > len(header.below[0][1])
            and min(header.titles) <= min(header.below[0][1])
        )
        return known + CELLS_SCORED if is_last and (known or _is_plain(header)) else known

    return find_header(top, _titles, count_known, _with_units, prefer_wider=True)


def _is_data(row: Row) -> bool:
    return any(map(is_number, islice(row[1].values(), CELLS_SCORED))) and bool(_stamp_in(row))


def _stamp_in(row: Row) -> str:
    cells = list(row[1].values())
    return next((text for cell in (*cells[:10], *cells[10:][-5:]) if is_stamp(text := cell_text(cell))), "")


def _is_plain(header: Header) -> bool:
    titles = [title for title in islice(header.titles.values(), CELLS_SCORED) if words(title)]
    return len(titles) > 1 and any(map(is_plain_title, titles))


def _titles(row: Row) -> Titles:
    return {column: cell_text(cell) for column, cell in row[1].items()}


def _with_units(titles: Titles, row: Row) -> Titles | None:
    """The titles with the units from this row, if it has only units, apart from a label or a format under the time."""
    if sum(map(is_number, islice(row[1].values(), 5))) > 2:
        return None
    cells = _titles(row)
    named = {column: unit for column, text in cells.items() if metered_unit(unit := text.strip("()[]"))}
    units = {column for column in named if len(cells[column]) < 20}
    others = [text for column, text in cells.items() if column not in units]
    is_data = len(others) > 2 or any(re.search(r"\d", text) or role_of(text) in ("time", "hour") for text in others)
    if is_data or not units or len(titles) < 2 or not units <= titles.keys():
        return None
    return titles | {c: f"{titles[c]} ({unit})" for c, unit in named.items() if not split_heading(titles[c]).unit}


def _has_readings(header: Header) -> bool:
    titles, stamps = list(header.titles.values()), [_stamp_in(row) for row in header.below[:3]]
    roles = (role_of(title) for title in titles if title.casefold() not in ("from", "to"))  # a line has those too
    if any(role in ("time", "hour", "case", "hours") for role in roles) or is_scales(titles):
        return True
    has_periods = sum(title[-1:].isdigit() for title in titles) >= FEWEST_PERIODS
    has_times = len({stamp for stamp in stamps if ":" in stamp}) > 1  # a list of equipment may have dates
    return any(stamps) and (has_times or has_periods or any(map(holds_numbers, titles)))
