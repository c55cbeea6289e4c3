"""The devices' set points, interval by interval."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError, PowerFlowError
from losstrace.network import Network
from losstrace.network.profiles import SET_POINTS, Profiles
from losstrace.powerflow.circuit import Circuit, build_circuit
from losstrace.powerflow.devices import SetPoints
from losstrace.powerflow.operators import scatter
from losstrace.support.arrays import Complexes, Flags, Floats, Positions
from losstrace.support.cache import lazy
from losstrace.support.notes import Code, about, as_note

SAMPLED_INTERVALS = 500

BeforeReading = Callable[[Positions], None]  # completes these rows of the shapes


def profiles_of(network: Network) -> Profiles:
    if network.profiles is None:
        faults = [as_note(note).text for note in about(network.notes, Code.READINGS_NOT_READ)]
        advice = " ".join(faults) or "Give a file of meter readings with it."
        raise LosstraceError(f"{network.name} has no profiles, so there is no period to settle. {advice}")
    return network.profiles


class Schedule:
    """With `follow_load`, each follower's output is its stored one times its island's load over the reference load.

    A follower is a generator whose P has no profile and was not set by a what-if. The reference load is the stored load
    of the unchanged network, so the followers answer a what-if's change of load as they answer a profile's.
    """

    def __init__(
        self,
        network: Network,
        circuit: Circuit,
        stored: SetPoints,
        follow_load: bool,
        before: BeforeReading | None = None,
    ) -> None:
        self._network, self._circuit, self._stored, self._follow_load = network, circuit, stored, follow_load
        self._profiles, self._before = profiles_of(network), before
        readings = self._profiles.readings
        at = circuit.devices.index.get_indexer(pd.Index(readings.device))
        columns = {"at": at, "shape": readings["shape"].to_numpy(), "scale": readings.scale.to_numpy()}
        self._readings = {}
        for quantity in SET_POINTS:
            is_chosen = (readings.quantity.to_numpy() == quantity) & (at >= 0)
            chosen: Any = {name: values[is_chosen] for name, values in columns.items()}
            if quantity == "vm" and is_chosen.any():
                chosen = _for_whole_nodes(pd.DataFrame(chosen), circuit)
            self._readings[quantity] = tuple(np.asarray(chosen[name]) for name in columns)
        self.unprofiled: Flags = circuit.is_generator & ~circuit.is_slack  # generators whose P has no readings
        self.unprofiled[self._readings["p_mw"][0]] = False
        self.followers: Flags = self.unprofiled & self._is_free("p_mw")

    def set_points(self, rows: Positions) -> SetPoints:
        if self._before:
            self._before(rows)
        return self.from_shapes(np.ascontiguousarray(self._profiles.shapes[rows].T))

    def typical(self) -> SetPoints:
        """The mean of the whole profiles, so that no result depends on which part of them is asked for."""
        usable = np.flatnonzero(~self._profiles.intervals.left_out.to_numpy())
        sample = np.random.default_rng(0).permutation(usable)[:SAMPLED_INTERVALS]
        return self.from_shapes(self._profiles.shapes[sample].mean(axis=0)[:, None])

    def network_at(self, row: int) -> Network:
        """The network with one interval's values as its stored ones."""
        devices, found = self._network.devices.copy(), self.set_points(np.array([row]))
        at = devices.index.get_indexer(self._circuit.devices.index)
        for quantity in SET_POINTS:
            values, column = getattr(found, quantity)[:, 0], devices[quantity].to_numpy(copy=True)
            differs = values != getattr(self._stored, quantity)[:, 0]
            column[at[differs]] = values[differs]
            given = self._profiles.values(quantity, np.array([row])).iloc[0]
            dead = given.drop(self._circuit.devices.index, errors="ignore")  # for what is not served
            column[devices.index.get_indexer(dead.index)] = dead
            devices[quantity] = column
        factors = self._profiles.values("g_per_kwh", np.array([row])).iloc[0]
        devices.loc[factors.index, "g_per_kwh"] = factors.where(factors >= 0)
        return replace(self._network, devices=devices, profiles=None, saved_losses_mw=None, unchanged=None)

    def response_to_load(self) -> Complexes:
        """By node, the MVA that its followers add for each further MW of load in their island."""
        c, stored = self._circuit, self._stored
        output = stored.p_mw[:, 0] + 1j * stored.q_mvar[:, 0] * self._q_follows
        reference = self._reference_load[c.island[c.device_node]]
        moves = self._follow_load & self.followers & (reference != 0)
        return c.sum_by_node(np.divide(output, reference, out=np.zeros_like(output), where=moves))

    def from_shapes(self, shapes: Floats) -> SetPoints:
        """The set points for these values of the profiles' shapes, which have shapes down and cases across."""

        def values(quantity: str) -> Floats:
            stored, (at, shape, scale) = getattr(self._stored, quantity), self._readings[quantity]
            if not len(at):
                return stored
            found = np.repeat(stored, shapes.shape[1], axis=1)
            found[at] = shapes[shape] * scale[:, None]
            return found

        p, q, vm = map(values, SET_POINTS)
        if self._follow_load:
            factor = self._load_factor(p)
            p, q = p * factor, q * np.where(self._q_follows[:, None], factor, 1)
        return SetPoints(p, q, vm, self._stored.holds_voltage)

    def _is_free(self, quantity: str) -> Flags:
        """By device, whether neither a profile nor a what-if gives this quantity."""
        is_free = ~self._circuit.devices.index.isin(self._network.constant_devices(quantity))
        is_free[self._readings[quantity][0]] = False
        return is_free

    @lazy
    def _q_follows(self) -> Flags:
        return self.followers & self._is_free("q_mvar")

    def _load_factor(self, p: Floats) -> Floats:
        c, load, reference = self._circuit, self._load_by_island(p), self._reference_load[:, None]
        ratio = np.divide(load, reference, out=np.ones(load.shape), where=reference != 0)
        return np.where(self.followers[:, None], ratio[c.island[c.device_node]], 1)

    def _load_by_island(self, p: Floats) -> Floats:
        c = self._circuit
        return scatter(c.island[c.device_node], len(c.roots), 1.0 * c.is_load).matrix @ p

    @lazy
    def _reference_load(self) -> Floats:
        """MW by island. One that served no load before the changes has only its present load to go by."""
        stored, unchanged = self._load_by_island(self._stored.p_mw)[:, 0], self._network.unchanged
        if unchanged is None:
            return stored
        before = _load_before_changes(unchanged, self._circuit)
        return np.where(before != 0, before, stored)


