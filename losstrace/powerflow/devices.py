"""From the devices' set points to the equations, and from a solution back to each device's power."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from losstrace.errors import PowerFlowError
from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.equations import Equations
from losstrace.powerflow.operators import scatter
from losstrace.support.arrays import Complexes, Flags, Floats
from losstrace.support.words import listed

SAME_SET_POINT = 1e-6


class SetPoints(NamedTuple):
    """The columns of `Network.devices` that vary. Devices down; cases across, or one column that holds for all."""

    p_mw: Floats
    q_mvar: Floats
    vm: Floats
    holds_voltage: Flags


class Devices:
    """A circuit's devices. Each injects a + b|V| + c|V|^2, apart from what the solution decides."""

    def __init__(self, circuit: Circuit, base_mva: float) -> None:
        self.circuit = c = circuit

        def column(name: str) -> Floats:
            return c.devices[name].to_numpy()

        def terms(part: str, is_decided: Flags) -> Floats:
            current = c.is_load * column(f"{part}_current")
            impedance = np.where(c.is_load, column(f"{part}_impedance"), ~c.is_generator)
            sign = np.where(c.is_generator, 1, -1) * ~is_decided
            return np.array([1 - current - impedance, current, impedance]) * sign / base_mva

        self._p_terms, self._q_terms = terms("p", c.is_slack), terms("q", c.holds_voltage)
        self._to_nodes: sparse.csr_array = scatter(c.device_node, c.size).matrix.tocsr()
        self._q_range = column("q_min")[:, None] / base_mva, column("q_max")[:, None] / base_mva
        self._angle = np.radians(column("va"))[:, None]
        self.stored = SetPoints(
            np.where(c.is_slack, 0, column("p_mw"))[:, None],
            np.where(c.holds_voltage, 0, column("q_mvar"))[:, None],
            np.nan_to_num(column("vm"), nan=1.0)[:, None],
            c.holds_voltage[:, None],
        )

    def equations(self, set_points: SetPoints) -> Equations:
        c, holds = self.circuit, set_points.holds_voltage
        q_min, q_max = (self._to_nodes @ np.where(holds, limit, 0) for limit in self._q_range)
        return Equations(
            c,
            self._by_node(set_points, 0),
            self._by_node(set_points, 1),
            self._by_node(set_points, 2),
            angle_held=self._to_nodes @ c.is_slack[:, None] > 0,
            angle=self._held(self._angle, c.is_slack & ~np.isnan(self._angle[:, 0]), 0.0),
            magnitude_held=self._to_nodes @ holds > 0,
            magnitude=self._held(set_points.vm, c.holds_voltage, 1.0),
            q_min=q_min,
            q_max=q_max,
        )

    def injections(self, set_points: SetPoints, voltage: Complexes, surplus: Complexes) -> Complexes:
        """The power that each device injects, with the equations' surplus given to those that balance it."""
        c = self.circuit
        power = np.empty((len(c.device_node), voltage.shape[1]), dtype=complex)
        power.real, power.imag = (
            self._scheduled(terms, values, voltage)
            for terms, values in ((self._p_terms, set_points.p_mw), (self._q_terms, set_points.q_mvar))
        )
        node = c.device_node[c.is_slack]
        power.real[c.is_slack] = surplus.real[node] / np.bincount(node)[node, None]
        power.imag[c.holds_voltage] = self._reactive_shares(surplus.imag[c.device_node[c.holds_voltage]])
        return power

    def _by_node(self, set_points: SetPoints, degree: int) -> Complexes:
        def part(terms: Floats, values: Floats) -> Floats:
            has, to_nodes = terms[degree] != 0, self._to_nodes
            if degree and (values[has] == values[has, :1]).all():  # most often shunts, which keep their size
                values = values[:, :1]
            weighted = (terms[degree][to_nodes.indices], to_nodes.indices, to_nodes.indptr)
            return sparse.csr_array(weighted, shape=to_nodes.shape) @ values

        p, q = part(self._p_terms, set_points.p_mw), part(self._q_terms, set_points.q_mvar)
        total = np.empty(np.broadcast_shapes(p.shape, q.shape), dtype=complex)
        total.real, total.imag = p, q
        return total

    def _scheduled(self, terms: Floats, values: Floats, voltage: Complexes) -> Floats:
        power = np.multiply(terms[0, :, None], values, out=np.empty((len(values), voltage.shape[1])))
        dependent = np.flatnonzero(terms[1:].any(axis=0))
        magnitude, (_, linear, squared) = abs(voltage[self.circuit.device_node[dependent]]), terms[:, dependent, None]
        power[dependent] += values[dependent] * (linear + squared * magnitude) * magnitude
        return power

    def _held(self, values: Floats, holders: Flags, default: float) -> Floats:
        """By node, the value that its generators agree on."""
        c, node, wanted = self.circuit, self.circuit.device_node[holders], values[holders]
        held = np.full((c.size, values.shape[1]), default)
        held[node] = wanted
        if (differs := (abs(held[node] - wanted) > SAME_SET_POINT).any(axis=1)).any():
            at = node[differs][0]
            raise PowerFlowError(
                f"{listed(c.devices.index[c.holds_voltage & (c.device_node == at)])} hold different voltages at bus "
                f"{c.node_ids[at]}. Give them the same set point."
            )
        return held

    def _reactive_shares(self, wanted: Floats) -> Floats:
        """A node's generators all run at the same fraction of their reactive range, as in MATPOWER."""
        c, holds = self.circuit, self.circuit.holds_voltage
        node = c.device_node[holds]
        count = np.bincount(node)[node, None]
        if (count == 1).all():
            return wanted
        at_nodes = scatter(node, c.size).matrix

        def total(values: Floats) -> Floats:
            return (at_nodes @ values)[node]

        low, high = (limit[holds] for limit in self._q_range)
        ample = abs(wanted) + total(np.where(np.isinf(low), 0, abs(low)) + np.where(np.isinf(high), 0, abs(high)))
        low, high = np.clip(low, -ample, ample), np.clip(high, -ample, ample)
        span = total(high - low)
        weight = np.divide(high - low, span, out=np.ones_like(span) / count, where=span > 0)
        # Grouped so that a huge range, which cancels, cannot swallow the digits of the balance.
        offset = low - weight * total(low)
        return weight * wanted + (offset - total(offset) / count)
