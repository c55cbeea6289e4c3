"""What is traced with the power: the sources' emission factors, and the branches' costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from losstrace.network.fuels import LIFE_CYCLE, family, fuel_labels
from losstrace.network.model import Network
from losstrace.support.notes import Code, Note

OTHERS = "*"  # in place of a name: all that have no value of their own
COSTS = ("cost", "cost_per_km", "cost_per_mva")

# Where a factor comes from. The first that has one counts.
GIVEN, BY_FUEL, PROFILE, OWN = "given", "given for its fuel", "its profile", "the network's data"
MEDIAN, FOR_OTHERS = "life-cycle median", "given for all others"


@dataclass(frozen=True)
class Factors:
    """Emission factors in g/kWh that the user gives, beside those that a network has itself."""

    devices: Mapping[str, float] = field(default_factory=dict)
    fuels: Mapping[str, float] = field(default_factory=dict)  # by the labels of `fuel_labels`
    others: float = nan
    life_cycle: bool = False
    notes: tuple[str, ...] = ()

    def table(self, network: Network, over_period: bool) -> pd.DataFrame:
        """By device: fuel, g_per_kwh (NaN for none, and for a profile) and origin ("" for none)."""
        devices, profiles = network.devices, network.profiles
        fuel, varying = fuel_labels(devices), []
        if over_period and profiles is not None:
            varying = profiles.readings.device[profiles.readings.quantity == "g_per_kwh"].tolist()
        ways = {
            GIVEN: pd.Series(self.devices, dtype=float).reindex(devices.index),
            BY_FUEL: fuel.map(self.fuels),
            PROFILE: np.where(devices.index.isin(varying), 0, nan),
            OWN: devices.g_per_kwh,
            MEDIAN: devices.fuel.map(family).map(LIFE_CYCLE if self.life_cycle else {}),
            FOR_OTHERS: np.full(len(devices), self.others),
        }
        values = [np.asarray(way, dtype=float) for way in ways.values()]
        has = [~np.isnan(way) for way in values]
        origin, factor = np.select(has, list(ways), ""), np.select(has, values, nan)
        return fuel.to_frame("fuel").assign(g_per_kwh=np.where(origin == PROFILE, nan, factor), origin=origin)


@dataclass(frozen=True, eq=False)
class Assets:
    table: pd.DataFrame  # by branch of the network: cost and rating_mva, NaN where unknown
    currency: str = ""
    notes: tuple[str, ...] = ()
    yearly: frozenset[str] = frozenset()  # the branches whose cost is stated for a year

    @classmethod
    def of(cls, network: Network) -> "Assets":
        yearly = network.yearly_costs.intersection(network.branches.cost.dropna().index)
        return cls(network.branches[["cost", "rating_mva"]], network.currency, yearly=yearly)


def cost_from(rates: Mapping[str, Any], length_km: Any, rating_mva: Any) -> np.ndarray:
    """The cost where there is one, else that per km times the length, else that per MVA times the rating."""
    cost = np.full(len(length_km), nan)
    for key, size in zip(COSTS, (1.0, np.asarray(length_km), np.asarray(rating_mva)), strict=True):
        with np.errstate(invalid="ignore"):
            way = np.asarray(rates.get(key, nan), dtype=float) * size
        cost = np.where(np.isnan(cost) & np.isfinite(way), way, cost)
    return cost


def not_read(rate: str, reason: str) -> Note:
    """The note on a file's "cost" or "g_per_kwh" that had a fault. A later refusal for want of them repeats it."""
    if rate == "cost":
        return Note(f"The costs are not read: {reason}", Code.COSTS_NOT_READ)
    return Note(f"The emission factors are not read: {reason}", Code.FACTORS_NOT_READ)
