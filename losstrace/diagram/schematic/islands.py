"""The best schematic of each island, and the islands side by side."""

from dataclasses import replace

from losstrace.diagram.boxes import bounds
from losstrace.diagram.drawing import Drawing, Label, Point
from losstrace.diagram.forces import LANDSCAPE, islands_by_size, shelve
from losstrace.diagram.schematic.arrows import with_arrows
from losstrace.diagram.schematic.feeders import feeder_placements, is_radial
from losstrace.diagram.schematic.meshes import mesh_placements
from losstrace.diagram.schematic.shapes import IslandLayout
from losstrace.diagram.schematic.wiring import Wiring
from losstrace.diagram.topology import SOURCES, Topology, adjacency

PANE_WIDTH = 720.0  # a drawing that fits this is legible, and need be no smaller
MOST_AIR = 26.0  # added to each channel of a drawing that has height to spare
ISLAND_GAP = 48.0


def draw_schematic(topology: Topology) -> Drawing:
    members = islands_by_size(adjacency(len(topology.ids), topology.links))
    parts = [_draw_island(_part(topology, nodes.tolist())) for nodes in members]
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
        topology.names,
    )


def _draw_island(topology: Topology) -> Drawing:
    if is_radial(topology):
        ties = {number for number, link in enumerate(topology.links) if link.open}
        layouts = [IslandLayout(topology, Wiring(topology, rows), ties) for rows in feeder_placements(topology)]
    else:
        layouts = [IslandLayout(topology, Wiring(topology, rows), None) for rows in mesh_placements(topology)]
    layout = min(layouts, key=_illegibility)
    width, height = _size(layout.drawing())
    spare = max(0.0, max(width, 0.75 * PANE_WIDTH) / LANDSCAPE - height)
    return with_arrows(layout.drawing(air=min(MOST_AIR, spare // max(1, len(layout.wiring.rows) - 1))))


def _size(drawing: Drawing) -> tuple[float, float]:
    left, top, right, bottom = bounds(drawing)
    return right - left, bottom - top


def _illegibility(layout: IslandLayout) -> float:
    """The width of the pane that it needs, made worse by crossings, bends, long lines and low-lying sources."""
    drawing, wiring = layout.drawing(), layout.wiring
    clutter = 0.0
    for number, (hops, branch) in enumerate(zip(wiring.hops, drawing.branches, strict=True)):
        awkward = sum(hop.crossings for hop in hops) + 0.3 * (len(branch.path) - 2) + 0.25 * (len(hops) - 1)
        clutter += awkward * (0.3 if number in (layout.ties or ()) else 1)
    for device in layout.topology.devices:
        depth = wiring.buses[device.node].row / max(1, len(wiring.rows) - 1)
        clutter += depth * (2.5 if device.slack else 0.4) if device.symbol in SOURCES else 0.2 * (1 - depth)
    width, height = _size(drawing)
    return max(width, LANDSCAPE * height, PANE_WIDTH) * (1 + clutter / max(1, len(drawing.branches)))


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
