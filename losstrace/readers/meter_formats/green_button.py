"""Green Button's XML: an Atom feed whose entries, tied by their links, are usage points, reading types and readings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import nan
from typing import NamedTuple
from xml.parsers.expat import ExpatError

from losstrace.errors import ReadError
from losstrace.readers.file_format import Evidence, Format, MeterReader, text_matches
from losstrace.readers.meter_formats.long_table import ESTIMATED, VALID, ChannelName, LongTable
from losstrace.readers.tabular.cells import quoted
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.tabular.xml_stream import CHUNK_BYTES, xml_elements
from losstrace.support.words import counted

# The codes of the standard, ESPI.
_UNITS = {"72": "Wh", "38": "W", "73": "varh", "63": "var"}
_DIRECTIONS = {"1": "import", "19": "export", "4": "", "0": "", "": ""}  # forward, reverse and net
_TOTALS = ("1", "2", "3", "9")  # of accumulationBehaviour
_QUALITIES = {"8": ESTIMATED, "9": ESTIMATED, "12": ESTIMATED}
_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
_LATEST = 7 * 10**9


class _Reading(NamedTuple):
    number: int
    start: int
    end: int
    value: float
    flag: str


@dataclass
class _Entry:
    kind: str = ""
    title: str = ""
    links: dict[str, list[str]] = field(default_factory=dict)  # by relation
    fields: dict[str, str] = field(default_factory=dict)
    readings: list[tuple[int, dict[str, str]]] = field(default_factory=list)  # each with its number in the file

    @property
    def address(self) -> str:
        return next(iter(self.links.get("self", [])), "")


def _tables(path: str, content: bytes, notes: list[str]) -> list[InputTable]:
    try:
        entries = _entries(content)
    except (ExpatError, ValueError, LookupError) as error:
        raise ReadError(f"{path} is damaged or cut short ({str(error)[:100]}). Download it again.") from error
    points, meters, types, blocks = ([entry for entry in entries if entry.kind == kind] for kind in _KINDS)
    titles = [point.title for point in points]
    channels: dict[tuple[ChannelName, int], list[_Reading]] = {}
    unread = 0
    for block in blocks:
        meter = _owner(block, meters)
        related = [each for each in types if meter and each.address in meter.links.get("related", [])]
        if len(related := related or types) != 1:
            raise ReadError(f"{path} does not say which ReadingType, and so which unit, its readings have.")
        point, kind = _owner(meter or block, points), related[0].fields
        if point is None and len(points) > 1:
            raise ReadError(f"{path} does not say which UsagePoint its readings belong to.")
        is_electric = point is None or point.fields.get("kind", "0") == "0"
        if not is_electric or kind.get("uom") not in _UNITS or kind.get("flowDirection", "") not in _DIRECTIONS:
            unread += len(block.readings)
            continue
        name = (
            path if point is None else point.title if titles.count(point.title) == 1 and point.title else point.address
        )
        unit = _UNITS[kind["uom"]]
        if unit.endswith("h"):
            unit += " running total" if kind.get("accumulationBehaviour") in _TOTALS else " per interval"
        channel = ChannelName(name or path, unit, _DIRECTIONS[kind.get("flowDirection", "")])
        readings = [_reading(path, number, reading, kind) for number, reading in block.readings]
        channels.setdefault((channel, id(meter)), []).extend(readings)
    table, count = LongTable(path), 0
    for channel, readings in _finest(channels):
        table.add(channel, *zip(*readings, strict=True))
        count += len(readings)
    unread += sum(map(len, channels.values())) - count
    if unread:
        notes.append(
            f"Not read, being no electrical energy or a summary of others: {counted(unread, 'reading')} of {path}."
        )
    return [table.table([0] * count)]


def _finest(channels: dict[tuple[ChannelName, int], list[_Reading]]) -> Iterator[tuple[ChannelName, list[_Reading]]]:
    """A feed may repeat its readings by day or by month, or add peak demands. Those count only where no others are."""

    def coarseness(item: tuple[tuple[ChannelName, int], list[_Reading]]) -> tuple[bool, int]:
        (channel, _), readings = item
        return not channel.unit.endswith("interval"), min((each.end - each.start for each in readings), default=0)

    covered: dict[tuple[str, str, bool], list[tuple[int, int]]] = {}
    for (channel, _), readings in sorted(channels.items(), key=coarseness):
        spans = covered.setdefault((channel.meter, channel.kind, channel.unit.startswith("W")), [])
        if kept := [each for each in readings if all(each.end <= start or each.start >= end for start, end in spans)]:
            spans.append((min(each.start for each in kept), max(each.end for each in kept)))
            yield channel, kept


def _entries(content: bytes) -> list[_Entry]:
    entries, entry, reading, number = [], _Entry(), dict[str, str](), 0
    content = content.lstrip()
    chunks = (content[at : at + CHUNK_BYTES] for at in range(0, len(content), CHUNK_BYTES))
    for parent, tag, attributes, text in xml_elements(chunks):
        if tag == "entry":
            entries.append(entry)
            entry = _Entry()
        elif parent == "entry" and tag == "link":
            entry.links.setdefault(attributes.get("rel", ""), []).append(attributes.get("href", "").rstrip("/"))
        elif parent == "entry" and tag == "title":
            entry.title = text.strip()
        elif parent == "content" and tag in _KINDS:
            entry.kind = tag
        elif tag == "IntervalReading":
            number += 1
            entry.readings.append((number, reading))
            reading = {}
        elif parent in ("IntervalReading", "timePeriod", "ReadingQuality"):
            reading[tag] = text.strip()
        elif parent in ("ReadingType", "ServiceCategory"):
            entry.fields[tag] = text.strip()
    return entries


def _owner(entry: _Entry, candidates: list[_Entry]) -> _Entry | None:
    """The candidate that links to the entry's collection, or whose address the entry's continues, or the only one."""
    own = {entry.address, *entry.links.get("up", [])}
    linked = (each for each in candidates if own.intersection(each.links.get("related", [])))
    above = (each for each in candidates if each.address and any(link.startswith(f"{each.address}/") for link in own))
    return next(linked, None) or next(above, None) or (candidates[0] if len(candidates) == 1 else None)


def _reading(path: str, number: int, reading: dict[str, str], kind: dict[str, str]) -> _Reading:
    def figure(name: str, text: str, lowest: float, highest: float) -> float:
        if not re.fullmatch(r"-?[0-9]{1,20}(\.[0-9]*)?", text) or not lowest <= float(text) <= highest:
            raise ReadError(f"{path}, IntervalReading {number}: its {name} cannot be {quoted(text)}.")
        return float(text)

    start = int(figure("start", reading.get("start", ""), 0, _LATEST))
    duration = int(figure("duration", reading.get("duration") or kind.get("intervalLength", ""), 0, 10**8))
    power = figure("powerOfTenMultiplier", kind.get("powerOfTenMultiplier") or "0", -12, 12)
    value = figure("value", reading["value"], -1e20, 1e20) * 10**power if reading.get("value") else nan
    return _Reading(number, start, start + duration, value, _QUALITIES.get(reading.get("quality", ""), VALID))


GREEN_BUTTON = Format(
    "Green Button",
    text_matches(re.compile(rb"\A\s*<(?s:.*?)naesb\.org/espi"), Evidence.SCHEMA),
    meters=MeterReader(lambda path, content: True, _tables),
)
