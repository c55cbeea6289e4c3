"""EDIFACT's MSCONS: under a location (LOC) and a register (PIA), each quantity (QTY) is followed by its times (DTM)."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime

from losstrace.errors import ReadError
from losstrace.readers.file_format import Evidence, Format, MeterReader, text_matches
from losstrace.readers.meter_formats.long_table import ESTIMATED, INVALID, VALID, ChannelName, LongTable
from losstrace.readers.tabular.cells import quoted
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.text import decode
from losstrace.readers.timeseries.stamps import HOUR
from losstrace.support.words import listed

_MARKS = ":+.? '"  # between components and elements, for decimals, to release, reserved, and after a segment
_QUALITIES = {"67": ESTIMATED, "99": ESTIMATED, "187": ESTIMATED, "201": ESTIMATED, "Z18": ESTIMATED, "20": INVALID}
_UNITS = {"KWH": "kWh", "MWH": "MWh", "KWT": "kW", "MAW": "MW", "K3": "kvarh", "KVR": "kvar"}
# An OBIS code: the medium, the quantity with its direction, the kind of value, and the tariff.
_OBIS = re.compile(r"(\d+)-\d+:(\d+)\.(\d+)\.(\d+)", re.ASCII)
_QUANTITIES = {"1": "W", "2": "W", "3": "var", "4": "var"}
_START, _END = "163", "164"

Segment = list[list[str]]  # its elements, each with its components


@dataclass
class _Quantity:
    place: str
    number: int
    channel: ChannelName
    value: float
    flag: str
    times: dict[str, tuple[int, int | None]] = field(default_factory=dict)  # by qualifier: the clock and its offset


def _tables(path: str, content: bytes, notes: list[str]) -> list[InputTable]:
    quantities: list[_Quantity] = []
    unread: dict[str, None] = {}
    location, register, tag, latest, opened = "", "", "", None, 0
    for number, segment in enumerate(_segments(decode(path, content)), start=1):
        place, tag = f"{path}, segment {number}", _part(segment, 0)
        if tag in ("UNH", "LOC", "LIN", "QTY"):
            latest = None
        if tag == "UNH":
            location, register, opened = "", "", number
        elif tag == "UNT":
            if _part(segment, 1).lstrip("0") != str(number - opened + 1):
                raise ReadError(
                    f"{place}: the message has {number - opened + 1} segments, and not as many as UNT says."
                )
            opened = 0
        elif tag == "LOC" and (_part(segment, 1) == "172" or not location):
            location, register = _part(segment, 2), ""
        elif tag == "LIN":
            register = ""
        elif tag == "PIA":
            register = ":".join(segment[2]) if len(segment) > 2 else ""
        elif tag == "QTY":
            if latest := _quantity(place, number, segment, location, register):
                quantities.append(latest)
            else:
                unread[f"{quoted(register)} of {quoted(location)}"] = None
        elif tag == "DTM" and latest and _part(segment, 1) in (_START, _END):
            latest.times[_part(segment, 1)] = _time(place, segment)
    if opened:
        raise ReadError(f"{path} is cut short: its last message has no segment UNT.")
    if unread:
        notes.append(f"Registers of {path} that are not read, being no energy by interval: {listed(unread)}.")
    return [_table(path, quantities)]


def _table(path: str, quantities: list[_Quantity]) -> InputTable:
    table, offsets = LongTable(path), []
    for each in quantities:
        if len(each.times) < 2:
            raise ReadError(f"{each.place}: the quantity needs its start and its end, in DTM+163 and DTM+164.")
        (start, offset), (end, end_offset) = each.times[_START], each.times[_END]
        if (offset is None) != (quantities[0].times[_START][1] is None) or (offset is None) != (end_offset is None):
            raise ReadError(f"{each.place}: some times have an offset from UTC, and others have none.")
        table.add(
            each.channel, [each.number], [start - (offset or 0)], [end - (end_offset or 0)], [each.value], [each.flag]
        )
        offsets += [] if offset is None else [offset]
    return table.table(offsets, clock_may_change=True)


def _segments(text: str) -> Iterator[Segment]:
    text = text.lstrip()
    marks, text = (text[3:9], text[9:]) if text.startswith("UNA") and len(text) > 9 else (_MARKS, text)
    component, element, _, release, _, end = list(marks)
    text = text if end == "\n" else text.replace("\n", "")  # lines may be broken anywhere
    special = re.escape(component + element + end)
    segment: Segment = [[""]]
    for released, mark, plain in re.findall(
        rf"{re.escape(release)}(.)|([{special}])|([^{special}{re.escape(release)}]+)", text
    ):
        if mark == end:
            yield segment
            segment = [[""]]
        elif mark == element:
            segment.append([""])
        elif mark:
            segment[-1].append("")
        else:
            segment[-1][-1] += released or plain


def _part(segment: Segment, element: int, component: int = 0) -> str:
    return segment[element][component].strip() if element < len(segment) and component < len(segment[element]) else ""


def _quantity(place: str, number: int, segment: Segment, location: str, register: str) -> _Quantity | None:
    """None if its register is not read."""
    text, unit, kind = _part(segment, 1, 1), _UNITS.get(_part(segment, 1, 2), ""), ""
    if code := _OBIS.match(register):
        if code[1] != "1" or code[2] not in _QUANTITIES or code[3] not in ("29", "9", "5"):
            return None
        unit = unit or f"k{_QUANTITIES[code[2]]}{'' if code[3] == '5' else 'h'}"
        kind = f"{code[2]}.29.{code[4][-1]}"
    if not location or not unit:
        raise ReadError(f"{place}: the quantity needs a location (LOC), and a unit or an OBIS code (PIA) before it.")
    if not re.fullmatch(r"-?[0-9]{1,20}([.,][0-9]*)?", text):
        raise ReadError(f"{place} has {quoted(text)} as its quantity. That is not a number.")
    channel = ChannelName(location, f"{unit} per interval" if unit.endswith("h") else unit, kind)
    return _Quantity(place, number, channel, float(text.replace(",", ".")), _QUALITIES.get(_part(segment, 1), VALID))


def _time(place: str, segment: Segment) -> tuple[int, int | None]:
    text = _part(segment, 1, 1)
    if found := re.fullmatch(r"((?:19|20)[0-9]{6})([0-9]{4})?(?:00)?([-+](?:0[0-9]|1[0-4]))?", text):
        with suppress(ValueError):
            day, time = datetime.strptime(found[1], "%Y%m%d").replace(tzinfo=UTC), found[2] or "0000"
            if time <= "2400" and time[2:] < "60":
                clock = int(day.timestamp()) + int(time[:2]) * HOUR + int(time[2:]) * 60
                return clock, int(found[3]) * HOUR if found[3] else None
    raise ReadError(f"{place}: {quoted(text)} is no time such as 202601311800+01.")


MSCONS = Format(
    "MSCONS",
    text_matches(re.compile(rb"\A\s*UN[ABH](?s:.{0,1000}?)MSCONS"), Evidence.SCHEMA),
    meters=MeterReader(lambda path, content: True, _tables),
)
