"""Which way each branch takes through the rows. Channel c lies above row c."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from losstrace.diagram.topology import SOURCES, Link, Topology

Placement = list[tuple[int, float]]  # for each node, its row and roughly its x, in bus widths

CROSSING = 4.0  # the detour, in bus widths, that is worth one crossing less
RIM = 1e6  # places along a channel's rim count up along the row above it, and down from here along the row below


@dataclass(eq=False)
class Stop:
    """A bus, or a place where a branch passes through a row."""

    row: int
    hint: float
    node: int | None = None
    index: int = 0  # within its row


@dataclass(eq=False)
class Hop:
    """The part of a branch that lies in one channel."""

    link: int
    channel: int
    start: Stop
    end: Stop
    crossings: int = 0

    @property
    def level(self) -> bool:
        return self.start.row == self.end.row


class Wiring:
    def __init__(self, topology: Topology, placement: Placement) -> None:
        self.buses = [Stop(row, hint, node) for node, (row, hint) in enumerate(placement)]
        self.rows: list[list[Stop]] = [[] for _ in range(1 + max(bus.row for bus in self.buses))]
        for bus in sorted(self.buses, key=lambda bus: bus.hint):
            self._insert(bus, len(self.rows[bus.row]))
        self.channels: list[list[Hop]] = [[] for _ in range(len(self.rows) + 1)]
        self.hops: list[list[Hop]] = [[] for _ in topology.links]  # of each link, from its start to its end

        # How much already hangs from each bus into each channel.
        self._busy = Counter(
            (device.node, self.buses[device.node].row + (device.symbol not in SOURCES)) for device in topology.devices
        )
        for number, link in sorted(enumerate(topology.links), key=lambda entry: self._freedom(entry[1])):
            self._lay(number, self.buses[link.start], self.buses[link.end])
        for channel, hops in enumerate(self.channels):
            ends = self._chords(channel)
            for hop, count in zip(hops, _crossings(ends[:, 0], ends[:, 1], ends).tolist(), strict=True):
                hop.crossings = count

    def _freedom(self, link: Link) -> tuple[float, float]:
        """Links with no choice of way go first, so that the others can avoid them."""
        start, end = self.buses[link.start], self.buses[link.end]
        return (abs(start.row - end.row) or 1.5, abs(start.hint - end.hint))

    def _insert(self, stop: Stop, index: int) -> None:
        row = self.rows[stop.row]
        row.insert(index, stop)
        for later in range(index, len(row)):
            row[later].index = later

    def _chords(self, channel: int) -> np.ndarray:
        places = [_place(stop, channel) for hop in self.channels[channel] for stop in (hop.start, hop.end)]
        return np.array(places).reshape(-1, 2)

    def _lay(self, link: int, start: Stop, end: Stop) -> None:
        if start.row == end.row:
            channel = min((start.row, start.row + 1), key=lambda channel: self._level_cost(channel, start, end))
            hops = [Hop(link, channel, start, end)]
        else:
            passes = self._passes(start, end) if start.row < end.row else self._passes(end, start)[::-1]
            hops = [Hop(link, max(a.row, b.row), a, b) for a, b in pairwise([start, *passes, end])]
        self.hops[link] = hops
        for hop in hops:
            self.channels[hop.channel].append(hop)

    def _level_cost(self, channel: int, start: Stop, end: Stop) -> float:
        ends = np.array(_place(start, channel)), np.array(_place(end, channel))
        crossings = float(_crossings(*ends, self._chords(channel)))
        return crossings + 0.01 * sum(self._busy[node, channel] for node in (start.node, end.node) if node is not None)

    def _passes(self, top: Stop, bottom: Stop) -> list[Stop]:
        """Puts a stop in the best gap of each row between, by dynamic programming."""
        if bottom.row - top.row == 1:
            return []
        places, hints, cost = np.array([float(top.index)]), np.array([top.hint]), np.zeros(1)
        steps = []
        for row in range(top.row + 1, bottom.row + 1):
            if row == bottom.row:
                next_places, next_hints = np.array([float(bottom.index)]), np.array([bottom.hint])
            else:
                walls = np.array([-np.inf, *(stop.hint for stop in self.rows[row]), np.inf])
                margin = np.minimum(0.5, np.diff(walls) / 2)
                next_places = np.arange(len(walls) - 1) - 0.5
                next_hints = np.clip((top.hint + bottom.hint) / 2, walls[:-1] + margin, walls[1:] - margin)
            crossings = _crossings(places[:, None], RIM - next_places, self._chords(row))
            total = cost[:, None] + CROSSING * crossings + np.abs(hints[:, None] - next_hints) ** 0.8
            steps.append((total.round(6).argmin(axis=0), hints))
            places, hints, cost = next_places, next_hints, total.min(axis=0)
        passes, gap = [], 0
        for row in range(bottom.row - 1, top.row, -1):
            best, hints = steps[row - top.row]
            gap = int(best[gap])
            passes.append(Stop(row, float(hints[gap])))
            self._insert(passes[-1], gap)
        return passes[::-1]


def _place(stop: Stop, channel: int) -> float:
    return stop.index if stop.row < channel else RIM - stop.index


def _crossings(starts: np.ndarray, ends: np.ndarray, chords: np.ndarray) -> np.ndarray:
    """How many of the chords have one end on each side of the chord from each start to each end."""

    def side(places: np.ndarray) -> np.ndarray:
        return np.sign((places[..., None] - chords[:, 0]) * (places[..., None] - chords[:, 1]))

    return (side(starts) * side(ends) < 0).sum(axis=-1)
