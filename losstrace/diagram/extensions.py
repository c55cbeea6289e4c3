"""Adding a bus or a line to a finished drawing, in the room that is left. Nothing else moves."""

from cmath import rect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from math import tau

import numpy as np

from losstrace.diagram.additions import cuts, overlaps
from losstrace.diagram.boxes import (
    NAME_GAP,
    VALUE_WIDTH,
    Box,
    bounds,
    box_at,
    bus_text_box,
    line_segments,
    shortened,
    solid_boxes,
    value_box,
)
from losstrace.diagram.dots import DOT, point
from losstrace.diagram.drawing import VALUE_FONT, BranchShape, BusShape, Drawing, Label

BAR = (112.0, 6.0)  # with room for a few lines and devices
DISTANCES = (130.0, 190.0, 270.0, 380.0)
AIR = 50.0  # around a new bus, for its devices
CLEARANCE = 9.0  # between two lines, or a line and anything else
PORTS = 6  # tried along a bar
DETOURS = (26.0, 48.0, 84.0, 130.0)
MOST_SPOTS = 6  # of the emptiest, for which a line is routed
SCREEN_SHAPE = 1.9
# Costs, in pixels of line.
BEND, CROSSING, ALONGSIDE, THROUGH_TEXT, THROUGH_BUS, GROWTH = 30, 120, 900, 400, 3000, 2.5

Path = tuple[complex, ...]


def with_bus(drawing: Drawing, id_: str, line: str, from_bus: str) -> Drawing:
    """Add a bus and its line. The bus is a bar or a dot, like the one that the line comes from."""
    origin = _bus(drawing, from_bus)
    obstacles, spots = _Obstacles(drawing, [origin]), list(_spots(id_, origin))
    near = np.array([box_at(spot.at, spot.width + 2 * CLEARANCE, 2 * AIR) for spot in spots])
    own = np.array([box_at(spot.at, spot.width + 2 * CLEARANCE, spot.height + 4 * CLEARANCE) for spot in spots])
    names = np.array([bus_text_box(spot.label) for spot in spots])
    frame = np.array(bounds(drawing))
    costs = (
        THROUGH_BUS * obstacles.taken(own) + THROUGH_TEXT * obstacles.taken(names) + CROSSING * obstacles.taken(near)
    )
    size = np.maximum(near[:, 2:], frame[2:]) - np.minimum(near[:, :2], frame[:2])
    costs = costs + GROWTH * (size / [SCREEN_SHAPE, 1]).max(axis=1)
    costs += [abs(complex(*spot.at) - complex(*origin.at)) / 2 for spot in spots]

    def tried(at: int) -> tuple[float, Drawing]:
        grown = replace(drawing, buses=(*drawing.buses, spots[at]))
        cost, shape = _routed(grown, line, origin, spots[at])
        return costs[at] + cost, replace(grown, branches=(*grown.branches, shape))

    return min(map(tried, np.argsort(costs, kind="stable")[:MOST_SPOTS]), key=lambda each: each[0])[1]


def with_line(drawing: Drawing, id_: str, from_bus: str, to_bus: str) -> Drawing:
    shape = _routed(drawing, id_, _bus(drawing, from_bus), _bus(drawing, to_bus))[1]
    return replace(drawing, branches=(*drawing.branches, shape))


def _bus(drawing: Drawing, id_: str) -> BusShape:
    return next(bus for bus in drawing.buses if bus.id == id_)


def _spots(id_: str, origin: BusShape) -> Iterator[BusShape]:
    width, height = BAR if origin.shape == "bar" else (DOT, DOT)
    for distance, turn in product(DISTANCES, range(16)):
        way = rect(distance, tau * (turn / 16 + 0.25))  # below first
        at = complex(*origin.at) + complex(round(way.real * (1.5 if origin.shape == "bar" else 1)), round(way.imag))
        side = 1 if way.real > 1 else -1
        name = Label(shortened(id_), point(at + side * (width / 2 + NAME_GAP)), "left" if side > 0 else "right")
        yield BusShape(id_, origin.shape, point(at), width, height, name)


