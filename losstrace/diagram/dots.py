"""Buses as dots at given positions, with straight branches: the free and the geographic view, and excerpts.

Names, devices and values each take the emptiest spot near their owner, in that order. In a dense place they overlap.
"""

from cmath import rect
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from math import ceil, pi, tau

import numpy as np

from losstrace.diagram.boxes import VALUE_WIDTH, label_box, shortened, text_width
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
from losstrace.diagram.occupancy import CELL, Occupancy, cover
from losstrace.diagram.topology import SOURCES, Link, Topology

DOT = 14.0
INTERNAL_DOT = 8.0
STUB = 34.0
PARALLEL_GAP = 16.0
LOOP = 44.0
ANGLES = 16
DEVICES_PER_RING = 5
TYPICAL_VALUE = 0.75 * VALUE_WIDTH

_VALUE = cover(TYPICAL_VALUE, VALUE_FONT - 2)
_SYMBOL = cover(SYMBOL_SIZE - 2, SYMBOL_SIZE - 2)


def point(z: complex) -> Point:
    return (round(z.real, 1), round(z.imag, 1))


def draw_dots(topology: Topology, positions: Sequence[complex]) -> Drawing:
    branches = straight_branches(topology.links, topology.ids, positions)
    ink = inked(branches)
    ink.add(np.array(positions, dtype=complex)[:, None] + cover(DOT, DOT))

    buses = []
    for id_, at, internal in zip(topology.ids, positions, topology.internal, strict=True):
        size, label = INTERNAL_DOT if internal else DOT, Label("", point(at))
        if not internal:
            spots, points, penalties = _name_spots(_in_cells(text_width(topology.label(id_), NAME_FONT)))
            label = _moved(spots[ink.take_best(at + points, penalties)], at, topology.label(id_))
        buses.append(BusShape(id_, "dot", point(at), size, size, label))

    symbols = []
    crowd = Counter(device.node for device in topology.devices)
    for device in topology.devices:
        rings = min(8, 1 + ceil(crowd[device.node] / DEVICES_PER_RING))
        offsets, points, penalties = _symbol_spots(device.symbol in SOURCES, rings)
        bus = positions[device.node]
        symbols.append(bus + offsets[ink.take_best(bus + points, penalties)])

    branches = with_clear_values(branches, ink)
    devices = []
    for device, at in zip(topology.devices, symbols, strict=True):
        name = topology.label(device.id)
        pairs, points, penalties = _text_spots(_in_cells(max(TYPICAL_VALUE, text_width(name, VALUE_FONT))))
        label, value = pairs[ink.take_best(at + points, penalties)]
        bus_id, port = topology.ids[device.node], point(positions[device.node])
        devices.append(
            DeviceShape(device.id, device.symbol, bus_id, port, point(at), _moved(label, at, name), _moved(value, at))
        )
    return Drawing(tuple(buses), tuple(devices), branches, roomy=False)


def inked(branches: Sequence[BranchShape]) -> Occupancy:
    ink = Occupancy()
    lines = np.array([(*start, *end) for branch in branches for start, end in pairwise(branch.path)], dtype=float)
    ink.add_lines(*lines.reshape(-1, 4).view(complex).T)
    ink.add(np.array([complex(*branch.arrow) for branch in branches], dtype=complex)[:, None] + cover(8, 8))
    coils = [complex(*branch.transformer) for branch in branches if branch.transformer]
    ink.add(np.array(coils, dtype=complex)[:, None] + _SYMBOL)
    return ink


def with_clear_values(branches: Sequence[BranchShape], ink: Occupancy) -> tuple[BranchShape, ...]:
    """Move each branch's value to the emptiest spot: where it is, across the branch, or along it."""
    penalties, cleared = np.array([0, 0.5, 2, 2, 2.5, 2.5]), []
    for branch in branches:
        start, end, at = complex(*branch.path[0]), complex(*branch.path[-1]), complex(*branch.value.at)
        mirrored = 2 * complex(*(branch.transformer or branch.arrow)) - at
        slide = (end - start) * min(0.2, 24 / (abs(end - start) or 1))
        spots = [at, mirrored, at + slide, at - slide, mirrored + slide, mirrored - slide]
        best = ink.take_best(np.array(spots)[:, None] + _VALUE, penalties)
        cleared.append(replace(branch, value=Label("", point(spots[best]))) if best else branch)
    return tuple(cleared)


def _in_cells(width: float) -> float:
    return ceil(width / CELL) * CELL


def _moved(label: Label, by: complex, text: str = "") -> Label:
    return Label(text, point(complex(*label.at) + by), label.align)


def _covered(label: Label, width: float, height: float) -> np.ndarray:
    left, top, right, bottom = label_box(label, width, height)
    return complex(left + right, top + bottom) / 2 + cover(width, height)


