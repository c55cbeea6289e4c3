"""Which elements of a network a slack generator reaches."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from losstrace.errors import PowerFlowError
from losstrace.network.model import Network
from losstrace.support.arrays import Flags, Positions


@dataclass(frozen=True, eq=False)
class Energised:
    """Arrays follow the rows of the network's tables, and positions are those of its buses."""

    buses: Flags
    branches: Flags
    devices: Flags
    part: Positions  # by bus: equal where buses are connected
    node: Positions  # by bus: the one that stands for it
    from_bus: Positions  # an open end is put on the other end's bus
    to_bus: Positions
    device_bus: Positions

    @property
    def islands(self) -> int:
        return len(np.unique(self.part[self.buses]))


def energised(network: Network) -> Energised:
    buses, branches, devices = network.buses, network.branches, network.devices
    node, f, t, at = (
        buses.index.get_indexer(pd.Index(ids)) for ids in (buses.node, branches.from_bus, branches.to_bus, devices.bus)
    )
    bus_on = buses.in_service.to_numpy()
    from_open, to_open = branches.from_open.to_numpy(), branches.to_open.to_numpy()
    f, t = np.where(from_open, t, f), np.where(to_open, f, t)
    branch_on = branches.in_service.to_numpy() & bus_on[f] & bus_on[t] & ~(from_open & to_open)
    device_on = devices.in_service.to_numpy() & bus_on[at]
    is_slack = device_on & (devices.kind.to_numpy() == "generator") & (devices.control.to_numpy() == "slack")
    if not is_slack.any():
        raise PowerFlowError(
            f"{network.name} has no slack generator in service. One generator must hold the voltage and "
            "angle of its bus and balance the rest."
        )

    ends = (node[f[branch_on]], node[t[branch_on]])
    graph = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(len(buses), len(buses)))
    part = connected_components(graph, directed=False)[1][node]
    live = bus_on & np.isin(part, part[at[is_slack]])
    return Energised(live, branch_on & live[f], device_on & live[at], part, node, f, t, at)
