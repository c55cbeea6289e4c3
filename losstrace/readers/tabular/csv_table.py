"""A large CSV file as an InputTable. Its top is read cell by cell, and the rest by pandas, for speed."""

import codecs
import io
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.limits import MB
from losstrace.readers.tabular.cells import Row
from losstrace.readers.tabular.csv_file import DELIMITERS, csv_grid
from losstrace.readers.tabular.header import Header
from losstrace.readers.tabular.numbers import NumberStyle
from losstrace.readers.tabular.table import MISSING, InputTable, IsNumeric, column_style, series_cells
from losstrace.readers.text import decode

HEAD_BYTES = 2 * MB  # searched for the header
COLUMNS_SAMPLED = 50  # for the decimal mark
CELLS_PER_CHUNK = 4_000_000

_NUMBER_OR_DATE = re.compile(rb"[-+\d][-+\d.,:/ TZ]*")


class _Misshapen(ReadError):
    """A line does not fit the table."""


def csv_header(
    path: str, content: bytes, row_count: int, find: Callable[[list[Row]], Header | None]
) -> tuple[Header, str] | None:
    """The best header that `find` sees in the top rows under any delimiter, and that delimiter."""
    lines = decode(path, content[:HEAD_BYTES]).split("\n", 5 * row_count)
    lines[: 5 * row_count] = [line.replace('"', "") if line[:1] == "#" else line for line in lines[: 5 * row_count]]
    sample = "\n".join(lines[:-1] if len(lines) > 5 * row_count or len(content) > HEAD_BYTES else lines).encode()
    found = []
    for delimiter in DELIMITERS:
        grid = csv_grid(path, sample, delimiter)
        top: list[Row] = []
        with suppress(ReadError):  # quotation marks fit only the right delimiter
            top.extend(islice(grid.rows, row_count if delimiter.encode() in sample else 0))
        if header := find(top):
            found.append((header, grid.delimiter))
    return max(found, key=lambda each: (each[0].known, len(each[0].titles)), default=None)


def csv_table(
    path: str,
    content: bytes,
    header: Header,
    delimiter: str,
    is_numeric: IsNumeric,
    check_size: Callable[[int, int], None],
) -> InputTable:
    """The rows below the header. `check_size` may refuse the numbers of lines and columns before they are read."""
    content = content.removeprefix(codecs.BOM_UTF8)
    is_ascii_text = content.isascii() and b"\0" not in content and b"\x1a" not in content
    if not is_ascii_text or content.count(b"\r") != content.count(b"\r\n"):
        content = decode(path, content).encode()
    try:
        return _table(path, content, header, delimiter, is_numeric, check_size)
    except _Misshapen:
        content = _with_remarks_joined(content, header, delimiter)
    return _table(path, content, header, delimiter, is_numeric, check_size)


def _with_remarks_joined(content: bytes, header: Header, delimiter: str) -> bytes:
    """Each line of prose below the header as one cell, whatever delimiters and quotation marks it has."""
    lines, mark = content.split(b"\n"), delimiter.encode()
    for at in range(header.rows[-1][0], len(lines)):
        line = lines[at]
        if line.count(mark) > max(header.titles) or line.count(b'"') % 2:
            cells = [cell.strip(b' "\r') for cell in line.split(mark)]
            is_prose = b" " in cells[0] and not any(_NUMBER_OR_DATE.fullmatch(cell) for cell in cells)
            if is_prose or not any(cells) or line.startswith(b"#"):
                lines[at] = b" ".join(cells).replace(b'"', b"")
    return b"\n".join(lines)


def _table(
    path: str,
    content: bytes,
    header: Header,
    delimiter: str,
    is_numeric: IsNumeric,
    check_size: Callable[[int, int], None],
) -> InputTable:
    last_row = header.rows[-1][0]
    # One column more than any row should fill shows a row that has slipped.
    width = max([max(header.titles), *(max(cells) for _, cells in header.below)]) + 2
    width = max(width, *(line.count(delimiter.encode()) + 2 for line in _lines(content, last_row + 1)[-2:]))
    check_size(content.count(b"\n"), width)
    headers = [header.titles.get(column, "") for column in range(width)]
    numeric = [column for column, title in enumerate(headers) if is_numeric(title)]
    style = NumberStyle.of(
        {str(cells[c]) for _, cells in header.below for c in numeric[:COLUMNS_SAMPLED] if c in cells}
    )
    marks = style.decimal_marks or frozenset("." if delimiter == "," else "")

    def read(decimal: str, as_numbers: list[int]) -> list[np.ndarray]:
        return _csv_columns(path, content, last_row, delimiter, width, decimal, set(as_numbers))

    columns = None
    if len(marks) == 1 and delimiter not in marks:
        columns = read(next(iter(marks)), numeric)
    rest = column_style(headers, columns, is_numeric) if columns else style
    if columns is None or not rest.decimal_marks <= marks:  # then each number is judged by itself
        columns = read(".", [])
        rest = column_style(headers, columns, is_numeric)
    rows, end = np.arange(len(columns[0])) + last_row + 1, max(header.titles) + 1
    for column in columns[end:]:
        if filled := [at for at in np.flatnonzero(pd.notna(column)) if column[at].strip()]:
            raise _too_many_cells(path, rows[filled[0]], delimiter)
    open_ended = set(rows[pd.isna(columns[end - 1])].tolist())
    lines = enumerate(io.BytesIO(content) if open_ended else (), start=1)
    short = tuple(row for row, line in lines if row in open_ended and line.count(delimiter.encode()) < end - 1)
    return InputTable(
        path, headers[:end], columns[:end], rows, delimiter, style | rest, short_rows=short, above=header.above
    )


def _lines(content: bytes, count: int) -> list[bytes]:
    return list(islice(io.BytesIO(content), count))


def _too_many_cells(path: str, row: int, delimiter: str) -> ReadError:
    hint = "Write decimals with a point." if delimiter == "," else f"Look for a stray {delimiter!r}."
    return _Misshapen(f"{path}, row {row} has more cells than there are headers. {hint}")


def _csv_columns(
    path: str, content: bytes, skipped: int, delimiter: str, width: int, decimal: str, numeric: set[int]
) -> list[np.ndarray]:
    """The columns below the first `skipped` lines. A `numeric` one stays text if any cell in it is no number."""
    stream = io.BytesIO(content)
    stream.seek(sum(map(len, _lines(content, skipped))))
    pieces: list[list[np.ndarray]] = [[] for _ in range(width)]
    names = [str(column) for column in range(width)]
    try:
        with pd.read_csv(
            stream,
            sep=delimiter,
            decimal=decimal,
            names=names,
            dtype={name: object for column, name in enumerate(names) if column not in numeric},
            na_values={name: list(MISSING) if column in numeric else [""] for column, name in enumerate(names)},
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            chunksize=max(CELLS_PER_CHUNK // width, 2000),
        ) as chunks:
            for chunk in chunks:
                for own, (_, column) in zip(pieces, chunk.items(), strict=True):
                    own.append(series_cells(column))
    except pd.errors.ParserError as error:
        if line := re.search(r"fields in line (\d+)", str(error)):
            raise _too_many_cells(path, int(line[1]) + skipped, delimiter) from error
        raise _Misshapen(f"{path} cannot be read to its end. Look for a quotation mark that is not closed.") from error
    return [np.concatenate(pieces.pop(0) or [np.empty(0)]) for _ in range(width)]
