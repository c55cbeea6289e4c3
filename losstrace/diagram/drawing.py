"""A network's picture as plain geometry, in pixels at zoom 1 with y downwards, and the paint that goes on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Point = tuple[float, float]

SYMBOL_SIZE = 26.0  # every device's symbol, and a load's pie, fits a square of this side
TRANSFORMER_SIZE = (20.0, 32.0)  # across and along its branch
NAME_FONT = 14.0
VALUE_FONT = 12.0
VALUE_CHARACTERS = 6  # room that is kept for a value such as -123.4


@dataclass(frozen=True)
class Label:
    """One line of text. `at` is the middle of its left edge, of the whole, or of its right edge."""

    text: str
    at: Point
    align: Literal["left", "center", "right"] = "center"


@dataclass(frozen=True)
class BusShape:
    id: str
    shape: Literal["bar", "dot", "zone"]
    at: Point  # its centre
    width: float
    height: float
    label: Label


@dataclass(frozen=True)
class DeviceShape:
    id: str
    symbol: Literal["generator", "grid", "load", "shunt"]
    bus: str  # the BusShape that it hangs from
    port: Point  # where its straight stub meets the bus
    at: Point  # the symbol's centre
    label: Label
    value: Label | None = None  # where its value is written, without the text


@dataclass(frozen=True)
class BranchShape:
    id: str
    from_bus: str  # BusShape ids
    to_bus: str
    path: tuple[Point, ...]  # from the port on its from bus to the port on its to bus
    arrow: Point  # on the path, and not at a corner
    value: Label  # where its value is written, without the text
    transformer: Point | None = None  # the symbol's centre, on the path


@dataclass(frozen=True)
class Drawing:
    buses: tuple[BusShape, ...]
    devices: tuple[DeviceShape, ...]
    branches: tuple[BranchShape, ...]
    roomy: bool  # whether names and values have room of their own at every zoom


class Mark(NamedTuple):
    """How one shape is painted."""

    colour: str  # #rrggbb: a branch's stroke, or the fill of a bus or a symbol
    width: float = 0.0  # a branch's stroke, a symbol's outline, or by how much a bus swells
    arrow: int = 0  # 1 along the branch's path, -1 against it
    text: str = ""  # its value
    pie: tuple[tuple[str, float], ...] = ()  # a load's suppliers: colour and fraction
    dead: bool = False  # open, out of service or without a source: dashed and faint
    value: float | None = None  # for a tooltip: the number behind the text
    total: float | None = None  # for a tooltip: the whole that the value is a part of
    alarm: str = ""  # the value at which it passes a limit, such as 112%


@dataclass(frozen=True)
class Legend:
    title: str  # with the unit
    colours: tuple[str, ...]  # evenly spaced from left to right
    ticks: tuple[str, ...]  # evenly spaced too, the first and last at the ends
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Paint:
    """The colours, widths and values of a drawing's shapes. One without a mark is drawn in `ink`."""

    ink: str
    paper: str
    marks: Mapping[str, Mark] = field(default_factory=dict)
    legends: tuple[Legend, ...] = ()
    alarm: str = "#e0004d"
