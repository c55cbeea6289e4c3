"""The room that text, symbols and lines take up."""

from collections.abc import Iterator
from itertools import pairwise
from unicodedata import east_asian_width

from losstrace.diagram.drawing import (
    NAME_FONT,
    SYMBOL_SIZE,
    TRANSFORMER_SIZE,
    VALUE_CHARACTERS,
    VALUE_FONT,
    BranchShape,
    DeviceShape,
    Drawing,
    Label,
    Point,
)

Box = tuple[float, float, float, float]  # left, top, right, bottom

LONGEST_NAME = 18
NAME_GAP = 5.0  # between a bus's name and its bar

# In ems, for Arial or Liberation Sans: the wider of regular and bold.
_CHARACTERS_BY_WIDTH = {
    0.28: " ',./I\\ijl|",
    0.34: "!()-:;[]`ft",
    0.39: "*r{}",
    0.56: '"z#$0123456789J_aceksvxy',
    0.62: "+<=>^~?FLTZbdghnopqu",
    0.67: "EPSVXY",
    0.73: "&ABCDHKNRU",
    0.78: "GOQw",
    0.89: "M%m",
    1.02: "W@…",
}
_WIDTHS = {character: width for width, characters in _CHARACTERS_BY_WIDTH.items() for character in characters}

VALUE_WIDTH = VALUE_CHARACTERS * _WIDTHS["0"] * VALUE_FONT
BUS_VALUE_WIDTH = (4 * _WIDTHS["0"] + _WIDTHS["."]) * NAME_FONT  # a loss factor such as 1.023


def text_width(text: str, font: float) -> float:
    return font * sum(_WIDTHS.get(c) or (1.0 if east_asian_width(c) in "WF" else 0.78) for c in text)


def shortened(name: str) -> str:
    """Cut the middle out of a long name, since such names tend to differ only at one end."""
    if len(name) <= LONGEST_NAME:
        return name
    tail = LONGEST_NAME // 2 - 1
    return f"{name[: LONGEST_NAME - tail - 1]}…{name[-tail:]}"


def box_at(centre: Point, width: float, height: float) -> Box:
    x, y = centre
    return (x - width / 2, y - height / 2, x + width / 2, y + height / 2)


def label_box(label: Label, width: float, height: float) -> Box:
    x, y = label.at
    shift = {"left": width / 2, "center": 0.0, "right": -width / 2}[label.align]
    return box_at((x + shift, y), width, height)


def name_box(label: Label, font: float = NAME_FONT) -> Box:
    return label_box(label, text_width(label.text, font), font)


def bus_text_width(name: str) -> float:
    return max(text_width(name, NAME_FONT), BUS_VALUE_WIDTH) if name else 0.0


def bus_text_box(label: Label) -> Box:
    """A bus's name over its value: two lines, with the label's place between them."""
    return label_box(label, bus_text_width(label.text), 2 * NAME_FONT)


def value_box(label: Label) -> Box:
    return label_box(label, VALUE_WIDTH, VALUE_FONT)


def device_boxes(device: DeviceShape) -> Iterator[Box]:
    yield box_at(device.at, SYMBOL_SIZE, SYMBOL_SIZE)
    yield name_box(device.label, VALUE_FONT)
    if device.value:
        yield value_box(device.value)


def direction_at(branch: BranchShape, point: Point) -> complex:
    """The unit vector along the stretch of the branch's path on which the point lies."""
    here = complex(*point)
    stretches = [(complex(*start), complex(*end)) for start, end in pairwise(branch.path) if start != end]
    if not stretches:
        return 1
    start, end = min(stretches, key=lambda s: abs(here - s[0]) + abs(s[1] - here) - abs(s[1] - s[0]))
    return (end - start) / abs(end - start)


def solid_boxes(drawing: Drawing) -> Iterator[Box]:
    """The boxes of every symbol and text, without the lines."""
    for bus in drawing.buses:
        yield box_at(bus.at, bus.width, bus.height)
        if bus.label.text:
            yield bus_text_box(bus.label)
    for device in drawing.devices:
        yield from device_boxes(device)
    for branch in drawing.branches:
        yield value_box(branch.value)
        if branch.transformer:
            across, along = TRANSFORMER_SIZE
            direction = direction_at(branch, branch.transformer)
            stretch = along - across
            yield box_at(
                branch.transformer, across + stretch * abs(direction.real), across + stretch * abs(direction.imag)
            )


def line_segments(drawing: Drawing) -> Iterator[tuple[Point, Point]]:
    for branch in drawing.branches:
        yield from pairwise(branch.path)
    for device in drawing.devices:
        yield device.port, device.at


def bounds(drawing: Drawing) -> Box:
    boxes = [*solid_boxes(drawing), *((*point, *point) for branch in drawing.branches for point in branch.path)]
    if not boxes:
        return (0.0, 0.0, 0.0, 0.0)
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return (min(lefts), min(tops), max(rights), max(bottoms))
