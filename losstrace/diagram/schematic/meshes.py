"""Rows for a meshed network: the free layout is snapped to a grid, and then annealed.

The cost counts crossings, and branches that are long or join two buses of one row. Within a channel every branch
is a chord of the channel's rim, and two chords cross when their ends alternate along the rim. So, with one bit for
each branch at both of its ends, the exclusive or along the rim between a chord's ends marks those that cross it.
"""

from collections import Counter
from functools import reduce
from math import ceil, log, sqrt
from operator import xor
from random import Random

import numpy as np
from scipy.optimize import linear_sum_assignment

from losstrace.diagram.forces import connected_positions
from losstrace.diagram.schematic.wiring import Placement
from losstrace.diagram.topology import SOURCES, Topology, adjacency

CROSSING = (0.7, 2.8)  # at the start, when buses must get past each other, and at the end
LEVEL = 1.1  # a branch within a row: two bends
SKIPPED_ROW = 0.9
SIDEWAYS = 0.28  # per column
SLACK_DEPTH = 0.4  # per row from the top
SOURCE_DEPTH = 2.0  # for other sources, divided by the number of buses; loads are drawn down half as much
MOST_UNDONE = 2  # crossings that one move can be expected to undo
HEAT = (0.6, 0.14)  # at the start and at the end
FILL = 0.72  # of the grid's cells
MORE_ROWS = (0.9, 0.1, -0.6)  # than a square grid has, by attempt
MOVES_PER_BUS = 250
MOST_MOVES = 40_000  # for all attempts together
MOST_MOVES_EACH = 22_000
MOST_ATTEMPTS = 15
TIGHT_ATTEMPTS = 9  # later ones, which only small networks get, have a wider grid

Chord = tuple[list[int], int, int]  # a channel's rim, and two places on it in rising order


