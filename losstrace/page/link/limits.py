"""How a view's network stands against its limits, with the changes and without them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network.outage import not_served
from losstrace.page.link.jobs import Waiting
from losstrace.page.link.periods import ledger_of, period_pass
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.studies.planning.limits import CheckLimits, Limits, Survey, summed_survey, survey
from losstrace.studies.planning.wording import value_text
from losstrace.studies.settlement.blocks import Block, Kept
from losstrace.studies.settlement.period import MISSING, NO_SOLUTION


@dataclass(frozen=True)
class _CheckAlone:
    def __call__(self, block: Block) -> Kept:
        return CheckLimits(Limits(block.point.circuit.one, block.point.base_mva))(block)


def survey_of(study: Study, start: bool = True) -> Survey:
    """Over a period, this may raise `Waiting`."""
    return _period_survey(study, start) if study.is_period else _point_survey(study)


@cached
def _point_survey(study: Study) -> Survey:
    return survey(study.point)


@cached
def _period_survey(study: Study, start: bool) -> Survey:
    ledger = ledger_of(study) if start else ledger_of(study, start=False)
    period, sums, failures = ledger.period, ledger.sums, ledger.failures
    if not set(failures.values()) <= {MISSING, NO_SOLUTION}:  # what the method refuses has limits all the same
        folded = period_pass(study, _CheckAlone(), "Checking the limits", start=start)
        sums, failures = folded.sums, folded.failures
    return summed_survey(period, Limits(period.circuit, period.network.base_mva), sums, failures)


def ready_survey(study: Study) -> Survey | None:
    """For the diagram, which waits for nothing."""
    try:
        return survey_of(study, start=False)
    except Waiting:
        return None


def survey_before(study: Study) -> Survey | None:
    """None without changes, or without a solution before them."""
    try:
        return survey_of(study.baseline) if study.view.change else None
    except LosstraceError:
        return None


@cached
def marked_breaches(study: Study) -> pd.DataFrame | None:
    """Those that glow: all where the visitor asks, and otherwise what the changes create and what is selected."""
    view = study.view
    if (found := ready_survey(study)) is None or found.breaches.empty:
        return None
    if view.limits or view.loading or view.buses == "voltage":
        return found.breaches
    is_marked = found.breaches.index == study.network.buses.node.get(view.element, view.element)
    with suppress(LosstraceError):  # without a solution before the changes, none is known to be new
        if view.change and (before := ready_survey(study.baseline)):
            is_marked |= found.created(before)
    return found.breaches[is_marked] if is_marked.any() else None


def alarms(breaches: pd.DataFrame | None) -> Mapping[str, str]:
    """By branch or node, its worst value in words, in the order of the breaches."""
    if breaches is None:
        return {}
    worst = breaches[~breaches.index.duplicated()]
    return dict(zip(worst.index, map(value_text, worst.itertuples()), strict=True))


def unserved(study: Study) -> str:
    """The load that the trips leave without supply, with its unit; empty if none."""
    network = study.network
    if not (network.tripped or network.cut_off):
        return ""
    if study.is_period:
        lost = not_served(study.view.run.network(study.original.network), study.settlement.settled).load
    else:
        lost = not_served(network).load
    unit = study.unit_basis.power_unit("p")
    return unit.text(lost) if lost > unit.noise else ""
