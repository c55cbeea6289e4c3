"""With and without, over a period: what each interval's losses do when some devices are switched off together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.powerflow.batch import Batch
from losstrace.powerflow.devices import SetPoints
from losstrace.studies.settlement.blocks import Block, Kept
from losstrace.studies.settlement.period import Period
from losstrace.support.arrays import Flags, Floats, Positions


def loss_changes(period: Period, block: Block, members: Flags) -> Floats:
    """MW, with intervals down and the rows of `members` across; NaN where there is no solution without them.

    A row of `members` says, by device, whether it is switched off. Each power flow starts from the solved one.
    """
    point, state, count = block.point, period.state_at(block.rows[0]), len(block.rows)
    given, start = state.schedule.set_points(block.rows), np.ascontiguousarray(block.by_interval(point.voltage).T)
    losses = block.by_interval(point.power_from.real + point.power_to.real).sum(axis=1)
    changes = np.empty((count, len(members)))
    for at, is_off in enumerate(members):
        is_on = ~is_off[:, None]
        equations = state.devices.equations(
            SetPoints(given.p_mw * is_on, given.q_mvar * is_on, given.vm, given.holds_voltage & is_on)
        )
        batch = state.batch
        if state.circuit.holds_voltage[is_off].sum() > 1:  # a batch can release only one voltage of its typical case
            batch = Batch(equations.cases(0), period.q_limits, start[:, 0].copy(), count)
        changes[:, at] = losses - batch.solve(equations, count, start).losses(equations).real
    return changes * point.base_mva


@dataclass(frozen=True, eq=False)
class _Without:
    period: Period
    members: Flags

    def __call__(self, block: Block) -> Kept:
        return Kept({"changes": loss_changes(self.period, block, self.members).sum(axis=0) * block.hours})


def period_with_and_without(period: Period, rows: Positions, names: pd.Index, members: Flags) -> pd.Series:
    """MWh by name. NaN for one that has a slack, or without which any interval has no solution."""
    changes, can_stop = np.full(len(names), np.nan), ~members[:, period.circuit.is_slack].any(axis=1)
    if can_stop.any():
        changes[can_stop] = period.fold(_Without(period, members[can_stop]), rows).sums["changes"]
    return pd.Series(changes, names, name="loss_mwh")
