"""Splits a sheet's grid into the columns that are read, those that are not, and the rows above the header."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from losstrace.errors import ReadError
from losstrace.readers.limits import MAX_BUSES
from losstrace.readers.plain.fields import SheetFormat
from losstrace.readers.plain.literal_names import FieldMatch
from losstrace.readers.plain.sheet_header import MAX_COLUMNS, Strictness, sheet_header
from losstrace.readers.plain.sheets import BUSES
from losstrace.readers.tabular.cells import MAX_CELLS, Cell, Grid, Row, Unreadable, name_rows, without_returns
from losstrace.readers.tabular.numbers import possible_values
from losstrace.support.notes import Code, warning
from losstrace.support.spreadsheet import MOST_SHEET_ROWS
from losstrace.support.words import listed

ROWS_SEARCHED_FOR_HEADER = 30
LONGEST_MERGED_LABEL = 255  # characters; a merged label is copied to each of its rows

HOW_TO_IGNORE = "If it is not meant to be read, start its name with #."

_LABELLED_REMARK = re.compile(
    r"\W{0,3}(?:data )?(?:sources?|notes?|n\.?b\.?|remarks?|comments?|legend|key|date|updated|revision|author|"
    r"(?:prepared|checked|approved) by|quellen?|hinweise?|anmerkung(?:en)?|stand|remarques?|fuente|notas?|fonte|bron)"
    r" ?\d{0,2} ?:",
    re.IGNORECASE,
)


@dataclass
class Findings:
    """The problems and notes of one attempt to read a workbook."""

    strictness: Strictness
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped_rows: dict[str, dict[int, str]] = field(default_factory=dict)  # totals and remarks, by place and number
    other_ids: bool = False  # whether the literal reading might give other ids

    def warn(self, sentence: str, code: Code | None = None) -> None:
        self.notes.append(warning(re.sub("^sheet ", "Sheet ", sentence), code))


@dataclass
class SheetColumn:
    header: str
    heading: FieldMatch
    cells: list[Cell | None]


@dataclass
class SheetLayout:
    """The known columns of one sheet, cut out of its grid, and what else the sheet holds."""

    sheet: SheetFormat
    grid: Grid
    header_row: int = 0
    titles: dict[int, str] = field(default_factory=dict)  # the headers of all columns, read or not
    row_numbers: list[int] = field(default_factory=list)
    columns: list[SheetColumn] = field(default_factory=list)
    unread: dict[int, dict[int, Cell]] = field(default_factory=dict)  # by column, then by row number
    rates: list[tuple[str, dict[int, Cell]]] = field(default_factory=list)  # columns of costs or emission factors
    above: list[Row] = field(default_factory=list)  # the rows above the header
    remark_rows: set[int] = field(default_factory=set)  # those that start like "Source:"
    faulty: bool = False  # its columns have a fault, which faults of its rows would only repeat

    @property
    def place(self) -> str:
        return self.grid.place

    @property
    def delimiter(self) -> str:
        return self.grid.delimiter

    def column(self, key: str) -> SheetColumn | None:
        return next((column for column in self.columns if column.heading.field.key == key), None)

    def rows(self, positions: Iterable[int]) -> str:
        """Names the rows at these positions, for a message."""
        return name_rows(self.place, (self.row_numbers[position] for position in positions), most=10)


def empty_layout(sheet: SheetFormat) -> SheetLayout:
    return SheetLayout(sheet, Grid(sheet.title, sheet.title, iter(())))


def top_rows(grid: Grid, strictness: Strictness) -> list[Row]:
    """Takes from the grid the rows in which the header is looked for. `grid.rows` goes on after them."""
    if strictness is not Strictness.LITERAL:
        grid.rows = (row for row in map(_without_returns, grid.rows) if row[1])
    return list(islice(grid.rows, ROWS_SEARCHED_FOR_HEADER))


def _without_returns(row: Row) -> Row:
    number, cells = row
    if not any(isinstance(cell, str) and "_x000" in cell for cell in cells.values()):
        return row
    cleaned = {index: without_returns(cell) if isinstance(cell, str) else cell for index, cell in cells.items()}
    return number, {index: cell for index, cell in cleaned.items() if cell != ""}


def read_layout(sheet: SheetFormat, grid: Grid, top: list[Row], findings: Findings) -> SheetLayout:
    layout = SheetLayout(sheet, grid)
    if not top:
        if grid.delimiter:
            findings.problems.append(f"{grid.place} is empty. Save it again, or leave it out.")
        return layout
    if grid.encoding_assumed:
        findings.notes.append(
            f"{grid.place} is not in UTF-8 and was read as Western European text. "
            "If its names look wrong, save it as CSV UTF-8."
        )
    header = sheet_header(sheet, top, findings.strictness)
    if header is None:
        wanted = listed([either[0].headers[0] for either in sheet.missing(set())])
        findings.problems.append(f"{grid.place} has no header. Add a first row with the columns {wanted}.")
        return layout
    header_rows = header.rows
    if (width := max(len(cells) for _, cells in header_rows)) > MAX_COLUMNS:
        raise ReadError(f"{grid.place} has {width:,} columns; the limit is {MAX_COLUMNS}.")
    findings.other_ids |= header.other_ids

    columns = {index: SheetColumn(header.titles[index], heading, []) for index, heading in header.headings.items()}
    layout.header_row, layout.titles, layout.columns = header_rows[0][0], header.titles, list(columns.values())
    _fill(layout, columns, (row for row in chain(header.below, grid.rows) if not _is_separator(row, header_rows)))
    unmerge(grid, layout.row_numbers, columns)
    layout.above = top[: header.start]
    _check_above(grid, layout.above, columns, sheet, findings)
    earlier = len(findings.problems)
    _check_widths(layout, header_rows, findings)
    layout.faulty = len(findings.problems) > earlier
    return layout


def _is_separator(row: Row, header_rows: list[Row]) -> bool:
    """Whether the row repeats the header, or is a rule of dashes."""
    cells = row[1]
    return any(cells == header for _, header in header_rows) or (
        len(cells) > 1 and all(isinstance(c, str) and not c.strip("-–—") for c in cells.values())
    )


def _fill(layout: SheetLayout, columns: dict[int, SheetColumn], rows: Iterator[Row]) -> None:
    most_rows = min(MAX_BUSES if layout.sheet is BUSES else MOST_SHEET_ROWS, MAX_CELLS // max(len(columns), 1))
    read = {index for index, column in columns.items() if column.heading.field.key != "comment"}
    for count, (number, cells) in enumerate(rows, start=1):
        if count > most_rows:
            what = "buses" if layout.sheet is BUSES else "rows"
            raise ReadError(f"{layout.place} has more {what} than the limit of {most_rows:,}.")
        first = next(iter(cells.values()))
        if isinstance(first, str) and ":" in first and _LABELLED_REMARK.match(first):
            layout.remark_rows.add(number)
        for index in cells.keys() - columns.keys():
            layout.unread.setdefault(index, {})[number] = cells[index]
        if not read or not read.isdisjoint(cells):
            layout.row_numbers.append(number)
            for index, column in columns.items():
                column.cells.append(cells.get(index))


def unmerge(grid: Grid, numbers: list[int], columns: dict[int, SheetColumn]) -> None:
    """Repeats a merged label in all its rows. A merged number is refused: it could be each row's, or their sum."""
    done: dict[int, int] = {}
    for index, top, bottom in sorted(grid.merged):
        first, end = bisect_left(numbers, top), bisect_right(numbers, bottom)
        if index in columns and done.get(index, 0) <= first < end and numbers[first] == top:
            column = columns[index]
            cell = column.cells[first]
            if cell is not None and not _is_label(cell, column.heading):
                cell = Unreadable("a merged cell", "Unmerge it, and give each row its own value.")
            column.cells[first + 1 : end] = [cell] * (end - first - 1)
            done[index] = end


