"""Parts of a large network that are small enough to read. Buses that closed switches join count as one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra, minimum_spanning_tree

from losstrace.diagram.drawing import Drawing
from losstrace.diagram.packing import draw_packed
from losstrace.diagram.topology import are_open, node_ids, topology_of
from losstrace.errors import LosstraceError
from losstrace.network import Network

MOST_PIECES = 4  # that heavy branches start because they are too far away to be joined
MOST_SEARCHES = 7
CHEAPEST = 0.3  # a step along the heaviest branch, where one along an idle branch costs 1
OPEN_COST = 3.0
MOST_PAIRS = 1.5  # of linked buses, for each bus: a network equivalent links every bus with every other

Nodes = Sequence[int] | np.ndarray


class Graph:
    """A network's connections as arrays. It is never changed, so threads can share it."""

    def __init__(self, network: Network) -> None:
        self.network = network
        buses, branches = network.buses, network.branches
        self.node, ids = pd.factorize(node_ids(buses))
        self.size = len(ids)
        self.start, self.end = self.nodes_of(branches["from_bus"]), self.nodes_of(branches["to_bus"])
        self.device_node = self.nodes_of(network.devices["bus"])
        self.is_open = are_open(branches)
        self.admittance = 1 / np.hypot(branches["r"].to_numpy(), branches["x"].to_numpy()).clip(1e-9)

        # Each branch is an entry in both directions; parallel branches stay separate entries.
        tails, heads = np.r_[self.start, self.end], np.r_[self.end, self.start]
        order = np.argsort(tails, kind="stable")
        self._branch = np.tile(np.arange(len(branches)), 2)[order]
        self._heads = heads[order].astype(np.int32)
        self._rows = np.searchsorted(tails[order], np.arange(self.size + 1)).astype(np.int32)

    def nodes_of(self, buses: Sequence[str] | pd.Series) -> np.ndarray:
        wanted = np.asarray(buses, dtype=object)
        places = self.network.buses.index.get_indexer(pd.Index(wanted))
        if (places < 0).any():
            raise LosstraceError(f"{self.network.name} has no bus {wanted[places.argmin()]!r}.")
        return self.node[places]

    def sizes_of(self, weights: pd.Series) -> np.ndarray:
        """Each branch's absolute weight, or zero if it has none."""
        return np.nan_to_num(np.abs(weights.reindex(self.network.branches.index).to_numpy()).astype(float))

    def matrix(self, costs: np.ndarray) -> csr_array:
        return csr_array((costs[self._branch], self._heads, self._rows), shape=(self.size, self.size))

    def excerpt(self, nodes: Nodes, sizes: np.ndarray | None = None, anchors: Nodes = ()) -> Network:
        """The nodes' buses and devices, and the branches between them: all, or with `sizes` as many as can be read."""
        kept = np.zeros(self.size, dtype=bool)
        kept[np.asarray(nodes, dtype=int)] = True
        branches = np.flatnonzero(kept[self.start] & kept[self.end])
        if sizes is not None and len(branches) > MOST_PAIRS * len(nodes):
            branches = self._thinned(branches, sizes[branches], anchors, int(MOST_PAIRS * len(nodes)))
        return replace(
            self.network,
            buses=self.network.buses.take(np.flatnonzero(kept[self.node])),
            branches=self.network.branches.take(branches),
            devices=self.network.devices.take(np.flatnonzero(kept[self.device_node])),
        )

    def _thinned(self, branches: np.ndarray, sizes: np.ndarray, anchors: Nodes, most_pairs: int) -> np.ndarray:
        """The branches to keep: those that hold the nodes together, those at an anchor, and then the largest."""
        ends = np.sort([self.start[branches], self.end[branches]], axis=0)
        nodes, local = np.unique(ends, return_inverse=True)
        low, high = local.reshape(2, -1)
        codes, pair = np.unique(low * len(nodes) + high, return_inverse=True)
        low, high = np.divmod(codes.astype(np.int32), len(nodes))
        rank = 1.0 + np.argsort(np.argsort(-np.bincount(pair, sizes), kind="stable"))
        forest = minimum_spanning_tree(csr_array((rank, (low, high)), shape=(len(nodes), len(nodes))))
        is_needed = np.isin(rank, forest.data) | np.isin(nodes[low], anchors) | np.isin(nodes[high], anchors)
        best = np.argsort(np.where(is_needed, 0, rank), kind="stable")[: max(most_pairs, is_needed.sum())]
        return branches[np.isin(pair, best)]


