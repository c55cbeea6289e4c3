"""Proportional sharing: what leaves a node has the mix of what enters it. All tracing methods rest on this."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator

from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.elimination import FEWEST_COPIES, StackSolver
from losstrace.powerflow.operators import Solver, Sparse, scatter
from losstrace.powerflow.point import OperatingPoint
from losstrace.powerflow.sparse_tracing import Propagation
from losstrace.support.arrays import Flags, Floats, Positions
from losstrace.support.cache import lazy

NEGLIGIBLE = 1e-10  # of the largest device's power, so that the MVA base has no say
ROUNDINGS_IGNORED = 10
SMALLEST_PIVOT = 1e-4
LARGEST_UNORDERED_CIRCLE = 500  # nodes; a larger tangle of circular flows needs a fill-reducing order


def negligible(point: OperatingPoint) -> Floats:
    """By node, the flow that tracing takes for zero."""
    c = point.circuit
    largest = abs(point.injection).reshape(c.copies, -1).max(axis=1)
    return NEGLIGIBLE * np.repeat(largest, c.one.size) + ROUNDINGS_IGNORED * c.rounding


def positive(amount: Floats, floor: Floats) -> Floats:
    return amount * (amount > floor) + 0.0


@dataclass(frozen=True, eq=False)
class Mix:
    """Whose flow passes through each node. With the flows reversed: for whom it is bound.

    One more node, numbered `circuit.size`, stands for the party `network`. Like every node or circle of nodes
    that nothing enters, it is wholly that party's.
    """

    circuit: Circuit
    start: Positions  # by flow
    end: Positions
    carried: Floats  # not negative
    put_in: Floats  # by device, not negative

    @lazy
    def own(self) -> Floats:
        """By node, what its devices put in."""
        return np.append(self.circuit.sum_by_node(self.put_in), 0.0)

    @lazy
    def through(self) -> Floats:
        """By node, all that enters it: from its devices and from its neighbours."""
        _, end, carried = self._flows
        return self.own + np.bincount(end, carried, len(self.own))

    @property
    def inflow(self) -> sparse.csr_array:
        """What enters the row's node from the column's."""
        start, end, carried = self._flows
        return sparse.csr_array((carried, (end, start)), shape=(len(self.own),) * 2)

    @lazy
    def fractions(self) -> LinearOperator:
        """Nodes down; all devices, then `network`, across. Each row adds up to 1."""
        (start, end, carried), size = self._flows, len(self.own)
        if stacked := self._stacked:
            solver, per_unit, from_network = stacked
            return solver @ self._put_in(per_unit, from_network)
        balance, circle, reached = self._graph
        per_unit = np.divide(1, self.through, out=np.zeros(size), where=reached)
        propagation = Propagation(
            size,
            lambda: sparse.csc_array((carried * per_unit[end], (end, start)), shape=(size, size)),
            lambda: _solver(balance, circle, per_unit),
        )
        return propagation @ self._put_in(per_unit, (~reached).astype(float))

    def _put_in(self, per_unit: Floats, from_network: Floats) -> Sparse:
        """By node, the fraction that comes straight from each device, and from `network`."""
        node, its = self.circuit.device_node, np.flatnonzero(from_network)
        entries = (np.append(self.put_in * per_unit[node], from_network[its]), np.append(node, its))
        starts = np.append(np.arange(len(node) + 1), len(node) + len(its))
        return Sparse(sparse.csc_array((*entries, starts), shape=(len(per_unit), len(node) + 1)))

    @lazy
    def of_network(self) -> Floats:
        """By node, the fraction that is `network`'s."""
        start, reached = self._flows[0], self.through > 0 if self._stacked else self._graph[2]
        if reached[start].all():  # it sends nothing on
            return (~reached).astype(float)
        return self.fractions @ np.append(np.zeros(len(self.put_in)), 1.0)

    @lazy
    def _stacked(self) -> tuple[StackSolver, Floats, Floats] | None:
        """For many copies, which need no search of the graph: the solver, 1 / `through`, and `network`'s fractions.

        None if next to nothing enters some circle, which shows as a vanishing pivot.
        """
        c, (start, end, carried), through = self.circuit, self._flows, self.through
        if c.copies < FEWEST_COPIES:
            return None
        steps, is_unreached = c.one.elimination, through == 0
        per_unit = ~is_unreached / (through + is_unreached)
        fractions, from_network = carried * per_unit[end], is_unreached.astype(float)
        if (is_networks := start == c.size).any():
            from_network += np.bincount(end[is_networks], fractions[is_networks], len(through))
            start, end, fractions = (each[~is_networks] for each in (start, end, fractions))
        copy = end // steps.size
        entry = steps.entry.ravel()[end * steps.size + start - copy * (steps.size * (steps.size + 1))]
        values = np.bincount(entry * c.copies + copy, -fractions, steps.entries * c.copies).astype(float, copy=False)
        values[: c.size] = 1
        solver = StackSolver(steps, values.reshape(-1, c.copies), spare=True)
        return (solver, per_unit, from_network) if abs(solver.inverse_pivots).max() < 1 / SMALLEST_PIVOT else None

    @lazy
    def _flows(self) -> tuple[Positions, Positions, Floats]:
        kept = np.flatnonzero((self.carried > 0) & (self.start != self.end))
        return self.start[kept], self.end[kept], self.carried[kept]

    @lazy
    def _graph(self) -> tuple[sparse.csr_array, Positions, Flags]:
        """The identity less the inflow; and by node, its circle and whether anything enters that."""
        (start, end, carried), nodes = self._flows, np.arange(len(self.own))
        where = (np.concatenate([end, nodes], dtype=np.intc), np.concatenate([start, nodes], dtype=np.intc))
        balance = sparse.csr_array((np.append(-carried, np.ones(len(nodes))), where), shape=(len(nodes),) * 2)
        count, circle = connected_components(balance, connection="strong")
        is_fed, into = np.zeros(count, dtype=bool), circle[end]
        is_fed[circle[self.own > 0]] = is_fed[into[into != circle[start]]] = True
        return balance, circle, is_fed[circle]


def _solver(balance: sparse.csr_array, circle: Positions, per_unit: Floats) -> LinearOperator:
    """The search numbers the circles along the flow. In that order the matrix is triangular but for the circles
    themselves, and has next to nothing to factorise.
    """
    size = len(circle)
    order, rank = scatter(circle, size).matrix.tocsr().indices, np.empty(size, dtype=np.intp)  # a counting sort
    rank[order] = np.arange(size)
    rows = balance[order]
    values = rows.data * np.repeat(per_unit[order], np.diff(rows.indptr))
    values[np.flatnonzero(rows.data > 0)] = 1  # the diagonal
    transposed = sparse.csc_array((values, rank.astype(np.intc)[rows.indices], rows.indptr), shape=(size, size))
    return Solver(transposed, np.bincount(circle).max() <= LARGEST_UNORDERED_CIRCLE, (order, rank)).H
