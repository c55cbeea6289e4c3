"""An overview in which each zone is one ellipse, larger the more buses it has."""

from collections.abc import Mapping, Sequence
from math import hypot, sqrt

import numpy as np

from losstrace.diagram.boxes import VALUE_WIDTH, shortened, text_width
from losstrace.diagram.dots import inked, point, straight_branches, with_clear_values
from losstrace.diagram.drawing import NAME_FONT, BusShape, Drawing, Label
from losstrace.diagram.occupancy import cover
from losstrace.diagram.packing import packed_positions
from losstrace.diagram.topology import Link, adjacency

HEIGHTS = (48.0, 76.0)  # of a zone with no buses, and of the largest
GAP = 70.0  # between typical neighbours, for an arrow and a value
LEAST_GAP = 22.0


def draw_zones(sizes: Mapping[str, int], links: Sequence[tuple[str, str, str]]) -> Drawing:
    """Draw zones with these numbers of buses. Each label is at its zone's centre, with room for a second line."""
    names = list(sizes)
    if not names:
        return Drawing((), (), (), roomy=False)
    number = {name: node for node, name in enumerate(names)}
    joins = [Link(id_, number[start], number[end], transformer=False, open=False) for id_, start, end in links]
    largest = max(1, *sizes.values())
    heights = np.array([HEIGHTS[0] + (HEIGHTS[1] - HEIGHTS[0]) * sqrt(sizes[name] / largest) for name in names]).round()
    texts = np.array([max(VALUE_WIDTH, text_width(shortened(name), NAME_FONT)) for name in names])
    widths = np.maximum(1.15 * heights, (texts + 10) / np.sqrt(1 - (2 * NAME_FONT / heights) ** 2)).round()

    z = packed_positions(adjacency(len(names), joins))
    z = _parted(z.real * (widths.mean() + GAP) + 1j * z.imag * (heights.mean() + GAP), widths, heights)
    zones = tuple(
        BusShape(name, "zone", point(at), width, height, Label(shortened(name), point(at)))
        for name, at, width, height in zip(names, z.tolist(), widths.tolist(), heights.tolist(), strict=True)
    )

    def rim(node: int, towards: complex) -> complex:
        zone = zones[node]
        return towards / hypot(2 * towards.real / zone.width, 2 * towards.imag / zone.height)

    branches = straight_branches(joins, names, z.tolist(), rim)
    ink = inked(branches)
    for zone in zones:
        ink.add(complex(*zone.at) + cover(0.9 * zone.width, 0.9 * zone.height))
    return Drawing(zones, (), with_clear_values(branches, ink), roomy=False)


def _parted(z: np.ndarray, widths: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Zones that are too close push each other away; if that is not enough, the whole picture grows."""
    wide, tall = ((sides[:, None] + sides) / 2 + LEAST_GAP for sides in (widths, heights))

    def separation(along: np.ndarray) -> np.ndarray:
        return np.hypot(along.real / wide, along.imag / tall) + 2 * np.eye(len(z)) + 1e-9

    for _ in range(20):
        along = z[:, None] - z
        apart = separation(along)
        z = z + 0.5 * (along / apart * (1.02 - apart).clip(0)).sum(axis=1)
    return z / min(1.0, separation(z[:, None] - z).min())