def mesh_placements(topology: Topology) -> list[Placement]:
    size = len(topology.ids)
    positions = connected_positions(adjacency(size, topology.links), steps=40)
    attempts = max(1, min(MOST_ATTEMPTS, MOST_MOVES // (MOVES_PER_BUS * size)))
    placements: list[Placement] = []
    for attempt in range(attempts):
        rows = max(2, round(sqrt(size / FILL) + MORE_ROWS[attempt % 3]))
        columns = ceil(size / FILL / rows) + 2 * (attempt >= TIGHT_ATTEMPTS)
        turned = positions * np.exp(1j * np.pi * attempt / min(attempts, TIGHT_ATTEMPTS))
        grid = _Grid(topology, rows, columns, _snapped(turned, rows, columns, topology))
        grid.anneal(min(MOST_MOVES_EACH, MOVES_PER_BUS * size), Random(attempt))
        if (placement := grid.placement()) not in placements:
            placements.append(placement)
    return placements


def _snapped(z: np.ndarray, rows: int, columns: int, topology: Topology) -> list[int]:
    """A cell for each node, with the slack in the upper half."""
    slack = next((device.node for device in topology.devices if device.slack), 0)

    def spread(values: np.ndarray, count: int) -> np.ndarray:
        rank = np.argsort(np.argsort(values.round(6), kind="stable")) / (len(values) - 1)
        even = (rank + (values - values.min()) / (np.ptp(values) or 1)) / 2
        return (1 - even if even[slack] > 0.5 else even) * (count - 1)

    row, column = np.divmod(np.arange(rows * columns), columns)
    distance = (spread(z.real, columns)[:, None] - column) ** 2 + (spread(z.imag, rows)[:, None] - row) ** 2
    return linear_sum_assignment(distance.round(6))[1].tolist()


class _Grid:
    def __init__(self, topology: Topology, rows: int, columns: int, cells: list[int]) -> None:
        self.rows, self.columns, self.cell = rows, columns, cells
        self.occupant = [-1] * (rows * columns)
        for node, cell in enumerate(cells):
            self.occupant[cell] = node
        self.slack = {device.node for device in topology.devices if device.slack}
        self.lift = [0.0] * len(cells)
        for device in sorted(topology.devices, key=lambda device: (device.slack, device.symbol in SOURCES)):
            lift = SOURCE_DEPTH / len(cells) * (1 if device.symbol in SOURCES else -0.5)
            self.lift[device.node] = max(lift, SLACK_DEPTH) if device.slack else lift
        pairs = Counter((min(link.start, link.end), max(link.start, link.end)) for link in topology.links)
        self.pairs = [pair for pair in pairs if pair[0] != pair[1]]
        self.edges: list[list[int]] = [[] for _ in cells]
        self.neighbours: list[list[int]] = [[] for _ in cells]
        for edge, pair in enumerate(self.pairs):
            for node, other in (pair, pair[::-1]):
                self.edges[node].append(edge)
                self.neighbours[node].append(other)

        row, column = np.divmod(np.arange(rows * columns), columns)
        down, across = np.abs(row[:, None] - row), np.abs(column[:, None] - column)
        upright = np.where(down == 0, LEVEL - SIDEWAYS / 2, SKIPPED_ROW * (down - 1))
        self.length: list[list[float]] = (upright + SIDEWAYS * across**1.3).round(6).tolist()

        # Along a row, odd places are cells and even ones the gaps. A rim runs right along the top, then back.
        self.last = 4 * columns + 1
        self.rims = [[0] * (self.last + 1) for _ in range(rows + 1)]
        self.known_routes: dict[tuple[int, int], list[list[Chord]]] = {}
        self.known_crossings: dict[int, int] = {}
        self.route: list[list[Chord]] = [[] for _ in self.pairs]
        for edge in range(len(self.pairs)):
            self.lay(edge)

    def routes(self, first: int, second: int) -> list[list[Chord]]:
        """The ways between two cells: over or under their row, or else through the gaps nearest a straight line."""
        (top, start), (bottom, end) = sorted((divmod(first, self.columns), divmod(second, self.columns)))
        start, end = 2 * start + 1, 2 * end + 1
        if top == bottom:
            return [[(self.rims[top], self.last - end, self.last - start)], [(self.rims[top + 1], start, end)]]
        span = bottom - top
        ways = []
        for lean in (0.01, -0.01):
            places = [start, *(2 * round((start + (end - start) * k / span) / 2 + lean) for k in range(1, span)), end]
            ways.append([(self.rims[top + k + 1], places[k], self.last - places[k + 1]) for k in range(span)])
        return ways[:1] if [way[1:] for way in ways[0]] == [way[1:] for way in ways[1]] else ways

    def lay(self, edge: int) -> int:
        """Draws the edge the way that has the fewest crossings, and counts them."""
        start, end = self.pairs[edge]
        cells = (self.cell[start], self.cell[end])
        if cells not in self.known_routes:
            self.known_routes[cells] = self.routes(*cells)
        fewest = -1
        for route in self.known_routes[cells]:
            count = _crossings(route)
            if fewest < 0 or count < fewest:
                fewest, self.route[edge] = count, route
            if not count:
                break
        self.toggle(edge)
        return fewest

    def toggle(self, edge: int) -> None:
        bit = 1 << edge
        for rim, low, high in self.route[edge]:
            rim[low] ^= bit
            rim[high] ^= bit

    def stretch(self, node: int, origin: int, target: int, partner: int) -> float:
        """What moving the node adds to the cost, not counting crossings."""
        before, after, cell = self.length[origin], self.length[target], self.cell
        change = self.lift[node] * (target // self.columns - origin // self.columns)
        for other in self.neighbours[node]:
            if other != partner:
                change += after[cell[other]] - before[cell[other]]
        return change

    def swap(self, first: int, second: int) -> None:
        occupant = self.occupant
        occupant[first], occupant[second] = occupant[second], occupant[first]
        for cell in (first, second):
            if occupant[cell] >= 0:
                self.cell[occupant[cell]] = cell

    def anneal(self, moves: int, random: Random) -> None:
        uniform, size = random.random, len(self.cell)
        heats, crossings = (np.geomspace(first, last, moves).tolist() for first, last in (HEAT, CROSSING))
        for temperature, crossing in zip(heats, crossings, strict=True):
            node = int(uniform() * size)
            near = self.neighbours[node]
            anchor = near[int(uniform() * len(near))] if uniform() < 0.6 else node
            row, column = divmod(self.cell[anchor], self.columns)
            row, column = row + int(uniform() * 3) - 1, column + int(uniform() * 3) - 1
            if 0 <= row < self.rows and 0 <= column < self.columns:
                self.attempt(node, row * self.columns + column, -temperature * log(1 - uniform()), crossing)

    def attempt(self, node: int, target: int, allowance: float, crossing: float) -> None:
        """Swaps the node with what is in the target cell, unless that costs more than the allowance."""
        origin, other = self.cell[node], self.occupant[target]
        if other == node:
            return
        allowance -= self.stretch(node, origin, target, other)
        edges = self.edges[node]
        if other >= 0:
            allowance -= self.stretch(other, target, origin, node)
            edges = edges + [edge for edge in self.edges[other] if edge not in edges]
        crossed = 0
        for edge in edges:
            if edge not in self.known_crossings:
                self.known_crossings[edge] = _crossings(self.route[edge])
            crossed += self.known_crossings[edge]
        if allowance + crossing * min(crossed, MOST_UNDONE) < 0:  # most moves end here, and laying is the slow part
            return
        old = [self.route[edge] for edge in edges]
        for edge, route in zip(edges, old, strict=True):
            self.toggle(edge)
            if self.known_crossings[edge]:
                allowance += crossing * _crossings(route)
        self.swap(origin, target)
        laid = 0
        while allowance >= 0 and laid < len(edges):
            count = self.lay(edges[laid])
            allowance -= crossing * count
            crossed += count
            laid += 1
        if allowance < 0:
            self.swap(origin, target)
            for edge in edges[:laid]:
                self.toggle(edge)
            for edge, route in zip(edges, old, strict=True):
                self.route[edge] = route
                self.toggle(edge)
        elif crossed:
            self.known_crossings.clear()

    def placement(self) -> Placement:
        """The result, without empty rows, and mirrored if that brings the slack to the left."""
        places = [divmod(cell, self.columns) for cell in self.cell]
        used = sorted({row for row, _ in places})
        mirror = -1 if 2 * places[min(self.slack, default=0)][1] >= self.columns else 1
        return [(used.index(row), float(mirror * column)) for row, column in places]


def _crossings(route: list[Chord]) -> int:
    count = 0
    for rim, low, high in route:
        count += (reduce(xor, rim[low + 1 : high], 0) & ~(rim[low] | rim[high])).bit_count()
    return count
