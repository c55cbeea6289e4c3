"""Positions that fill a landscape pane evenly, so that a small graph can be shown as large as possible."""

import numpy as np
from scipy.sparse import csr_array, triu

from losstrace.diagram.forces import GOLDEN_ANGLE, LANDSCAPE, free_positions, spread

AREA = 1.25  # for each node
CLEAR = 0.42  # between a node and a link that passes it
STEPS = 60


def packed_positions(graph: csr_array) -> np.ndarray:
    """Nodes are about 1 apart. The free layout is squeezed into the pane slowly, so that it stays untangled."""
    size = graph.shape[0]
    z = free_positions(graph, steps=30)
    if size < 3:
        return 1.3 * z
    starts, ends = triu(graph).nonzero()
    z = z + 0.02 * np.exp(1j * GOLDEN_ANGLE * np.arange(size))  # lets a straight chain buckle
    height = np.sqrt(AREA * size / LANDSCAPE)
    pane = complex(LANDSCAPE * height - 0.4, height - 0.4)
    for step in range(STEPS):
        if step % 4 == 0:
            close = _close_pairs(z, starts, ends)
        pull = 0.25 * min(1.0, 3 * (1 - step / STEPS) ** 2)
        along = z[ends] - z[starts]
        move = spread(pull * along * (1 - 1.1 / np.abs(along).clip(1.1)), starts, ends, size)
        move += _parting(z, *close[0]) + _clearing(z, starts, ends, *close[1])
        z = _fitted(z + move / np.maximum(1, np.abs(move) / 0.25), pane, min(1.0, 0.1 + step / STEPS))
    return z


def _fitted(z: np.ndarray, pane: complex, firmness: float) -> np.ndarray:
    x, y = (
        (values - values.min()) * min(1.1, side / max(np.ptp(values), 1e-6)) ** firmness
        for values, side in ((z.real, pane.real), (z.imag, pane.imag))
    )
    return x + 1j * y


def _close_pairs(z: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> tuple[tuple[np.ndarray, ...], ...]:
    """Pairs of nodes, and pairs of a node and a link, that may soon be in each other's way."""
    apart = np.abs(z[:, None] - z).astype(np.float32)
    node, link = np.nonzero(apart[:, starts] + apart[:, ends] < apart[starts, ends] + 0.9)
    foreign = (node != starts[link]) & (node != ends[link])
    return np.nonzero(np.triu(apart < 2.0, 1)), (node[foreign], link[foreign])


def _parting(z: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    along = z[first] - z[second]
    distance = np.abs(along) + 1e-9
    push = 0.4 * (1.05 - distance).clip(0) + 0.05 * (1.7 - distance).clip(0)
    return spread(along / distance * push, first, second, len(z))


def _clearing(z: np.ndarray, starts: np.ndarray, ends: np.ndarray, node: np.ndarray, link: np.ndarray) -> np.ndarray:
    start, end = starts[link], ends[link]
    along = z[end] - z[start] + 1e-9
    fraction = ((z[node] - z[start]) / along).real.clip(0, 1)
    away = z[node] - z[start] - fraction * along
    distance = np.abs(away) + 1e-9
    push = 0.7 * away / distance * (CLEAR - distance).clip(0)
    return spread(push * (1 - fraction), node, start, len(z)) + spread(push * fraction, node, end, len(z))
