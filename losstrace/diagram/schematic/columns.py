"""Every x of a schematic, from a linear programme.

The order of things in each row and the room between them are the constraints. The cost is the length of level
runs and bars, and the width of the whole; a run costs more than a bar, so bars stretch to straighten branches.
"""

from itertools import pairwise

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from losstrace.diagram.boxes import VALUE_WIDTH
from losstrace.diagram.schematic.ports import BAR, DOWN, LEFT, LINE_ROOM, RIGHT, UP, Port, Ports
from losstrace.diagram.schematic.wiring import Hop, Stop, Wiring

PORT_GAP = 7.0  # between the rooms of two ports
STOP_GAP = 14.0  # between the rooms of two buses
BAR_END = 11.0  # beyond the outermost port
SHORTEST_BAR = 44.0
SHORTEST_JOG = 16.0

# Costs per pixel.
BAR_COST = 1.0
JOG_COST = 3.0
LEVEL_COST = 1.2
WIDTH_COST = 1.0  # for each row of a mesh, but once for a tree, whose branches should hang straight
OFF_CENTRE_COST = 0.2

Terms = list[tuple[int, float]]


class _Programme:
    def __init__(self, size: int) -> None:
        self.cost = [0.0] * size
        self.entries: list[tuple[int, int, float]] = []
        self.least: list[float] = []

    def unknown(self, cost: float) -> int:
        self.cost.append(cost)
        return len(self.cost) - 1

    def require(self, terms: Terms, least: float) -> None:
        self.entries += [(len(self.least), column, factor) for column, factor in terms]
        self.least.append(least)

    def apart(self, left: int, right: int, distance: float, cost: float = 0.0) -> None:
        self.require([(right, 1), (left, -1)], distance)
        self.cost[right] += cost
        self.cost[left] -= cost

    def magnitude(self, terms: Terms, cost: float) -> int:
        """A new unknown that, at the optimum, is the absolute value of the terms' sum."""
        unknown = self.unknown(cost)
        for sign in (1, -1):
            self.require([(unknown, 1), *((column, sign * factor) for column, factor in terms)], 0)
        return unknown

    def solve(self) -> list[float]:
        rows, columns, factors = zip(*self.entries, strict=True)
        matrix = coo_array((factors, (rows, columns)), shape=(len(self.least), len(self.cost)))
        result = milp(self.cost, constraints=LinearConstraint(matrix, lb=self.least), bounds=Bounds(0, np.inf))
        return np.floor(result.x + 0.501).tolist()


def solve_columns(wiring: Wiring, ports: Ports, name_widths: list[float], ties: set[int] | None) -> list[float]:
    """The x of each column. Only a tree has ties: links that should bend rather than pull buses out of place."""
    programme = _Programme(ports.column_count)
    width = programme.unknown(WIDTH_COST * (len(wiring.rows) if ties is None else 1))
    for row in wiring.rows:
        _space_row(programme, row, ports, name_widths, width)
    for bus in wiring.buses:
        (_span_upright if bus in ports.uprights else _span_bar)(programme, bus, ports)
    for hop in sorted(ports.straight, key=lambda hop: hop.link):
        first, second = sorted((hop.start, hop.end), key=lambda stop: stop.index)
        programme.apart(ports.uprights[first], ports.uprights[second], 0, LEVEL_COST)

    jogs = {}
    for hop, ends in ports.ends.items():
        weight = 0.1 if ties and hop.link in ties else 1 if ties is None or hop.level else 2
        if hop.level:
            left, right = sorted(
                ends, key=lambda port: (port.stop.index, ports.sides[port.stop, port.side].index(port))
            )
            room = VALUE_WIDTH + LINE_ROOM if ports.hosts[hop.link] is None else 0
            programme.apart(left.column, right.column, room, LEVEL_COST * weight)
        else:
            cost = JOG_COST / (1 + hop.crossings * (ties is None)) * weight
            passing = hop.start.node is None and hop.end.node is None
            jogs[hop] = programme.magnitude([(ends[0].column, 1), (ends[1].column, -1)], cost * (2 if passing else 1))
    x = programme.solve()

    # A bend is as bad when short as when long, so short jogs are pressed harder and long ones let go.
    if any(x[jog] for jog in jogs.values()):
        for jog in jogs.values():
            programme.cost[jog] *= 0.25 + 120 / (x[jog] + 30)
        x = programme.solve()
    if any(x[jog] for jog in jogs.values()):
        for hops in ports.channels:
            _part_legs(programme, [hop for hop in hops if not hop.level], ports, x)
        x = programme.solve()
    return x


