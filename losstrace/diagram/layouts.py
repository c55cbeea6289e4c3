"""The ways to draw a network. Each gives the same drawing in every call, thread and process."""

from collections.abc import Mapping

from losstrace.diagram.dots import draw_dots
from losstrace.diagram.drawing import Drawing
from losstrace.diagram.forces import free_positions
from losstrace.diagram.geography import geographic_positions, is_located
from losstrace.diagram.packing import draw_packed
from losstrace.diagram.topology import Topology, adjacency, topology_of
from losstrace.errors import LosstraceError
from losstrace.network import Network

MOST_SCHEMATIC_BUSES = 200
MOST_SCHEMATIC_BRANCHES = 400
MOST_PACKED_BUSES = 300
NEIGHBOUR_DISTANCE = 170.0  # between typical neighbours


def layouts_for(network: Network) -> tuple[str, ...]:
    """Which of the layouts schematic, geographic and free apply to this network, the best first."""
    return _layouts(topology_of(network))


def draw(network: Network, layout: str, names: Mapping[str, str] | None = None) -> Drawing:
    """The network in this layout. `names` are written in place of the ids that they are given for."""
    topology = topology_of(network, names)
    if layout not in (layouts := _layouts(topology)):
        raise LosstraceError(f"{network.name} has no {layout!r} layout. Choose {' or '.join(layouts)}.")
    if layout == "schematic":
        # Imported here because it needs scipy.optimize, which is slow to load.
        from losstrace.diagram.schematic.islands import draw_schematic

        return draw_schematic(topology)
    if layout == "free" and len(topology.ids) <= MOST_PACKED_BUSES:
        return draw_packed(topology)
    graph = adjacency(len(topology.ids), topology.links)
    positions = geographic_positions(topology.coordinates, graph) if layout == "geographic" else free_positions(graph)
    return draw_dots(topology, (positions * NEIGHBOUR_DISTANCE).tolist())


def _layouts(topology: Topology) -> tuple[str, ...]:
    small = len(topology.ids) <= MOST_SCHEMATIC_BUSES and len(topology.links) <= MOST_SCHEMATIC_BRANCHES
    applies = {"schematic": small, "geographic": is_located(topology.coordinates), "free": True}
    return tuple(layout for layout in applies if applies[layout])
