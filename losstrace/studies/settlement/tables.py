"""A method's tables over a period, as operators: applying one takes a pass over the period."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from losstrace.methods.exemption import Rule
from losstrace.powerflow.operators import Operator, gather, scatter
from losstrace.powerflow.sparse_tracing import sparse_cells
from losstrace.powerflow.stacked_cells import stacked_cells
from losstrace.studies.settlement.blocks import Block, Kept, Task
from losstrace.studies.settlement.period import Period, Progress
from losstrace.support.arrays import Complexes, Positions

BY_CONSUMER = ("supply", "pair-loss")
COLUMNS_AT_ONCE = 4  # more would leave the processor's cache
FEWEST_FOR_SPARSE = 16  # columns, from which all cells at once are quicker than a solve for each


@dataclass(frozen=True, eq=False)
class Product:
    """A side's table times weights by party or, if transposed, its conjugate transpose times weights by element.

    Both go by position, as in `Block`, with one more place after the last.
    """

    method: Rule
    name: str
    side: str
    weights: np.ndarray
    is_transposed: bool

    def __call__(self, block: Block) -> Kept:
        table, elements = block.shares(self.method).sides[self.side].tables[self.name](), _elements(block, self.name)
        across, down = block.positions(table.parties, block.devices), block.positions(table.rows, elements)
        folded = scatter(down, elements + 1) @ table.operator @ gather(across, block.devices + 1)
        return Kept({"product": times(folded, self.weights, self.is_transposed) * block.hours})


def _elements(block: Block, table: str) -> int:
    return block.devices if table in BY_CONSUMER else len(block.point.circuit.one.from_node)


def times(table: LinearOperator, weights: np.ndarray, is_transposed: bool) -> np.ndarray:
    """A block's table, or its conjugate transpose, times the weights."""
    if weights.shape[1] >= FEWEST_FOR_SPARSE and (cells := _at_once(table)) is not None:
        return (cells.conj().T if is_transposed else cells) @ weights
    return _solved(table, weights, is_transposed)


def _at_once(table: LinearOperator) -> Any:
    """All its cells, dense or sparse. None where that would take a solve for each column."""
    return sparse_cells(table) if (cells := stacked_cells(table)) is None else cells


def _solved(table: LinearOperator, weights: np.ndarray, is_transposed: bool) -> np.ndarray:
    table = table.H if is_transposed else table
    starts = range(0, weights.shape[1], COLUMNS_AT_ONCE)
    return np.hstack([table @ weights[:, start : start + COLUMNS_AT_ONCE] for start in starts])


@dataclass(frozen=True)
class WholeTable:
    """A task that sums all the cells of a table by position, as a sparse matrix. It keeps them under its own self."""

    method: Rule
    name: str
    side: str
    is_priced: bool = False  # for tables of branches: each interval counts with its price

    def __call__(self, block: Block) -> Kept:
        return WholeTables((self,))(block)


@dataclass(frozen=True)
class WholeTables:
    """Those of one method and side are worked out as one table, with their rows below each other."""

    tables: tuple[WholeTable, ...]

    def __call__(self, block: Block) -> Kept:
        kept = Kept()
        for method, side in dict.fromkeys((each.method, each.side) for each in self.tables):
            wanted = [each for each in self.tables if (each.method, each.side) == (method, side)]
            # A pair's loss has a solve on either side, and would hold up the others.
            for some in ([each for each in wanted if (each.name == "pair-loss") == alone] for alone in (False, True)):
                kept.sums.update(_summed(block, some) if some else {})
        return kept


