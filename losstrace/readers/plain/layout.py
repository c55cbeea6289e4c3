"""Finds which sheet is which, where each header is, and what its columns are."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from losstrace.errors import ReadError
from losstrace.readers.limits import MAX_BUSES
from losstrace.readers.plain.cells import Cell, Grid, Row, Unreadable, quoted, readings
from losstrace.readers.plain.fields import Field, SheetFormat
from losstrace.readers.plain.headers import (
    HEADINGS,
    Heading,
    sheet_named,
    sheet_resembling,
    squeezed,
    unit_named,
)
from losstrace.readers.plain.sheets import BUSES, HELP_SHEET, SHEETS
from losstrace.spreadsheet import MOST_SHEET_ROWS
from losstrace.words import listed

ROWS_SEARCHED_FOR_HEADER = 30
MOST_COLUMNS = 200

_SET_ASIDE = "If it is not meant to be read, start its name with #."


@dataclass
class Findings:
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class Column:
    header: str
    heading: Heading
    cells: list[Cell | None]


@dataclass
class Layout:
    """The known columns of one sheet, cut out of its grid."""

    sheet: SheetFormat
    place: str
    delimiter: str = ""
    row_numbers: list[int] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)


def lay_out(grids: Sequence[Grid], findings: Findings) -> dict[str, Layout]:
    """Every kind of sheet by its title; empty where the file does not have it."""
    named = [(grid, sheet_named(grid.name)) for grid in grids if not _is_help(grid)]
    chosen: dict[str, Grid] = {}
    for sheet in SHEETS:
        rivals = [(match[1], grid) for grid, match in named if match and match[0] is sheet]
        closest = min((looseness for looseness, _ in rivals), default=0)
        best = [grid for looseness, grid in rivals if looseness == closest]
        if len(best) > 1:
            places = listed([grid.place for grid in best])
            findings.problems.append(f"{places} could each be {sheet.title}. Merge them, or keep one.")
        if best:
            chosen[sheet.title] = best[0]
    for grid, _ in named:
        if not any(grid is used for used in chosen.values()):
            _pass_over(grid, [sheet for sheet in SHEETS if sheet.title not in chosen], findings)
    if BUSES.title not in chosen:
        found = listed([grid.place for grid in grids]) or "nothing"
        findings.problems.append(
            f"there is no sheet Buses or file buses.csv; found {found}. Give all of a network's tables "
            "together, named as in the template."
        )
    return {
        sheet.title: _cut_out(sheet, chosen[sheet.title], findings)
        if sheet.title in chosen
        else Layout(sheet, sheet.title)
        for sheet in SHEETS
    }


def _is_help(grid: Grid) -> bool:
    return squeezed(grid.name).endswith(squeezed(HELP_SHEET))


def _pass_over(grid: Grid, absent: list[SheetFormat], findings: Findings) -> None:
    top = list(islice(grid.rows, ROWS_SEARCHED_FOR_HEADER))
    if not top:
        return
    misspelt = sheet_resembling(grid.name)
    alike = [
        sheet
        for sheet in absent
        if sheet is misspelt or (sheet is not BUSES and any(not sheet.missing(_keys(sheet, r)) for r in top))
    ]
    if alike and not grid.name.startswith("#"):
        titles = listed([sheet.title for sheet in alike], last="or")
        findings.problems.append(f"{grid.place} has an unknown name but looks like {titles}. Rename it. {_SET_ASIDE}")
    else:
        findings.notes.append(f"Not read, being none of the network's tables: {grid.place}.")


def _texts(row: Row) -> dict[int, str]:
    cells = islice(row[1].items(), MOST_COLUMNS)
    return {column: " ".join(cell.split()) for column, cell in cells if isinstance(cell, str)}


def _keys(sheet: SheetFormat, row: Row) -> set[str]:
    return {found.field.key for text in _texts(row).values() if (found := HEADINGS[sheet.title].find(text))}


def _header_likeness(sheet: SheetFormat, row: Row) -> int:
    headings = HEADINGS[sheet.title]
    return sum(bool(headings.find(text) or headings.without_unit(text)) for text in _texts(row).values())


def _is_unit_row(row: Row) -> bool:
    units = [unit_named(squeezed(text)) for text in _texts(row).values()]
    return len(units) == len(row[1]) and None not in units and any(len(unit or "") > 1 for unit in units)


def _cut_out(sheet: SheetFormat, grid: Grid, findings: Findings) -> Layout:
    layout = Layout(sheet, grid.place, grid.delimiter)
    top = list(islice(grid.rows, ROWS_SEARCHED_FOR_HEADER))
    if not top:
        findings.notes.append(f"There is nothing in {grid.place}.")
        return layout
    likeness = [_header_likeness(sheet, row) for row in top]
    if not any(likeness):
        wanted = listed([either[0].headers[0] for either in sheet.missing(set())])
        findings.problems.append(f"{grid.place} has no header. Add a first row with the columns {wanted}.")
        return layout
    at = likeness.index(max(likeness))
    header, body = top[at], top[at + 1 :]
    if len(header[1]) > MOST_COLUMNS:
        raise ReadError(f"{grid.place} has {len(header[1]):,} columns; the limit is {MOST_COLUMNS}.")
    titles = _texts(header)
    if body and _is_unit_row(body[0]):
        for column, unit in _texts(body.pop(0)).items():
            if column in titles and squeezed(unit):
                titles[column] += f" ({unit.strip('()[]')})"

    columns = {
        index: Column(title, heading, [])
        for index, title in titles.items()
        if (heading := HEADINGS[sheet.title].find(title))
    }
    layout.columns = list(columns.values())
    unread = _fill(layout, columns, (row for row in chain(body, grid.rows) if row[1] != header[1]))
    _unmerge(grid, layout.row_numbers, columns)
    _check_above(grid, top[:at], columns, sheet, findings)
    _check_widths(grid, header[0], layout.row_numbers, findings)
    if layout.row_numbers:
        _check_columns(layout, f"{grid.place}, row {header[0]}", titles, unread, findings)
    return layout


def _fill(layout: Layout, columns: dict[int, Column], rows: Iterator[Row]) -> dict[int, int]:
    """Gather the known columns' cells. Gives the first filled row of each other column."""
    most_rows = MAX_BUSES if layout.sheet is BUSES else MOST_SHEET_ROWS
    read = {index for index, column in columns.items() if column.heading.field.key != "comment"}
    unread: dict[int, int] = {}
    for count, (number, cells) in enumerate(rows, start=1):
        if count > most_rows:
            what = "buses" if layout.sheet is BUSES else "rows"
            raise ReadError(f"{layout.place} has more {what} than the limit of {most_rows:,}.")
        for index in cells.keys() - columns.keys():
            unread.setdefault(index, number)
        if not read or not read.isdisjoint(cells):
            layout.row_numbers.append(number)
            for index, column in columns.items():
                column.cells.append(cells.get(index))
    return unread


