"""One switching state of a period, ready to be solved.

All the states' circuits have the same nodes, branches and devices, so that a position means the same in each and no
task needs to know of switching. What is off in a state is still there, but carries nothing.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from losstrace.network import Network
from losstrace.network.topology import Energised, energised
from losstrace.powerflow.batch import Batch
from losstrace.powerflow.circuit import Circuit, build_circuit
from losstrace.powerflow.devices import Devices
from losstrace.powerflow.stack import SHUNT_COLUMNS
from losstrace.studies.settlement.schedule import BeforeReading, Schedule
from losstrace.support.arrays import Flags
from losstrace.support.cache import lazy

BRIEF_NODES = 80_000  # nodes times intervals, too few to repay preparing the solver for many cases


class State:
    def __init__(
        self,
        network: Network,
        circuit: Circuit,
        q_limits: bool,
        follow_load: bool,
        before: BeforeReading | None = None,
        intervals: float = np.inf,
    ) -> None:
        self.circuit, self._q_limits, self._intervals = circuit, q_limits, intervals
        self.devices = Devices(circuit, network.base_mva)
        self.schedule = Schedule(network, circuit, self.devices.stored, follow_load, before)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "batch"}  # factors do not pickle

    @lazy
    def batch(self) -> Batch:
        is_brief = self._intervals * self.circuit.size < BRIEF_NODES
        typical = self.devices.equations(self.schedule.typical()).cases(0)
        return Batch(typical, self._q_limits, cases=1 if is_brief else np.inf)


def padded(network: Network, whole: Network, in_whole: Energised) -> tuple[Network, Circuit]:
    """The network with all that is live in `whole`, of which it is a part, and with the same power flow as before.

    A device that is off becomes a shunt of no size, and a branch that is off an open end without charging. A bus
    without supply hangs from a live one by a bare branch, which carries no current.
    """
    on = energised(network)
    is_dead, is_off = in_whole.buses & ~on.buses, in_whole.branches & ~on.branches
    is_idle = in_whole.devices & ~on.devices
    is_tie, is_root = _ties(whole, in_whole, on, is_off)
    branches, devices = network.branches.copy(), network.devices
    from_open = whole.branches.from_open.to_numpy()
    for column in SHUNT_COLUMNS:
        branches[column] = branches[column].to_numpy() * ~is_off
    branches["in_service"] = in_whole.branches
    branches["from_open"] = np.where(is_off, from_open, branches.from_open)
    branches["to_open"] = np.where(is_off, ~from_open & ~is_tie, branches.to_open)
    devices, profiles = devices.assign(in_service=in_whole.devices), network.profiles
    if is_idle.any():
        for column in ("p_mw", "q_mvar"):
            devices[column] = np.where(is_idle, 0.0, devices[column])
        devices["kind"] = np.where(is_idle & ~is_root, "shunt", devices.kind)
        profiles = profiles and profiles.without(devices.index[is_idle])
    network = replace(network, branches=branches, devices=devices, profiles=profiles, tripped=(), cut_off=())
    return network, replace(build_circuit(network)[0], dead_buses=tuple(network.buses.index[is_dead]))


def _ties(whole: Network, in_whole: Energised, on: Energised, is_off: Flags) -> tuple[Flags, Flags]:
    """The branches that hold the dead buses, in trees; and the slacks that hold islands which are dead altogether."""
    node, devices = in_whole.node, whole.devices
    starts, ends = node[in_whole.from_bus], node[in_whole.to_bus]
    is_held, is_tie = on.buses.copy(), np.zeros(len(is_off), dtype=bool)
    is_slack = in_whole.devices & (devices.kind.to_numpy() == "generator") & (devices.control.to_numpy() == "slack")
    slacks = np.flatnonzero(is_slack & ~np.isin(in_whole.part[in_whole.device_bus], in_whole.part[on.buses]))
    roots = slacks[np.unique(in_whole.part[in_whole.device_bus[slacks]], return_index=True)[1]]
    is_held[node[in_whole.device_bus[roots]]] = True
    while len(reaching := np.flatnonzero(is_off & (is_held[starts] != is_held[ends]))):
        reached, first = np.unique(np.where(is_held[starts], ends, starts)[reaching], return_index=True)
        is_tie[reaching[first]] = is_held[reached] = True
    return is_tie, np.isin(np.arange(len(devices)), roots)
