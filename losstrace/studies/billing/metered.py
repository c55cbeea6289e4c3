"""The pass behind a schedule of loss factors: energies and losses by tariff period and direction."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.methods.exemption import Exempting
from losstrace.studies.settlement.blocks import Block, Kept
from losstrace.studies.settlement.factors import IDLE
from losstrace.studies.settlement.measured import loss_changes
from losstrace.studies.settlement.period import Period
from losstrace.studies.settlement.schedule import profiles_of
from losstrace.support.arrays import Flags, Floats, Positions
from losstrace.support.words import listed

DIRECTIONS = ("export", "import")
WHOLE = ("boundary", "losses", "shunts", "unaccounted")


@dataclass(frozen=True, eq=False)
class Metered:
    """A task whose sums are in MWh, each with the tariff periods down.

    "whole" has WHOLE across. The others have DIRECTIONS, and then the devices ("energy", "share") or the sites ("site
    energy", "site loss"). "site idle" has the sites' losses while they neither import nor export.
    """

    period: Period
    sites: pd.Index
    members: Flags  # sites down, devices across
    labels: Positions  # by row of the profiles, its tariff period

    def __call__(self, block: Block) -> Kept:
        point, c = block.point, self.period.circuit
        power = block.by_interval(point.injection.real) * point.base_mva
        rule = Exempting("proportional", tuple(c.devices.index[c.is_slack]))
        sink = block.shares(rule).sides["sink"]
        shares = block.totals(sink).real[:, :-1] * point.base_mva
        of_sites, changes = power @ self.members.T, loss_changes(self.period, block, self.members)
        if len(unsolved := self.sites[np.flatnonzero(np.isnan(changes).any(axis=0))]):
            raise LosstraceError(f"Without {listed(unsolved, last='or')}, the power flow has no solution.")

        is_shunt = ~c.is_generator & ~c.is_load & ~self.members.any(axis=0)
        losses = block.by_interval(point.power_from.real + point.power_to.real).sum(axis=1) * point.base_mva
        calculated = power[:, c.is_slack]
        metered = profiles_of(self.period.network).values("metered_mw", block.rows)
        read = metered.reindex(columns=c.devices.index[c.is_slack]).to_numpy(dtype=float)
        boundary = np.where(np.isnan(read), calculated, read).sum(axis=1)
        whole = [boundary, losses, -power[:, is_shunt].sum(axis=1), boundary - calculated.sum(axis=1)]

        sums = {
            "whole": np.column_stack(whole),
            "energy": _by_direction(abs(power), power),
            "share": _by_direction(shares, power),
            "site energy": _by_direction(abs(of_sites), of_sites),
            "site loss": _by_direction(changes, of_sites),
            "site idle": changes * (abs(of_sites) <= IDLE),
        }
        hours = (np.arange(self.labels.max() + 1)[:, None] == self.labels[block.rows]) * block.hours
        return Kept({name: np.tensordot(hours, values, 1) for name, values in sums.items()})


def _by_direction(values: Floats, injected: Floats) -> Floats:
    return np.stack([values * (injected > IDLE), values * (injected < -IDLE)], axis=1)
