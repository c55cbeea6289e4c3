"""What a picture needs to know of a network: nodes by number, the links between them, and what hangs from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csr_array

from losstrace.diagram.boxes import shortened
from losstrace.network import Network

Symbol = Literal["generator", "grid", "load", "shunt"]
SOURCES = ("generator", "grid")


class Link(NamedTuple):
    id: str
    start: int
    end: int
    transformer: bool
    open: bool


class Device(NamedTuple):
    id: str
    node: int
    symbol: Symbol
    slack: bool


@dataclass(frozen=True, eq=False)
class Topology:
    """A network as a graph to draw. Buses that closed switches join are one node."""

    ids: list[str]
    internal: list[bool]
    kv: np.ndarray
    coordinates: np.ndarray  # x + iy, NaN where unknown
    links: list[Link]
    devices: list[Device]
    names: Mapping[str, str]  # by id; an id without one is its own name

    def label(self, id_: str) -> str:
        return shortened(self.names.get(id_, id_))


def node_ids(buses: pd.DataFrame) -> np.ndarray:
    """For each bus, the id of the node that it is drawn as."""
    nodes = buses["node"].to_numpy()
    return np.where(nodes == "", buses.index.to_numpy(), nodes)


def are_open(branches: pd.DataFrame) -> np.ndarray:
    return ~branches["in_service"].to_numpy() | branches["from_open"].to_numpy() | branches["to_open"].to_numpy()


def symbols_of(devices: pd.DataFrame) -> list[Symbol]:
    pairs = zip(devices["kind"].tolist(), devices["type"].tolist(), strict=True)
    return ["grid" if pair == ("generator", "external grid") else pair[0] for pair in pairs]


def topology_of(network: Network, names: Mapping[str, str] | None = None) -> Topology:
    buses, branches, devices = network.buses, network.branches, network.devices
    node, ids = pd.factorize(node_ids(buses))
    number = dict(zip(buses.index, node.tolist(), strict=True))
    first = np.unique(node, return_index=True)[1]

    x, y = buses["x"].to_numpy(), buses["y"].to_numpy()
    located = np.flatnonzero(np.isfinite(x) & np.isfinite(y))[::-1]
    coordinates = np.full(len(ids), np.nan, dtype=complex)
    coordinates[node[located]] = x[located] + 1j * y[located]

    is_open = are_open(branches)
    links = [
        Link(id_, number[start], number[end], kind == "transformer", opened)
        for id_, start, end, kind, opened in zip(
            branches.index, branches["from_bus"], branches["to_bus"], branches["kind"], is_open.tolist(), strict=True
        )
    ]
    hanging = [
        Device(id_, number[bus], symbol, control == "slack")
        for id_, bus, symbol, control in zip(
            devices.index, devices["bus"], symbols_of(devices), devices["control"], strict=True
        )
    ]
    internal = buses["internal"].to_numpy()[first].tolist()
    return Topology(list(ids), internal, buses["kv"].to_numpy()[first], coordinates, links, hanging, names or {})


def adjacency(size: int, links: list[Link]) -> csr_array:
    """The symmetric matrix with a one for each pair of different nodes that is linked."""
    pairs = np.array([(link.start, link.end) for link in links if link.start != link.end], dtype=np.int32)
    starts, ends = pairs.reshape(-1, 2).T
    matrix = coo_array((np.ones(2 * len(starts)), (np.r_[starts, ends], np.r_[ends, starts])), (size, size)).tocsr()
    matrix.data[:] = 1.0
    return matrix
