"""The pieces that methods compose their tables from: sparse factors around a sparse LU."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, SuperLU, splu

from losstrace.errors import LosstraceError
from losstrace.support.arrays import Positions
from losstrace.support.cache import lazy

# A network's matrix has a symmetric pattern, a strong diagonal and hardly any dense blocks. Saying so halves the
# factors, and with them the time of every solve.
LU_OPTIONS = {"diag_pivot_thresh": 0.01, "relax": 1, "panel_size": 1, "options": {"SymmetricMode": True}}


class Operator(LinearOperator):
    """An operator whose `_matmat` and `_rmatmat` take vectors too."""

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        return self._matmat(x)

    def _rmatvec(self, x: np.ndarray) -> np.ndarray:
        return self._rmatmat(x)


class Sparse(Operator):
    """A sparse matrix as an operator whose transpose costs no copy."""

    def __init__(self, matrix: sparse.sparray) -> None:
        super().__init__(matrix.dtype, matrix.shape)
        self.matrix = matrix

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        return self.matrix @ x

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        if self.dtype.kind != "c":
            return self._transposed @ x
        return (self._transposed @ x.conj()).conj()

    def _adjoint(self) -> LinearOperator:
        return super()._adjoint() if self.dtype.kind == "c" else Sparse(self._transposed)

    @lazy
    def _transposed(self) -> sparse.sparray:
        return self.matrix.T


def factorise(matrix: sparse.sparray, is_ordered: bool) -> SuperLU:
    """Raises RuntimeError if the matrix is exactly singular."""
    return splu(matrix.tocsc(), "NATURAL" if is_ordered else "MMD_AT_PLUS_A", **LU_OPTIONS)


class Solver(Operator):
    """The inverse of a sparse matrix, applied through its LU factors.

    A matrix that was put in another order comes with `places`: the original row at each place, and the reverse.
    """

    def __init__(
        self, matrix: sparse.sparray, is_ordered: bool = False, places: tuple[Positions, Positions] | None = None
    ) -> None:
        super().__init__(matrix.dtype, matrix.shape)
        self._places = places
        try:
            self.factors = factorise(matrix, is_ordered)
        except RuntimeError as error:
            raise LosstraceError(
                "This method's equations have no single solution on this network, as when a capacitance and an "
                "inductance cancel exactly. Choose another method, such as `proportional`."
            ) from error

    def _solve(self, x: np.ndarray, trans: str) -> np.ndarray:
        if np.iscomplexobj(x) and self.dtype.kind != "c":
            return self._solve(x.real, trans) + 1j * self._solve(x.imag, trans)
        if not x.any():
            return np.zeros(x.shape, self.dtype)
        if self._places is None:
            return self.factors.solve(x, trans)
        order, rank = self._places
        return self.factors.solve(x.take(order, axis=0), trans).take(rank, axis=0)

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        return self._solve(x, "N")

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        return self._solve(x, "H")


def scatter(rows: Positions, size: int, values: np.ndarray | None = None) -> Sparse:
    """Column k has values[k], or 1, in row rows[k]: from devices to their nodes, say."""
    values = np.ones(len(rows)) if values is None else values
    return Sparse(sparse.csc_array((values, rows, np.arange(len(rows) + 1)), shape=(size, len(rows))))


def gather(columns: Positions, size: int, values: np.ndarray | None = None) -> Sparse:
    """Row k has values[k], or 1, in column columns[k]: from nodes to their devices, say."""
    return Sparse(scatter(columns, size, values).matrix.T)


def diagonal(values: np.ndarray) -> Sparse:
    return scatter(np.arange(len(values)), len(values), values)


def last_column(values: np.ndarray, width: int) -> Sparse:
    """Zero but for its last column, which by convention is that of the party `network`."""
    starts = np.append(np.zeros(width, dtype=np.intp), len(values))
    return Sparse(sparse.csc_array((values, np.arange(len(values)), starts), shape=(len(values), width)))


class Conjugate(Operator):
    def __init__(self, operator: LinearOperator) -> None:
        super().__init__(operator.dtype, operator.shape)
        self.operator = operator

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        return (self.operator @ x.conj()).conj()

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        return (self.operator.H @ x.conj()).conj()


def conjugate(operator: LinearOperator) -> LinearOperator:
    if isinstance(operator, Conjugate):
        return operator.operator
    return Conjugate(operator) if operator.dtype.kind == "c" else operator
