"""Finds a table's header among its top rows, which may also hold titles and remarks."""

from collections.abc import Callable
from dataclasses import dataclass

from losstrace.readers.tabular.cells import Row

Titles = dict[int, str]  # the columns' headings, by column from 0


@dataclass
class Header:
    top: list[Row]  # the rows that were searched; the header is top[start:end]
    start: int
    end: int
    titles: Titles
    known: int = 0  # how many of the titles the reader recognises

    @property
    def rows(self) -> list[Row]:
        return self.top[self.start : self.end]

    @property
    def above(self) -> list[Row]:
        return self.top[: self.start]

    @property
    def below(self) -> list[Row]:
        return self.top[self.end :]


def find_header(
    top: list[Row],
    titles_of: Callable[[Row], Titles],
    count_known: Callable[[Header], int],
    with_units: Callable[[Titles, Row], Titles | None] = lambda titles, row: None,
    prefer_wider: bool = False,
) -> Header | None:
    """The first of the rows with the most known titles, or None if no title is known.

    `with_units` completes the titles from the next row if that holds their units. The header then spans both rows.
    """
    headers: list[Header] = []
    for at, row in enumerate(top):
        if headers and at < headers[-1].end:
            continue
        header = Header(top, at, at + 1, titles_of(row))
        if header.below and (completed := with_units(header.titles, top[at + 1])):
            header = Header(top, at, at + 2, completed)
        header.known = count_known(header)
        headers.append(header)
    candidates = (header for header in headers if header.known)
    return max(candidates, key=lambda header: (header.known, len(header.titles) if prefer_wider else 0), default=None)
