"""The pieces that methods compose their tables from: sparse factors around a sparse LU."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu

from losstrace.circuit import Positions


class Sparse(LinearOperator):
    """A sparse matrix as an operator whose transpose costs no copy."""

    def __init__(self, matrix: sparse.sparray) -> None:
        super().__init__(matrix.dtype, matrix.shape)
        self.matrix = matrix

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        return self.matrix @ x

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        return np.conj(self.matrix.T @ np.conj(x))


class Solver(LinearOperator):
    """The inverse of a sparse matrix, applied through its LU factors."""

    def __init__(self, matrix: sparse.sparray) -> None:
        super().__init__(matrix.dtype, matrix.shape)
        self.factors = splu(sparse.csc_array(matrix))

    def _solve(self, x: np.ndarray, trans: str) -> np.ndarray:
        if np.iscomplexobj(x) and self.dtype.kind != "c":
            return self._solve(x.real, trans) + 1j * self._solve(x.imag, trans)
        return self.factors.solve(x, trans)

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        return self._solve(x, "N")

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        return self._solve(x, "H")


def scatter(rows: Positions, size: int, values: np.ndarray) -> Sparse:
    """Column k has values[k] in row rows[k]: from devices to their nodes, say."""
    return Sparse(sparse.csc_array((values, rows, np.arange(len(rows) + 1)), shape=(size, len(rows))))


def gather(columns: Positions, size: int, values: np.ndarray) -> Sparse:
    """Row k has values[k] in column columns[k]: from nodes to their devices, say."""
    return Sparse(scatter(columns, size, values).matrix.T)


def conjugate(operator: LinearOperator) -> LinearOperator:
    return operator.H.T
