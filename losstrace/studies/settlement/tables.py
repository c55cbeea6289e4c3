"""A method's tables over a period, as operators: applying one takes a pass over the period."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator

from losstrace.methods import METHODS
from losstrace.powerflow.operators import Operator, diagonal, gather, scatter
from losstrace.powerflow.sparse_tracing import sparse_cells
from losstrace.studies.settlement.blocks import Block, Kept, Task
from losstrace.studies.settlement.period import Period, Progress
from losstrace.support.arrays import Complexes, Positions

BY_CONSUMER = ("supply", "pair-loss")
COLUMNS_AT_ONCE = 4  # more would leave the processor's cache
FEWEST_FOR_SPARSE = 16  # columns, from which all cells at once are quicker than a solve for each


class Product(NamedTuple):
    """A side's table times weights by party or, if transposed, its conjugate transpose times weights by element.

    Both go by position, as in `Block`, with one more place after the last.
    """

    table: str
    side: str
    weights: np.ndarray
    is_transposed: bool


@dataclass(frozen=True, eq=False)
class Products:
    method: str
    wanted: Sequence[Product]
    is_priced: bool = False  # for tables of branches: each interval counts with its price

    def __call__(self, block: Block) -> Kept:
        shares, kept = METHODS[self.method].share_out(block.point), Kept()
        for number, (name, side, weights, is_transposed) in enumerate(self.wanted):
            table = shares.sides[side].tables[name]()
            elements = block.devices if name in BY_CONSUMER else len(block.point.circuit.one.from_node)
            across, down = block.positions(table.parties, block.devices), block.positions(table.rows, elements)
            operator = table.operator
            if self.is_priced:
                operator = diagonal(block.prices[table.rows.to_numpy() // elements]) @ operator
            folded = scatter(down, elements + 1) @ operator @ gather(across, block.devices + 1)
            kept.sums[number] = times(folded, weights, is_transposed) * block.hours
        return kept


def times(table: LinearOperator, weights: np.ndarray, is_transposed: bool) -> np.ndarray:
    """A block's table, or its conjugate transpose, times the weights."""
    if weights.shape[1] >= FEWEST_FOR_SPARSE and (cells := sparse_cells(table)) is not None:
        return (cells.conj().T if is_transposed else cells) @ weights
    table = table.H if is_transposed else table
    starts = range(0, weights.shape[1], COLUMNS_AT_ONCE)
    return np.hstack([table @ weights[:, start : start + COLUMNS_AT_ONCE] for start in starts])


@dataclass(frozen=True)
class WholeTable:
    """A task that works out these columns of a table or, if transposed, these rows."""

    method: str
    name: str
    side: str
    is_transposed: bool
    positions: tuple[int, ...]
    places: int  # how many positions there are, counting the one after the last
    cells: int
    is_priced: bool = False

    def __call__(self, block: Block) -> Kept:
        weights = np.zeros((self.places, len(self.positions)))
        weights[self.positions, range(len(self.positions))] = 1
        product = Product(self.name, self.side, weights, self.is_transposed)
        return Products(self.method, [product], self.is_priced)(block)


TaskRunner = Callable[[Task], Mapping[Hashable, np.ndarray]]  # gives a task's sums over the period


class ServedTable(Operator):
    """A table that a `TaskRunner` works out whole, when it is first used. From then on it holds only its cells."""

    def __init__(self, table: "PeriodTable", run_task: TaskRunner) -> None:
        super().__init__(complex, table.shape)
        self._cells: Complexes | Callable[[], Complexes] = np.zeros(table.shape, dtype=complex)
        if min(table.shape):
            self._cells = lambda: table.from_whole(run_task(table.whole)[0])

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
        self, period: Period, settled: Positions, method: str, name: str, side: str, rows: Positions, parties: Positions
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
        task = Products(self._method, [self._product(x.reshape(len(x), -1), is_transposed)])
        return self._period.fold(task, self._settled).sums[0][wanted].reshape(len(wanted), *x.shape[1:])

    def _product(self, x: np.ndarray, is_transposed: bool) -> Product:
        weights = np.zeros((self._places(is_transposed), x.shape[1]), dtype=x.dtype)
        weights[self._rows if is_transposed else self._parties] = x
        return Product(self._name, self._side, weights, is_transposed)

    def _places(self, is_transposed: bool) -> int:
        c = self._period.circuit
        return len(c.from_node if is_transposed and self._name not in BY_CONSUMER else c.device_node) + 1

    @property
    def whole(self) -> WholeTable:
        """The task that works out every cell, by whichever of columns and rows takes fewer solves."""
        by_rows = self.shape[0] < self.shape[1]
        positions, cells = tuple((self._rows if by_rows else self._parties).tolist()), self.shape[0] * self.shape[1]
        return WholeTable(self._method, self._name, self._side, by_rows, positions, self._places(by_rows), cells)

    def from_whole(self, found: np.ndarray) -> Complexes:
        return found[self._parties].conj().T if self.shape[0] < self.shape[1] else found[self._rows]

    @staticmethod
    def form(tables: Sequence["PeriodTable"], progress: Progress | None = None) -> None:
        """Work out tables of one settlement whole, in a single pass. After that, using them costs nothing."""
        tables = [table for table in tables if table._cells is None and min(table.shape)]
        if not tables:
            return
        wanted = [table._product(np.eye(min(table.shape)), table.shape[0] < table.shape[1]) for table in tables]
        sums = tables[0]._period.fold(Products(tables[0]._method, wanted), tables[0]._settled, progress).sums
        for number, table in enumerate(tables):
            table._cells = table.from_whole(sums[number])
