"""AEMO's NEM12: a record 200 names a channel, each record 300 has a day of it, and 400 flags a part of that day."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from math import isfinite, isinf, nan

from losstrace.errors import ReadError
from losstrace.readers.file_format import Evidence, Format, MeterReader, text_matches
from losstrace.readers.meter_formats.long_table import ESTIMATED, INVALID, VALID, ChannelName, LongTable
from losstrace.readers.tabular.cells import Grid, Unreadable, cell_text, quoted
from losstrace.readers.tabular.csv_file import csv_grid
from losstrace.readers.tabular.metered_headings import metered_unit
from losstrace.readers.tabular.numbers import NumberStyle, parse_number
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.timeseries.stamps import DAY
from losstrace.support.notes import warning
from losstrace.support.words import counted, listed

# By the first letter of the suffix. The market speaks from the network's side: E, its export, is what a site draws.
_KINDS = {"E": "import", "B": "export", "Q": "import", "K": "export", "N": ""}
_QUALITIES = {"A": VALID, "V": VALID, "E": ESTIMATED, "S": ESTIMATED, "F": ESTIMATED, "N": INVALID}
_DELIMITER = re.compile(r'^"?[12]00"?([,;\t])', re.MULTILINE)
_START = re.compile(rb'^[ \t]*"?100"?[,;\t] ?"?NEM12|^200,[^,\n]*,[^\n]*\n\s*300,\d{8},', re.IGNORECASE | re.MULTILINE)


@dataclass
class _Day:
    row: int
    start: int
    values: list[float]
    flags: list[str]
    updated: str


def _tables(path: str, content: bytes, notes: list[str]) -> list[InputTable]:
    days: dict[tuple[ChannelName, int], _Day] = {}
    channel, day, count, record = None, None, 0, ""
    unread: dict[str, None] = {}
    replaced = 0
    grid = csv_grid(path, content, lambda name, text: found[1] if (found := _DELIMITER.search(text)) else ",")
    for row, cells in _records(grid):
        place, record = f"{path}, row {row}", cells[0]
        if record == "200":
            channel, count, day = *_channel(place, cells), None
            if channel is None:
                unread[f"{cells[4]} of {cells[1]}"] = None
        elif record == "300":
            if not count:
                raise ReadError(f"{place}: a record 300 comes before any record 200, which names its meter.")
            day = _day(place, row, cells, count, grid.delimiter)
            if channel:
                earlier = days.get((channel, day.start), day)
                replaced += earlier is not day
                days[channel, day.start] = max(day, earlier, key=lambda each: each.updated)
        elif record == "400":
            _flag(place, cells, day)
        elif record not in ("100", "500", "900"):
            raise ReadError(f"{place} starts with {quoted(record)}, which is no record of NEM12. Is a line broken?")
    if record != "900":
        notes.append(warning(f"{path} does not end in a record 900, so it may have been cut short."))
    if unread:
        notes.append(f"Channels of {path} that are not read, being no energy drawn or fed in: {listed(unread)}.")
    if replaced:
        notes.append(f"{path} repeats {counted(replaced, 'day')} of a channel. The one updated last counts.")
    table = LongTable(path)
    for (name, start), day in days.items():
        edges = range(start, start + DAY + 1, DAY // len(day.values))
        table.add(name, [day.row] * len(day.values), edges[:-1], edges[1:], day.values, day.flags)
    return [table.table()]


def _records(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    """Without any lines of text above the first record or below the last."""
    is_within = False
    for row, cells in grid.rows:
        record = cell_text(cells.get(0, ""))
        if is_within or record.isdigit():
            is_within = record not in ("100", "900")
            yield row, [cell_text(cells.get(column, "")) for column in range(max(*cells, 8) + 1)]


def _channel(place: str, cells: list[str]) -> tuple[ChannelName | None, int]:
    """The channel, unless it is one that is not read, and its number of readings a day."""
    nmi, suffix, unit, minutes = cells[1], cells[4].upper(), metered_unit(cells[7]), cells[8]
    if not nmi or not re.fullmatch("[1-9][0-9]?", minutes) or 60 % int(minutes):
        raise ReadError(
            f"{place}: a record 200 needs the NMI in its second cell, and 5, 15 or 30 minutes in its ninth."
        )
    count, letter = 24 * 60 // int(minutes), suffix[:1]
    if letter in _KINDS and (unit is None or unit.measure != ("q" if letter in "QK" else "p")):
        raise ReadError(f"{place}: {quoted(cells[7])} is no unit for the channel {quoted(suffix)}, as kWh or kvarh is.")
    if letter not in _KINDS or unit is None:
        return None, count
    symbol = f"{unit.symbol} per interval" if unit.is_energy else unit.symbol
    return ChannelName(nmi, symbol, _KINDS[letter], suffix[1:]), count


def _day(place: str, row: int, cells: list[str], count: int, delimiter: str) -> _Day:
    start = None
    with suppress(ValueError):
        start = datetime.strptime(cells[1], "%Y%m%d").replace(tzinfo=UTC) if len(cells[1]) == 8 else None
    if start is None:
        raise ReadError(f"{place}: {quoted(cells[1])} is no date such as 20260131.")
    quality = cells[count + 2][:1].upper() if len(cells) > count + 2 else ""
    if quality not in _QUALITIES:
        raise ReadError(f"{place} must have {count} readings, as its record 200 says, and then a quality such as A.")
    values = _numbers(place, cells[2 : count + 2], delimiter)
    updated = "".join(cells[count + 5 : count + 6])
    return _Day(row, int(start.timestamp()), values, [_QUALITIES[quality]] * count, updated)


def _numbers(place: str, texts: list[str], delimiter: str) -> list[float]:
    with suppress(ValueError):
        if delimiter == "," and all(map(isfinite, plain := [float(text) for text in texts])):
            return plain
    style, values = NumberStyle.of(texts), []
    for text in texts:
        value = parse_number(text, style, delimiter) if text else nan
        if isinstance(value, Unreadable) or isinf(value):
            fix = value.fix if isinstance(value, Unreadable) else "Write a number."
            raise ReadError(f"{place} has {quoted(text)} among its readings. {fix}")
        values.append(value)
    return values


def _flag(place: str, cells: list[str], day: _Day | None) -> None:
    first, last = (int(text) if re.fullmatch("[0-9]{1,4}", text) else 0 for text in cells[1:3])
    quality = cells[3][:1].upper()
    if day is None or not 1 <= first <= last <= len(day.flags) or quality not in _QUALITIES:
        raise ReadError(f"{place}: a record 400 needs a range of the intervals of the record 300 above, and a quality.")
    day.flags[first - 1 : last] = [_QUALITIES[quality]] * (last - first + 1)


NEM12 = Format("NEM12", text_matches(_START, Evidence.SCHEMA), meters=MeterReader(lambda path, content: True, _tables))
