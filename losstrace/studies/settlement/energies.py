"""The power flows of a period, added up: what an operating point is to an instant."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from losstrace.powerflow.charging import line_charging
from losstrace.studies.settlement.blocks import Block, Kept
from losstrace.studies.settlement.period import Period
from losstrace.support.arrays import Complexes, Floats, Positions
from losstrace.support.cache import lazy


def add_energies(block: Block) -> Kept:
    """A task that sums a block's energies."""
    point = block.point
    powers = {name: getattr(point, name) for name in ("injection", "power_from", "power_to")}
    powers["given"] = np.maximum(np.ascontiguousarray(point.injection).view(float), 0).view(complex)
    kept = Kept({name: block.energy(each) for name, each in powers.items()})
    kept.sums["charging"] = block.energy(line_charging(point)).sum(axis=1)
    kept.sums["cost"] = np.zeros(len(kept.sums["charging"]))
    if (prices := block.prices).any():
        losses = block.by_interval(point.power_from.real + point.power_to.real)
        kept.sums["cost"] = np.einsum("i,ij->j", prices, losses) * block.hours
    return kept


class Energies:
    """The arrays are those of an `OperatingPoint` times hours, so energy that flows back counts against the rest.

    Unless `sums` has them, they take a pass over the period when first asked for.
    """

    def __init__(
        self,
        period: Period,
        rows: Positions,
        losses: complex,
        notes: tuple[str, ...],
        sums: Mapping[Hashable, np.ndarray] | None = None,
        in_view: Positions | None = None,
    ) -> None:
        self._in_view = rows if in_view is None else in_view  # with the rows that were left out
        self.period, self.rows, self.notes = period, rows, notes  # the rows are the settled ones
        self.network, self.circuit, self.q_limits = period.network, period.circuit, period.q_limits
        self.base_mva = period.network.base_mva
        self.losses = losses  # MWh + j Mvarh
        self.hours = float(period.intervals.hours.to_numpy()[rows].sum())
        if sums is not None:
            self._sums = sums

    @property
    def years(self) -> float:
        """The time in view. An interval counts against its calendar year, or against 365 days if it has no date."""
        intervals = self.period.intervals.iloc[self._in_view]
        return float((intervals.hours / (24 * (365 + pd.DatetimeIndex(intervals.clock).is_leap_year))).sum())

    @lazy
    def _sums(self) -> Mapping[Hashable, np.ndarray]:
        return self.period.fold(add_energies, self.rows).sums

    @property
    def injection(self) -> Complexes:
        return self._sums["injection"]

    @property
    def given(self) -> Complexes:
        """By device, what it puts in, without what it takes out at other times."""
        return self._sums["given"]

    @property
    def cost(self) -> Floats:
        """By branch, its active loss at the intervals' own prices."""
        return self._sums["cost"]

    @property
    def charging(self) -> Floats:
        return self._sums["charging"]

    @property
    def power_from(self) -> Complexes:
        return self._sums["power_from"]

    @property
    def power_to(self) -> Complexes:
        return self._sums["power_to"]

    @lazy
    def devices(self) -> pd.DataFrame:
        """The net energy that a generator produces, and that a load or a shunt draws."""
        energy = self.injection * np.where(self.circuit.is_generator, 1, -1) * self.base_mva + 0.0
        return self.circuit.devices[["name", "kind", "bus"]].assign(p_mwh=energy.real, q_mvarh=energy.imag)
