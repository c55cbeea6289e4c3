"""A block of solved intervals, and what a task keeps of it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from losstrace.methods.shares import STACKED_NETWORK, Side
from losstrace.powerflow import OperatingPoint
from losstrace.support.arrays import Complexes, Flags, Floats, Positions


class Columns(NamedTuple):
    """Values for a block's intervals, in some of the columns of a wider table. The other columns are 0."""

    values: np.ndarray  # intervals down
    positions: Positions
    width: int

    @classmethod
    def whole(cls, values: np.ndarray) -> "Columns":
        return cls(values, np.arange(values.shape[1]), values.shape[1])


@dataclass(frozen=True, eq=False)
class Kept:
    """What a task keeps of one block."""

    sums: dict[Hashable, np.ndarray] = field(default_factory=dict)  # added up over the blocks; flags are joined by or
    series: dict[Hashable, Columns] = field(default_factory=dict)  # kept for each interval


@dataclass(frozen=True, eq=False)
class Block:
    """Intervals of equal length, as the copies in one point's `Stack`.

    A position is an element's place in one copy. Among devices, `network` has the place after the last.
    """

    point: OperatingPoint
    rows: Positions  # among the profiles' intervals
    hours: float  # of each

    @property
    def devices(self) -> int:
        return len(self.point.circuit.one.device_node)

    @property
    def intervals(self) -> pd.DataFrame:
        """All the intervals of the profiles, not only this block's."""
        assert self.point.network.profiles is not None
        return self.point.network.profiles.intervals

    @property
    def prices(self) -> Floats:
        """The price in each interval of the block; 0 where there is none."""
        return np.nan_to_num(self.intervals.price.to_numpy()[self.rows])

    def by_interval(self, values: np.ndarray) -> np.ndarray:
        """Values by stacked element, with intervals down and positions across."""
        return values.reshape(len(self.rows), len(values) // len(self.rows), *values.shape[1:])

    def energy(self, values: np.ndarray) -> np.ndarray:
        """By position: the values times the hours, added up."""
        return self.by_interval(values).sum(axis=0) * self.hours

    def positions(self, ids: pd.Index, count: int) -> Positions:
        """The position in one copy of each stacked id, where a copy has `count` such elements."""
        numbers = ids.to_numpy()
        return np.where(numbers == STACKED_NETWORK, count, numbers % max(count, 1))

    def named(self, ids: pd.Index) -> Flags:
        """By device and `network`: whether it is among these stacked ids in any interval."""
        is_named = np.zeros(self.devices + 1, dtype=bool)
        is_named[self.positions(ids, self.devices)] = True
        return is_named

    def totals(self, side: Side) -> Complexes:
        """A side's shares in per unit: intervals down; devices and then `network` across."""
        ids, count = side.parties.to_numpy(), self.devices
        has_network = len(ids) > 0 and ids[-1] == STACKED_NETWORK
        if side.totals is not None:
            totals, unclaimed = side.totals, side.unclaimed
        else:
            loss = side.tables["loss"]()
            totals = loss.row(np.ones(len(loss.rows)))
            unclaimed = loss.column(1.0 * (ids == STACKED_NETWORK)) if has_network else None
        table = np.zeros((len(self.rows), count + 1), dtype=complex)
        devices = ids[: len(ids) - has_network]
        table.reshape(-1)[devices + devices // count] = totals[: len(devices)]
        if has_network and unclaimed is not None:
            table[:, count] = self.by_interval(unclaimed).sum(axis=1)
        return table


# It must pickle, to reach a cluster. Where it raises a LosstraceError for an interval, that one is left out.
Task = Callable[[Block], Kept]


class StoredSeries:
    """One series of a task, for all intervals. Columns that never come up take no memory."""

    def __init__(self, length: int, width: int, dtype: np.dtype) -> None:
        self._slots = np.full(width, -1)
        self._cells = np.zeros((width, length), dtype=dtype)  # the system provides the pages only once they are written

    def put(self, places: Positions, columns: Columns) -> None:
        new = columns.positions[self._slots[columns.positions] < 0]
        self._slots[new] = self._slots.max(initial=-1) + 1 + np.arange(len(new))
        self._cells[np.ix_(self._slots[columns.positions], places)] = columns.values.T

    def close(self) -> None:
        self._cells = self._cells[: self._slots.max(initial=-1) + 1]

    def values(self, positions: Positions, places: Positions) -> np.ndarray:
        """These columns in these intervals, with the intervals down."""
        slots, found = self._slots[positions], np.zeros((len(positions), len(places)), dtype=self._cells.dtype)
        for row, slot in zip(found, slots.tolist(), strict=True):
            if slot >= 0:
                self._cells[slot].take(places, out=row)
        return found.T

    def whole(self) -> np.ndarray:
        return self.values(np.arange(len(self._slots)), np.arange(self._cells.shape[1]))

    def weighted(self, weights: np.ndarray) -> np.ndarray:
        """By column, the sum over the intervals with these weights."""
        return np.append(np.einsum("ij,j->i", self._cells, weights), 0)[self._slots]
