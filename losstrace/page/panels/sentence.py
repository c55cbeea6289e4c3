"""The sentence that states the answer, and the totals beside it."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from losstrace.allocation.result import BALANCED
from losstrace.errors import LosstraceError
from losstrace.network import NETWORK_PARTY
from losstrace.page.link.limits import unserved
from losstrace.page.link.measures import party_part
from losstrace.page.link.names import called, capital, kind_of, party_name, payers
from losstrace.page.link.prices import at_price, cost_words
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.times import WHOLE
from losstrace.page.link.totals import (
    branch_totals,
    device_powers,
    given_and_taken,
    injections,
    party_costs,
    party_totals,
    total_losses,
)
from losstrace.page.panels.remarks import is_reactive_source
from losstrace.support.amounts import Amounts
from losstrace.support.numbers import percent
from losstrace.support.words import counted


class Name(NamedTuple):
    """Words that stand for an element of the diagram."""

    text: str
    element: str


class Aside(str):
    """What follows the sentence that states the answer. From here on, the page sets it more quietly."""


Phrases = list[str | Name]
FELT = 5e-5  # of a device's net energy: less the other way would not show in its digits
TIE = 1e-4  # of the largest part


@dataclass(frozen=True)
class Balance:
    """The power flow's losses and the sum of the shares. Most methods meet this by construction: it is no check."""

    label: str
    losses: str
    shares: str
    holds: bool


def losses_label(study: Study) -> str:
    noun = "losses" if study.view.part == "p" else "net reactive losses"
    return f"Change of {noun}" if study.view.diff else "Total losses" if study.view.part == "p" else capital(noun)


@cached
def balance(study: Study) -> Balance:
    losses, shares, present = total_losses(study), party_totals(study).total, study.with_view(diff=False)
    size = abs(party_totals(present).values).sum() + abs(branch_totals(present, "loss").values).sum()
    return Balance(
        losses_label(study),
        losses.text(signed=study.view.diff),
        shares.text(signed=study.view.diff),
        holds=bool(abs(shares.value - losses.value) <= BALANCED * size + 10 * losses.unit.noise),
    )


@cached
def phrases(study: Study) -> Phrases:
    study = study.with_view(money=False)  # the energy comes first, and then what it costs
    lead = [f"{words}, "] if (words := when(study)) else []
    if study.view.diff:
        return [*lead, *_difference(study), _lost_load(study)]
    body = _overview(study) if study.party is None else _about_party(study, study.party)
    return [*lead, *body, Aside(_before(study)), _lost_load(study)]


def when(study: Study) -> str:
    """In July 2016; empty for the stored point."""
    view = study.view
    if not (view.at or view.period):
        return ""
    of_day = " of a typical day" if view.typical_day else ""
    if study.row is not None:
        return f"{'On' if study.calendar.has_dates else 'In'} {study.calendar.interval_words(study.row)}{of_day}"
    return "Over a typical day" if of_day and view.period == WHOLE else study.calendar.during(study.row_range) + of_day


def _lost_load(study: Study) -> str:
    lost = unserved(study)
    if not study.view.change:
        return f" {lost} of load is not served." if lost else ""
    earlier = unserved(study.baseline) if study.view.diff else ""
    if earlier and earlier != lost:
        moves = f"goes from {earlier} to {lost or 'none'}"
        return f" The load that is not served {moves}, so the two losses are for different demands."
    return f" Now {lost} of load is not served, so a fall in the losses is no saving." if lost else ""


def named_party(study: Study, party: str) -> str | Name:
    name = party_name(study, party, short=True)
    return Name(name, party) if not study.view.group and kind_of(study.network, party) else name


def _cost(study: Study, party: str | None) -> float | None:
    """Of a party's share, or of all the losses."""
    costs = party_costs(study)
    return None if costs is None else (costs.total if party is None else costs.of(party)).value


