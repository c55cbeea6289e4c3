"""Whose emissions come with the power that each consumer draws."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from losstrace.allocation.groups import Groups, summed_by_group
from losstrace.errors import LosstraceError
from losstrace.methods.shares import and_network
from losstrace.network import NETWORK_PARTY
from losstrace.network.fuels import CARBON_FREE, LIFE_CYCLE, LIFE_CYCLE_SOURCE, NO_FUEL, STORAGE, family
from losstrace.network.profiles import reading_table
from losstrace.network.rates import FOR_OTHERS, MEDIAN, OTHERS, PROFILE, Factors
from losstrace.powerflow.circuit import Circuit
from losstrace.studies.scope import Scope
from losstrace.studies.settlement.energies import Energies
from losstrace.studies.settlement.period import Progress
from losstrace.studies.tracing.carrying import FREE, GRAMS, STORED, Carried, Contents, Hourly, Intake
from losstrace.support.arrays import Floats, Positions, ratio
from losstrace.support.cache import lazy
from losstrace.support.frames import entries
from losstrace.support.notes import Code, Note, about
from losstrace.support.numbers import significant
from losstrace.support.words import counted, listed, natural_key

TONNES = 1e-3  # in a MWh at 1 g/kWh
MOST_TOLD_APART = 24  # generators without a fuel, each of which is a column of a pass
OTHER_SOURCES = "other sources"
INTAKE = "what it took in"
BASIS = (
    "These emissions are location-based: they follow active power by proportional sharing, whatever anyone has "
    "contracted to buy. They are no certificate of origin."
)
FREE_MEANS = (
    f"Carbon-free is power from {listed(CARBON_FREE, last='or')} plants, and from any source while its factor is 0."
)


@dataclass(frozen=True, eq=False)
class Carbon:
    """It holds no flows, so it is small enough to be stored."""

    circuit: Circuit
    is_period: bool
    factors: pd.DataFrame  # by live device, as in `Factors.table`
    carried: Floats  # by a MWh of each, as in `Contents`
    fuels: pd.Index  # the further columns of the contents: fuels, and the largest generators without one
    sums: dict[Hashable, np.ndarray]
    given_notes: tuple[str, ...]

    def consumers(self, groups: Groups | None = None) -> pd.DataFrame:
        """With `network` for the losses. `stored_tonnes` is the part that storage took in and gave back."""
        table = _figures(self._drawn(groups))
        return table if self.stored_tonnes else table.drop(columns="stored_tonnes")

    def mix(self, groups: Groups | None = None, by_generator: bool = False) -> pd.DataFrame:
        """MWh: consumers down, fuels across. `by_generator` tells apart the generators that have no fuel."""
        table = self._drawn(groups).iloc[:, STORED + 1 : -1].set_axis(self.origins, axis=1)
        if not by_generator:
            fuels = self.fuels.where(~self.fuels.isin(self.told_apart), NO_FUEL)
            in_order: list[str] = sorted(set(fuels), key=natural_key)
            table = table.T.groupby(fuels).sum().T[in_order]
        return table.loc[:, table.any()] + 0.0

    def mix_in(self, kind: str) -> pd.DataFrame:
        """By fuel or else by generator, what passes through the "buses" or the "branches"."""
        c = self.circuit
        amounts = self.sums["nodes"][c.bus_node] if kind == "buses" else self.sums["branches"]
        return pd.DataFrame(amounts[:, STORED + 1 : -1], getattr(c, kind).index, self.origins)

    @lazy
    def told_apart(self) -> pd.Index:
        """The generators that have a column of their own."""
        return self.fuels.difference(pd.Index([*self.factors.fuel, NETWORK_PARTY]), sort=False)

    @lazy
    def origins(self) -> pd.Index:
        """The columns of a mix by generator."""
        return self.fuels.where(self.fuels != NO_FUEL, OTHER_SOURCES)

    @lazy
    def sources(self) -> pd.DataFrame:
        """Those that produce, each with its mean factor."""
        mwh, grams = self.sums["produced"], self.sums["emitted"]
        table = self.factors.assign(mwh=mwh, tonnes=grams * TONNES, g_per_kwh=ratio(grams, mwh))[mwh > 0]
        return table[["fuel", "mwh", "tonnes", "g_per_kwh", "origin"]].rename_axis("source")

    @property
    def stored_tonnes(self) -> float:
        return float(self.sources.tonnes[self.sources.origin == INTAKE].sum())

    @property
    def emitted_tonnes(self) -> float:
        return float(self.sources.tonnes[self.sources.origin != INTAKE].sum())

    @lazy
    def buses(self) -> pd.DataFrame:
        """Of all that passes through each."""
        c = self.circuit
        return _figures(pd.DataFrame(self.sums["nodes"][c.bus_node], c.buses.index))

    @lazy
    def branches(self) -> pd.DataFrame:
        return _figures(pd.DataFrame(self.sums["branches"], self.circuit.branches.index))

    @property
    def notes(self) -> tuple[str, ...]:
        """Its own, without those of the flows."""
        return (Note(BASIS, Code.BASIS), *self.given_notes, *self._factor_notes())

    def _drawn(self, groups: Groups | None) -> pd.DataFrame:
        table = pd.DataFrame(self.sums["consumers"], and_network(self.circuit.devices.index))
        table = table[(table.iloc[:, -1] > 0) | (table.index == NETWORK_PARTY)]
        return (summed_by_group(table, groups.consumers) if groups else table).rename_axis("consumer")

    def _factor_notes(self) -> Iterator[str]:
        sources = self.sources
        if len(medians := sources[sources.origin == MEDIAN]):
            used = [f"{name} {LIFE_CYCLE[name]:g}" for name in sorted(set(medians.fuel.map(family)))]
            yield (
                f"Life-cycle medians stand in for {counted(len(medians), 'source')}, in g/kWh: {listed(used, 9)}. They "
                f"include building the plant and supplying its fuel. Source: {LIFE_CYCLE_SOURCE}."
            )
        if len(others := sources[sources.origin == FOR_OTHERS]):
            yield f"The factor for all others, {others.g_per_kwh.iloc[0]:g} g/kWh, holds for {listed(others.index)}."
        if self.stored_tonnes and not self.is_period:
            yield (
                f"Storage gives back the mean intensity of what it took in over the period: "
                f"{significant(self.stored_tonnes, 6)} t here, which were emitted at other times."
            )
        elif self.stored_tonnes:
            stored, emitted = self.stored_tonnes, self.emitted_tonnes
            yield (
                f"Storage gives back the mean intensity of what it took in, so {significant(stored, 6)} t are counted "
                f"twice: in its own row, and for those whom it supplies. The rows add up to "
                f"{significant(stored + emitted, 6)} t, and the other sources emit {significant(emitted, 6)} t."
            )


def _figures(amounts: pd.DataFrame) -> pd.DataFrame:
    values = amounts.to_numpy()
    mwh = values[:, -1]
    columns = {
        "mwh": mwh,
        "tonnes": values[:, GRAMS] * TONNES,
        "g_per_kwh": ratio(values[:, GRAMS], mwh),
        "carbon_free": ratio(values[:, FREE], mwh),
        "stored_tonnes": values[:, STORED] * TONNES,
    }
    return pd.DataFrame(columns, amounts.index) + 0.0


def trace_carbon(
    scope: Scope,
    given: Factors,
    *,
    in_detail: bool = False,
    progress: Progress | None = None,
    within: Callable[[], Carbon] | None = None,
) -> Carbon:
    """One pass, after one more for any storage. `mix`, `buses` and `branches` need `in_detail`.

    An interval's storage gives back what it took in over the period that it is `within`.
    """
    factors, contents, fuels = _contents(scope, given, in_detail, progress, within)
    sums = scope.fold(Carried(contents, in_detail), progress)
    if (unknown := sums["unknown"] > 0).any():
        raise LosstraceError(_refusal(scope, factors[unknown], given))
    return Carbon(scope.circuit, scope.is_period, factors, contents.steady[:, : STORED + 1], fuels, sums, given.notes)


def trace_hours(scope: Scope, given: Factors, columns: Positions, progress: Progress | None = None) -> np.ndarray:
    """By settled interval, then by column: MW, g/kWh and the carbon-free fraction of what its devices draw.

    `columns` has one for each live device, or -1. Where nothing is drawn, the last two are NaN. It is for factors that
    `trace_carbon` has accepted.
    """
    contents = _contents(scope, given, False, progress)[1]
    drawn = scope.fold(Hourly(replace(contents, steady=contents.steady[:, : FREE + 1]), columns), progress)["drawn"]
    return drawn.reshape(len(drawn), -1, 3)


def check_factors(flows: Energies, given: Factors) -> None:
    """Refuse what can be refused before a long pass."""
    factors, energy = given.table(flows.network, True).loc[flows.circuit.devices.index], flows.given.real
    if (unknown := (factors.origin == "") & (factors.fuel != STORAGE) & (energy > 1e-8 * energy.sum())).any():
        raise LosstraceError(_refusal(Scope(flows), factors[unknown], given))


def _contents(
    scope: Scope, given: Factors, by_fuel: bool, progress: Progress | None, within: Callable[[], Carbon] | None = None
) -> tuple[pd.DataFrame, Contents, pd.Index]:
    """Each live device's factor, what its power carries, and the fuels among that."""
    factors = given.table(scope.network, scope.is_period).loc[scope.circuit.devices.index]
    # The network supplies what branches with negative losses give.
    labels = np.append(_labels(scope.circuit.devices, factors.fuel).to_numpy(), NETWORK_PARTY)
    fuels = pd.Index(sorted(set(labels), key=natural_key) if by_fuel else [], dtype=object, name="fuel")
    steady = np.zeros((len(labels), STORED + 1 + len(fuels)))
    steady[:-1, GRAMS] = factors.g_per_kwh
    steady[:-1, FREE] = factors.fuel.map(family).isin(CARBON_FREE) | (factors.g_per_kwh == 0)
    steady[:, STORED + 1 :] = labels[:, None] == fuels.to_numpy()
    profiles = scope.network.profiles
    readings = profiles.readings if profiles else reading_table([], "", 0)
    readings = readings[readings.device.isin(factors.index[factors.origin == PROFILE])].query("quantity == 'g_per_kwh'")
    varying = (
        factors.index.get_indexer(pd.Index(readings.device)),
        readings["shape"].to_numpy(),
        readings.scale.to_numpy(),
    )
    contents = Contents(steady, profiles, *varying)

    stores = np.flatnonzero((factors.fuel == STORAGE) & factors.origin.isin(("", MEDIAN, FOR_OTHERS)))
    if len(stores) and scope.is_period:
        is_filled, means = _stored(scope, contents, stores, progress)
        filled = stores[is_filled]
        steady[filled, GRAMS], steady[filled, FREE], steady[filled, STORED] = means[:, [GRAMS, FREE, GRAMS]].T
        factors.loc[factors.index[filled], "origin"] = INTAKE
    elif within and not scope.is_period and (scope.flows.injection[stores].real > 0).any():
        period = within()
        at = period.factors.index.get_indexer(factors.index[stores])
        is_filled = (at >= 0) & (period.factors.origin.to_numpy()[at] == INTAKE)
        steady[stores[is_filled], : STORED + 1] = period.carried[at[is_filled]]
        factors.loc[factors.index[stores[is_filled]], "origin"] = INTAKE
    return factors, contents, fuels


