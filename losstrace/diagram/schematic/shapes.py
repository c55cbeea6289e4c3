"""From a placement of one island to its drawing."""

from cmath import phase
from dataclasses import replace
from math import copysign

from losstrace.diagram.boxes import NAME_GAP, VALUE_WIDTH, bus_text_width
from losstrace.diagram.dots import INTERNAL_DOT, device_labels
from losstrace.diagram.drawing import (
    TRANSFORMER_SIZE,
    BranchShape,
    BusShape,
    DeviceShape,
    Drawing,
    Label,
    Point,
)
from losstrace.diagram.schematic.columns import SHORTEST_JOG, STOP_GAP, solve_columns
from losstrace.diagram.schematic.ports import (
    BAR,
    BEYOND,
    DEVICE_REACH,
    DOWN,
    HALF_UPRIGHT,
    LEFT,
    LINE_ROOM,
    NAME_REACH,
    TEXT_GAP,
    TRANSFORMER_REACH,
    UP,
    VALUE_REACH,
    Port,
    Ports,
)
from losstrace.diagram.schematic.tracks import RUN_VALUE, solve_tracks
from losstrace.diagram.schematic.uprights import straight_hops
from losstrace.diagram.schematic.wiring import Hop, Stop, Wiring
from losstrace.diagram.topology import Device, Topology


class IslandLayout:
    """One candidate schematic of an island. `ties` are the open links of a tree, and None for a mesh."""

    def __init__(self, topology: Topology, wiring: Wiring, ties: set[int] | None) -> None:
        self.topology, self.wiring, self.ties = topology, wiring, ties
        self.ports = Ports(topology, wiring, set() if ties is None else straight_hops(topology, wiring))
        self.names = [
            "" if inside else topology.label(id_) for id_, inside in zip(topology.ids, topology.internal, strict=True)
        ]
        widths = [bus_text_width(name) + NAME_GAP for name in self.names]
        self.x = solve_columns(wiring, self.ports, widths, ties)

    def drawing(self, air: float = 0.0) -> Drawing:
        """The drawing, with its values where room was booked for them. Arrows are yet to be placed."""
        self.row_y, self.run_y = solve_tracks(self.wiring, self.ports, self.x, air)
        self.buses = {stop: self._bus(node, stop) for node, stop in enumerate(self.wiring.buses)}
        devices = [
            self._device(port, port.device) for side in self.ports.sides.values() for port in side if port.device
        ]
        branches = [self._branch(link) for link in range(len(self.topology.links))]
        return Drawing(tuple(self.buses.values()), tuple(devices), tuple(branches), roomy=True)

    def _out(self, port: Port, reach: float) -> Point:
        return (self.x[port.column], self.row_y[port.stop.row] + port.side * (port.base + reach))

    def _bus(self, node: int, stop: Stop) -> BusShape:
        start, end = (self.x[column] for column in self.ports.bars[stop])
        y = self.row_y[stop.row]
        if stop in self.ports.uprights:
            x = self.x[self.ports.uprights[stop]]
            label = Label(self.names[node], (x, y - NAME_REACH))
            if any(port.device for port in self.ports.sides[stop, UP]):
                label = Label(self.names[node], (x - NAME_GAP, y - NAME_REACH), "right")
            return BusShape(self.topology.ids[node], "bar", (x, y), BAR, 2 * HALF_UPRIGHT, label)
        label = Label(self.names[node], (start - NAME_GAP, y), "right")
        bar = BusShape(self.topology.ids[node], "bar", ((start + end) / 2, y), end - start, BAR, label)
        if self.topology.internal[node]:
            # A dot takes one line from each of its four sides; with more, the bus stays a bar.
            attached = self.ports.sides[stop, UP] + self.ports.sides[stop, DOWN]
            for x in [self.x[port.column] for port in attached] or [bar.at[0]]:
                aside = [port for port in attached if self.x[port.column] != x]
                ways = {self.x[port.column] > x for port in aside if not port.device}
                if len(ways) == len(aside) and all(abs(self.x[port.column] - x) >= SHORTEST_JOG for port in aside):
                    return replace(bar, shape="dot", at=(x, y), width=INTERNAL_DOT, height=INTERNAL_DOT)
        return bar

    def _lead(self, port: Port) -> list[Point]:
        """The points from the bus to the foot of the port's leg."""
        bus = self.buses[port.stop]
        if port.stop in self.ports.uprights:
            (x, y), foot = bus.at, self._out(port, 0)
            return (
                [(x, y + port.side * HALF_UPRIGHT)]
                if port.device
                else [(x + copysign(BAR / 2, foot[0] - x), foot[1]), foot]
            )
        return [self._out(port, BAR / 2)] if bus.shape == "bar" else [bus.at, self._out(port, 0)]

    def _device(self, port: Port, device: Device) -> DeviceShape:
        at = self._out(port, DEVICE_REACH)
        towards = port.side * 1j if port.text == BEYOND else port.text
        label, value = device_labels(self.topology.label(device.id), complex(*at), phase(towards))
        return DeviceShape(device.id, device.symbol, self.buses[port.stop].id, self._lead(port)[0], at, label, value)

    def _straight(self, hop: Hop) -> BranchShape:
        start, end = self.buses[hop.start], self.buses[hop.end]
        edge, y = copysign(BAR / 2, end.at[0] - start.at[0]), start.at[1]
        left = min(hop.start, hop.end, key=lambda stop: stop.index)
        x = self.x[self.ports.bars[left][1]] + (STOP_GAP + VALUE_WIDTH) // 2
        path = ((start.at[0] + edge, y), (end.at[0] - edge, y))
        return BranchShape(
            self.topology.links[hop.link].id, start.id, end.id, path, (x, y), Label("", (x, y - RUN_VALUE))
        )

    def _branch(self, number: int) -> BranchShape:
        link, hops, host = self.topology.links[number], self.wiring.hops[number], self.ports.hosts[number]
        if hops[0] in self.ports.straight:
            return self._straight(hops[0])
        first, last = self.ports.ends[hops[0]][0], self.ports.ends[hops[-1]][1]
        corners = [
            (self.x[port.column], self.run_y[hop]) for hop in hops if hop in self.run_y for port in self.ports.ends[hop]
        ]
        path = tuple(dict.fromkeys([*self._lead(first), *corners])) + tuple(dict.fromkeys(self._lead(last)[::-1]))
        transformer = None
        if host is None:
            (start, y), (end, _) = corners
            value = Label("", ((start + end) / 2, y + first.side * RUN_VALUE))
        else:
            x, y = self._out(host, TRANSFORMER_REACH if link.transformer else VALUE_REACH)
            transformer = (x, y) if link.transformer else None
            aside = TEXT_GAP + (TRANSFORMER_SIZE[0] / 2 if link.transformer else LINE_ROOM)
            value = Label("", (x + host.text * aside, y), "right" if host.text == LEFT else "left")
        ids = self.topology.ids
        return BranchShape(link.id, ids[link.start], ids[link.end], path, self._out(first, 10), value, transformer)
