"""A network by node: its connected parts, its admittance matrix and its power balance, to test a file's voltages."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from losstrace.network import Network
from losstrace.network.admittance import admittance_blocks
from losstrace.network.topology import energised
from losstrace.support.arrays import Complexes, Flags, Positions


class NodalModel:
    """The energised part of a network, in per unit. Raises a PowerFlowError if no part is energised."""

    def __init__(self, network: Network) -> None:
        on, buses = energised(network), network.buses
        nodes, of_live = np.unique(on.node[on.buses], return_inverse=True)
        self.size, self.ids, self.island = len(nodes), buses.index[nodes], on.part[nodes]
        self.of_bus: Positions = np.full(len(buses), -1)  # by bus, its node
        self.of_bus[on.buses] = of_live
        f, t = self.of_bus[on.from_bus[on.branches]], self.of_bus[on.to_bus[on.branches]]
        values = np.concatenate(admittance_blocks(network.branches[on.branches])[1:])
        where = (np.concatenate([f, f, t, t]), np.concatenate([f, t, f, t]))
        self.y_bus = sparse.csr_array((values, where), shape=(self.size, self.size))

        given = (buses["vm"] * np.exp(1j * np.radians(buses["va"]))).to_numpy()
        usable = np.flatnonzero(on.buses & np.isfinite(given))[::-1]
        self.saved: Complexes = np.full(self.size, np.nan, dtype=complex)
        self.saved[self.of_bus[usable]] = given[usable]

        self.devices = devices = network.devices[on.devices]
        self.at: Positions = self.of_bus[on.device_bus[on.devices]]
        kind, control = devices["kind"].to_numpy(), devices["control"].to_numpy()
        self.is_slack: Flags = np.isin(np.arange(self.size), self.at[control == "slack"])
        self.is_held: Flags = np.isin(np.arange(self.size), self.at[control != "fixed"])
        sign = np.where(kind == "generator", 1, -1) / network.base_mva
        p = np.where(control == "slack", 0, devices["p_mw"]) * sign
        q = np.where(control == "fixed", devices["q_mvar"], 0) * sign * 1j
        self.throughput = float(abs(p + q).sum())
        per_volt, squared = (
            (kind == "load") * (p * devices[f"p_{part}"].to_numpy() + q * devices[f"q_{part}"].to_numpy())
            for part in ("current", "impedance")
        )
        squared += (kind == "shunt") * (p + q)
        # By node, the devices inject a + b|V| + c|V|^2, apart from what a solution decides.
        self.terms = np.zeros((self.size, 3), dtype=complex)
        np.add.at(self.terms, self.at, np.column_stack([p + q - per_volt - squared, per_volt, squared]))

    def outflow(self, voltage: Complexes) -> Complexes:
        return voltage * np.conj(self.y_bus @ voltage)

    def shortfall(self, voltage: Complexes) -> Complexes:
        """By node, the power that slacks and voltage-controlling generators must supply at these voltages."""
        return self.outflow(voltage) - (self.terms * abs(voltage)[:, None] ** np.arange(3)).sum(axis=1)


def with_passive_voltages(voltage: Complexes, y_bus: sparse.csr_array, is_open: Flags) -> Complexes:
    """Fills in the voltages of the nodes `is_open`, such that they draw no current; NaN if that has no solution."""
    voltage = np.where(is_open, 0, voltage)
    if len(nodes := np.flatnonzero(is_open)):
        try:
            voltage[nodes] = splu(sparse.csc_array(y_bus[nodes][:, nodes])).solve(-(y_bus[nodes] @ voltage))
        except RuntimeError:  # singular
            voltage[nodes] = np.nan
    return voltage


def connected_parts(size: int, one: ArrayLike, other: ArrayLike) -> Positions:
    """A label for each of `size` vertices, equal where the edges from `one` to `other` connect. -1 is no vertex."""
    start, end = np.asarray(one, dtype=np.intp), np.asarray(other, dtype=np.intp)
    known = (start >= 0) & (end >= 0)
    graph = sparse.csr_array((np.ones(known.sum()), (start[known], end[known])), shape=(size, size))
    return connected_components(graph, directed=False)[1]