def _about_party(study: Study, party: str) -> Phrases:
    (share, unit), losses = party_totals(study).of(party), total_losses(study).value
    part = party_part(study, "loss").values if "loss" in study.tables else pd.Series(dtype=float)
    is_our_word = party == NETWORK_PARTY or (study.view.group and party.startswith((f"{study.view.group} ", "no ")))
    subject = capital(party_name(study, party)) if is_our_word and not when(study) else named_party(study, party)
    does, under = activity(study, party), f"under {study.method.title}"
    verb = "charged" if study.is_charged and study.view.part == "p" and party != NETWORK_PARTY else "allocated"
    of_all = f" ({percent(share, losses)})" if losses > unit.noise else ""
    more = ""
    if abs(share) <= unit.noise:
        claim = f"is {verb} none of the {_lost(study)} {under}"
    elif study.view.part == "q" or losses <= unit.noise:
        claim = f"is allocated {unit.text(share)} of the {_lost(study)}{of_all} {under}"
    elif share < 0:
        claim = f"is credited {unit.text(-share)} against the {_lost(study)} {under}"
    elif share > 1.005 * losses:
        claim = f"is {verb} {unit.text(share)} {under}"
        more = f" That is more than all the {_lost(study)}, because others are credited."
    else:
        claim = f"is {verb} {unit.text(share)} of the {_lost(study)}{of_all} {under}"
    if (cost := _cost(study, party)) is not None:
        is_credit = share < 0 < losses and cost < 0
        amount = cost_words(study, -cost if is_credit else cost)
        more += f" {at_price(study)}, its {'credit' if is_credit else 'share'} is {amount}."
    if not study.is_charged:
        more += f" As set, the {payers(study)} pay for this."
    return [subject, f" {does} and {claim}" if does else f" {claim}", *_where(study, part, share), ".", Aside(more)]


def _lost(study: Study) -> str:
    amount = total_losses(study).text()
    return f"{amount} lost" if study.view.part == "p" else f"net reactive losses of {amount}"


def activity(study: Study, party: str) -> str:
    """What a party does, in words: produces 228.6 MW."""
    if party == NETWORK_PARTY:
        return ""
    powers, unit = injections(study), study.power_unit
    given, taken = given_and_taken(study)
    if study.groups is None:
        if min(given[party], taken[party]) > max(FELT * abs(powers[party]), unit.noise):
            return f"produces {unit.text(given[party])}, draws {unit.text(taken[party])}"
        injected, is_generator = powers[party], study.network.devices.kind[party] == "generator"
        is_source = injected > unit.noise or (is_generator and injected >= -unit.noise)
        text = f"{'produces' if is_source else 'draws'} {unit.text(abs(injected))}"
        return text + _reactive_aside(study, party, 1 if is_source else -1)
    is_member = study.groups.parties.reindex(powers.index) == party
    produced, drawn = given[is_member].sum(), taken[is_member].sum()
    if study.method.charges == "both" or study.is_blended:
        return f"produces {unit.text(produced)}, draws {unit.text(drawn)}"
    return f"produces {unit.text(produced)}" if study.side == "source" else f"draws {unit.text(drawn)}"


def _reactive_aside(study: Study, device: str, sign: int) -> str:
    """Without it, a condenser's share would look like a mistake."""
    in_q = study.with_view(part="q")
    reactive, unit = injections(in_q)[device], in_q.power_unit
    if device == study.party and is_reactive_source(study):
        return f" (but gives {unit.text(reactive)})"
    is_felt = abs(reactive) > max(9 * abs(injections(study)[device]), unit.noise)
    return f" (but {unit.text(sign * reactive)})" if is_felt else ""


