"""The tables of the tracing methods, from the mixes of their two traced parts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from losstrace.methods.mixing import Mix, negligible
from losstrace.methods.shares import Side, Table, and_network
from losstrace.powerflow.operators import Sparse, conjugate, diagonal, gather, last_column, scatter
from losstrace.powerflow.point import OperatingPoint
from losstrace.support.arrays import Complexes, Flags, Floats, Positions
from losstrace.support.cache import lazy

ROUNDINGS_UNLISTED = 200  # with no more than this to its name, `network` is not a party


@dataclass(frozen=True, eq=False)
class Part:
    """P or Q, or the real or the imaginary current. Arrays have branches down and their two ends across."""

    name: str
    unit: str  # of the traced quantity, as the working shows it
    scale: float  # from per unit to that
    power: np.ndarray  # complex: what this part brings into the branch
    upstream: Positions  # the node whose mix of sources that power has
    sources: Mix
    downstream: Positions | None = None  # the node whose mix of sinks it has
    sinks: Mix | None = None

    @property
    def taken(self) -> Floats:
        """What enters each branch at each end, for a part that is traced both ways."""
        return self.towards("sink")[1].carried.reshape(-1, 2)

    def towards(self, side: str) -> tuple[Positions, Mix]:
        nodes, mix = (self.upstream, self.sources) if side == "source" else (self.downstream, self.sinks)
        assert nodes is not None and mix is not None
        return nodes, mix


@dataclass(frozen=True, eq=False)
class Tracing:
    """Builds a tracing method's tables. Parties are all devices and then `network`; a table keeps those involved."""

    point: OperatingPoint
    parts: tuple[Part, Part]
    untraced: np.ndarray  # by branch and end: the power that `network` itself takes in
    gives: Flags  # by device
    draws: Flags
    supply: Callable[[], LinearOperator] | None = None  # by default, a device draws P and Q with its bus's mixes

    def side(self, side: str, names: tuple[str, ...]) -> Side:
        c = self.point.circuit
        is_device = self.gives | c.is_generator if side == "source" else self.draws | c.is_load
        chosen = np.flatnonzero(np.append(is_device, self._involves_network(side)))
        parties, columns = self.ids[chosen], scatter(chosen, len(self.ids))

        def table(name: str) -> Table:
            if name in ("supply", "pair-loss"):
                rows, operator = self._by_consumer(name)
            else:
                rows, operator = c.branches.index, self._by_branch(side, ends=2 if name == "loss" else 1)
            if name == "current":
                operator = conjugate(diagonal(1 / self.point.voltage[c.from_node]) @ operator)
            return Table(rows, parties, operator @ columns)

        kept = [name for name in names if side == "source" or name not in ("supply", "pair-loss")]
        passed_on = partial(self._passed_on, side) if "pair-loss" in names else None
        return Side(parties, {name: partial(table, name) for name in kept}, passed_on=passed_on)

    @lazy
    def ids(self) -> pd.Index:
        return and_network(self.point.circuit.devices.index)

    @property
    def consumers(self) -> pd.Index:
        return self.ids[np.append(self.draws, self._supplies_network)]

    @property
    def _supplies_network(self) -> bool:
        return self.supply is not None and bool(self.untraced.any())

    def _by_branch(self, side: str, ends: int) -> LinearOperator:
        """The power that enters at the from end, or at both."""
        count, size = len(self.untraced), self.point.circuit.size + 1
        operator = last_column(reduce(np.add, self.untraced.T[:ends]), len(self.ids))
        for part in self.parts:
            nodes, mix = part.towards(side)
            entries = (part.power[:, :ends].ravel(), nodes[:, :ends].ravel(), np.arange(0, ends * count + 1, ends))
            operator += Sparse(sparse.csr_array(entries, shape=(count, size))) @ mix.fractions
        return operator

    def _passed_on(self, side: str, weights: Floats) -> LinearOperator:
        """As `Side.passed_on` describes it."""
        count, size, terms = len(self.untraced), self.point.circuit.size + 1, []
        for part in self.parts:
            own_nodes, own = part.towards(side)
            nodes, other = part.towards("sink" if side == "source" else "source")
            power = part.power * (own.fractions @ weights)[own_nodes]
            entries = (power.ravel(), nodes.ravel(), np.arange(0, 2 * count + 1, 2))
            terms.append(Sparse(sparse.csr_array(entries, shape=(count, size))) @ other.fractions)
        return terms[0] + terms[1]

    def _by_consumer(self, name: str) -> tuple[pd.Index, LinearOperator]:
        if name == "pair-loss":
            operator, has_network = self._pair_loss(), self._involves_network("sink")
        else:
            operator, has_network = (self.supply or self._drawn_with_mix)(), self._supplies_network
        rows = np.flatnonzero(np.append(self.draws, has_network))
        return self.ids[rows], gather(rows, len(self.ids)) @ operator

    def _drawn_with_mix(self) -> LinearOperator:
        c, power = self.point.circuit, np.append(self.point.injection, 0)
        active, reactive = (
            gather(np.append(c.device_node, 0), c.size + 1, drawn) @ part.sources.fractions
            for part, drawn in zip(self.parts, (-power.real.clip(max=0), -1j * power.imag.clip(max=0)), strict=True)
        )
        return active + reactive

    def _pair_loss(self) -> LinearOperator:
        """A branch's loss times both mixes."""
        size, count = self.point.circuit.size + 1, len(self.ids)
        operator = last_column(np.append(np.zeros(count - 1), self.untraced.sum()), count)
        for part in self.parts:
            downstream, sinks = part.towards("sink")
            entries = (part.power.ravel(), (downstream.ravel(), part.upstream.ravel()))
            operator += sinks.fractions.H @ Sparse(sparse.csr_array(entries, (size, size))) @ part.sources.fractions
        return operator

    def _involves_network(self, side: str) -> bool:
        if self.untraced.any():
            return True
        c = self.point.circuit
        noise = ROUNDINGS_UNLISTED * c.rounding
        by_branch = (noise[c.from_node] + noise[c.to_node])[:, None]
        for part, power in zip(self.parts, (self.point.injection.real, self.point.injection.imag), strict=True):
            nodes, mix = part.towards(side)
            if (abs(part.power) * mix.of_network[nodes] > by_branch).any():
                return True
            drawn = -power * mix.of_network[c.device_node]
            if side == "source" and self.supply is None and (drawn > noise[c.device_node]).any():
                return True
        return False


def power_roles(point: OperatingPoint) -> tuple[Flags, Flags]:
    """By device: whether it gives P or Q, and whether it draws either."""
    power, floor = point.injection, negligible(point)[point.circuit.device_node]
    return np.maximum(power.real, power.imag) > floor, np.minimum(power.real, power.imag) < -floor


def at_ends(point: OperatingPoint) -> tuple[Positions, Complexes]:
    """By branch and end: the node, and the power that enters there."""
    c = point.circuit
    return np.column_stack([c.from_node, c.to_node]), np.column_stack([point.power_from, point.power_to])


def along(nodes: Positions, forward: Flags) -> tuple[Positions, Positions]:
    """Each branch's sending node and its receiving node."""
    return np.where(forward, nodes[:, 0], nodes[:, 1]), np.where(forward, nodes[:, 1], nodes[:, 0])


def both_ends(nodes: Positions) -> Positions:
    return np.column_stack([nodes, nodes])
