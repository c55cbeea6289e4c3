"""A block of solved intervals, and what a task keeps of it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from losstrace.methods.exemption import Rule, shares_by
from losstrace.methods.shares import STACKED_NETWORK, Shares, Side
from losstrace.powerflow import OperatingPoint
from losstrace.support.arrays import Complexes, Flags, Floats, Positions


@dataclass(frozen=True, eq=False)
class Kept:
    """What a task keeps of one block."""

    sums: dict[Hashable, np.ndarray] = field(default_factory=dict)  # added up over the blocks; flags are joined by or
    series: dict[Hashable, np.ndarray] = field(default_factory=dict)  # kept for each interval, with those down


@dataclass(frozen=True, eq=False)
class Block:
    """Intervals of equal length, as the copies in one point's `Stack`.

    A position is an element's place in one copy. Among devices, `network` has the place after the last.
    """

    point: OperatingPoint
    rows: Positions  # among the profiles' intervals
    hours: float  # of each
    _shares: dict[Rule, Shares] = field(default_factory=dict)
    _totals: dict[Side, Complexes] = field(default_factory=dict)

    def shares(self, method: Rule) -> Shares:
        """The tasks of one pass share a method's work on the block."""
        if method not in self._shares:
            self._shares[method] = shares_by(method, self.point)
        return self._shares[method]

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
        positions = numbers - numbers // max(count, 1) * count  # several times quicker than the remainder
        positions[numbers == STACKED_NETWORK] = count
        return positions

    def named(self, ids: pd.Index) -> Flags:
        """By device and `network`: whether it is among these stacked ids in any interval."""
        is_named = np.zeros(self.devices + 1, dtype=bool)
        is_named[self.positions(ids, self.devices)] = True
        return is_named

    def totals(self, side: Side) -> Complexes:
        """A side's shares in per unit: intervals down; devices and then `network` across."""
        if side not in self._totals:
            self._totals[side] = self._worked_out(side)
        return self._totals[side]

    def _worked_out(self, side: Side) -> Complexes:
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


@dataclass(frozen=True)
class Together:
    """Several tasks in one pass. They must keep things under different names."""

    tasks: tuple[Task, ...]

    def __call__(self, block: Block) -> Kept:
        kept = Kept()
        for own in (task(block) for task in self.tasks):
            kept.sums.update(own.sums)
            kept.series.update(own.series)
        return kept