@lru_cache
def _name_spots(width: float) -> tuple[list[Label], np.ndarray, np.ndarray]:
    """Labels around a dot at the origin, the points that each covers, and how much less it is liked."""
    angles = [pi + tau * k / 8 for k in range(8)]
    labels = [_label_beyond(angle, DOT / 2 + 4, NAME_FONT + 4) for angle in angles]
    points = np.array([_covered(label, width, NAME_FONT - 2) for label in labels])
    # The dot's own cells must not count against a spot.
    points += 3 * np.cos(angles)[:, None]
    return labels, points, 3 * np.sin(angles) ** 4  # above and below are for devices


@lru_cache
def _symbol_spots(is_source: bool, rings: int) -> tuple[list[complex], np.ndarray, np.ndarray]:
    """Candidate places for a device's symbol. Sources prefer to stand above their bus, and the rest below it."""
    ring, step = np.divmod(np.arange(rings * ANGLES), ANGLES)
    turns = tau * (step + ring % 2 / 2) / ANGLES
    offsets = (STUB + 0.8 * SYMBOL_SIZE * ring) * np.exp(1j * turns) * (-1j if is_source else 1j)
    stubs = (offsets / np.abs(offsets))[:, None] * np.linspace(DOT, np.abs(offsets) - SYMBOL_SIZE / 2, 8).T
    return offsets.tolist(), np.hstack([offsets[:, None] + _SYMBOL, stubs]), 5 * ring + 0.5 * (1 - np.cos(turns))


@lru_cache
def _text_spots(width: float) -> tuple[list[tuple[Label, Label]], np.ndarray, np.ndarray]:
    angles = np.array([0, 4, 2, 6, 1, 3, 5, 7]) * pi / 4
    pairs = [device_labels("", 0, angle) for angle in angles]
    points = np.array([np.concatenate([_covered(line, width, VALUE_FONT - 3) for line in pair]) for pair in pairs])
    return pairs, points + 3 * np.exp(1j * angles)[:, None], 0.3 * np.arange(len(angles))


def device_labels(name: str, centre: complex, angle: float) -> tuple[Label, Label]:
    """A name over a value, on the side of the symbol that the angle points to."""
    line = VALUE_FONT + 1
    block = _label_beyond(angle, SYMBOL_SIZE / 2 + 3, 2 * line)
    return _moved(block, centre - 0.5j * line, shortened(name)), _moved(block, centre + 0.5j * line)


def _label_beyond(angle: float, clearance: float, height: float) -> Label:
    towards = rect(1, angle)
    if abs(towards.real) < 0.4:
        return Label("", point((clearance + height / 2) * (1j if towards.imag > 0 else -1j)))
    offset = complex(clearance if towards.real > 0 else -clearance, towards.imag * height)
    return Label("", point(offset), "left" if towards.real > 0 else "right")


def straight_branches(
    links: Sequence[Link],
    ids: Sequence[str],
    positions: Sequence[complex],
    rim: Callable[[int, complex], complex] = lambda node, towards: 0,
) -> tuple[BranchShape, ...]:
    """Branches between the same two nodes run side by side; one that returns to its node is a loop.

    `rim` gives the way from a node's centre to where a branch in some direction leaves it.
    """
    bundles = defaultdict(list)
    for link in links:
        bundles[min(link.start, link.end), max(link.start, link.end)].append(link)
    shapes = {}
    for (low, high), bundle in bundles.items():
        chord = positions[high] - positions[low]
        is_loop = abs(chord) < 1
        along = -1j if is_loop else chord / abs(chord)
        start, end = positions[low] + rim(low, along), positions[high] + rim(high, along if is_loop else -along)
        length, across = abs(end - start), along * 1j
        gap = PARALLEL_GAP + 6 * any(link.transformer for link in bundle)
        for k, link in enumerate(bundle):
            if is_loop:
                first, last = (start + (LOOP + k * gap) * complex(way, -1) for way in (-0.6, 0.6))
                path, side = [start, first, last, end], -1j
            else:
                offset = (k - (len(bundle) - 1) / 2) * min(gap, length / 3)
                shoulder = along * min(length / 5, 24.0)
                first, last = start + shoulder + across * offset, end - shoulder + across * offset
                path = [start, first, last, end] if offset else [start, end]
                side = -across if offset < 0 else across
            middle = (first + last) / 2
            beside = abs(side.real) * TYPICAL_VALUE / 2 + abs(side.imag) * VALUE_FONT / 2 + 8 + 5 * link.transformer
            past_coils = (last - first) * min(0.48, 27 / abs(last - first))
            shapes[link.id] = BranchShape(
                link.id,
                ids[link.start],
                ids[link.end],
                tuple(map(point, path if link.start == low else path[::-1])),
                arrow=point(middle + past_coils * link.transformer),
                value=Label("", point(middle + side * beside)),
                transformer=point(middle) if link.transformer else None,
            )
    return tuple(shapes[link.id] for link in links)