def _where(study: Study, by_branch: pd.Series, total: float) -> Phrases:
    if by_branch.empty or abs(total) <= study.loss_unit.noise:
        return []
    alike = by_branch.to_numpy() * (1 if total > 0 else -1)
    # The net total may be small beside offsetting parts, so the largest is held against those of its sign too.
    of_total, of_alike = alike.max() / abs(total), alike.max() / alike.clip(0).sum()
    amount = "all of it" if of_alike > 0.9995 else "most of it"
    if not (0.5 < of_total < 1.0005 and of_alike > 0.4):
        amount = "the largest part"
    equals = by_branch.index[alike >= (1 - TIE) * alike.max()]  # such as parallel transformers
    first, *others = (Name(called(study, branch, short=True), branch) for branch in equals[:2])
    if not others:
        return [f", {amount} on ", first]
    rest = others[0] if len(equals) == 2 else f"{len(equals) - 1:,} other branches"
    return [", the largest parts on ", first, " and ", rest]


def _overview(study: Study) -> Phrases:
    circuit, (powers, unit) = study.point.circuit, device_powers(study)
    losses, totals = total_losses(study).value, party_totals(study).values
    generated, drawn = powers[circuit.is_generator].sum(), powers[~circuit.is_generator].sum()
    lost = study.loss_unit.text(losses)
    lost = f"{lost} is lost" if study.view.part == "p" else f"the net reactive losses are {lost}"
    net = " net" if (given_and_taken(study)[1][circuit.is_generator] > unit.noise).any() else ""
    size = f"{counted(int(circuit.is_generator.sum()), 'generator')} and {counted(int(circuit.is_load.sum()), 'load')}"
    words: Phrases = [
        f"with {size}, " if when(study) else f"{size}: ",
        f"{unit.text(generated)}{net} is generated, {unit.text(drawn)} is drawn and {lost}",
        *_where(study, branch_totals(study, "loss").values, losses),
        ".",
        Aside(),
    ]
    if (cost := _cost(study, None)) is not None:
        words.append(f" {at_price(study)}, the losses come to {cost_words(study, cost)}.")
    if len(totals) > 1 and totals.max() > study.loss_unit.noise:
        largest = f" Under {study.method.title} the largest share, {study.loss_unit.text(totals.max())}, goes to "
        words += [largest, named_party(study, str(totals.idxmax())), "."]
    return words


def shares_before(study: Study) -> Amounts | None:
    """By party, without the what-if changes; None if there are none, or no answer without them."""
    try:
        return party_totals(study.unchanged) if study.view.change else None
    except LosstraceError:
        return None


def _before(study: Study) -> str:
    if (shares := shares_before(study)) is None:
        return ""
    losses = total_losses(study.unchanged).text()
    if study.party is None:
        return f" Before the changes, the losses were {losses}."
    if study.party not in shares.values.index:
        return f" Before the changes it had no share, and the losses were {losses}."
    return f" Before the changes, its share was {shares.of(study.party).text()} of {losses}."


def _difference(study: Study) -> Phrases:
    unit, changed = study.loss_unit, study.with_view(diff=False)

    def moves(before: float, after: float, party: str | None = None) -> str:
        if abs(after - before) <= unit.noise:
            return f"stays at {unit.text(after)}"
        verb, change = "rises" if after > before else "falls", _cost(study, party)
        cost = "" if change is None else f" ({cost_words(study, change if after > before else -change)})"
        amount = unit.text(abs(after - before)) + cost
        return f"{verb} by {amount}, from {unit.text(before)} to {unit.text(after)}"

    noun = "loss" if study.view.part == "p" else "net reactive loss"
    total = moves(total_losses(study.baseline).value, total_losses(changed).value)
    which = "last change" if study.view.diff_last else "changes"
    text = f"{'with' if when(study) else 'With'} the {which}, the total {noun} {total}."
    if study.party is None:
        return [text]
    before, after = (party_totals(each).of(study.party).value for each in (study.baseline, changed))
    return [
        f"{text} Under {study.method.title} the share of ",
        named_party(study, study.party),
        f" {moves(before, after, study.party)}.",
    ]
