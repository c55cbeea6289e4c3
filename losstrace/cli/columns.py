"""Tables and wrapped paragraphs for a terminal."""

import shutil
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from losstrace.cli.output import visible
from losstrace.support.notes import warnings_among, without_warnings
from losstrace.support.numbers import MINUS
from losstrace.support.tables import Column, ResultTable

GAP = "  "
WIDEST_PARAGRAPH = 100


def own_label(table: pd.DataFrame, element: str) -> str:
    """The id, which the options take, and the file's own name where that says more."""
    name = str(table.name.get(element, ""))
    return f"{element} ({name})" if name != element and any(map(str.isalpha, name)) else element


def grid(table: ResultTable) -> Iterator[str]:
    """Lines, with rules under the titles and over the totals."""
    return _ruled([_padded(column) for column in table.columns], table.totals)


def panels(table: ResultTable) -> Iterator[str]:
    """As `grid`, continued below, with the rows' names again, where the terminal is too narrow."""
    first, *others = map(_padded, table.columns)
    room, footers = shutil.get_terminal_size((120, 24)).columns - _width(first[0]), table.totals
    panel, used = [first], 0
    for texts in others:
        width = len(GAP) + _width(texts[0])
        if used and used + width > room:
            yield from (*_ruled(panel, footers), "")
            panel, used = [first], 0
        panel.append(texts)
        used += width
    yield from _ruled(panel, footers)


def paragraph(text: str, first: str = "", rest: str = "") -> list[str]:
    width = min(shutil.get_terminal_size((WIDEST_PARAGRAPH, 24)).columns, WIDEST_PARAGRAPH)
    return textwrap.wrap(
        visible(text),
        max(width, 40),
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def warning_lines(notes: Iterable[str]) -> Iterator[str]:
    """To stand above the answer."""
    for note in warnings_among(notes):
        yield from (*paragraph(note, "WARNING: ", "         "), "")


def note_lines(notes: Iterable[str]) -> Iterator[str]:
    for note in without_warnings(notes):
        yield from ("", *paragraph(note, "Note: ", "      "))


def _padded(column: Column) -> list[str]:
    # A number with a plain hyphen can be pasted into any program.
    texts = [visible(text if column.is_text else text.replace(MINUS, "-")) for text in (column.title, *column.cells())]
    widths = [_width(text) for text in texts]
    widest = max(widths)
    fills = (" " * (widest - width) for width in widths)
    return [text + fill if column.is_text else fill + text for text, fill in zip(texts, fills, strict=True)]


def _ruled(columns: Sequence[Sequence[str]], footers: int) -> Iterator[str]:
    rule = GAP.join("-" * _width(texts[0]) for texts in columns)
    count = len(columns[0])
    for number, row in enumerate(zip(*columns, strict=True)):
        if number in (1, count - footers):
            yield rule
        yield GAP.join(row).rstrip()


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
