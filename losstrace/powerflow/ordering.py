"""The order in which to eliminate a circuit's nodes. It is found once, and serves every factorisation."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from losstrace.powerflow.operators import Solver, factorise
from losstrace.support.arrays import Complexes, Positions


@dataclass(frozen=True, eq=False)
class OrderedAdmittance:
    """The admittance matrix with its nodes in an order that keeps its factors sparse."""

    order: Positions  # the node at each place
    rank: Positions  # the place of each node
    matrix: sparse.csc_array  # with an entry for every node's diagonal
    diagonal: Positions  # by place: where that entry is

    @classmethod
    def of(cls, y_bus: sparse.csr_array) -> "OrderedAdmittance":
        size, entries = y_bus.shape[0], y_bus.tocoo()
        row, column = (np.append(nodes, np.arange(size)) for nodes in entries.coords)
        dominant = np.append(np.ones(entries.nnz), np.full(size, 2.0 * size))  # of the same pattern, never singular
        rank = factorise(sparse.csc_array((dominant, (row, column))), is_ordered=False).perm_c.astype(np.intp)
        matrix = sparse.csc_array((np.append(entries.data, np.zeros(size)), (rank[row], rank[column])))
        diagonal = np.flatnonzero(matrix.indices == np.repeat(np.arange(size), np.diff(matrix.indptr)))
        return cls(np.argsort(rank), rank, matrix, diagonal)

    def solver(self, shunts: Complexes) -> Solver:
        """The inverse of the admittance matrix with these admittances, by node, on its diagonal."""
        values = self.matrix.data.copy()
        values[self.diagonal] += shunts[self.order]
        matrix = sparse.csc_array((values, self.matrix.indices, self.matrix.indptr), shape=self.matrix.shape)
        return Solver(matrix, is_ordered=True, places=(self.order, self.rank))
