"""Where a feeder runs to the right, its bars stand upright and one straight line joins them."""

from collections import Counter
from itertools import pairwise

from losstrace.diagram.schematic.wiring import Hop, Wiring
from losstrace.diagram.topology import Topology

# An upright bar has a device at each end, and a bent branch on each side of each end.
MOST_DEVICES = 2
MOST_BENT = 2  # into one channel


def straight_hops(topology: Topology, wiring: Wiring) -> set[Hop]:
    """The lines between neighbours in a row, where both bars have little enough on them to stand upright."""
    rows = ([stop for stop in row if stop.node is not None] for row in wiring.rows)
    neighbours = {frozenset(pair) for row in rows for pair in pairwise(row)}
    hops = [hop for channel in wiring.channels for hop in channel]
    parallel = Counter(frozenset((hop.start, hop.end)) for hop in hops)
    running = [
        hop for hop in hops if frozenset((hop.start, hop.end)) in neighbours and not topology.links[hop.link].open
    ]
    straight = {
        hop
        for hop in running
        if parallel[frozenset((hop.start, hop.end))] == 1 and not topology.links[hop.link].transformer
    }
    devices = Counter(device.node for device in topology.devices)
    level = {bus for node, bus in enumerate(wiring.buses) if devices[node] > MOST_DEVICES or topology.internal[node]}
    level |= {hop.start for hop in hops if hop.start is hop.end}
    while True:
        bent = Counter((stop, hop.channel) for hop in hops if hop not in straight for stop in (hop.start, hop.end))
        level |= {stop for (stop, _), count in bent.items() if count > MOST_BENT}
        # A row in which most bars must lie level looks calmer if all do.
        votes: Counter[int] = Counter()
        for hop in running:
            votes[hop.start.row] += 1 if hop in straight else -1
        lost = {hop for hop in straight if hop.start in level or hop.end in level or votes[hop.start.row] <= 0}
        if not lost:
            return straight
        straight -= lost