class _Obstacles:
    """What is drawn around some buses."""

    def __init__(self, drawing: Drawing, buses: Sequence[BusShape]) -> None:
        places, reach = np.array([bus.at for bus in buses]), 2 * DISTANCES[-1] + max(bus.width for bus in buses)
        sight = np.array([[*places.min(axis=0) - reach, *places.max(axis=0) + reach]])

        def seen(boxes: Sequence[Box]) -> np.ndarray:
            array = np.array(boxes).reshape(-1, 4)
            return array[overlaps(sight, array)[0] > 0]

        self.solids = seen(list(solid_boxes(drawing)))
        self.buses = seen([box_at(bus.at, bus.width + CLEARANCE, bus.height + CLEARANCE) for bus in drawing.buses])
        lines = np.array(list(line_segments(drawing))).reshape(-1, 4)
        self.lines = lines[cuts(lines, sight)[:, 0]]

    def taken(self, boxes: np.ndarray) -> np.ndarray:
        """How many symbols, texts and lines lie in each box."""
        return np.asarray((overlaps(boxes, self.solids) > 0).sum(axis=1) + cuts(self.lines, boxes).sum(axis=0))

    def costs(self, paths: Sequence[Path]) -> np.ndarray:
        """The cost of each path, in pixels of line. What it meets at its own two buses does not count."""
        owner = np.repeat(np.arange(len(paths)), [len(path) - 1 for path in paths])
        start, end = np.array([leg for path in paths for leg in pairwise(path)]).T
        length = abs(end - start)
        way, is_first = (end - start) / length, np.diff(owner, prepend=-1) > 0
        clear, until = start + way * DOT * is_first, end - way * DOT * np.roll(is_first, -1)
        legs = np.column_stack([clear.real, clear.imag, until.real, until.imag])
        cost = length + BEND + THROUGH_BUS * cuts(legs, self.buses).sum(axis=1)
        cost += THROUGH_TEXT * cuts(legs, self.solids + np.array([-3, -3, 3, 3])).sum(axis=1)

        # The ends of every other line, along each leg and across it.
        first, last = ((self.lines[:, k] + 1j * self.lines[:, k + 1] - start[:, None]) / way[:, None] for k in (0, 2))
        span = length[:, None]
        is_abreast = (np.maximum(first.real, last.real) > 0) & (np.minimum(first.real, last.real) < span)
        is_close = np.maximum(abs(first.imag), abs(last.imag)) < CLEARANCE
        rise = last.imag - first.imag
        meeting = first.real - first.imag * (last.real - first.real) / np.where(rise == 0, 1, rise)
        is_crossed = (first.imag * last.imag < 0) & (meeting > 1) & (meeting < span - 1)
        cost += ALONGSIDE * (is_abreast & is_close).sum(axis=1) + CROSSING * is_crossed.sum(axis=1)
        return np.bincount(owner, cost)


def _routed(drawing: Drawing, id_: str, start: BusShape, end: BusShape) -> tuple[float, BranchShape]:
    obstacles = _Obstacles(drawing, [start, end])
    paths = [*(_square_paths(start, end) if "bar" in (start.shape, end.shape) else ()), *_direct_paths(start, end)]
    is_slanted = [any(a.real != b.real and a.imag != b.imag for a, b in pairwise(path)) for path in paths]
    costs = obstacles.costs(paths) + THROUGH_BUS * (start.shape == "bar") * np.array(is_slanted)
    if start.shape == "bar" and costs.min() > THROUGH_TEXT + abs(complex(*start.at) - complex(*end.at)):
        more = list(_winding_paths(start, end))
        paths, costs = paths + more, np.append(costs, obstacles.costs(more) if more else [])
    path = paths[int(costs.argmin())]

    first, last = max(pairwise(path), key=lambda leg: abs(leg[1] - leg[0]))
    across = (last - first) / abs(last - first) * 1j
    beside = across * (abs(across.real) * VALUE_WIDTH / 2 + abs(across.imag) * VALUE_FONT / 2 + CLEARANCE)
    spots = [(first + (last - first) * part, side * beside) for part in (0.5, 0.35, 0.65) for side in (-1, 1)]
    labels = [Label("", point(arrow + offset)) for arrow, offset in spots]
    best = int(obstacles.taken(np.array(list(map(value_box, labels)))).argmin())
    shape = BranchShape(id_, start.id, end.id, tuple(map(point, path)), point(spots[best][0]), labels[best])
    return float(costs.min()), shape


