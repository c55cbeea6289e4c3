"""From injected currents to voltages, whether or not the circuit has a path to ground."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from losstrace.methods.islands import ROUNDINGS_TOLERATED, island_name, island_notes
from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.operators import Sparse, diagonal, gather, scatter
from losstrace.support.arrays import Complexes, Flags

WEAK = 0.02  # of the largest source's current: what the path to ground carries at 1 per unit


class Impedance:
    """The inverse of the admittance matrix, or its pseudo-inverse in an island without a path to ground.

    LU does not notice that such a matrix is singular. So one node of each island is given a conductance to ground,
    which is taken out again afterwards: exactly where the island has a ground of its own, else by projection.

    `shunts` are admittances by node beside the branches; `current` and `voltage` are a state that the circuit is known
    to have. In an island without ground, a current returns through the nodes `among`.
    """

    def __init__(
        self, circuit: Circuit, shunts: Complexes, current: Complexes, voltage: Complexes, among: Flags | None = None
    ) -> None:
        self.circuit = c = circuit
        root = c.roots
        at_roots = c.sum_by_node(np.ones(len(root)), root)
        added = at_roots * np.where(c.rounding > 0, c.rounding / np.finfo(float).eps, 1)
        grounded = c.solver(shunts + added)

        # The voltages that the roots spread when nothing else injects: without a ground, the null vector.
        spread, response = (grounded @ np.column_stack([added, current])).T
        noise = ROUNDINGS_TOLERATED * np.bincount(c.island, c.rounding * abs(spread) ** 2) / added[root]
        gap = 1 - spread[root]
        # A weak ground leaves few digits in the gap. The known state has it to the same digits, and consistently.
        known = response[root] / voltage[root]
        gap = np.where(abs(known - gap) <= noise, known, gap)
        self.is_floating = abs(gap) <= noise + ROUNDINGS_TOLERATED * np.finfo(float).eps  # by island
        self._ground = abs(added[root] * gap / spread[root])

        # Sherman and Morrison's formula takes the added conductance out.
        gain = np.divide(1, gap, out=np.zeros_like(gap), where=~self.is_floating)
        self.operator: LinearOperator = _plus_roots(spread * gain[c.island], root[c.island]) @ grounded
        self.common = np.zeros(c.size, dtype=complex)  # the part of `voltage` that no current sets
        if self.is_floating.any():
            floats = self.is_floating[c.island]
            counted = floats if among is None else floats & among
            left = grounded.H @ at_roots
            along_null, identity = self._projection(spread * floats, spread * counted), diagonal(np.ones(c.size))
            balanced = identity - self._projection(left * counted, left * counted)
            self.operator = (identity - along_null) @ self.operator @ balanced
            self.common = along_null @ voltage

    def _projection(self, onto: Complexes, measured: Complexes) -> LinearOperator:
        island, count = self.circuit.island, len(self.is_floating)
        norm = np.bincount(island, abs(measured) ** 2)
        weight = measured.conj() / np.where(norm > 0, norm, 1)[island]
        return gather(island, count, onto) @ scatter(island, count, weight)

    def notes(
        self, device_currents: Complexes, returns: str = "all buses", matters: Flags | bool = True
    ) -> tuple[str, ...]:
        """What a reader should know of the ground in the islands where it `matters`."""
        c = self.circuit
        island = c.island[c.device_node]
        is_weak = np.zeros(len(self.is_floating), dtype=bool)
        is_weak[island[self._ground[island] < WEAK * abs(device_currents)]] = True
        floating = (
            "has no path to ground in this method's circuit, so a current that acts alone has no way back. It is "
            f"taken to return evenly through {returns}; the shares hang on that convention."
        )
        weak = (
            "has only a weak path to ground in this method's circuit. A current that acts alone must return through "
            "it, so the shares hang on small charging and shunt values."
        )
        return (
            *island_notes(c, self.is_floating & matters, lambda islands: f"{island_name(c, islands)} {floating}"),
            *island_notes(
                c, is_weak & ~self.is_floating & matters, lambda islands: f"{island_name(c, islands)} {weak}"
            ),
        )


def _plus_roots(gain: Complexes, root: np.ndarray) -> Sparse:
    """x + gain * x[root]."""
    size = len(gain)
    values, columns = np.column_stack([np.ones(size), gain]), np.column_stack([np.arange(size), root])
    return Sparse(sparse.csr_array((values.ravel(), columns.ravel(), np.arange(0, 2 * size + 1, 2)), (size, size)))
