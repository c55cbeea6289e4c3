"""Adding devices to a finished drawing. Nothing moves, except that a bus's name may step aside for the stub."""

from cmath import phase, rect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import pi

import numpy as np

from losstrace.diagram.boxes import NAME_GAP, box_at, bus_text_box, device_boxes, line_segments, solid_boxes
from losstrace.diagram.dots import device_labels, point
from losstrace.diagram.drawing import SYMBOL_SIZE, BusShape, DeviceShape, Drawing, Label
from losstrace.diagram.topology import SOURCES, Symbol

MARGIN = 3.0
REACHES = (27.0, 34.0, 48.0, 68.0, 92.0, 124.0)
SIGHT = 300.0  # farther from the bus than this, nothing can be in the way
PORT_STEP = 8.0
MOST_PORTS = 24


def with_device(drawing: Drawing, id_: str, symbol: Symbol, bus_id: str) -> Drawing:
    """Add a device where it covers least at its bus, with a short and upright stub if possible."""
    bus = next(bus for bus in drawing.buses if bus.id == bus_id)
    choices = [drawing]
    if bus.shape == "bar" and bus.label.align == "center":  # above an upright bar, where the stub should go
        x, y = bus.label.at
        solids, lines = _surroundings(drawing, bus)
        for label in (
            Label(bus.label.text, (x - NAME_GAP, y), "right"),
            Label(bus.label.text, (x + NAME_GAP, y), "left"),
        ):
            box = np.array([bus_text_box(label)])
            if (
                np.count_nonzero(overlaps(box, solids)) <= 1 and not cuts(lines, box).any()
            ):  # it overlaps only its old place
                buses = tuple(replace(bus, label=label) if other is bus else other for other in drawing.buses)
                choices.append(replace(drawing, buses=buses))
    awkwardness, shapes = zip(*_candidates(id_, symbol, bus), strict=True)
    costs = np.array([_costs(choice, bus, shapes) + awkwardness for choice in choices])
    choice, shape = divmod(int(costs.argmin()), len(shapes))
    return replace(choices[choice], devices=(*drawing.devices, shapes[shape]))


def _surroundings(drawing: Drawing, bus: BusShape) -> tuple[np.ndarray, np.ndarray]:
    """The boxes and the lines near the bus."""
    sight = np.array([box_at(bus.at, 2 * SIGHT + bus.width, 2 * SIGHT)])
    solids = np.array([*solid_boxes(drawing), *(box_at(branch.arrow, 12, 12) for branch in drawing.branches)])
    lines = np.array(list(line_segments(drawing))).reshape(-1, 4)
    return solids[overlaps(sight, solids)[0] > 0], lines[cuts(lines, sight)[:, 0]]


def _costs(drawing: Drawing, bus: BusShape, shapes: Sequence[DeviceShape]) -> np.ndarray:
    solids, lines = _surroundings(drawing, bus)
    boxes = np.array([list(device_boxes(shape)) for shape in shapes])
    boxes[:, 0] += MARGIN * np.array([-1, -1, 1, 1])
    boxes = boxes.reshape(-1, 4)
    covered = overlaps(boxes, solids).sum(axis=1)
    cost = 300 * (covered > 0) + 4 * covered + 400 * cuts(lines, boxes).sum(axis=0)
    cost = cost.reshape(len(shapes), -1) @ [3, 1, 1]  # a covered symbol is worse than covered text

    # A stub is judged from where it has left its own bus. Through a bus or a symbol, it would seem to be joined to it.
    ports, centres = (np.array([complex(*getattr(shape, end)) for shape in shapes]) for end in ("port", "at"))
    starts = ports + (centres - ports) / np.abs(centres - ports) * (8 if bus.shape == "bar" else bus.height)
    stubs = np.column_stack([starts.real, starts.imag, centres.real, centres.imag])
    joinable = [box_at(other.at, other.width, other.height) for other in drawing.buses]
    joinable += [box_at(device.at, SYMBOL_SIZE, SYMBOL_SIZE) for device in drawing.devices]
    near = np.array(joinable)[overlaps(np.array(joinable), solids).any(axis=1)]
    cost += 800 * cuts(stubs, solids).sum(axis=1) + 2000 * cuts(stubs, near).sum(axis=1)
    for fraction in np.linspace(0, 1, 8):
        along = starts + fraction * (centres - starts)
        around = np.column_stack([along.real - 7, along.imag - 7, along.real + 7, along.imag + 7])
        cost += 80 * cuts(lines, around).sum(axis=0)
    return cost


def _candidates(id_: str, symbol: Symbol, bus: BusShape) -> Iterator[tuple[float, DeviceShape]]:
    centre = complex(*bus.at)
    usual = -pi / 2 if symbol in SOURCES else pi / 2
    if bus.shape == "bar":
        is_upright = bus.height > bus.width
        half, along = (bus.height / 2 - 3, 1j) if is_upright else (bus.width / 2 - 3, 1)
        offsets = np.linspace(-half, half, min(MOST_PORTS, int(2 * half / PORT_STEP) + 2)).round().tolist()
        across = (0.0, pi) if is_upright else (usual, -usual)
        stubs = [
            (centre + offset * along + rect(min(bus.width, bus.height) / 2, angle), angle, 0 if angle == usual else 25)
            for offset in offsets
            for angle in across
        ]
        for way in (along, -along):
            straight = 0 if is_upright else 60
            stubs += [
                (centre + (half + 3) * way, phase(way) + turn * pi / 6, 150 if turn else straight)
                for turn in range(-2, 3)
            ]
    else:
        stubs = [(centre, usual + turn * pi / 12, abs(turn)) for turn in range(-11, 13)]
    for port, angle, penalty in stubs:
        for reach in REACHES:
            at = port + rect(reach, angle)
            for side in (0.0, pi, pi / 2, -pi / 2):
                if abs(phase(rect(1, side - angle))) < 2:  # not back over the stub
                    shape = DeviceShape(id_, symbol, bus.id, point(port), point(at), *device_labels(id_, at, side))
                    yield penalty + reach, shape


def overlaps(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The area that each of the first boxes shares with each of the second."""
    sides = np.minimum(first[:, None, 2:], second[:, 2:]) - np.maximum(first[:, None, :2], second[:, :2])
    return sides.clip(min=0).prod(axis=2)


def cuts(lines: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Whether each line passes through each box: no axis of the box, nor the line's normal, parts them."""
    half_line, half_box = (lines[:, None, 2:] - lines[:, None, :2]) / 2, (boxes[:, 2:] - boxes[:, :2]) / 2
    apart = lines[:, None, :2] + half_line - boxes[:, :2] - half_box
    normal = half_line[..., ::-1] * [1, -1]
    within = (np.abs(apart) < np.abs(half_line) + half_box).all(axis=2)
    return within & (np.abs((apart * normal).sum(axis=2)) <= (half_box * np.abs(normal)).sum(axis=2))