def _space_row(programme: _Programme, row: list[Stop], ports: Ports, name_widths: list[float], width: int) -> None:
    """Keep a row's contents apart, in three lanes: the bars with their names, and the ports above and below."""
    spans = []
    for stop in row:
        if stop.node is None:
            column = ports.sides[stop, UP][0].column
            spans.append((column, LINE_ROOM / 2, column))
        else:
            spans.append(
                (ports.bars[stop][0], 0 if stop in ports.uprights else name_widths[stop.node], ports.bars[stop][1])
            )
    programme.require([(spans[0][0], 1)], spans[0][1])
    programme.apart(spans[-1][2], width, 0)
    for stop, (_, _, end), (start, name, _) in zip(row, spans, spans[1:], strict=False):
        value = VALUE_WIDTH if (stop, RIGHT) in ports.flanks else 0  # above the straight hop
        programme.apart(end, start, value + name + STOP_GAP)

    for side in (UP, DOWN):
        lane = [port for stop in row for port in ports.sides[stop, side]]
        for left, right in pairwise(lane):
            gap = PORT_GAP if left.stop is right.stop or not (left.depth and right.depth) else STOP_GAP
            programme.apart(left.column, right.column, left.right + right.left + gap)
        # Text may overhang its own bar, but not the next one, where it would seem to belong.
        for index, stop in enumerate(row):
            if here := ports.sides[stop, side]:
                if index:
                    programme.apart(spans[index - 1][2], here[0].column, here[0].left)
                else:
                    programme.require([(here[0].column, 1)], here[0].left)
                following = spans[index + 1][0] if index + 1 < len(row) else width
                programme.apart(here[-1].column, following, here[-1].right)


def _span_bar(programme: _Programme, bus: Stop, ports: Ports) -> None:
    start, end = ports.bars[bus]
    programme.apart(start, end, SHORTEST_BAR, BAR_COST)
    sides = [side for side in (ports.sides[bus, UP], ports.sides[bus, DOWN]) if side]
    for side in sides:
        programme.apart(start, side[0].column, BAR_END)
        programme.apart(side[-1].column, end, BAR_END)
        programme.magnitude([*_middle(side, 1), (start, -0.5), (end, -0.5)], OFF_CENTRE_COST / 4)
    lines = [[port for port in side if not port.device] for side in sides]
    if len(lines) == 2 and all(lines):
        programme.magnitude(_middle(lines[0], 1) + _middle(lines[1], -1), OFF_CENTRE_COST)


def _span_upright(programme: _Programme, bus: Stop, ports: Ports) -> None:
    """Make an upright bar's room span its bent branches, except those that pass under a straight hop."""
    (start, end), column = ports.bars[bus], ports.uprights[bus]
    programme.apart(start, column, BAR / 2, BAR_COST / 4)
    programme.apart(column, end, BAR / 2, BAR_COST / 4)
    for side in (UP, DOWN):
        first, last = ports.sides[bus, side][0], ports.sides[bus, side][-1]
        programme.apart(first.column, last.column, 0, LEVEL_COST)
        if side == UP or (bus, LEFT) not in ports.flanks:
            programme.apart(start, first.column, BAR / 2)
        if side == UP or (bus, RIGHT) not in ports.flanks:
            programme.apart(last.column, end, BAR / 2)


def _middle(side: list[Port], sign: int) -> Terms:
    return [(side[0].column, sign / 2), (side[-1].column, sign / 2)]


def _part_legs(programme: _Programme, hops: list[Hop], ports: Ports, x: list[float]) -> None:
    """Keeps straight hops straight, and the others' legs in their order but apart, so that none runs along another."""
    legs = []
    for hop in hops:
        start, end = ports.ends[hop]
        if x[start.column] == x[end.column]:
            programme.apart(start.column, end.column, 0)
            programme.apart(end.column, start.column, 0)
        else:
            legs += [start, end]
    legs.sort(key=lambda port: (x[port.column], port.stop.row))
    for left, right in pairwise(legs):
        programme.apart(left.column, right.column, SHORTEST_JOG)
