"""All the cells of a table, summed over the copies in a stack, without a solve for each party.

A table is left @ inverse(L D U) @ right, which is (left / U) / D (L \\ right). In both brackets a node reaches only the
rows or parties of its own subtree, which are few. The sum over the copies is then one dense product for each node.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from losstrace.powerflow.elimination import StackSolver
from losstrace.powerflow.operators import Conjugate, Sparse, conjugate, scatter
from losstrace.powerflow.sparse_tracing import chains
from losstrace.support.arrays import Positions

Chain = list[LinearOperator]


class _Entries(NamedTuple):
    """A sparse matrix between a table's rows or parties, the owners, and the stack's nodes. Duplicates add up."""

    owners: Positions
    nodes: Positions
    values: np.ndarray


def stacked_cells(operator: LinearOperator) -> np.ndarray | None:
    """None unless the operator is a sum of sparse factors around at most one `StackSolver` each."""
    direct, lefts, rights = [], defaultdict(list), {}
    for chain in chains(operator):
        inner = [at for at, factor in enumerate(chain) if not isinstance(_plain(factor), Sparse)]
        if not inner:
            direct.append(chain)
        elif len(inner) == 1 and isinstance(_plain(chain[inner[0]]), StackSolver):
            # Terms that differ only before the solver share the work behind it.
            key = tuple((id(_plain(factor)), isinstance(factor, Conjugate)) for factor in chain[inner[0] :])
            lefts[key].append(chain[: inner[0]])
            rights[key] = chain[inner[0] :]
        else:
            return None
    if not rights:
        return None
    cells = np.zeros(operator.shape, operator.dtype)
    for chain in direct:
        at = min(range(len(chain)), key=lambda at: np.count_nonzero(_plain(chain[at]).matrix.data))  # the least work
        parties = _entries(chain[at:], is_right=True)
        found = _onward(_Entries(parties.nodes, parties.owners, parties.values), chain[:at][::-1], is_right=False)
        np.add.at(cells, (found.owners, found.nodes), found.values)
    for key, (solver, *right) in rights.items():
        turn = conjugate if isinstance(solver, Conjugate) else lambda factor: factor
        terms = [_entries(list(map(turn, left[::-1])), is_right=False) for left in lefts[key]]
        rows = _Entries(*map(np.concatenate, zip(*terms, strict=True)))
        term = _between(rows, _plain(solver), _entries(list(map(turn, right)), is_right=True), operator.shape)
        cells += term.conj() if isinstance(solver, Conjugate) else term
    return cells


def _plain(factor: LinearOperator) -> LinearOperator:
    return factor.operator if isinstance(factor, Conjugate) else factor


def _matrix(factor: LinearOperator, is_right: bool) -> sparse.sparray:
    """With the side that faces the solver down."""
    matrix = _plain(factor).matrix.conj(copy=False) if isinstance(factor, Conjugate) else factor.matrix
    return matrix if is_right else matrix.T


def _entries(factors: Chain, is_right: bool) -> _Entries:
    """The product of the factors on one side of the solver, which are given from there outwards."""
    first = _matrix(factors[0], is_right).tocoo(copy=False)
    kept = np.flatnonzero(first.data != 0)
    entries = _Entries(first.col[kept].astype(np.intp), first.row[kept].astype(np.intp), first.data[kept])
    return _onward(entries, factors[1:], is_right)


def _onward(entries: _Entries, factors: Chain, is_right: bool) -> _Entries:
    """Most factors only rename the owners, for which a general sparse product is slow."""
    owners, nodes, values = entries
    for factor in factors if len(values) else ():
        matrix = _matrix(factor, is_right).tocsr()
        at, counts = matrix.indptr.take(owners), np.diff(matrix.indptr)
        if (counts != 1).any() and ((counts := counts.take(owners)) != 1).any():
            each = np.repeat(np.arange(len(counts)), counts)
            at = (at - np.cumsum(counts) + counts)[each] + np.arange(len(each))
            nodes, values = nodes[each], values[each]
        owners = matrix.indices.take(at).astype(np.intp, copy=False)
        if (matrix.data != 1).any():
            values = values * matrix.data.take(at)
    return _Entries(owners, nodes, values)


def _between(left: _Entries, solver: StackSolver, right: _Entries, shape: tuple[int, int]) -> np.ndarray:
    if left.values.dtype.kind == "c" != solver.dtype.kind:  # real products take a quarter of the time
        parts = np.concatenate([left.values.real, left.values.imag])
        kept = np.flatnonzero(parts != 0)
        owners, nodes = np.append(left.owners, left.owners + shape[0]), np.tile(left.nodes, 2)
        both = _between(_Entries(owners[kept], nodes[kept], parts[kept]), solver, right, (2 * shape[0], shape[1]))
        return both[: shape[0]] + 1j * both[shape[0] :]
    rows, parties = _Reach(left, shape[0], solver, solver.upper), _Reach(right, shape[1], solver, solver.lower)
    by_item = np.zeros((len(rows.owners), len(parties.owners)), np.result_type(rows.dtype, parties.dtype))
    for place, inverse in enumerate(solver.inverse_pivots):
        down, across = rows.at(place), parties.at(place)
        if len(down) and len(across):
            if len(down) < len(across):
                by_item[rows.spans[place], parties.spans[place]] += (down * inverse) @ across.T
            else:
                by_item[rows.spans[place], parties.spans[place]] += down @ (across * inverse).T
    by_row = scatter(rows.owners, shape[0]).matrix @ by_item
    cells = (scatter(parties.owners, shape[1]).matrix @ by_row.T).T
    return cells + np.outer(rows.spare, parties.spare)


class _Reach:
    """The entries of `count` owners, as they pass up through one triangle.

    An item is an owner's entries at one node and above it. Items are in the order of that node, so a subtree's adjoin.
    """

    def __init__(self, entries: _Entries, count: int, solver: StackSolver, triangle: np.ndarray) -> None:
        steps, (owner, nodes, values) = solver.elimination, entries
        self.spare = np.zeros(count, values.dtype)
        if (is_spare := nodes >= solver.nodes).any():
            np.add.at(self.spare, owner[is_spare], values[is_spare])
            owner, nodes, values = owner[~is_spare], nodes[~is_spare], values[~is_spare]
        self.dtype = np.result_type(values, triangle)

        copy = nodes // steps.size
        pair = steps.rank[nodes - copy * steps.size] * count + owner
        occurs = np.zeros(steps.size * count, dtype=bool)
        occurs[pair] = True
        pairs, first = np.flatnonzero(occurs), np.array(steps.first)
        place, row = np.divmod(pairs, count)
        lowest = occurs.reshape(-1, count).argmax(axis=0)[row]
        items, item = np.unique(np.where(first[place] <= lowest, lowest, place) * count + row, return_inverse=True)
        self.owners = items % count
        ends = np.searchsorted(items // count, np.arange(steps.size + 1))
        starts, stops = ends[first], ends[1:]
        self.spans = [slice(*span) for span in zip(starts.tolist(), stops.tolist(), strict=True)]

        # By pair, its values in every copy. Those of a place follow each other.
        self._given = np.zeros((len(pairs), solver.copies), self.dtype)
        np.add.at(self._given.reshape(-1), (np.cumsum(occurs) - 1)[pair] * solver.copies + copy, values)
        self._own = np.searchsorted(place, np.arange(steps.size + 1)).tolist()
        self._within, self._home = (item - starts[place]).tolist(), (ends[:-1] - starts).tolist()
        self._steps, self._factors = steps, -triangle
        self._below: dict[int, np.ndarray] = {}

    def at(self, place: int) -> np.ndarray:
        """Its subtree's items down, and the copies across. The places must be asked for in their order."""
        span = self.spans[place]
        found = np.empty((span.stop - span.start, self._given.shape[1]), self.dtype)
        if not len(found):
            return found
        found[self._home[place] :] = 0
        for edge, earlier, is_child, is_last in self._steps.incoming[place]:
            if (below := self._below.pop(earlier, None) if is_last else self._below.get(earlier)) is not None:
                offset = self.spans[earlier].start - span.start
                if is_child:  # the children's items and its own are all that there are
                    np.multiply(self._factors[edge], below, out=found[offset : offset + len(below)])
                else:
                    found[offset : offset + len(below)] += self._factors[edge] * below
        for pair in range(*self._own[place : place + 2]):
            found[self._within[pair]] += self._given[pair]
        self._below[place] = found
        return found