def _labels(devices: pd.DataFrame, fuels: pd.Series) -> pd.Series:
    """By device, its fuel or, for the largest generators without one, its id."""
    has_free_id = ~devices.index.isin([*fuels, OTHER_SOURCES])
    unnamed = devices[(devices.kind == "generator") & (fuels == NO_FUEL) & has_free_id]
    largest = unnamed.p_mw.abs().mask(unnamed.control == "slack", np.inf).nlargest(MOST_TOLD_APART).index
    return fuels.mask(fuels.index.isin(largest), fuels.index.to_series())


def _stored(
    scope: Scope, contents: Contents, stores: np.ndarray, progress: Progress | None
) -> tuple[np.ndarray, Floats]:
    """Which stores hold power that has a known origin, and their mean contents. One may fill another."""
    own = np.nan_to_num(contents.steady[stores, : FREE + 1])
    steady = contents.steady[:, : STORED + 1].copy()
    steady[stores] = 0
    sums = scope.fold(Intake(replace(contents, steady=steady), stores), progress)
    drawn, between = sums["drawn"], sums["between"]
    intake = drawn[:, -1]
    is_filled = (intake == 0) | (intake - between.sum(axis=1) > 1e-9 * intake)
    while (more := (between @ is_filled > 0) & ~is_filled).any():
        is_filled |= more
    is_filled &= intake > 0
    received = drawn[is_filled, : FREE + 1] + between[is_filled][:, ~is_filled] @ own[~is_filled]
    return is_filled, np.linalg.solve((np.diag(intake) - between)[np.ix_(is_filled, is_filled)], received)


def _refusal(scope: Scope, lacking: pd.DataFrame, given: Factors) -> str:
    names = [name if fuel == NO_FUEL else f"{name} ({fuel})" for name, fuel in entries(lacking.fuel)]
    sentences = [
        f"{listed(names, 6)} {'produces and has' if len(names) == 1 else 'produce and have'} no emission factor.",
        f"Give g/kWh by source, by fuel, or for all others ({OTHERS}); 0 is never assumed.",
    ]
    if not given.life_cycle and lacking.fuel.map(family).isin(LIFE_CYCLE).any():
        sentences.append("Life-cycle medians can stand in for the common fuels.")
    if (lacking.fuel == STORAGE).any():
        sentences.append("Storage needs none only over a period in which it also takes power in.")
    if (lacking.origin == PROFILE).any():
        sentences.append("A profile of factors must have a value of 0 or more whenever its source produces.")
    elif not scope.is_period and (given.table(scope.network, True).origin[lacking.index] == PROFILE).any():
        sentences.append("A profile of factors holds for the period and its intervals, not for the stored point.")
    return " ".join([*sentences, *about(scope.network.notes, Code.FACTORS_NOT_READ)])
