"""The best schematic of each island, and the islands side by side."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from losstrace.diagram.boxes import bounds
from losstrace.diagram.drawing import Drawing, Label, Point
from losstrace.diagram.forces import LANDSCAPE, shelve
from losstrace.diagram.schematic.arrows import with_arrows
from losstrace.diagram.schematic.feeders import feeder_placements, is_radial
from losstrace.diagram.schematic.meshes import mesh_placements
from losstrace.diagram.schematic.shapes import Sheet
from losstrace.diagram.schematic.wiring import Wiring
from losstrace.diagram.topology import Topology, adjacency

PANE_WIDTH = 800.0  # a drawing that fits this is legible, and need be no smaller
ISLAND_GAP = 48.0


def draw_schematic(topology: Topology) -> Drawing:
    count, island = connected_components(adjacency(len(topology.ids), topology.links), directed=False)
    members = sorted((np.flatnonzero(island == i).tolist() for i in range(count)), key=len, reverse=True)
    parts = [_draw_island(_part(topology, nodes)) for nodes in members]
    frames = [bounds(part) for part in parts]
    corners = shelve([(right - left + ISLAND_GAP, bottom - top + ISLAND_GAP) for left, top, right, bottom in frames])
    parts = [
        _moved(part, round(corner.real - frame[0]), round(corner.imag - frame[1]))
        for part, frame, corner in zip(parts, frames, corners, strict=True)
    ]
    buses = {bus.id: bus for part in parts for bus in part.buses}
    devices = {device.id: device for part in parts for device in part.devices}
    branches = {branch.id: branch for part in parts for branch in part.branches}
    return Drawing(
        tuple(buses[id_] for id_ in topology.ids),
        tuple(devices[device.id] for device in topology.devices),
        tuple(branches[link.id] for link in topology.links),
        roomy=True,
    )


def _part(topology: Topology, nodes: list[int]) -> Topology:
    number = {node: new for new, node in enumerate(nodes)}
    return Topology(
        [topology.ids[node] for node in nodes],
        [topology.internal[node] for node in nodes],
        topology.kv[nodes],
        topology.coordinates[nodes],
        [
            link._replace(start=number[link.start], end=number[link.end])
            for link in topology.links
            if link.start in number
        ],
        [device._replace(node=number[device.node]) for device in topology.devices if device.node in number],
    )


def _draw_island(topology: Topology) -> Drawing:
    if is_radial(topology):
        placements = feeder_placements(topology, 3)
        ties = {number for number, link in enumerate(topology.links) if link.open}
    else:
        placements, ties = mesh_placements(topology), set()
    tried = []
    for placement in placements:
        wiring = Wiring(topology, placement)
        drawing = Sheet(topology, wiring, ties).drawing()
        tried.append((_illegibility(drawing, wiring), drawing))
    return with_arrows(min(tried, key=lambda entry: entry[0])[1])


def _illegibility(drawing: Drawing, wiring: Wiring) -> float:
    """How far the drawing must shrink to fit the pane, made worse by crossings and bends."""
    left, top, right, bottom = bounds(drawing)
    crossings = sum(hop.crossings for hops in wiring.hops for hop in hops) / 2
    bends = sum(len(branch.path) - 2 for branch in drawing.branches)
    clutter = (2 * crossings + 0.3 * bends) / max(1, len(drawing.branches))
    return max(right - left, LANDSCAPE * (bottom - top), PANE_WIDTH) * (1 + clutter)


def _moved(drawing: Drawing, dx: float, dy: float) -> Drawing:
    def at(point: Point) -> Point:
        return (point[0] + dx, point[1] + dy)

    def text(label: Label) -> Label:
        return replace(label, at=at(label.at))

    buses = (replace(bus, at=at(bus.at), label=text(bus.label)) for bus in drawing.buses)
    devices = (
        replace(d, port=at(d.port), at=at(d.at), label=text(d.label), value=d.value and text(d.value))
        for d in drawing.devices
    )
    branches = (
        replace(
            b,
            path=tuple(map(at, b.path)),
            arrow=at(b.arrow),
            value=text(b.value),
            transformer=b.transformer and at(b.transformer),
        )
        for b in drawing.branches
    )
    return Drawing(tuple(buses), tuple(devices), tuple(branches), drawing.roomy)
