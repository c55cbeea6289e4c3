"""What would look like a mistake in a list or a figure, explained for wherever it shows."""

from collections.abc import Iterable

import pandas as pd

from losstrace.page.link.names import name_of
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.totals import branch_totals, given_and_taken, injections
from losstrace.support.words import listed

FELT = 1e-3  # of the largest part


def unexpected(study: Study, ids: Iterable[str], side: str) -> str:
    """Why a generator stands among the loads, which are the sink side, or a load among the generators."""
    kinds, is_sink = study.network.devices.kind, side == "sink"
    usual, verb = ("load", "take") if is_sink else ("generator", "give")
    odd = [element for element in ids if kinds.get(element, usual) != usual]
    if not odd:
        return ""
    active = given_and_taken(study.with_view(part="p", diff=False))[is_sink].reindex(odd, fill_value=0)
    is_active = active > study.power_unit.noise
    other = "part of its current" if study.view.method == "current-tracing" else "reactive power"
    sentences, here = [], "at times" if study.is_period else "here"
    for what, members in (("active power", active.index[is_active]), (other, active.index[~is_active])):
        names, way = listed([name_of(study, each, short=True) for each in members], 3), "in" if is_sink else "out"
        if len(members) == 1:
            sentences.append(f"{names} is among the {usual}s because it {verb}s {way} {what} {here}.")
        elif len(members):
            what = what.replace("its", "their")
            sentences.append(f"{names} are among the {usual}s because they {verb} {way} {what} {here}.")
    return " ".join(sentences)


def is_reactive_source(study: Study) -> bool:
    """Whether the chosen generator draws active power, so that superposition follows only its reactive power."""
    party = study.party
    if study.view.method != "superposition" or study.view.part != "p" or study.is_period or study.view.diff:
        return False
    if study.view.group or study.network.devices.kind.get(party) != "generator":
        return False
    active, reactive = (injections(each).get(party, 0) for each in (study, study.with_view(part="q")))
    return bool(min(-active, reactive) > study.power_unit.noise)


def reactive_source(study: Study) -> str:
    said = "Its share is for the reactive power that it gives: the active power that it draws counts as a load."
    return said if is_reactive_source(study) else ""


def lossless(study: Study, parts: pd.Series) -> str:
    """Why a branch that loses nothing has parts. `parts` has the largest one shown, by branch."""
    if study.view.diff:
        return ""
    sizes, noise, idle = abs(parts.to_numpy()), branch_totals(study, "loss").unit.noise, _lossless_branches(study)
    odd = [branch for branch in parts.index[sizes > max(FELT * sizes.max(initial=0), noise)] if branch in idle]
    if not odd:
        return ""
    names = listed([name_of(study, branch, short=True) for branch in odd], 3)
    return (
        f"Nothing is lost on {names}. The method still charges some parties there and credits others, as their "
        "currents differ in phase; the amounts cancel."
    )


@cached
def _lossless_branches(study: Study) -> frozenset[str]:
    losses, unit = branch_totals(study, "loss")
    return frozenset(losses.index[abs(losses) <= unit.noise])


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