def _load_before_changes(unchanged: Network, circuit: Circuit) -> Floats:
    """By island of the changed circuit, the MW that the unchanged network served at its buses.

    The load of a bus that has been cut off or removed counts for the island that has kept its former slack.
    """
    try:
        before = build_circuit(unchanged)[0]
    except PowerFlowError:  # it had no slack in service
        return np.zeros(len(circuit.roots))
    island = pd.Series(circuit.island[circuit.bus_node], circuit.buses.index).reindex(before.node_ids)
    slacks_first = np.concatenate([before.roots, np.arange(before.size)])
    heir = island.iloc[slacks_first].groupby(before.island[slacks_first]).first().to_numpy()
    by_node = np.where(island.isna(), heir[before.island], island)
    load = pd.Series(before.devices.p_mw.to_numpy() * before.is_load).groupby(by_node[before.device_node]).sum()
    return load.reindex(range(len(circuit.roots)), fill_value=0.0).to_numpy()


def _for_whole_nodes(readings: pd.DataFrame, circuit: Circuit) -> pd.DataFrame:
    """A node has one voltage, so a profile for one of its generators holds for those without their own."""
    readings = readings[circuit.holds_voltage[readings["at"]]]
    by_node = readings.assign(node=circuit.device_node[readings["at"]]).drop_duplicates("node").drop(columns="at")
    others = np.setdiff1d(np.flatnonzero(circuit.holds_voltage), readings["at"])
    shared = pd.DataFrame({"at": others, "node": circuit.device_node[others]}).merge(by_node)
    return pd.concat([readings, shared]) if len(shared) else readings
