"""A CSV file as a grid of cells, whatever its delimiter."""

import csv
import io
import re
from collections.abc import Callable, Iterator

from losstrace.errors import ReadError
from losstrace.readers.tabular.cells import Cell, Grid, Row
from losstrace.readers.text import decode

DELIMITERS = ",;\t|"

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)


def csv_grid(path: str, content: bytes, delimiter: str | Callable[[str, str], str]) -> Grid:
    """`delimiter` may be a function of the table's name and text. A first line such as "sep=;" overrules it."""
    name = re.split(r"[/\\]", path)[-1].rsplit(".", 1)[0]
    text = decode(path, content)
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    if declared and declared[1] in DELIMITERS:
        delimiter = declared[1]
    elif callable(delimiter):
        delimiter = delimiter(name, text)
    widths: dict[int, int] = {}
    rows = _rows(path, text, delimiter, widths)
    cell_count = text.count(delimiter) + text.count("\n")
    return Grid(name, path, rows, delimiter, cell_count, _is_code_page(content), widths=widths)


def _is_code_page(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return b"\0" not in content  # UTF-16 has them
    return False


def _rows(path: str, text: str, delimiter: str, widths: dict[int, int]) -> Iterator[Row]:
    # Strict, or a quote that is never closed would swallow the rows after it. That forbids spaces
    # after a closing quote, so they go first.
    edge = re.escape(delimiter)
    quoted_cell = rf'(?<![^{edge}\n]) *+("[^"]*+(?:""[^"]*+)*+") *+'
    if '" ' in text:
        text = re.sub(quoted_cell, r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for row in reader:
            cells: dict[int, Cell] = {column: cell for column, raw in enumerate(row) if (cell := raw.strip())}
            if cells:
                widths[number] = len(row)
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise ReadError(
            f"{path}, row {number}: a cell cannot be read ({error}). Look for a quotation mark that is not "
            "closed, or save the file as CSV again."
        ) from error
