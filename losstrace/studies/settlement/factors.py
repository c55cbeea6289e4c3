"""What tariffs publish: each device's energy, its allocated losses per MWh, and its marginal loss factor."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.allocation.result import blend
from losstrace.methods.exemption import Rule
from losstrace.powerflow.factors import loss_derivatives
from losstrace.studies.settlement.blocks import Block, Kept
from losstrace.studies.settlement.times import breakdown
from losstrace.support.arrays import Floats

SUMS = ("loss", "cost", *(f"{way} {what}" for way in ("import", "export") for what in ("energy", "loss", "mlf")))
IDLE = 1e-9  # MW: a device below this neither imports nor exports


@dataclass(frozen=True)
class FactorSums:
    """A task that sums by month or tariff period, or under "": SUMS down, devices and then `network` across."""

    method: Rule
    load_share: float
    by: str | None
    price: float | None  # without one, each interval's own
    is_marginal: bool

    def __call__(self, block: Block) -> Kept:
        point, shares = block.point, block.shares(self.method)
        loss = point.base_mva * sum(
            (part * block.totals(shares.sides[side]).real for side, part in blend(self.load_share).items()),
            np.zeros(1),
        )

        def by_party(values: Floats) -> Floats:
            return np.pad(block.by_interval(values), ((0, 0), (0, 1)))

        power, mlf = by_party(point.injection.real) * point.base_mva, np.full(1, np.nan)
        if self.is_marginal:
            mlf = by_party(1 - loss_derivatives(point)[0].real[point.circuit.device_node])
        cells = [loss, loss * (block.prices[:, None] if self.price is None else self.price)]
        for flowing in (-power, power):
            energy = np.where(flowing > IDLE, flowing, 0)
            cells += [energy, loss * (energy > 0), energy * mlf]
        table = np.array(cells) * block.hours
        labels, names = breakdown(block.intervals.iloc[block.rows], self.by, is_whole=False)
        return Kept({name: table[:, labels == label].sum(axis=1) for label, name in enumerate(names)})


def factor_table(sums: pd.DataFrame, has_cost: bool, is_marginal: bool) -> pd.DataFrame:
    """The table of `Settlement.factors`, from one with SUMS across. A factor is NaN where there is no energy."""
    columns = {"loss_mwh": sums["loss"]} | ({"cost": sums["cost"]} if has_cost else {})
    for way in ("import", "export"):
        energy = sums[f"{way} energy"]
        columns[f"{way}_mwh"] = energy
        columns[f"{way}_loss_factor"] = sums[f"{way} loss"] / energy.where(energy > 0)
        if is_marginal:
            columns[f"{way}_mlf"] = sums[f"{way} mlf"] / energy.where(energy > 0)
    return pd.DataFrame(columns) + 0.0
