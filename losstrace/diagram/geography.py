"""Positions from a network's own coordinates, in true proportions with north up."""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from losstrace.diagram.forces import GOLDEN_ANGLE

LEAST_LOCATED = 0.7  # the fraction of nodes that must have coordinates
CLOSEST = 0.2  # nodes on one spot are set this far apart, so that each can be chosen


def is_located(coordinates: np.ndarray) -> bool:
    known = coordinates[np.isfinite(coordinates)]
    return len(known) >= LEAST_LOCATED * len(coordinates) and len(np.unique(known)) > 1


def geographic_positions(coordinates: np.ndarray, graph: csr_array) -> np.ndarray:
    """Positions scaled so that typical neighbours are 1 apart."""
    known = np.isfinite(coordinates)
    x, y = coordinates.real, coordinates.imag
    if _are_degrees(x[known], y[known]):
        x = x * np.cos(np.radians((y[known].min() + y[known].max()) / 2))
    z = np.where(known, x - x[known].min() - 1j * (y - y[known].max()), 0)

    starts, ends = graph.nonzero()
    lengths = np.abs(z[starts] - z[ends])[known[starts] & known[ends]]
    lengths = lengths[lengths > 0]
    z /= np.median(lengths) if len(lengths) else np.abs(z[known] - z[known][0]).max() / np.sqrt(len(z))
    return _parted(_filled_in(z, known, graph))


def _are_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether these are longitudes and latitudes. A sketch's small numbers are round, or lie around the origin."""
    in_range = np.abs(x).max() <= 180 and np.abs(y).max() <= 85 and np.ptp(y) <= 45
    on_a_grid = np.allclose(np.r_[x, y] * 4, np.round(np.r_[x, y] * 4), rtol=0, atol=1e-6)
    near_origin = np.hypot(x, y).min() < np.hypot(np.ptp(x), np.ptp(y)) / 2
    return bool(in_range and not on_a_grid and not near_origin)


def _filled_in(z: np.ndarray, known: np.ndarray, graph: csr_array) -> np.ndarray:
    """A node without coordinates lies amid its neighbours; an island without any lies below the map."""
    z, known = z.copy(), known.copy()
    _, island = connected_components(graph, directed=False)
    lost = np.flatnonzero(~np.isin(island, island[known]))
    lost = lost[np.argsort(island[lost], kind="stable")]
    rows, columns = np.divmod(np.arange(len(lost)), int(z.real.max()) + 1)
    z[lost] = columns + 1j * (z.imag.max() + 1 + rows)
    known[lost] = True
    missing = np.flatnonzero(~known)
    if len(missing):
        laplacian = (diags_array(graph.sum(axis=1)) - graph).tocsr()[missing]
        z[missing] = spsolve(laplacian[:, missing].astype(complex), -(laplacian @ z))
    return z


def _parted(z: np.ndarray) -> np.ndarray:
    """Spread the nodes that share one spot in a spiral around the first of them."""
    seen: dict[complex, int] = {}
    rank = np.zeros(len(z))
    for node, spot in enumerate(np.round(z, 2).tolist()):
        rank[node] = seen[spot] = seen.get(spot, -1) + 1
    return z + CLOSEST * np.sqrt(rank) * np.exp(1j * GOLDEN_ANGLE * rank)
