"""What a share is held against: the other methods' answers, and the measured effect of switching a device off."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from losstrace.methods import METHODS
from losstrace.page.link.periods import period_pass
from losstrace.page.link.prices import cost, is_in_money
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.studies.comparison import Comparison, comparison
from losstrace.studies.settlement.compared import EveryMethod, period_comparison
from losstrace.studies.with_and_without import with_and_without
from losstrace.support.amounts import Amounts
from losstrace.support.cache import lazy
from losstrace.support.frames import row_of
from losstrace.support.numbers import Unit

UNFIT_OFFSETTING = 2.0  # times the losses: the credits alone are then more than half of them


@dataclass(frozen=True, eq=False)
class ByMethod:
    """Parties down, methods across; NaN where a method does not charge a party."""

    values: pd.DataFrame
    unit: Unit
    unfit: Mapping[str, float]  # methods whose charges and credits offset each other here, and how many times

    @lazy
    def fit(self) -> pd.DataFrame:
        """What a range is taken over. An unfit method's share may be larger than all the losses, and says nothing."""
        return self.values.drop(columns=list(self.unfit))

    def of_party(self, party: str | None) -> Amounts | None:
        """Under the fit methods. None unless two or more of them charge it."""
        shares = row_of(self.fit, party).dropna() if party and party in self.fit.index else pd.Series()
        return Amounts(shares, self.unit) if len(shares) > 1 else None

    def changes_sign(self, party: str) -> bool:
        shares = row_of(self.fit, party)
        return bool(shares.min() < -self.unit.noise and shares.max() > self.unit.noise)

    def left_out(self, party: str) -> list[str]:
        """The unfit methods that charge it."""
        return [name for name in self.unfit if pd.notna(self.values[name][party])]


@cached
def comparison_at(study: Study, load_share: float, start: bool = True, what: str = "energy") -> Comparison:
    """Over a period it is a job, which without `start` is used only if it is brief or has been done."""
    if not study.is_period:
        return comparison(study.point, load_share=load_share, group=study.view.group or None)
    label = f"Settling the period under all {len(METHODS)} methods"
    sums = period_pass(study, EveryMethod(), label, len(METHODS), start=start).sums
    return period_comparison(sums, study.settlement.point, load_share, study.groups, what)


@cached
def shares_by_method(study: Study, load_share: float, as_cost: bool = False) -> ByMethod:
    """As the view shows the losses or, with `as_cost` in a view that has prices, what they come to."""
    found = comparison_at(study, load_share)
    values, unit = found.part(study.view.part).values, study.loss_unit
    if as_cost or is_in_money(study):
        values, unit = cost(study, values, unit, lambda: comparison_at(study, load_share, what="cost").part().values)
    return ByMethod(values, unit, {name: times for name, times in found.offsetting.items() if times > UNFIT_OFFSETTING})


def charging_share(study: Study) -> float:
    """The load share at which the methods that leave the choice charge the chosen party's side."""
    if study.is_blended:
        return study.view.load_share
    kinds = study.network.devices.kind
    is_consumer = study.method.charges == "both" and kinds.get(study.party, "generator") != "generator"
    return float(study.side == "sink" or is_consumer)


def usual_compared_share(study: Study) -> float:
    """The load share on which the comparison opens: the one that charges the side in view."""
    return study.view.load_share if study.is_charged else charging_share(study)


def is_measurable(study: Study, party: str | None) -> bool:
    return study.view.part == "p" and not study.view.group and party in study.point.circuit.devices.index


def measured_effects(study: Study, parties: Iterable[str]) -> pd.Series:
    """MW: the losses with each of these, less those without it; NaN where there is no such figure."""
    if study.is_period:  # each would take a pass of its own, which a what-if makes
        return pd.Series(dtype=float)
    return _effects(study, tuple(party for party in parties if is_measurable(study, party)))


@cached
def _effects(study: Study, devices: tuple[str, ...]) -> pd.Series:
    return with_and_without(study.point, devices)


def disagree(share: float, effect: float, unit: Unit) -> bool:
    """Whether one is a charge and the other a saving, or the reverse."""
    return bool(abs(share) > unit.noise and abs(effect) > unit.noise and share * effect < 0)