def footprint(graph: Graph, weights: pd.Series, anchors: Sequence[str], most_buses: int = 70) -> Network:
    """The anchors and the heaviest branches, with the ways between them. What is too far away stays a piece apart.

    Of more anchors than a third of `most_buses`, such as a zone's generators, only the first are sure to be in.
    """
    sizes = graph.sizes_of(weights)
    if not sizes.any():
        return neighbourhood(graph, anchors, most_buses)
    first = pd.unique(graph.nodes_of(anchors))[: max(1, most_buses // 3)].tolist()
    return graph.excerpt(_joined(graph, sizes, first, np.ones(len(sizes), dtype=bool), most_buses), sizes, first)


def neighbourhood(graph: Graph, buses: Sequence[str], most_buses: int = 50) -> Network:
    """The buses, and those that are the fewest branches away from them."""
    sources = pd.unique(graph.nodes_of(buses))[:most_buses] if len(buses) else np.zeros(1, dtype=int)
    # One more node, with a link to each source, lets a single search start from all of them.
    links = graph.matrix(np.ones(len(graph.start)))
    heads, rows = np.r_[links.indices, sources], np.r_[links.indptr, links.nnz + len(sources)]
    rooted = csr_array((np.ones(len(heads)), heads, rows), shape=(graph.size + 1, graph.size + 1))
    nearest = breadth_first_order(rooted, graph.size, return_predecessors=False)[1 : most_buses + 1]
    return graph.excerpt(nearest, graph.admittance, sources)


def within(graph: Graph, buses: Sequence[str], weights: pd.Series, most_buses: int = 300) -> Network:
    """All the buses if they are few enough, or else the heaviest branches among them, on a third as many buses."""
    inside = np.zeros(graph.size, dtype=bool)
    inside[graph.nodes_of(buses)] = True
    if inside.sum() <= most_buses:
        return graph.excerpt(np.flatnonzero(inside))
    budget = max(2, most_buses // 3)
    usable = inside[graph.start] & inside[graph.end]
    if not usable.any():
        return graph.excerpt(np.flatnonzero(inside)[:budget])
    sizes = graph.sizes_of(weights) * usable
    return graph.excerpt(_joined(graph, sizes if sizes.any() else usable * 1.0, [], usable, budget), sizes)


def draw_excerpt(excerpt: Network, names: Mapping[str, str] | None = None) -> Drawing:
    return draw_packed(topology_of(excerpt, names))


def _joined(graph: Graph, sizes: np.ndarray, anchors: list[int], usable: np.ndarray, budget: int) -> list[int]:
    """Takes the anchors, then branches from the heaviest down, each with its way to what is already taken."""
    costs = np.where(graph.is_open, OPEN_COST, 1 - (1 - CHEAPEST) * np.sqrt(sizes / sizes.max()))
    growth = _Growth(graph.matrix(np.where(usable, costs, np.inf)))
    for count, anchor in enumerate(anchors, start=1):
        spare = budget - len(growth.taken) - (len(anchors) - count)
        growth.take(growth.way([anchor], max(1, min(spare, budget // 2))) or [anchor])
    for anchor in anchors:  # a bus alone says nothing
        own = np.flatnonzero((graph.start == anchor) | (graph.end == anchor))
        others = graph.start[own] + graph.end[own] - anchor
        if len(own) and len(growth.taken) < budget and growth.taken.keys().isdisjoint(others.tolist()):
            growth.take([int(others[sizes[own].argmax()])])

    tried = min(len(sizes), 8 * budget)
    heavy = np.flatnonzero((sizes >= np.partition(sizes, -tried)[-tried]) & (sizes > 0))
    heavy = heavy[np.argsort(-sizes[heavy], kind="stable")][:tried]
    pieces = 0
    for start, end in zip(graph.start[heavy].tolist(), graph.end[heavy].tolist(), strict=True):
        spare = budget - len(growth.taken)
        if spare <= 0:
            break
        if way := growth.way([start, end], min(spare, max(2, budget // 4))):
            growth.take(way)
        elif pieces < MOST_PIECES and spare >= max(2, budget // 4):
            pieces += 1
            growth.take([start, end])
            growth.is_stale = True
    return list(growth.taken)


class _Growth:
    """A growing set of nodes, with the shortest ways to it. Searching is slow, so the ways may be out of date."""

    def __init__(self, costs: csr_array) -> None:
        self.costs = costs
        self.taken: dict[int, None] = {}
        self.towards = np.full(costs.shape[0], -1)
        self.searches, self.searched_from, self.is_stale = 0, 0, False

    def take(self, nodes: list[int]) -> None:
        self.taken.update(dict.fromkeys(nodes))
        self.is_stale |= len(self.taken) > 2 * self.searched_from

    def way(self, nodes: list[int], most_new: int) -> list[int]:
        """The nodes and the shortest way from one of them to the set; nothing if that adds too many."""
        if self.is_stale and self.searches < MOST_SEARCHES and not any(node in self.taken for node in nodes):
            self.towards = dijkstra(
                self.costs, indices=list(self.taken), min_only=True, return_predecessors=True, limit=most_new
            )[1]
            self.searches, self.searched_from, self.is_stale = self.searches + 1, len(self.taken), False
        ways = []
        for node in nodes:
            way = set(nodes)
            while node >= 0 and node not in self.taken and len(way) <= most_new + 1:
                way.add(node)
                node = int(self.towards[node])
            if node in self.taken and len(way - self.taken.keys()) <= most_new:
                ways.append(sorted(way))
        return min(ways, key=len, default=[])
