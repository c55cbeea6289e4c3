"""Balances that a method does not meet by construction, written so that a reader can add them up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.allocation.result import BALANCED
from losstrace.network import NETWORK_PARTY
from losstrace.page.link.measures import element_parts, measure
from losstrace.page.link.names import called, name_of
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.totals import branch_totals, injections, party_totals
from losstrace.support.amounts import Amounts, check_same_quantity
from losstrace.support.numbers import MINUS, Unit, fixed
from losstrace.support.words import counted

MOST_DIGITS_IN_LOSS_UNIT = 5  # before the point; a larger output is given in the unit of power
UNSEEN = 1e-6  # of the whole
Term = tuple[float, str]


@dataclass(frozen=True)
class Check:
    subject: str
    equation: str
    holds: bool
    explanation: str


@cached
def check(study: Study) -> Check | None:
    """Of active power. None for a method that scales its shares to fit."""
    study = study.with_view(part="p", diff=False)
    if "supply" in study.tables:
        return (_of_energies if study.is_period else _of_powers)(study, by_source(study.with_view(group="")))
    return _of_branch(study) if "loss" in study.tables and len(study.point.circuit.branches) else None


def by_source(study: Study) -> Study:
    """The view in which each generator's output is its supply plus its losses, whoever pays for those."""
    return study.with_view(side="source" if study.view.side else "", load_share=0.0, money=False, diff=False)


def _own(study: Study, by_device: pd.Series) -> pd.Series:
    owners = by_device.index if study.groups is None else study.groups.parties.reindex(by_device.index)
    return by_device[np.asarray(owners == study.party)]


def _of_powers(study: Study, sources: Study) -> Check:
    supply, powers, losses = measure(sources, "supply"), injections(sources), party_totals(sources)
    check_same_quantity(supply.unit, losses.unit)
    has_party = study.party not in (None, NETWORK_PARTY)
    powers = _own(study, powers) if has_party else powers
    draws = (powers < 0) & (supply.by_element.reindex(powers.index, fill_value=0) > supply.unit.noise)
    if draws.any() and (draws.all() or (study.side == "sink" and has_party)):
        terms = _largest_and_rest(study, supply.of_elements(supply.table.rows.isin(powers.index[draws])), "from")
        return Check(
            "demand = supply",
            *_equation(supply.unit, (-powers[draws].sum(), "drawn"), terms),
            "The demand comes from the power flow, and each generator’s supply from the method.",
        )
    output = powers[~draws].sum()
    supplied, lost = (each.reindex(powers.index, fill_value=0).sum() for each in (supply.by_party, losses.values))
    unit = losses.unit if losses.unit.decimals(output, MOST_DIGITS_IN_LOSS_UNIT + 1) or not output else supply.unit
    return Check(
        "output = supply + losses",
        *_equation(unit, (output, "produced"), [(supplied, "supplied"), _lost(lost, unit)]),
        "The output comes from the power flow. What reaches the loads and what is lost on the way come from the "
        "method, whoever pays for that loss.",
    )


def _of_energies(study: Study, sources: Study) -> Check:
    """Over a period, one device may both produce and draw."""
    supply, net, losses = measure(sources, "supply"), injections(sources), party_totals(sources)
    check_same_quantity(unit := supply.unit, losses.unit)
    net = net[study.flows.circuit.is_generator] if study.party in (None, NETWORK_PARTY) else _own(study, net)
    supplied, lost, received = (
        each.reindex(net.index, fill_value=0).sum() for each in (supply.by_party, losses.values, supply.by_element)
    )
    sign, terms = 1, [(supplied, "supplied"), _lost(lost, unit), (-received, "received")]
    if net.sum() < 0:
        sign, terms = -1, [(-value, words) for value, words in reversed(terms)]
    terms = [term for term in terms if abs(term[0]) > unit.noise] or [(0.0, "allocated")]
    verb, is_net = (
        "produced" if sign > 0 else "drawn",
        min(received, supplied) > max(UNSEEN * abs(net.sum()), unit.noise),
    )
    return Check(
        "output = supply + losses" if sign > 0 else "demand = supply",
        *_equation(unit, (sign * net.sum(), f"{verb} net" if is_net else verb), terms),
        "The energy comes from the power flows. Who supplies whom and what is lost on the way come from the method, "
        "whoever pays for that loss.",
    )


def _of_branch(study: Study) -> Check:
    losses, unit = branch_totals(study, "loss")
    branch = str(losses.idxmax())
    terms = _largest_and_rest(study, element_parts(study, "loss", branch), "to")
    return Check(
        f"the loss of {called(study, branch, short=True)} = its parts",
        *_equation(unit, (losses[branch], "lost"), terms),
        "This branch loses the most. Its loss comes from the power flow, and each party’s part from the method.",
    )


def _lost(amount: float, unit: Unit) -> Term:
    return amount, "credited" if amount < -unit.noise else "lost"


def _largest_and_rest(study: Study, parts: Amounts, preposition: str) -> list[Term]:
    """The chosen party's part comes first, since that can be found on the page."""
    felt = parts.values[abs(parts.values) > parts.unit.noise].sort_values(ascending=False)
    felt = felt.iloc[np.argsort(felt.index != study.party, kind="stable")]
    terms = [(felt[party], f"{preposition} {name_of(study, party, short=True)}") for party in felt.index[:2]]
    if len(felt) > 2:
        terms[1] = (felt.iloc[1:].sum(), f"{preposition} {counted(len(felt) - 1, 'other')}")
    return terms or [(0.0, "allocated")]


def _equation(unit: Unit, whole: Term, terms: Sequence[Term]) -> tuple[str, bool]:
    """In words, and whether it holds."""
    total, values = whole[0], [value for value, _ in terms]
    holds = bool(abs(total - sum(values)) <= BALANCED * sum(map(abs, values)) + 10 * unit.noise)
    terms = [term for term in terms if abs(term[0]) >= UNSEEN * abs(total)] or terms  # it would only add digits
    values = [value for value, _ in terms]
    fewest = max(unit.decimals(max(map(abs, [total, *values]))), min(unit.decimals(values[-1], 2), 4))
    left, *parts = adding_up(unit, total, values, fewest)
    right = " + ".join(f"{part} {words}" for part, (_, words) in zip(parts, terms, strict=True))
    return (
        f"{left} {unit.symbol} {whole[1]} {'=' if holds else '≠'} {right.replace(f' + {MINUS}', f' {MINUS} ')}",
        holds,
    )


def adding_up(unit: Unit, total: float, parts: Sequence[float], fewest: int) -> list[str]:
    """The total and its parts, with up to two more decimals if that lets the rounded parts make the rounded total."""
    whole, *shown = unit.converted(np.array([total, *parts]))[0].tolist()

    def adds_up(decimals: int) -> bool:
        return bool(round(whole * 10**decimals) == sum(round(part * 10**decimals) for part in shown))

    decimals = next(filter(adds_up, range(fewest, fewest + 3)), fewest)
    return [fixed(value, decimals) for value in (whole, *shown)]