def _summed(block: Block, wanted: list[WholeTable]) -> dict[Hashable, Any]:
    tables = [block.shares(each.method).sides[each.side].tables[each.name]() for each in wanted]
    counts = [_elements(block, each.name) for each in wanted]
    rows = [_in_use(block.positions(table.rows, count)) for table, count in zip(tables, counts, strict=True)]
    starts = np.cumsum([0, *(len(used) for used, _ in rows)])
    parties, across = _in_use(block.positions(tables[0].parties, block.devices))
    terms = []
    for each, table, count, (_, down), start in zip(wanted, tables, counts, rows, starts, strict=False):
        weights = block.prices[table.rows.to_numpy() // count] if each.is_priced else None
        terms.append(scatter(start + down, starts[-1], weights) @ table.operator)
    cells = all_cells(reduce(add, terms) @ gather(across, len(parties))) * block.hours
    sums: dict[Hashable, Any] = {}
    for each, count, (used, _), own in zip(wanted, counts, rows, np.split(cells, starts[1:-1]), strict=True):
        row, party = np.nonzero(own)
        entries = (own[row, party], (used[row].astype(np.intc), parties[party].astype(np.intc)))
        sums[each] = sparse.csr_array(entries, shape=(count + 1, block.devices + 1), dtype=complex)
    return sums


def _in_use(positions: Positions) -> tuple[Positions, Positions]:
    """Those that occur, and each one's place among them."""
    occurs = np.bincount(positions) > 0
    return np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[positions]


def all_cells(table: LinearOperator) -> np.ndarray:
    """A block's table, by whichever of columns and rows takes fewer solves."""
    if not (count := min(table.shape)):
        return np.zeros(table.shape)
    if count >= FEWEST_FOR_SPARSE and (cells := _at_once(table)) is not None:
        return cells.toarray() if sparse.issparse(cells) else cells
    by_rows = table.shape[0] < table.shape[1]
    cells = _solved(table, np.eye(count), by_rows)
    return cells.conj().T if by_rows else cells


TaskRunner = Callable[[Task], Mapping[Hashable, np.ndarray]]  # gives a task's sums and series over the period


class ServedTable(Operator):
    """A table that a `TaskRunner` works out whole, when it is first used. From then on it holds only its cells."""

    def __init__(self, table: "PeriodTable", run_task: TaskRunner) -> None:
        super().__init__(complex, table.shape)
        self._cells: Complexes | Callable[[], Complexes] = np.zeros(table.shape, dtype=complex)
        if min(table.shape):
            self._cells = lambda: table.from_whole(run_task(table.whole))

    @property
    def cells(self) -> Complexes:
        if callable(self._cells):
            self._cells = self._cells()
        return self._cells

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        return self.cells @ x

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        return (x.conj().T @ self.cells).conj().T


class PeriodTable(Operator):
    """A table summed over the settled intervals, in per unit times hours. `rows` and `parties` are positions."""

    def __init__(
        self,
        period: Period,
        settled: Positions,
        method: Rule,
        name: str,
        side: str,
        rows: Positions,
        parties: Positions,
    ) -> None:
        super().__init__(complex, (len(rows), len(parties)))
        self._period, self._settled, self._method, self._name, self._side = period, settled, method, name, side
        self._rows, self._parties = rows, parties
        self._cells: Complexes | None = None

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        return self._apply(x, False) if self._cells is None else self._cells @ x

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        return self._apply(x, True) if self._cells is None else (x.conj().T @ self._cells).conj().T

    def _apply(self, x: np.ndarray, is_transposed: bool) -> np.ndarray:
        wanted = self._parties if is_transposed else self._rows
        if not x.any():
            return np.zeros((len(wanted), *x.shape[1:]), dtype=complex)
        c, columns = self._period.circuit, x.reshape(len(x), -1)
        places = len(c.from_node if is_transposed and self._name not in BY_CONSUMER else c.device_node) + 1
        weights = np.zeros((places, columns.shape[1]), dtype=x.dtype)
        weights[self._rows if is_transposed else self._parties] = columns
        task = Product(self._method, self._name, self._side, weights, is_transposed)
        return self._period.fold(task, self._settled).sums["product"][wanted].reshape(len(wanted), *x.shape[1:])

    @property
    def whole(self) -> WholeTable:
        return WholeTable(self._method, self._name, self._side)

    def from_whole(self, sums: Mapping[Hashable, Any]) -> Complexes:
        return sums[self.whole][self._rows][:, self._parties].toarray()

    @staticmethod
    def form(tables: Sequence["PeriodTable"], progress: Progress | None = None) -> None:
        """Work out tables of one settlement whole, in a single pass. After that, using them costs nothing."""
        tables = [table for table in tables if table._cells is None and min(table.shape)]
        if not tables:
            return
        task = WholeTables(tuple(table.whole for table in tables))
        sums = tables[0]._period.fold(task, tables[0]._settled, progress).sums
        for table in tables:
            table._cells = table.from_whole(sums)
