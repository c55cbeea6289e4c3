"""All the cells of a tracing table at once. Few parties reach an element, so that beats a solve for each."""

from collections.abc import Callable
from functools import reduce
from operator import matmul

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from losstrace.powerflow.operators import Conjugate, Operator, Sparse, conjugate, diagonal, gather
from losstrace.support.cache import lazy

_ONE = diagonal(np.ones(1))
PRODUCT, SUM = type(_ONE @ _ONE), type(_ONE + _ONE)  # scipy has no public names for them
MOST_FILLED = 0.2  # of the nodes times the parties: beyond that, solving is quicker
VANISHED = 1e-18


class Propagation(Operator):
    """The inverse of 1 - step, where a step passes fractions on along a flow. Both are built when first needed."""

    def __init__(self, size: int, step: Callable[[], sparse.csc_array], solver: Callable[[], LinearOperator]) -> None:
        super().__init__(float, (size, size))
        self._step, self._factorise = step, solver

    @lazy
    def _solver(self) -> LinearOperator:
        return self._factorise()

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        return self._solver @ x

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        return self._solver.H @ x

    def between(self, left: sparse.csc_array, right: sparse.csc_array) -> sparse.csc_array | None:
        """left @ self @ right, by passing the flows on until they have died away. None if that takes too long."""
        step, passed = self._step(), [right]
        work = MOST_FILLED * right.shape[0] * right.shape[1]
        while passed[-1].nnz and abs(passed[-1].data).max() > VANISHED:
            work -= passed[-1].nnz + right.shape[0] / 50  # even a step that carries little costs something
            if work < 0:
                return None
            passed.append(step @ passed[-1])
        return _added(left @ sparse.hstack(passed, format="csc"), len(passed))


def sparse_cells(operator: LinearOperator) -> sparse.csc_array | None:
    """The operator as a sparse matrix.

    None unless it is a sum of sparse factors around one `Propagation` each, whose products stay sparse.
    """
    terms, found = chains(operator), []
    others = [[factor for factor in chain if not isinstance(factor, Sparse)] for chain in terms]
    if not all(not each or (len(each) == 1 and isinstance(each[0], Propagation)) for each in others):
        return None
    for chain, propagations in zip(terms, others, strict=True):
        if not propagations:
            found.append(_product(chain))
            continue
        at = chain.index(propagations[0])
        found.append(propagations[0].between(_product(chain[:at]), _product(chain[at + 1 :])))
        if found[-1] is None:
            return None
    return _added(sparse.hstack(found, format="csc"), len(found))


def chains(operator: LinearOperator) -> list[list[LinearOperator]]:
    """The operator multiplied out into a sum of products, each as a list of its factors."""
    if isinstance(operator, Conjugate):
        return [list(map(conjugate, chain)) for chain in chains(operator.operator)]
    if type(operator) not in (PRODUCT, SUM):
        return [[operator]]
    first, second = map(chains, operator.args)
    return first + second if type(operator) is SUM else [left + right for left in first for right in second]


def _product(factors: list[Sparse]) -> sparse.csc_array:
    return reduce(matmul, (factor.matrix.tocsc() for factor in factors))


def _added(side_by_side: sparse.csc_array, count: int) -> sparse.csc_array:
    width = side_by_side.shape[1] // count
    return side_by_side @ gather(np.tile(np.arange(width), count), width).matrix.tocsc()
