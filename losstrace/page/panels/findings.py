"""How far the chosen party's share can be relied on: the other methods, the measurement, and a check."""

from dataclasses import dataclass
from math import isnan

from losstrace.figures.bars import Changes
from losstrace.methods import DEFAULT_METHOD, METHODS
from losstrace.page.link.evidence import (
    charging_share,
    comparison_at,
    disagree,
    is_measurable,
    measured_effects,
    shares_by_method,
    usual_compared_share,
)
from losstrace.page.link.jobs import Waiting
from losstrace.page.link.prices import cost_words, is_in_money, prices
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.totals import party_totals, reactive_parts, usual_offsetting
from losstrace.page.panels.checks import adding_up, check
from losstrace.support.frames import row_of
from losstrace.support.numbers import MINUS
from losstrace.support.words import listed

MOST_BUSES_COMPARED = 12_000  # beyond that, all methods would hold up the other panels for seconds


@dataclass(frozen=True)
class Finding:
    name: str
    label: str
    value: str
    explanation: str
    warning: str = ""
    click: Changes | None = None
    brief: str = ""  # stands for it on the first screen, where a click opens the rest


@dataclass(frozen=True)
class Findings:
    findings: tuple[Finding, ...]


@cached
def findings(study: Study, is_patient: bool = False) -> Findings:
    """Unless the reader `is_patient`, a very large network or a long period has its range only in the comparison."""
    study = study.as_changed
    second = _measured(study) if study.view.part == "p" else _reactive(study)
    found = (_range(study, is_patient), second, study.attempt(lambda: _check(study)), _suggested(study))
    return Findings(tuple(filter(None, found)))


def _suggested(study: Study) -> Finding | None:
    if not study.view.suggest:
        return None
    usual = METHODS[DEFAULT_METHOD].title
    reason = (
        f"Under {usual}, large charges and credits offset each other here: without their signs, they add up to "
        f"{usual_offsetting(study):,.1f} times the losses. You can still choose it under Method."
    )
    return Finding("suggested", "Method", f"{study.method.title}, not {usual}", reason, brief="Chosen for this network")


def _range(study: Study, is_patient: bool) -> Finding | None:
    if study.party is None:
        return None
    load_share = charging_share(study)
    is_usual = load_share == usual_compared_share(study)
    click = {"tab": "compare", "compare_load_share": None if is_usual else f"{load_share:g}"}

    def on_request(where: str) -> Finding:
        reason = f"{where}, all the methods are run only when you ask."
        return Finding("range", "Under other methods", "Compare", reason, click=click)

    if study.point.circuit.size > MOST_BUSES_COMPARED and not is_patient:
        return on_request("On a network of this size")
    if study.is_period and not is_patient and not _is_compared(study, load_share):
        return on_request("Over a period of this length")
    by_method = shares_by_method(study, load_share)
    if (found := by_method.of_party(study.party)) is None:
        return None
    shares, unit = found
    value = f"{unit.number(shares.min())} to {unit.text(shares.max())}"
    if prices(study) is not None and not is_in_money(study):
        costs = row_of(shares_by_method(study, load_share, as_cost=True).fit, study.party)
        value += f", or {cost_words(study, costs.min(), costs.max())}"
    label, left_out = f"Under {len(shares)} methods", by_method.left_out(study.party)
    lowest, highest = (METHODS[str(name)].title for name in (shares.idxmin(), shares.idxmax()))
    explanation = f"Of those that charge its side, {lowest} gives the lowest share and {highest} the highest."
    if left_out:
        label += f" ({len(left_out)} unfit here left out{', this one too' if study.view.method in left_out else ''})"
        titles = listed([METHODS[name].title for name in left_out], len(METHODS))
        explanation += f" Left out, as large charges and credits offset each other under them: {titles}."
    return Finding(
        "range",
        f"{label}, with the changes" if study.view.change else label,
        value,
        f"{explanation} None is the one true answer.",
        "Changes sign" if by_method.changes_sign(study.party) else "",
        click,
    )


def _is_compared(study: Study, load_share: float) -> bool:
    """Only the tab starts that job. While it is open, the range waits for the job too."""
    if study.view.tab == "compare":
        return study.attempt(lambda: comparison_at(study, load_share)) is not None
    try:
        comparison_at(study, load_share, start=False)
    except Waiting:
        return False
    return True


def _measured(study: Study) -> Finding | None:
    party = study.party
    if party is None or not is_measurable(study, party):
        return None
    label, circuit = "Measured", study.point.circuit
    if circuit.is_slack[circuit.devices.index.get_loc(party)]:
        reason = "It makes up whatever the others do not supply, so there is no power flow without it."
        return Finding("measured", label, "None: the slack cannot be switched off", reason, brief="Not for the slack")
    if study.is_period:
        reason = "Settles the period again with it switched off, and shows the difference."
        click: Changes = {"change": [*study.view.change, f"{party}:off"], "diff": "1", "diff_last": "1"}
        return Finding("measured", label, "Switch it off and compare", reason, click=click)
    effect, (share, unit) = float(measured_effects(study, [party])[party]), party_totals(study).of(party)
    if isnan(effect):
        reason = "The power flow finds no solution with it switched off."
        return Finding("measured", label, "None: no solution without it", reason)
    value = f"It {'raises' if effect > 0 else 'lowers'} the losses by {unit.text(abs(effect))}"
    given = "credited" if share < 0 else "charged" if study.is_charged else "allocated a share"
    return Finding(
        "measured",
        label,
        value if abs(effect) > unit.noise else "It does not change the losses",
        "The losses as they are, less those with it switched off and the slack making up the difference. No method "
        "is involved, and these figures do not add up to the losses.",
        f"Yet it is {given}" if disagree(share, effect, unit) else "",
    )


def _reactive(study: Study) -> Finding:
    unit, (absorbed, charging) = study.loss_unit, reactive_parts(study)
    net, taken, given = adding_up(
        unit, absorbed - charging, (absorbed, -charging), unit.decimals(max(absorbed, charging))
    )
    given = given.removeprefix(MINUS) if charging >= 0 else MINUS + given
    return Finding(
        "reactive",
        "Net of line charging",
        f"{net} {unit.symbol} = {taken} absorbed {MINUS} {given} charging",
        "Current through a branch absorbs reactive power, and the capacitance of lines and cables gives some back. "
        "The shares are of the difference.",
    )


def _check(study: Study) -> Finding:
    found = check(study)
    if found is None:
        reason = "Shares that are scaled to the losses add up to them whether they are right or not."
        return Finding("check", "Check", "None: the method scales its shares to fit", reason, brief="None")
    label, explanation = (
        "Check of P" if study.view.part == "q" else "Check",
        f"That {found.subject}. {found.explanation}",
    )
    if found.holds:
        return Finding("check", label, found.equation, explanation, brief="Holds")
    return Finding("check", label, found.equation, explanation, "Does not hold")