def _unmerge(grid: Grid, numbers: list[int], columns: dict[int, Column]) -> None:
    """A merged label holds for all its rows. A merged power could be each row's or their sum."""
    done: dict[int, int] = {}
    for index, top, bottom in sorted(grid.merged):
        first, end = bisect_left(numbers, top), bisect_right(numbers, bottom)
        if index in columns and done.get(index, 0) <= first < end and numbers[first] == top:
            column = columns[index]
            cell = column.cells[first]
            if cell is not None and column.heading.field.units and column.heading.unit != "kV":
                cell = Unreadable("a merged cell", "Unmerge it, and give each row its own value.")
            column.cells[first + 1 : end] = [cell] * (end - first - 1)
            done[index] = end


def _check_above(
    grid: Grid, above: list[Row], columns: dict[int, Column], sheet: SheetFormat, findings: Findings
) -> None:
    """Titles are welcome, but sorting a sheet can move rows of data above the header."""
    for number, cells in above:
        filled = {columns[index].heading.field.key for index in cells.keys() & columns.keys()}
        numeric = [cells[i] for i in cells.keys() & columns.keys() if columns[i].heading.field.units]
        all_numbers = all(not isinstance(cell, str) or readings(cell) for cell in numeric)
        if len(cells) > 1 and numeric and all_numbers and not sheet.missing(filled):
            findings.problems.append(
                f"{grid.place}, row {number} looks like data but is above the header. Move it, or delete it."
            )
        elif len(cells) > 2:
            findings.notes.append(f"Not read, being above the header: {grid.place}, row {number}.")


def _check_widths(grid: Grid, header: int, numbers: list[int], findings: Findings) -> None:
    """A decimal comma in a comma-separated file shifts the rest of its row, perhaps into empty cells."""
    if not grid.delimiter or not numbers:
        return
    width = max(grid.widths[header], min(grid.widths[number] for number in numbers))
    findings.problems += [
        f"{grid.place}, row {number} has {grid.widths[number]} cells under {grid.widths[header]} headers. "
        f"Put a value that holds a {grid.delimiter!r} in quotation marks."
        for number in numbers
        if grid.widths[number] > width
    ]


def _options(fields: Sequence[Field]) -> str:
    return listed([header for each in fields for header in each.headers], most=8, last="or")


def _check_columns(
    layout: Layout, place: str, titles: dict[int, str], unread: dict[int, int], findings: Findings
) -> None:
    headings = HEADINGS[layout.sheet.title]
    present = [column.heading.field for column in layout.columns]
    meant, passed_over = list(present), []
    for index, first_row in sorted(unread.items())[:MOST_COLUMNS]:
        title = titles.get(index)
        if title is None and layout.delimiter and index > max(titles):
            findings.problems.append(
                f"{layout.place}, row {first_row} has a value in column {index + 1}, which has no header. "
                f"Give it one, or put a value that holds a {layout.delimiter!r} in quotation marks."
            )
        elif title is None or title.startswith("#"):
            passed_over.append(quoted(title) if title else f"number {index + 1} (no header)")
        elif fields := headings.without_unit(title):
            meant += fields
            findings.problems.append(
                f"{place}: the column {quoted(title)} has no unit that fits. Write {_options(fields)}. {_SET_ASIDE}"
            )
        elif fields := headings.resembling(title, present):
            meant += fields
            findings.problems.append(
                f"{place}: the column {quoted(title)} is unknown. Is it {_options(fields)}? {_SET_ASIDE}"
            )
        else:
            passed_over.append(quoted(title))
    if passed_over:
        findings.notes.append(f"Columns of {layout.place} that are not read: {listed(passed_over, most=20)}.")
    for either in layout.sheet.missing({each.key for each in meant}):
        findings.problems.append(f"{place}: there is no column {_options(either)}.")

    seen: dict[tuple[str, str], str] = {}
    for column in layout.columns:
        key = (column.heading.field.key, column.heading.unit)
        if key in seen and key[0] != "comment":
            findings.problems.append(
                f"{place}: the columns {quoted(seen[key])} and {quoted(column.header)} mean the same. Keep one."
            )
        seen[key] = column.header
