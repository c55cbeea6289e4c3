"""Positions for any graph, as complex numbers, from springs along its links and repulsion between its nodes.

Pivot scaling (Brandes and Pich 2006) gives the start. Each step then solves the springs exactly, with one
factorisation of the Laplacian for all steps, as in maxent-stress (Gansner, Hu and North 2013). Graphviz's sfdp is
not used because it draws on the process's shared random numbers, and differs between calls even when seeded.
"""

import numpy as np
from scipy.fft import fft2, ifft2
from scipy.sparse import csr_array, diags_array, triu
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

LANDSCAPE = 1.6  # the pane's width over its height
PIVOTS = 16
MOST_NODES_EXACT = 300  # above this, distant nodes repel through a mesh
MESH = 64
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def free_positions(graph: csr_array, steps: int = 70) -> np.ndarray:
    """Positions in which typical neighbours are 1 apart, and islands lie side by side."""
    members = islands_by_size(graph)
    parts = [
        connected_positions(graph[nodes][:, nodes], steps) if len(nodes) > 2 else np.arange(len(nodes), dtype=complex)
        for nodes in members
    ]
    corners = shelve([(np.ptp(part.real) + 1, np.ptp(part.imag) + 1) for part in parts])
    positions = np.zeros(graph.shape[0], dtype=complex)
    for nodes, part, corner in zip(members, parts, corners, strict=True):
        positions[nodes] = part - complex(part.real.min(), part.imag.min()) + corner
    return positions


def islands_by_size(graph: csr_array) -> list[np.ndarray]:
    """The nodes of each island, the largest island first."""
    count, island = connected_components(graph, directed=False)
    return sorted((np.flatnonzero(island == i) for i in range(count)), key=len, reverse=True)


def shelve(sizes: list[tuple[float, float]]) -> list[complex]:
    """Top left corners for rectangles, in rows, so that together they fill a landscape pane best."""

    def fill(limit: float) -> tuple[float, list[complex]]:
        corners, x, y, right, bottom = [], 0.0, 0.0, 0.0, 0.0
        for width, height in sizes:
            if x and x + width > limit:
                x, y = 0.0, bottom
            corners.append(complex(x, y))
            x += width
            right, bottom = max(right, x), max(bottom, y + height)
        return max(right, LANDSCAPE * bottom), corners

    side = np.sqrt(LANDSCAPE * sum(width * height for width, height in sizes))
    return min((fill(side * factor) for factor in (0.9, 1.0, 1.15, 1.3, 1.6, 2.0)), key=lambda tried: tried[0])[1]


def connected_positions(graph: csr_array, steps: int) -> np.ndarray:
    size = graph.shape[0]
    starts, ends = triu(graph).nonzero()
    inertia = 0.1 / np.sqrt(size)
    solve = splu((diags_array(graph.sum(axis=1) + inertia) - graph).tocsc()).solve
    z = _pivot_scaling(graph)
    z /= np.abs(z[starts] - z[ends]).mean() or 1.0
    z += 0.2 * np.exp(1j * GOLDEN_ANGLE * np.arange(size))  # parts nodes that have the same neighbours
    repel = _exact_repulsion if size <= MOST_NODES_EXACT else _MeshRepulsion()
    for strength in np.geomspace(8.0, 1.5, steps):
        along = z[starts] - z[ends]
        force = strength / size * repel(z) + spread(along / (np.abs(along) + 1e-9), starts, ends, size)
        force += 0.6 * _crowding(z, float(np.median(np.abs(along))))
        target = solve(_planar(force + inertia * z))
        z += 0.8 * (target[:, 0] + 1j * target[:, 1] - z)
    z -= z.mean()
    z *= np.exp(-0.5j * np.angle(np.sum(z * z)))  # the long axis lies level
    z /= np.median(np.abs(z[starts] - z[ends]))
    for _ in range(12):
        z += 0.4 * _crowding(z, 0.75)
    return z


def _planar(z: np.ndarray) -> np.ndarray:
    return np.column_stack([z.real, z.imag])


def _pivot_scaling(graph: csr_array) -> np.ndarray:
    rows, nearest = [], np.full(graph.shape[0], np.inf)
    for _ in range(min(PIVOTS, graph.shape[0])):
        rows.append(dijkstra(graph, indices=int(nearest.argmax())))
        nearest = np.minimum(nearest, rows[-1])
    squares = np.array(rows) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    _, sizes, axes = np.linalg.svd(squares, full_matrices=False)
    x, y = (
        axis * np.sqrt(size) * np.sign(axis @ np.arange(len(axis)) ** 0.5 or 1)
        for size, axis in zip(sizes[:2], axes[:2], strict=True)
    )
    return np.round(x + 1j * y, 6)


def spread(force: np.ndarray, starts: np.ndarray, ends: np.ndarray, size: int) -> np.ndarray:
    """By node, the sum of the forces: each acts on its pair's start, and the opposite on its end."""
    total = np.zeros(size, dtype=complex)
    np.add.at(total, starts, force)
    np.subtract.at(total, ends, force)
    return total


def _crowding(z: np.ndarray, reach: float) -> np.ndarray:
    """Pushes apart nodes that are closer than the reach."""
    starts, ends = cKDTree(_planar(z)).query_pairs(reach, output_type="ndarray").T
    along = z[starts] - z[ends]
    distance = np.abs(along) + 1e-9
    push = spread(along * (reach - distance) / distance, starts, ends, len(z))
    return push / np.maximum(1.0, np.abs(push) / reach)


def _exact_repulsion(z: np.ndarray) -> np.ndarray:
    dx, dy = z.real[:, None] - z.real, z.imag[:, None] - z.imag
    weight = 1 / (dx * dx + dy * dy + 0.1)
    return (dx * weight).sum(axis=1) + 1j * (dy * weight).sum(axis=1)


class _MeshRepulsion:
    """The field of `_exact_repulsion`, approximated by convolving the number of nodes at each point of a mesh."""

    def __init__(self) -> None:
        offsets = np.fft.fftfreq(2 * MESH, 1 / (2 * MESH))
        along = offsets[:, None] + 1j * offsets
        self.kernel = fft2(along / (np.abs(along) ** 2 + 0.1))

    def __call__(self, z: np.ndarray) -> np.ndarray:
        points = _planar(z) - _planar(z).min(axis=0)
        cell = points.max() / (MESH - 1.001)
        (u, v), (i, j) = (part.T for part in np.modf(points / cell))
        corners = (i * 2 * MESH + j).astype(int) + np.array([[0], [1], [2 * MESH], [2 * MESH + 1]])
        shares = np.array([(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v])
        mass = np.bincount(corners.ravel(), shares.ravel(), (2 * MESH) ** 2).reshape(2 * MESH, -1)
        field = ifft2(fft2(mass) * self.kernel).ravel()
        return (field[corners] * shares).sum(axis=0) / cell
