"""The one Jacobian, which Newton's method, the loss factors and batches of power flows share."""

import numpy as np
from scipy import sparse

from losstrace.powerflow.circuit import Circuit
from losstrace.support.arrays import Complexes, Flags, Floats, Positions


class Jacobian:
    """The derivatives of the nodes' P and Q by their angle and the logarithm of their magnitude.

    Its pattern is worked out once, in the order of elimination, so that a step only fills in the values. Unknown
    2 k is the angle of node k and 2 k + 1 its magnitude; the equations P and Q are numbered alike. That is also where
    they stand when a complex array by node is viewed as a real one.
    """

    def __init__(self, circuit: Circuit, angle_held: Flags, magnitude_held: Flags) -> None:
        self._ordered = ordered = circuit.ordered
        matrix, size = ordered.matrix, circuit.size
        free = np.flatnonzero(~np.column_stack([angle_held, magnitude_held])[ordered.order])  # by place, not by node
        place, kind = np.divmod(free, 2)
        self.unknowns: Positions = 2 * ordered.order[place] + kind
        self._columns = np.repeat(np.arange(size), np.diff(matrix.indptr))

        # Each entry of the admittance matrix gives a P and a Q, by angle and by magnitude.
        number = np.full(2 * size, -1, dtype=np.intc)
        number[free] = np.arange(len(free))
        rows = number.reshape(size, 2)[matrix.indices].ravel()
        kept = np.flatnonzero(rows >= 0)
        starts = np.searchsorted(kept, 2 * matrix.indptr)
        lengths = np.diff(starts)[place]
        self._starts = np.append(0, np.cumsum(lengths)).astype(np.intc)
        entries = kept[np.arange(self._starts[-1]) + np.repeat(starts[place] - self._starts[:-1], lengths)]
        self._rows, self._sources = rows[entries], entries + np.repeat(kind * len(rows), lengths)

    def at(self, voltage: Complexes, response: Complexes) -> sparse.csc_array:
        """The matrix at these voltages. `response` is that of `Equations.response`."""
        ordered, matrix = self._ordered, self._ordered.matrix
        voltage = voltage[ordered.order]
        term = voltage[matrix.indices] * np.conj(matrix.data * voltage[self._columns])
        outflow = voltage * np.conj(matrix @ voltage)
        values = np.array([-1j * term, term])
        values[0, ordered.diagonal] += 1j * outflow
        values[1, ordered.diagonal] += outflow - response[ordered.order]
        shape = (len(self.unknowns),) * 2
        return sparse.csc_array((values.view(float).take(self._sources), self._rows, self._starts), shape=shape)

    def equations_of(self, power: Complexes) -> Floats:
        """The P and Q that have an equation, in the Jacobian's order."""
        return power.view(float)[self.unknowns]

    def by_node(self, values: np.ndarray) -> np.ndarray:
        """Values of the unknowns, as two rows by node: the angles' and the magnitudes'. The held ones are 0."""
        spread = np.zeros(2 * len(self._ordered.order), dtype=values.dtype)
        spread[self.unknowns] = values
        return spread.reshape(-1, 2).T
