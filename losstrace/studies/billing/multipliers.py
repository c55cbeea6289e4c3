"""A schedule of loss factors: the multipliers that take a meter's reading to the boundary."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from numbers import Integral

import numpy as np
import pandas as pd

from losstrace.allocation.groups import find_groups, party_key
from losstrace.errors import LosstraceError
from losstrace.network import NETWORK_PARTY
from losstrace.network.customers import CLASS, CUSTOMER
from losstrace.studies.billing.metered import DIRECTIONS, WHOLE, Metered
from losstrace.studies.settlement.energies import Energies
from losstrace.studies.settlement.period import Period, Progress
from losstrace.studies.settlement.times import breakdown, stamp
from losstrace.support.arrays import Flags, Floats
from losstrace.support.cache import lazy
from losstrace.support.notes import Code, Note, warning, warnings_first
from losstrace.support.numbers import significant
from losstrace.support.words import listed

ALL_HOURS = "all hours"  # the only tariff period, where there is no tariff
DECIMALS, MOST_DECIMALS = 4, 12
NOISE = 1e-9  # MWh
LITTLE_ENERGY = 1e-3  # of a tariff period's metered energy
LARGEST_RATE = 0.5  # of losses to energy, beyond which a factor says more about the energy than about the losses
BALANCE_TOLERATED = 0.01  # of what the factors recover

Row = tuple[str, str, str, float, float]  # name, tariff period, direction, energy, losses


def site_members(period: Period, sites: Iterable[str]) -> tuple[pd.Index, Flags]:
    """The sites, each once, and for each its devices."""
    network, c = period.network, period.circuit
    names = pd.Index([sites] if isinstance(sites, str) else list(dict.fromkeys(map(str, sites))), dtype=object)
    customers = find_groups(network, CUSTOMER).parties[c.devices.index]
    members = names.to_numpy()[:, None] == customers.to_numpy()
    classes = set(find_groups(network, CLASS).parties[c.devices.index][~members.any(axis=0) & ~c.is_slack])
    for name, own in zip(names, members, strict=True):
        if not own.any():
            hint = f"It is a device of {customers[name]!r}." if name in customers.index else ""
            hint = hint or f"Those are {listed(customers[~c.is_slack].unique())}."
            raise LosstraceError(f"The site {name!r} is not a customer with a running device. {hint}")
        if c.is_slack[own].any():
            raise LosstraceError(f"{name} cannot be a site: it has the slack, which is the boundary.")
        if name in classes:
            raise LosstraceError(f"{name} is both a site and a class, so their rows would be mixed up. Rename one.")
    return names, members


def check_decimals(decimals: int) -> None:
    if not isinstance(decimals, Integral) or not 0 <= decimals <= MOST_DECIMALS:
        raise LosstraceError(f"Factors are published with 0 to {MOST_DECIMALS} decimals, not {decimals!r}.")


class Multipliers:
    """The sites' losses are measured, and the rest is shared among the classes. It takes one pass."""

    def __init__(
        self, flows: Energies, sites: Iterable[str] = (), decimals: int = DECIMALS, progress: Progress | None = None
    ) -> None:
        check_decimals(decimals)
        self.flows, self.decimals, period = flows, int(decimals), flows.period
        self.sites, members = site_members(period, sites)
        has_tariff, c = period.intervals.period.any(), period.circuit
        labels, names = breakdown(period.intervals, "period" if has_tariff else None)
        folded = period.fold(Metered(period, self.sites, members, labels), flows.rows, progress)
        if folded.failures:
            row, reason = min(folded.failures.items())
            raise LosstraceError(f"There are no loss factors at {stamp(period.intervals.index[row])}. {reason}")

        self._is_other = (c.is_generator | c.is_load) & ~c.is_slack & ~members.any(axis=0)
        self._classes = find_groups(period.network, CLASS).parties[c.devices.index[self._is_other]].to_numpy()
        self._warnings: list[str] = []
        in_view = np.unique(labels[flows.rows])
        periods = pd.Index(names[in_view] if has_tariff else [ALL_HOURS], dtype=object, name="period")
        self._whole = pd.DataFrame(folded.sums["whole"][in_view], periods, WHOLE)
        rows = [
            row
            for at, name in zip(in_view, periods, strict=True)
            for row in self._rows(name, {key: sums[at] for key, sums in folded.sums.items()})
        ]
        table = pd.DataFrame(rows, columns=["name", "period", "direction", "mwh", "loss_mwh"])
        table = table.astype({"mwh": float, "loss_mwh": float})
        rate = table.loss_mwh / table.mwh.where(table.mwh > 0)
        table["factor"] = 1 + rate.where(table.direction == "import", -rate)
        self.table = table.set_index(["name", "period", "direction"])

    def _rows(self, period: str, sums: Mapping[Hashable, Floats]) -> list[Row]:
        energy, loss = sums["site energy"], sums["site loss"].copy()
        # What a site causes while it neither imports nor exports counts for its main direction, if it has any.
        loss[energy.argmax(axis=0), np.arange(len(self.sites))] += sums["site idle"] * energy.any(axis=0)
        named = [(str(site), energy[:, at], loss[:, at]) for at, site in enumerate(self.sites)]

        rest = float(sums["whole"][1:].sum() - loss.sum())
        energy, shares = sums["energy"][:, self._is_other], sums["share"][:, self._is_other]
        weights = shares if shares.sum() > NOISE else energy
        loss = rest * weights / (weights.sum() or 1.0)
        for name in sorted(set(self._classes), key=party_key):
            own = self._classes == name
            named.append((name, energy[:, own].sum(axis=1), loss[:, own].sum(axis=1)))
        rows = [
            (name, period, direction, mwh[at], lost[at] + 0.0)
            for name, mwh, lost in named
            for at, direction in enumerate(DIRECTIONS)
            if mwh[at] > 0
        ]
        if not energy.any() and abs(rest) > NOISE:
            rows.append((NETWORK_PARTY, period, "import", 0.0, rest))
            self._warnings.append(f"In {period}, no class has energy, so no factor recovers {significant(rest)} MWh.")
        elif rest < -NOISE:
            self._warnings.append(
                f"In {period}, the rest is negative, so the classes are credited {significant(-rest)} MWh. The sites' "
                "measured losses exceed the network's, or the boundary's meter reads less than was calculated."
            )
        return rows

    @property
    def published(self) -> pd.Series:
        return self.table.factor.round(self.decimals)

    @lazy
    def balance(self) -> pd.DataFrame:
        """MWh by tariff period. `recovered` is imports less exports, each times its factor as published."""
        sign = np.where(self.table.index.get_level_values("direction") == "import", 1, -1)
        billed = (sign * self.table.mwh * self.published).groupby(level="period").sum()
        table = self._whole.assign(recovered=billed.reindex(self._whole.index, fill_value=0.0))
        table["difference"] = table.recovered - table.boundary
        return table[["recovered", "boundary", "difference", *WHOLE[1:]]].add_suffix("_mwh") + 0.0

    @property
    def statement(self) -> str:
        """The method, in a few sentences to publish with the table."""
        c = self.flows.circuit
        measured = (
            f"The losses of each site ({listed(self.sites, 100)}) are measured in every interval: those with it, less "
            "those with all its devices off. The rest of the network's losses"
        )
        return (
            "A reading times its factor is the energy at the boundary "
            f"({listed(c.devices.index[c.is_slack])}), which is charged nothing. "
            f"""{measured if len(self.sites) else "The network's losses"}, with what shunts consume and any energy """
            "that is unaccounted for, are shared among the classes in each tariff period, in proportion to what "
            "proportional sharing charges their devices when consumers pay, and generators pay for what they export "
            "over the boundary. A factor is 1 + losses / energy for import, and 1 - losses / energy for export, "
            f"rounded to {self.decimals} decimals."
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """With those of the flows, the warnings first."""
        recovered, boundary, difference = self.balance.sum().iloc[:3]
        balance = (
            f"With the factors as published, imports less exports come to {recovered:z,.3f} MWh. The boundary took in "
            f"{boundary:z,.3f} MWh, so the difference is {difference:+z,.3f} MWh."
        )
        doubts = map(warning, [*self._warnings, *self._doubts()])
        return warnings_first([*doubts, Note(self.statement, Code.BASIS), balance, *self.flows.notes])

    def _doubts(self) -> Iterator[str]:
        table, balance = self.table[self.table.mwh > 0], self.balance
        is_little = table.mwh < LITTLE_ENERGY * table.mwh.groupby(level="period").transform("sum")
        if len(weak := table.index[is_little | (table.loss_mwh.abs() > LARGEST_RATE * table.mwh)]):
            rows = listed([f"{name} ({period}, {direction})" for name, period, direction in weak], 10)
            yield f"These rows have so little energy that their factors mean little: {rows}."
        to_recover = balance.iloc[:, 3:].abs().sum(axis=1)
        if len(off := balance.index[balance.difference_mwh.abs() > BALANCE_TOLERATED * to_recover + NOISE]):
            yield (
                f"In {listed(off)}, the factors as published miss the boundary's energy by more than "
                f"{BALANCE_TOLERATED:.0%} of the losses."
            )