def _is_label(cell: Cell, heading: FieldMatch) -> bool:
    return (not heading.field.units or heading.unit == "kV") and len(str(cell)) <= LONGEST_MERGED_LABEL


def _check_above(
    grid: Grid, above: list[Row], columns: dict[int, SheetColumn], sheet: SheetFormat, findings: Findings
) -> None:
    """Refuses rows of data above the header, where sorting a sheet can move them. Titles may stand there."""
    for number, cells in above:
        filled = {columns[index].heading.field.key for index in cells.keys() & columns.keys()}
        numeric = [cells[i] for i in cells.keys() & columns.keys() if columns[i].heading.field.units]
        all_numbers = all(not isinstance(cell, str) or possible_values(cell) for cell in numeric)
        if len(cells) > 1 and numeric and all_numbers and not sheet.missing(filled):
            findings.problems.append(
                f"{grid.place}, row {number} looks like data but is above the header. Move it, or delete it."
            )
        elif len(cells) > 2:
            findings.notes.append(f"Not read, being above the header: {grid.place}, row {number}.")


def _check_widths(layout: SheetLayout, header_rows: list[Row], findings: Findings) -> None:
    """Refuses CSV rows that are longer than the header, as happens when a decimal comma shifts the cells."""
    if layout.delimiter == ",":
        widths = layout.grid.widths
        most = max(widths[number] for number, _ in header_rows)
        findings.problems += [
            f"{layout.place}, row {number} has {widths[number]} cells under {most} headers. "
            "Write decimals with a point, and put a name that holds a comma in quotation marks."
            for number in layout.row_numbers
            if widths[number] > most and number not in layout.remark_rows
        ]
