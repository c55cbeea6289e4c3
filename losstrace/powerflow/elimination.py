"""LU factors for all the copies in a stack at once. They have one pattern, so each step is one operation on arrays.

Arrays have the copies along their last axis. There is no pivoting: whoever factorises must check the factors.
"""

from collections import defaultdict

import numpy as np

from losstrace.powerflow.operators import Operator
from losstrace.powerflow.ordering import OrderedAdmittance
from losstrace.support.arrays import Positions

FEWEST_COPIES = 48  # for fewer, Python's time for each step outweighs the saving
LARGEST_MULTIPLIER = 100  # beyond which SuperLU would take another pivot


class Elimination:
    """The steps for any matrix with the pattern of one circuit. The nodes have places in the order of elimination.

    An edge joins a place to a later one. The entries are the diagonal, then by edge those below it, then those above.
    """

    def __init__(self, ordered: OrderedAdmittance) -> None:
        self.size = size = len(ordered.order)
        matrix, later = ordered.matrix, []
        inherited: dict[int, set[int]] = defaultdict(set)
        for place in range(size):
            own = matrix.indices[matrix.indptr[place] : matrix.indptr[place + 1]].tolist()
            later.append({other for other in (*own, *inherited.pop(place, ())) if other > place})
            if later[place]:
                inherited[min(later[place])] |= later[place]
        post = _postorder([min(each, default=size) for each in later])
        renumbered = np.argsort(post).tolist()
        later = [{renumbered[other] for other in later[place]} for place in post]

        self.order: Positions = ordered.order[post]  # the node at each place
        self.rank: Positions = np.argsort(self.order)
        self.edges = [(place, other) for place in range(size) for other in sorted(later[place])]
        self.pivots: Positions = np.array([place for place, _ in self.edges], dtype=np.intp)  # by edge
        # The places that depend on each other are a tree, in which those from `first[k]` to k are k's subtree.
        self.first = list(range(size))
        for place, other in self.edges:
            self.first[other] = min(self.first[other], self.first[place])
        # By place, its children's edges and then the others: number, start, whether a child, whether that one's last.
        self.incoming: list[list[tuple[int, int, bool, bool]]] = [[] for _ in range(size)]
        for number, (place, other) in enumerate(self.edges):
            self.incoming[other].append((number, place, other == min(later[place]), other == max(later[place])))
        for edges in self.incoming:
            edges.sort(key=lambda edge: not edge[2])

        entry = np.diag(np.arange(size))
        for number, (place, other) in enumerate(self.edges):
            entry[other, place], entry[place, other] = size + number, size + len(self.edges) + number
        self.entry: Positions = entry[np.ix_(self.rank, self.rank)]  # by the nodes of its row and its column
        self.entries = size + 2 * len(self.edges)
        at = entry.tolist()
        self._steps = [
            [(at[row][place], [(at[row][column], at[place][column]) for column in others]) for row in others]
            for place, others in enumerate(later)
        ]

    def factorise(self, values: np.ndarray) -> None:
        """Overwrites the entries with those of L D U, where L and U have ones on their diagonals, and 1 / D."""
        rows, product = list(values), np.empty_like(values[0])
        multiply, subtract = np.multiply, np.subtract
        with np.errstate(all="ignore"):
            for inverse, steps in zip(rows, self._steps, strict=False):
                np.reciprocal(inverse, inverse)
                for below, updates in steps:
                    multiplier = multiply(rows[below], inverse, rows[below])
                    for target, above in updates:
                        subtract(rows[target], multiply(multiplier, rows[above], product), rows[target])
            values[self.size + len(self.edges) :] *= values[self.pivots]


def _postorder(parents: list[int]) -> list[int]:
    """The places in an order in which every subtree is one run. A root's parent is the number of places."""
    children: dict[int, list[int]] = defaultdict(list)
    for place, parent in enumerate(parents):
        children[parent].append(place)
    order, stack = [], list(children[len(parents)])
    while stack:
        order.append(stack.pop())
        stack += children[order[-1]]
    return order[::-1]


class StackSolver(Operator):
    """The inverse of a stack's matrix, from its entries by copy. With `spare`, the identity for one more node."""

    def __init__(self, elimination: Elimination, values: np.ndarray, spare: bool = False) -> None:
        self.elimination, self.copies = elimination, values.shape[1]
        self.nodes = elimination.size * self.copies
        super().__init__(values.dtype, (self.nodes + spare,) * 2)
        elimination.factorise(values)
        self.inverse_pivots, self.lower, self.upper = np.split(
            values, [elimination.size, elimination.size + len(elimination.edges)]
        )

    @property
    def is_stable(self) -> bool:
        parts = self.lower.view(float)
        largest = np.maximum(parts.max(initial=0), -parts.min(initial=0))
        return bool(largest <= LARGEST_MULTIPLIER and np.isfinite(self.inverse_pivots).all())

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        return self._solve(x, self.lower, self.upper)

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        if self.dtype.kind != "c":
            return self._solve(x, self.upper, self.lower)
        return self._solve(x.conj(), self.upper, self.lower).conj()

    def _solve(self, x: np.ndarray, forward: np.ndarray, backward: np.ndarray) -> np.ndarray:
        steps, dtype = self.elimination, np.result_type(x, self.dtype)
        if not x.any():
            return np.zeros(x.shape, dtype)
        if dtype != self.dtype:
            solved = np.empty(x.shape, dtype)
            solved.real, solved.imag = (self._solve(part, forward, backward) for part in (x.real, x.imag))
            return solved
        by_copy = (self.copies, steps.size, *x.shape[1:])
        work = np.ascontiguousarray(np.moveaxis(x[: self.nodes].reshape(by_copy), 0, -1)[steps.order], dtype)
        rows, product = list(work), np.empty_like(work[0])
        multiply, subtract = np.multiply, np.subtract
        for (place, later), factor in zip(steps.edges, forward, strict=True):
            subtract(rows[later], multiply(factor, rows[place], product), rows[later])
        work *= self.inverse_pivots if x.ndim == 1 else self.inverse_pivots[:, None]
        for (place, later), factor in zip(reversed(steps.edges), backward[::-1], strict=True):
            subtract(rows[place], multiply(factor, rows[later], product), rows[place])
        solved = np.empty(x.shape, dtype)
        solved[: self.nodes].reshape(by_copy)[:] = np.moveaxis(work[steps.rank], -1, 0)
        solved[self.nodes :] = x[self.nodes :]
        return solved
