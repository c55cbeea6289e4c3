"""Positions that fill a landscape pane evenly, so that a small graph can be shown as large as possible."""

import numpy as np
from scipy.sparse import csr_array, triu

from losstrace.diagram.dots import draw_dots
from losstrace.diagram.drawing import Drawing
from losstrace.diagram.forces import GOLDEN_ANGLE, LANDSCAPE, free_positions, spread
from losstrace.diagram.topology import Topology, adjacency

BUS_DISTANCE = 108.0  # pixels between neighbours
DEVICE_DISTANCE = 12.0  # added for each device that a typical bus has
AREA = 1.25  # for each node
CLEAR = 0.42  # between a node and a link that passes it
WALL = 0.45
STEPS = 72
MOST_WORK = 9000  # steps times nodes


def draw_packed(topology: Topology) -> Drawing:
    size = len(topology.ids)
    if not size:
        return Drawing((), (), (), roomy=False)
    distance = BUS_DISTANCE + DEVICE_DISTANCE * min(4.0, len(topology.devices) / size)
    return draw_dots(topology, (packed_positions(adjacency(size, topology.links)) * distance).tolist())


def packed_positions(graph: csr_array) -> np.ndarray:
    """Positions about 1 apart: the free layout is stretched over the pane, and then relaxed within its walls."""
    size = graph.shape[0]
    z = free_positions(graph, steps=30)
    if size < 3:
        return 1.3 * z
    starts, ends = triu(graph).nonzero()
    z = z + 0.02 * np.exp(1j * GOLDEN_ANGLE * np.arange(size))  # lets a straight chain buckle
    height = np.sqrt(AREA * size / LANDSCAPE)
    pane = complex(LANDSCAPE * height - 0.4, height - 0.4)
    z = _fitted(z, pane)
    degree = np.diff(graph.indptr)
    stiffness = (2.5 / np.minimum(degree[starts], degree[ends])).clip(max=1) ** 2  # or dense meshes would collapse
    steps = max(16, min(STEPS, MOST_WORK // size))
    for step in range(steps):
        if step % 4 == 0:
            close = _close_pairs(z, starts, ends)
        pull = (0.06 + 0.3 * (1 - step / steps)) * stiffness
        along = z[ends] - z[starts]
        move = spread(pull * along * (1 - 0.8 / np.abs(along).clip(0.8)), starts, ends, size)
        move += _parting(z, *close[0]) + _clearing(z, starts, ends, *close[1])
        z = z + move / np.maximum(1, np.abs(move) / 0.25)
        # The walls give a little, or a triangle that is pressed against one would become a line.
        z += WALL * (z.real.clip(0, pane.real) + 1j * z.imag.clip(0, pane.imag) - z)
    return z


def _fitted(z: np.ndarray, pane: complex) -> np.ndarray:
    """Stretches the crowded parts and shrinks the empty ones, along each axis."""

    def even(values: np.ndarray) -> np.ndarray:
        rank = np.argsort(np.argsort(values.round(6), kind="stable")) / (len(values) - 1)
        return 0.7 * rank + 0.3 * (values - values.min()) / (np.ptp(values) or 1)

    return even(z.real) * pane.real + 1j * even(z.imag) * pane.imag


def _close_pairs(z: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> tuple[tuple[np.ndarray, ...], ...]:
    """Pairs of nodes, and pairs of a node and a link, that may soon be in each other's way."""
    x, y = z.real.astype(np.float32), z.imag.astype(np.float32)
    apart = np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)
    link, node = np.nonzero(apart[starts] + apart[ends] < apart[starts, ends][:, None] + 0.7)
    foreign = (node != starts[link]) & (node != ends[link])
    return np.nonzero(np.triu(apart < 2.1, 1)), (node[foreign], link[foreign])


def _parting(z: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    along = z[first] - z[second]
    distance = np.abs(along) + 1e-9
    push = 0.4 * (1.05 - distance).clip(0) + 0.07 * (1.9 - distance).clip(0)
    return spread(along / distance * push, first, second, len(z))


def _clearing(z: np.ndarray, starts: np.ndarray, ends: np.ndarray, node: np.ndarray, link: np.ndarray) -> np.ndarray:
    start, end = starts[link], ends[link]
    along = z[end] - z[start] + 1e-9
    fraction = ((z[node] - z[start]) / along).real.clip(0, 1)
    away = z[node] - z[start] - fraction * along
    distance = np.abs(away) + 1e-9
    push = 0.7 * away / distance * (CLEAR - distance).clip(0)
    return spread(push * (1 - fraction), node, start, len(z)) + spread(push * fraction, node, end, len(z))