def _direct_paths(start: BusShape, end: BusShape) -> Iterator[Path]:
    first, last = complex(*start.at), complex(*end.at)
    if first == last:  # a map may have two buses in one place
        yield first, first - DOT - 3j * DOT, first + DOT - 3j * DOT, last
        return
    yield first, last
    for detour, side in product(DETOURS, (1j, -1j)):
        aside = (last - first) / abs(last - first) * side * detour
        yield first, 0.8 * first + 0.2 * last + aside, 0.2 * first + 0.8 * last + aside, last


def _ports(bus: BusShape, towards: BusShape) -> list[tuple[complex, complex]]:
    """Where a line may leave the bus, and which way."""
    centre = complex(*bus.at)
    if bus.shape != "bar":
        return [(centre, way) for way in (1, -1, 1j, -1j)]
    along, half = (1j, bus.height / 2 - 4) if bus.height > bus.width else (1, bus.width / 2 - 4)
    facing = ((complex(*towards.at) - centre) / along).real
    offsets = {*np.linspace(-half, half, PORTS).round().tolist(), *([facing] if abs(facing) < half else [])}
    return [(centre + offset * along, along * side) for offset in sorted(offsets, key=abs) for side in (1j, -1j)]


def _square_paths(start: BusShape, end: BusShape) -> Iterator[Path]:
    for (first, out), (last, back) in product(_ports(start, end), _ports(end, start)):
        gap = (last - first) / out  # ahead, and to the side
        if out == -back and abs(gap.imag) < 0.5 and gap.real > 0:
            yield first, first + out * gap.real
        elif (out / back).real == 0:
            corner = first + out * gap.real
            if gap.real > DETOURS[0] and ((corner - last) / back).real > DETOURS[0]:
                yield first, corner, last
        elif abs(gap.imag) > CLEARANCE:
            if out == back:
                reaches = [max(gap.real, 0) + detour for detour in DETOURS]
            else:
                reaches = [each for each in (gap.real / 2, DETOURS[0], gap.real - DETOURS[0]) if gap.real > DETOURS[1]]
            for reach in reaches:
                yield first, first + out * reach, first + out * complex(reach, gap.imag), last


def _winding_paths(start: BusShape, end: BusShape) -> Iterator[Path]:
    """Paths that leave each port a little, and then go round by a lane beside the buses."""
    for (first, out), (last, back) in product(_ports(start, end), _ports(end, start)):
        near, far = first + out * DETOURS[0], last + back * DETOURS[0]
        lanes = [(far - near) / out / 2] if out in (back, -back) else []
        lanes += [
            (each - near) / out + side * 1j * detour
            for each in (near, far)
            for side in (1, -1)
            for detour in DETOURS[1:3]
        ]
        for lane in lanes:
            corners = [
                near,
                near + out * 1j * lane.imag,
                near + out * complex(((far - near) / out).real, lane.imag),
                far,
            ]
            if (path := _straightened((first, *corners, last))) is not None:
                yield path


def _straightened(points: Path) -> Path | None:
    """The path with only its corners; None if it turns back on itself, or has a leg too short to see."""
    path = [points[0]]
    for at in points[1:]:
        if at == path[-1]:
            continue
        turn = (at - path[-1]) / (path[-1] - path[-2]) if len(path) > 1 else 1j
        if turn.imag:
            path.append(at)
        elif turn.real > 0:
            path[-1] = at
        else:
            return None
    return tuple(path) if all(abs(b - a) > CLEARANCE for a, b in pairwise(path)) else None


def with_long_bars(drawing: Drawing) -> Drawing:
    """Lengthen short bars to the right, where the drawing must be empty, to make room for additions."""
    buses = (
        replace(bus, at=(bus.at[0] + (BAR[0] - bus.width) / 2, bus.at[1]), width=BAR[0])
        if bus.shape == "bar" and bus.height < bus.width < BAR[0]
        else bus
        for bus in drawing.buses
    )
    return replace(drawing, buses=tuple(buses))
