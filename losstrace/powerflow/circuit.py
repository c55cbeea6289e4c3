"""The energised part of a network as arrays, in per unit."""

from copy import copy
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from losstrace.network import Network
from losstrace.network.admittance import admittance_blocks
from losstrace.network.topology import energised
from losstrace.powerflow.elimination import FEWEST_COPIES, Elimination, StackSolver
from losstrace.powerflow.operators import Solver, diagonal, scatter
from losstrace.powerflow.ordering import OrderedAdmittance
from losstrace.support.arrays import Complexes, Flags, Floats, Positions
from losstrace.support.cache import lazy
from losstrace.support.notes import Code, Note
from losstrace.support.words import counted, listed, natural_key

NO_SAVING = " The losses are those of the rest, so a fall in them is no saving."


@dataclass(frozen=True, eq=False)
class Circuit:
    """Buses joined by closed switches are one node.

    A branch that is open at one end has both ends on its live node, and no transfer admittance.
    """

    buses: pd.DataFrame  # the live rows of the network's tables
    branches: pd.DataFrame
    devices: pd.DataFrame
    node_ids: pd.Index
    island: Positions  # by node, counted from 0
    bus_node: Positions
    device_node: Positions
    from_node: Positions
    to_node: Positions
    tap: Complexes  # ratio * exp(j shift)
    y_ff: Complexes  # current entering at the from end = y_ff V_from + y_ft V_to
    y_ft: Complexes
    y_tf: Complexes  # and at the to end = y_tf V_from + y_tt V_to
    y_tt: Complexes
    is_generator: Flags  # by device
    is_load: Flags
    is_slack: Flags
    holds_voltage: Flags  # slack or pv
    dead_buses: tuple[str, ...] = field(default=(), kw_only=True)  # without supply, and here only to keep their place

    @property
    def size(self) -> int:
        return len(self.node_ids)

    @property
    def copies(self) -> int:
        """How many copies of one network this holds side by side: see `Stack`."""
        return 1

    @property
    def one(self) -> "Circuit":
        """The circuit that this is copies of."""
        return self

    def holding(self, holds_voltage: Flags) -> Self:
        """A copy in which other generators hold their voltage. It shares the matrices already worked out."""
        other = copy(self)
        vars(other)["holds_voltage"] = holds_voltage
        return other

    def before_limits(self) -> Self:
        """The same circuit, in which the generators that a reactive limit released hold their voltage again."""
        return self.holding(self.is_generator & (self.devices.control.to_numpy() != "fixed"))

    def by_ends(self, at_from: np.ndarray, at_to: np.ndarray) -> sparse.csr_array:
        """Branches by nodes, with the given values at each branch's two ends."""
        count = len(self.from_node)
        values = np.column_stack([at_from, at_to]).ravel()
        nodes = np.column_stack([self.from_node, self.to_node]).ravel()
        return sparse.csr_array((values, nodes, np.arange(0, 2 * count + 1, 2)), shape=(count, self.size))

    def sum_by_node(self, values: np.ndarray, nodes: Positions | None = None) -> np.ndarray:
        """Add up values that belong to the devices, or else to the given nodes."""
        nodes = self.device_node if nodes is None else nodes
        if not np.iscomplexobj(values):
            return np.bincount(nodes, values, self.size).astype(float, copy=False)
        total = np.zeros(self.size, dtype=complex)
        np.add.at(total, nodes, values)
        return total

    @lazy
    def y_bus(self) -> sparse.csr_array:
        """The admittance matrix of the branches alone; shunts are devices."""
        f, t = self.from_node, self.to_node
        values = np.concatenate([self.y_ff, self.y_ft, self.y_tf, self.y_tt])
        where = (np.concatenate([f, f, t, t]), np.concatenate([f, t, f, t]))
        return sparse.csr_array((values, where), shape=(self.size, self.size))

    @lazy
    def rounding(self) -> Floats:
        """By node, the power that is lost to rounding in V conj(Y V)."""
        return np.finfo(float).eps * abs(self.y_bus).sum(axis=1)

    @lazy
    def ordered(self) -> OrderedAdmittance:
        return OrderedAdmittance.of(self.y_bus)

    @lazy
    def elimination(self) -> Elimination:
        """For stacks of many copies of this circuit, which must be small."""
        return Elimination(self.ordered)

    def solver(self, shunts: Complexes) -> LinearOperator:
        """The inverse of the admittance matrix with these admittances, by node, on its diagonal."""
        return self._stack_solver(shunts) or self.ordered.solver(shunts)

    def grounded_solver(self, is_grounded: Flags) -> LinearOperator:
        """From currents to voltages, with these nodes held at 0."""
        at_free = scatter(free := np.flatnonzero(~is_grounded), self.size)
        if solver := self._stack_solver(np.zeros(self.size, dtype=complex), is_grounded):
            return solver @ diagonal(1.0 * ~is_grounded)
        return at_free @ Solver(self.y_bus[free][:, free]) @ at_free.H

    def _stack_solver(self, shunts: Complexes, is_grounded: Flags | None = None) -> StackSolver | None:
        """None unless there are many copies, and they can do without pivoting."""
        if self.copies < FEWEST_COPIES:
            return None
        steps, entries = self.one.elimination, self.one.y_bus.tocoo()
        values, given = np.zeros((steps.entries, self.copies), dtype=complex), entries.data[:, None]
        if is_grounded is not None:  # their rows and columns are those of the identity
            is_free = ~is_grounded.reshape(self.copies, -1).T
            given, shunts = given * (is_free[entries.row] & is_free[entries.col]), shunts + is_grounded
        values[steps.entry[entries.coords]] = given
        values[: steps.size] += shunts.reshape(self.copies, -1).T[steps.order]
        solver = StackSolver(steps, values)
        return solver if solver.is_stable else None

    @lazy
    def roots(self) -> Positions:
        """By island, the node of its slack; of several, the one with the lowest id."""
        slacks = sorted(np.flatnonzero(self.is_slack).tolist(), key=lambda at: natural_key(self.devices.index[at]))
        nodes = self.device_node[slacks]
        return nodes[np.unique(self.island[nodes], return_index=True)[1]]


