"""Rows for a radial network: a tree that hangs from its substation.

A branch that is too long to hang in the rows below runs to the right until the rest of it fits.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from losstrace.diagram.forces import LANDSCAPE
from losstrace.diagram.schematic.wiring import Placement
from losstrace.diagram.topology import SOURCES, Topology, adjacency

BUSES_PER_LOOP = 15  # a network with fewer closed loops than this allows still reads as a tree
MOST_ATTEMPTS = 6
MOST_WORK = 400  # attempts times buses
HANGING = (130.0, 72.0)  # about the room that a bus takes in a chain that hangs
RUNNING = 62.0  # about the width that a bus takes in a chain that runs to the right


def is_radial(topology: Topology) -> bool:
    size = len(topology.ids)
    closed = adjacency(size, [link for link in topology.links if not link.open])
    islands = connected_components(closed, directed=False)[0]
    loops = closed.nnz // 2 - size + islands
    return loops <= size // BUSES_PER_LOOP and islands <= 1 + size // 4


def feeder_placements(topology: Topology) -> list[Placement]:
    """The most promising few of the placements with different numbers of rows."""
    roots, children = _forest(topology)
    height = [0] * len(children)
    for node in reversed(list(_top_down(roots, children))):
        children[node].sort(key=lambda child: (height[child], child))
        height[node] = 1 + max((height[child] for child in children[node]), default=0)
    tallest = max(height)
    coils = {frozenset((link.start, link.end)) for link in topology.links if link.transformer}
    tried = [_hang(roots, children, height, rows, coils) for rows in range(tallest, min(tallest, 3) - 1, -1)]
    attempts = max(1, min(MOST_ATTEMPTS, MOST_WORK // len(children)))
    return [placement for _, placement in sorted(tried, key=lambda entry: entry[0])[:attempts]]


def _forest(topology: Topology) -> tuple[list[int], list[list[int]]]:
    """The roots and each node's children. A bus hangs from the nearest substation, by closed branches if it can."""
    size = len(topology.ids)
    roots = sorted({device.node for device in topology.devices if device.slack})
    if not roots:
        sources = [device.node for device in topology.devices if device.symbol in SOURCES]
        roots = [max(sources or range(size), key=lambda node: np.nan_to_num(topology.kv[node]))]
    every = adjacency(size, topology.links)
    closed = adjacency(size, [link for link in topology.links if not link.open])
    lengths = (size + 1) * every - size * closed
    parents = dijkstra(lengths, indices=roots, min_only=True, return_predecessors=True)[1]
    children: list[list[int]] = [[] for _ in range(size)]
    for node, parent in enumerate(parents.tolist()):
        if parent >= 0:
            children[parent].append(node)
    return roots, children


def _top_down(roots: list[int], children: list[list[int]]) -> Iterator[int]:
    """A node, then all that hangs from its first child, and so on."""
    stack = roots[::-1]
    while stack:
        node = stack.pop()
        yield node
        stack += children[node][::-1]


def _hang(
    roots: list[int], children: list[list[int]], height: list[int], rows: int, coils: set[frozenset[int]]
) -> tuple[float, Placement]:
    """Place a tree in about this many rows, and estimate how badly it fits the pane.

    Transformers, whose ends are in `coils`, always hang.
    """
    row = dict.fromkeys(roots, 0)
    x = dict.fromkeys(roots, 0.0)
    filled: dict[int, float] = {}
    running = 0
    for node in _top_down(roots, children):
        x[node] = max(x[node], filled.get(row[node], 0.0))
        width = HANGING[0]
        for child in children[node]:
            row[child], x[child] = row[node] + 1, x[node]
        if children[node] and row[node] + height[node] > rows and {node, children[node][-1]} not in coils:
            row[children[node][-1]] = row[node]
            width = RUNNING
            running += 1
        filled[row[node]] = x[node] + width
    extent = max(*filled.values(), LANDSCAPE * HANGING[1] * (len(filled) + 1), 720.0)
    places = [(row[node], x[node] / HANGING[0]) for node in range(len(children))]
    return extent * (1 + 0.1 * running / len(children)), places
