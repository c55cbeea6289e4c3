"""Every y of a schematic: each channel is as low as its symbols and level runs allow."""

from dataclasses import dataclass

from losstrace.diagram.drawing import VALUE_FONT
from losstrace.diagram.schematic.ports import DOWN, LINE_ROOM, TEXT_GAP, UP, Port, Ports
from losstrace.diagram.schematic.wiring import Hop, Wiring

LOWEST_CHANNEL = 62.0
SHORTEST_LEG = 24.0
TRACK_GAP = 16.0
CLEARANCE = 10.0  # between a symbol or text and what lies beyond it
BAR_CLEARANCE = 22.0  # between a symbol or text and the next bar, which leaves room for an arrow
RUN_VALUE = LINE_ROOM + VALUE_FONT / 2  # from a level run to the middle of its value


@dataclass(eq=False)
class _Run:
    hop: Hop
    left: float
    right: float
    side: int  # of the bars that a level hop joins; 0 for a hop between two rows
    valued: bool

    def thickness(self, towards: int) -> float:
        return VALUE_FONT + TEXT_GAP if self.valued and towards == self.side else 0.0


def solve_tracks(wiring: Wiring, ports: Ports, x: list[float], air: float) -> tuple[list[float], dict[Hop, float]]:
    """The y of each row, and of each hop that is not straight. Each channel gets `air` more than it needs."""
    row_y, run_y, top = [], {}, 0.0
    rows = [[], *wiring.rows, []]
    for channel, hops in enumerate(ports.channels):
        hanging = [port for stop in rows[channel] for port in ports.sides[stop, DOWN] if port.depth]
        standing = [port for stop in rows[channel + 1] for port in ports.sides[stop, UP] if port.depth]
        runs = _ordered_runs(hops, ports, x)
        from_top, from_bottom = _stack(runs, hanging, x, DOWN), _stack(runs[::-1], standing, x, UP)
        height = air + max(
            [
                LOWEST_CHANNEL,
                *(from_top[run] + from_bottom[run] for run in runs),
                *(port.depth + BAR_CLEARANCE for port in hanging + standing),
                *(
                    port.depth + _deepest(standing, x, x[port.column] - port.left, x[port.column] + port.right)
                    for port in hanging
                ),
            ]
        )
        for run in runs:
            highest, lowest = from_top[run] + air // 3, height - from_bottom[run] - air // 3
            run_y[run.hop] = top + {DOWN: highest, UP: lowest, 0: (highest + lowest) // 2}[run.side]
        top += height
        row_y.append(top)
    return row_y[:-1], run_y


def _ordered_runs(hops: list[Hop], ports: Ports, x: list[float]) -> list[_Run]:
    """A channel's level runs from the top down, in the order that adds no crossing to the wiring's."""
    keyed = []
    for hop in hops:
        upper, lower = sorted(ports.ends[hop], key=lambda port: port.stop.row)
        start, end = x[upper.column], x[lower.column]
        if hop.level:
            key = (-2 * upper.side, upper.side * abs(end - start))
        elif start != end:
            key = (-1, -start) if end > start else (1, start)
        else:
            continue
        side = upper.side if hop.level else 0
        keyed.append((key, _Run(hop, min(start, end), max(start, end), side, ports.hosts[hop.link] is None)))
    return [run for _, run in sorted(keyed, key=lambda entry: entry[0])]


def _stack(runs: list[_Run], booked: list[Port], x: list[float], towards: int) -> dict[_Run, float]:
    """How near each run can come to the row that it is stacked on."""
    distance: dict[_Run, float] = {}
    for run in runs:
        below = [
            at + other.thickness(towards) + TRACK_GAP
            for other, at in distance.items()
            if other.left < run.right + TRACK_GAP and run.left < other.right + TRACK_GAP
        ]
        distance[run] = run.thickness(-towards) + max(SHORTEST_LEG, _deepest(booked, x, run.left, run.right), *below)
    return distance


def _deepest(booked: list[Port], x: list[float], left: float, right: float) -> float:
    """How far from their row the ports' room reaches between left and right, with clearance."""
    left, right = left - LINE_ROOM, right + LINE_ROOM
    depths = (
        port.depth for port in booked if x[port.column] - port.left < right and left < x[port.column] + port.right
    )
    return max(depths, default=0.0) + CLEARANCE