def build_circuit(network: Network) -> tuple[Circuit, tuple[str, ...]]:
    """The part of the network that a slack generator reaches, and notes on what is left out."""
    buses, branches, devices = network.buses, network.branches, network.devices
    on = energised(network)
    node, f, t, at, part = on.node, on.from_bus, on.to_bus, on.device_bus, on.part
    live, branch_on, device_on = on.buses, on.branches, on.devices
    kind, control = devices.kind.to_numpy(), devices.control.to_numpy()
    is_generator = kind == "generator"
    is_slack = is_generator & (control == "slack")
    bus_on = buses.in_service.to_numpy()
    notes = _dead_notes(network, bus_on & ~live, devices.in_service.to_numpy() & bus_on[at] & ~device_on)

    nodes, bus_node = np.unique(node[live], return_inverse=True)
    position = np.full(len(buses), -1)
    position[live] = bus_node
    live_branches = branches[branch_on]
    circuit = Circuit(
        buses[live],
        live_branches,
        devices[device_on],
        buses.index[nodes],
        np.unique(part[nodes], return_inverse=True)[1],
        bus_node,
        position[at[device_on]],
        position[f[branch_on]],
        position[t[branch_on]],
        *admittance_blocks(live_branches),
        is_generator=is_generator[device_on],
        is_load=(kind == "load")[device_on],
        is_slack=is_slack[device_on],
        holds_voltage=(is_generator & (control != "fixed"))[device_on],
    )
    return circuit, notes + _tripped_notes(network)


def _tripped_notes(network: Network) -> tuple[str, ...]:
    devices = network.devices
    power = devices.p_mw[devices.index.isin(network.tripped) & (devices.kind == "load")] if network.tripped else ()
    if not len(power):
        return ()
    return (f"Tripped: {counted(len(power), 'load')} of {np.sum(power):.4g} MW, not served.{NO_SAVING}",)


def _dead_notes(network: Network, dead_bus: Flags, dead_device: Flags) -> tuple[str, ...]:
    names = network.buses.index[dead_bus & ~network.buses.internal.to_numpy()]
    if names.empty:
        return ()
    note = f"Left out, with no path to a slack generator: {counted(len(names), 'bus')} ({listed(names)})."
    lost = network.devices[dead_device]
    for kind, verb in (("load", "not served"), ("generator", "not running")):
        power = lost.p_mw[lost.kind == kind]
        if len(power):
            note += f" {counted(len(power), kind).capitalize()} of {power.sum():.4g} MW {verb}."
    if network.cut_off:  # the visitor's own doing, which the change itself reports
        return (note + NO_SAVING,)
    return (Note(note, Code.INCOMPLETE if len(lost) else None),)
