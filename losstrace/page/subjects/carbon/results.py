"""The carbon of a study, with the factors that its link adds to the network's own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network import NETWORK_PARTY, Network
from losstrace.network.rates import Factors
from losstrace.page.link.jobs import Progress
from losstrace.page.link.passes import Run
from losstrace.page.link.periods import is_brief
from losstrace.page.link.request import HEAVY, cached, cached_as
from losstrace.page.link.study import Study
from losstrace.page.link.times import RowRange
from losstrace.page.subjects.common import typed_values
from losstrace.readers.rates.factors import factors_in
from losstrace.readers.rates.typed import typed_listing
from losstrace.studies.scope import Scope
from losstrace.studies.settlement.energies import Energies
from losstrace.studies.tracing.carbon import Carbon, check_factors, trace_carbon, trace_hours
from losstrace.support.arrays import ratio
from losstrace.support.numbers import Quantity, Unit

HOURLY_CELLS = 1_500_000  # consumers times intervals, that one job follows hour by hour
INTENSITY = Unit(Quantity.NUMBER, "g/kWh", noise=1e-6)


@cached
def has_factors(study: Study) -> bool:
    view, network = study.view, study.original.network
    is_profile = network.profiles and (network.profiles.readings.quantity == "g_per_kwh").any()
    return bool(view.factors or view.life_cycle or is_profile or network.devices.g_per_kwh.notna().any())


@cached
def factors_of(study: Study) -> Factors:
    typed = typed_listing(typed_values(study, study.view.factors, "devices"), "g_per_kwh")
    return factors_in([typed], study.network, study.view.life_cycle)


@dataclass(frozen=True)
class TraceCarbon:
    run_as: Run
    rows: RowRange
    left_out: tuple[int, ...]  # by the settlement
    factors: Factors

    def __hash__(self) -> int:
        return hash(repr(self))

    @classmethod
    def of(cls, study: Study) -> "TraceCarbon":
        left_out = np.setdiff1d(study.settlement.rows, study.settlement.settled)
        return cls(study.view.run, study.row_range, tuple(left_out.tolist()), factors_of(study))

    def scope(self, network: Network, scheduler: Any) -> Scope:
        rows = np.setdiff1d(np.arange(*self.rows), self.left_out).astype(np.intp)
        return Scope(Energies(self.run_as.period(network, scheduler), rows, 0j, ()))

    def run(self, network: Network, progress: Progress, scheduler: Any) -> Carbon | str:
        """A refusal is an answer: running it again would not help."""
        try:
            return trace_carbon(self.scope(network, scheduler), self.factors, in_detail=True, progress=progress)
        except LosstraceError as error:
            return str(error)


@dataclass(frozen=True)
class TraceHours:
    carbon: TraceCarbon
    columns: tuple[int, ...]

    def run(self, network: Network, progress: Progress, scheduler: Any) -> np.ndarray:
        return trace_hours(self.carbon.scope(network, scheduler), self.carbon.factors, np.array(self.columns), progress)


@cached_as(HEAVY)
def carbon_of(study: Study) -> Carbon:
    """It may raise `Waiting`, or refuse for a source without a factor."""
    if not study.is_period:
        within = (lambda: carbon_of(study.over_period)) if study.view.at else None
        return trace_carbon(study.scope, factors_of(study), in_detail=True, within=within)
    check_factors(study.settlement.point, factors_of(study))
    count = len(study.settlement.rows)
    label = f"Tracing carbon through {count:,} intervals"
    found = study.require_job(TraceCarbon.of(study), label, is_brief=is_brief(study, 2 * count))
    if isinstance(found, str):
        raise LosstraceError(found)
    return found


@cached
def consumers(study: Study) -> pd.DataFrame:
    """As `losstrace.emissions` gives them, by the view's parties."""
    return carbon_of(study).consumers(study.groups)


def summed(table: pd.DataFrame) -> pd.Series:
    """Rows of `consumers` as one."""
    mwh, tonnes, free = table.mwh.sum(), table.tonnes.sum(), (table.carbon_free * table.mwh).sum()
    means = {"g_per_kwh": float(1e3 * ratio(tonnes, mwh)), "carbon_free": float(ratio(free, mwh))}
    return pd.Series({"mwh": mwh, "tonnes": tonnes, **means})


def hours_of(study: Study, party: str | None) -> pd.DataFrame:
    """By row of the period's intervals, what a consumer, a group or else everyone draws: mw, g_per_kwh, carbon_free.

    One job follows many consumers, so that the next click seldom waits.
    """
    devices, names = carbon_of(study).circuit.devices.index, consumers(study).index.drop(NETWORK_PARTY)
    owners = devices if study.groups is None else pd.Index(study.groups.consumers[devices])
    columns, column, count = np.zeros(len(devices), dtype=np.intp), 0, len(study.settlement.rows)
    if party is not None:
        size = max(HOURLY_CELLS // count, 1)
        batch, column = divmod(list(names).index(party), size)
        columns = names[batch * size : (batch + 1) * size].get_indexer(owners)
    job = TraceHours(TraceCarbon.of(study), tuple(columns.tolist()))
    values = study.require_job(job, "Following the carbon hour by hour", is_brief=is_brief(study, 2 * count))[:, column]
    table = pd.DataFrame(values.astype(float), study.settlement.settled, ["mw", "g_per_kwh", "carbon_free"])
    return table.reindex(range(*study.row_range))


def carbon_unit(study: Study) -> Unit:
    tonnes = float(carbon_of(study).sources.tonnes.sum())
    symbol, factor = ("t", 1.0) if tonnes >= 10 or not tonnes else ("kg", 1e3)
    return Unit(Quantity.EMISSIONS, symbol if study.is_period else f"{symbol}/h", factor, 1e-10 * tonnes)
