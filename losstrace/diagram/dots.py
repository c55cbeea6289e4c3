"""Buses as dots at given positions, with straight branches: the free and the geographic view.

Devices and names take the widest angles that the branches leave around a bus. Nothing is checked against other
buses, so in a dense spot they can overlap.
"""

from cmath import phase, rect
from collections import defaultdict
from collections.abc import Sequence
from math import pi, sin, tau

from losstrace.diagram.boxes import VALUE_WIDTH, shortened
from losstrace.diagram.drawing import (
    NAME_FONT,
    SYMBOL_SIZE,
    VALUE_FONT,
    BranchShape,
    BusShape,
    DeviceShape,
    Drawing,
    Label,
    Point,
)
from losstrace.diagram.topology import Link, Topology

NEIGHBOUR_DISTANCE = 170.0  # between typical neighbours
DOT = 14.0
INTERNAL_DOT = 8.0
STUB = 38.0
PARALLEL_GAP = 22.0
LOOP = 44.0


def point(z: complex) -> Point:
    return (round(z.real, 1), round(z.imag, 1))


def draw_dots(topology: Topology, positions: Sequence[complex]) -> Drawing:
    branches = straight_branches(topology.links, topology.ids, positions)
    taken: list[list[float]] = [[] for _ in positions]
    for link, branch in zip(topology.links, branches, strict=True):
        taken[link.start].append(phase(complex(*branch.path[1]) - positions[link.start]))
        taken[link.end].append(phase(complex(*branch.path[-2]) - positions[link.end]))
    hanging = defaultdict(list)
    for device in topology.devices:
        hanging[device.node].append(device)

    buses, devices = [], {}
    for node, (id_, at) in enumerate(zip(topology.ids, positions, strict=True)):
        *spokes, (name_angle, _) = _free_angles(taken[node], len(hanging[node]) + 1)
        for device, (angle, room) in zip(hanging[node], spokes, strict=True):
            reach = max(STUB, (SYMBOL_SIZE + 8) / (2 * sin(min(room, pi) / 2)))
            centre = at + rect(reach, angle)
            label, value = device_labels(device.id, centre, angle)
            devices[device.id] = DeviceShape(device.id, device.symbol, id_, point(at), point(centre), label, value)
        size = INTERNAL_DOT if topology.internal[node] else DOT
        name = "" if topology.internal[node] else shortened(id_)
        buses.append(
            BusShape(id_, "dot", point(at), size, size, _label_beyond(name, at, name_angle, DOT / 2 + 4, NAME_FONT))
        )
    return Drawing(tuple(buses), tuple(devices[device.id] for device in topology.devices), branches, roomy=False)


def device_labels(id_: str, centre: complex, angle: float) -> tuple[Label, Label]:
    """A name over a value, on the side of the symbol that the angle points to."""
    line = VALUE_FONT + 1
    block = _label_beyond("", centre, angle, SYMBOL_SIZE / 2 + 3, 2 * line)
    x, y = block.at
    return Label(shortened(id_), (x, y - line / 2), block.align), Label("", (x, y + line / 2), block.align)


def _label_beyond(text: str, centre: complex, angle: float, clearance: float, height: float) -> Label:
    towards = rect(1, angle)
    if abs(towards.real) < 0.4:
        return Label(text, point(centre + (clearance + height / 2) * (1j if towards.imag > 0 else -1j)))
    offset = complex(clearance if towards.real > 0 else -clearance, towards.imag * height * 0.6)
    return Label(text, point(centre + offset), "left" if towards.real > 0 else "right")


def _free_angles(taken: list[float], count: int) -> list[tuple[float, float]]:
    """Angles spread over the gaps between those taken, each with the angle to its neighbours; roomiest first."""
    if not taken:
        return [(-pi / 2 + tau * k / count, tau / count) for k in range(count)]
    starts = sorted(taken)
    widths = [end - start for start, end in zip(starts, [*starts[1:], starts[0] + tau], strict=True)]
    parts = [1] * len(starts)
    for _ in range(count):
        parts[max(range(len(starts)), key=lambda gap: widths[gap] / (parts[gap] + 1))] += 1
    angles = [
        (start + width * k / n, width / n)
        for start, width, n in zip(starts, widths, parts, strict=True)
        for k in range(1, n)
    ]
    return sorted(angles, key=lambda angle: -angle[1])


def straight_branches(
    links: Sequence[Link], ids: Sequence[str], positions: Sequence[complex]
) -> tuple[BranchShape, ...]:
    """Branches between the same two nodes run side by side; one that returns to its node is a loop."""
    bundles = defaultdict(list)
    for link in links:
        bundles[min(link.start, link.end), max(link.start, link.end)].append(link)
    shapes = {}
    for (low, high), bundle in bundles.items():
        start, end = positions[low], positions[high]
        length = abs(end - start)
        along = (end - start) / length if length >= 1 else 1
        across = along * 1j
        for k, link in enumerate(bundle):
            if length < 1:
                reach = LOOP + k * PARALLEL_GAP
                path = [start, start + reach * complex(-0.6, -1), start + reach * complex(0.6, -1), end]
                first, last, side = path[1], path[2], -1j
            else:
                offset = (k - (len(bundle) - 1) / 2) * min(PARALLEL_GAP, length / 3)
                shoulder = along * min(length / 4, 30.0)
                first, last = start + shoulder + across * offset, end - shoulder + across * offset
                path = [start, first, last, end] if offset else [start, end]
                side = -across if offset < 0 else across
            middle = (first + last) / 2
            beside = (
                abs(side.real) * VALUE_WIDTH / 2 + abs(side.imag) * VALUE_FONT / 2 + (12 if link.transformer else 7)
            )
            shapes[link.id] = BranchShape(
                link.id,
                ids[link.start],
                ids[link.end],
                tuple(map(point, path if link.start == low else path[::-1])),
                arrow=point(first + (last - first) * 0.85 if link.transformer else middle),
                value=Label("", point(middle + side * beside)),
                transformer=point(middle) if link.transformer else None,
            )
    return tuple(shapes[link.id] for link in links)
