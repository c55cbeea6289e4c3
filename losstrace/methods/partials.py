"""Branch tables from each party's part of the voltages. All circuit methods rest on this."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from losstrace.methods.shares import Table, and_network
from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.operators import Sparse, conjugate, last_column, scatter
from losstrace.support.arrays import Complexes


@dataclass(frozen=True, eq=False)
class Partials:
    """Each party's part of the voltages.

    B(a, b) is a branch's loss form: the voltage a times the conjugate current due to b, at both ends.
    """

    circuit: Circuit
    parties: pd.Index
    voltages: LinearOperator  # nodes by parties

    def with_network(self, voltage: Complexes) -> "Partials":
        count = len(self.parties)
        voltages = self.voltages @ scatter(np.arange(count), count + 1).H + last_column(voltage, count + 1)
        return Partials(self.circuit, and_network(self.parties), voltages)

    def current(self) -> Table:
        c = self.circuit
        return self._table(Sparse(c.by_ends(c.y_ff, c.y_ft)) @ self.voltages)

    def flow(self, whole: Complexes) -> Table:
        """The whole voltage times the conjugate of each party's current."""
        c, v_from = self.circuit, whole[self.circuit.from_node]
        return self._table(Sparse(c.by_ends(v_from * c.y_ff.conj(), v_from * c.y_ft.conj())) @ conjugate(self.voltages))

    def loss(self, whole: Complexes) -> Table:
        """B(whole, v) for each party's v."""
        return self._table(Sparse(_by_current(self.circuit, whole)) @ conjugate(self.voltages))

    def symmetric_loss(self, whole: Complexes) -> Table:
        """(B(v, whole) + B(whole, v)) / 2 for each party's v."""
        by_voltage = Sparse(_by_voltage(self.circuit, whole / 2)) @ self.voltages
        return self._table(by_voltage + self.loss(whole / 2).operator)

    def _table(self, operator: LinearOperator) -> Table:
        return Table(self.circuit.branches.index, self.parties, operator)


def cross_loss(circuit: Circuit, a: Complexes, b: Complexes) -> Complexes:
    """By branch, B(a, b) + B(b, a)."""
    return _by_voltage(circuit, b) @ a + _by_voltage(circuit, a) @ b


def _by_voltage(c: Circuit, b: Complexes) -> sparse.csr_array:
    """Times a, this is B(a, b)."""
    b_from, b_to = b[c.from_node], b[c.to_node]
    return c.by_ends(np.conj(c.y_ff * b_from + c.y_ft * b_to), np.conj(c.y_tf * b_from + c.y_tt * b_to))


def _by_current(c: Circuit, a: Complexes) -> sparse.csr_array:
    """Times conj(b), this is B(a, b)."""
    a_from, a_to = a[c.from_node], a[c.to_node]
    return c.by_ends(a_from * c.y_ff.conj() + a_to * c.y_tf.conj(), a_from * c.y_ft.conj() + a_to * c.y_tt.conj())
