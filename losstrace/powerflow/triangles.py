"""Solves with one LU for many right-hand sides at once, several times faster than SuperLU's own loop over them."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from losstrace.support.arrays import Floats, Positions

FEWEST_ROWS = 24  # a product with fewer costs less than the call

Level = tuple[slice, sparse.csr_array]


class LevelSolver:
    """Unknowns that do not depend on each other make a level, and a level is one sparse product for all columns.

    The equations are expected in the order `equations`, and the unknowns come in the order `unknowns`.
    """

    def __init__(self, factors: SuperLU) -> None:
        pivots = factors.U.diagonal()
        lower = sparse.csr_array(sparse.tril(factors.L, -1))
        upper = sparse.csr_array(sparse.diags_array(1 / pivots) @ sparse.triu(factors.U, 1))
        level = _levels(sparse.csr_array(abs(lower) + abs(upper).T))
        order = np.argsort(level, kind="stable")
        spans = _spans(np.bincount(level))

        def by_level(triangle: sparse.csr_array, spans: list[slice]) -> list[Level]:
            triangle, products = triangle[order][:, order], []
            for span in spans:
                rows = triangle[span]
                if rows[:, span].nnz:  # several levels in one: solve among them beforehand
                    own = sparse.eye_array(*rows.shape, k=span.start, format="csr")
                    among = rows[:, span]
                    inverse = sparse.csr_array(np.linalg.inv(np.eye(rows.shape[0]) + among.toarray()))
                    rows = own + inverse @ (rows - among @ own - own)
                if rows.nnz:
                    products.append((span, rows))
            return products

        self._forward, self._backward = by_level(lower, spans), by_level(upper, spans[::-1])
        self._scale = 1 / pivots[order, None]
        self.equations: Positions = np.argsort(factors.perm_r)[order]
        self.unknowns: Positions = np.argsort(factors.perm_c)[order]

    def solve(self, x: Floats) -> Floats:
        """Overwrites the right-hand sides with the solutions."""
        for span, rows in self._forward:
            x[span] -= rows @ x
        x *= self._scale
        for span, rows in self._backward:
            x[span] -= rows @ x
        return x


class PlainFactors:
    """Stands in for `LevelSolver` where the columns are too few to repay finding the levels."""

    def __init__(self, factors: SuperLU) -> None:
        self._factors = factors
        self.equations = self.unknowns = np.arange(factors.shape[0])

    def solve(self, x: Floats) -> Floats:
        return np.ascontiguousarray(self._factors.solve(x))


def _spans(sizes: Positions) -> list[slice]:
    """The rows of each level, or of several small ones together."""
    ends = [0]
    for end, size in zip(np.cumsum(sizes).tolist(), sizes.tolist(), strict=True):
        if len(ends) > 1 and ends[-1] - ends[-2] + size <= FEWEST_ROWS:
            ends.pop()
        ends.append(end)
    return [slice(*pair) for pair in pairwise(ends)]


def _levels(needs: sparse.csr_array) -> Positions:
    """By row, one more than the highest level among the earlier rows that it needs."""
    earlier, level = needs.indices.tolist(), [0] * needs.shape[0]
    for row, (start, end) in enumerate(pairwise(needs.indptr.tolist())):
        level[row] = max(map(level.__getitem__, earlier[start:end]), default=-1) + 1
    return np.array(level, dtype=np.intp)
