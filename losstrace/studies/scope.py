"""An operating point or a settled period as one thing: what is shared out, its units, and the words for it."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.methods.shares import and_network
from losstrace.network import Network
from losstrace.powerflow import OperatingPoint
from losstrace.powerflow.charging import line_charging
from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.units import loss_unit, power_unit
from losstrace.studies.settlement.blocks import Block, Task
from losstrace.studies.settlement.energies import Energies
from losstrace.studies.settlement.period import Progress
from losstrace.studies.settlement.times import stamp
from losstrace.support.arrays import Complexes, Floats
from losstrace.support.numbers import Unit


@dataclass(frozen=True, eq=False)
class Scope:
    """A point is a period of one interval, an hour long, whose amounts are written as powers."""

    flows: OperatingPoint | Energies

    @property
    def is_period(self) -> bool:
        return isinstance(self.flows, Energies)

    @property
    def network(self) -> Network:
        return self.flows.network

    @property
    def circuit(self) -> Circuit:
        return self.flows.circuit

    @property
    def hours(self) -> float:
        return self.flows.hours if isinstance(self.flows, Energies) else 1.0

    @property
    def years(self) -> float:
        """The part of a yearly cost that falls to it. A point has no length, and stands for the whole year."""
        return self.flows.years if isinstance(self.flows, Energies) else 1.0

    @property
    def noun(self) -> str:
        return "energy" if self.is_period else "power"

    @property
    def net(self) -> str:
        """For the end of a label: over a period, what flows back counts against the rest."""
        return ", net" if self.is_period else ""

    @property
    def given(self) -> Complexes:
        """MVA or MVAh by device: what it puts in, without what it takes out."""
        flows = self.flows
        if isinstance(flows, Energies):
            return flows.given * flows.base_mva
        return (flows.injection.real.clip(0) + 1j * flows.injection.imag.clip(0)) * flows.base_mva

    @property
    def charging(self) -> Floats:
        """Mvar or Mvarh by branch: what its capacitance gives."""
        flows = self.flows
        return (flows.charging if isinstance(flows, Energies) else line_charging(flows).sum(axis=1)) * flows.base_mva

    def power_unit(self, part: str = "p") -> Unit:
        return power_unit(self.flows, part)

    def loss_unit(self, part: str = "p") -> Unit:
        return loss_unit(self.flows, part)

    @property
    def parties(self) -> pd.Index:
        """By position, as in `Block`."""
        return and_network(self.circuit.devices.index)

    def fold(self, task: Task, progress: Progress | None = None) -> dict[Hashable, np.ndarray]:
        """The task's sums, and its series written out with the settled intervals down."""
        if isinstance(self.flows, OperatingPoint):
            kept = task(Block(self.flows, np.zeros(1, dtype=np.intp), 1.0))
            return kept.sums | kept.series
        period, rows = self.flows.period, self.flows.rows
        folded = period.fold(task, rows, progress)
        if folded.failures:
            row, reason = min(folded.failures.items())
            raise LosstraceError(f"Power cannot be traced at {stamp(period.intervals.index[row])}. {reason}")
        return folded.sums | folded.series
