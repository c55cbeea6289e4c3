"""The limits that are passed, what the changes do to them, and what a trip leaves without supply."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network.ids import NOBODY
from losstrace.page.link.limits import ready_survey, survey_before, survey_of, unserved
from losstrace.page.link.measures import element_parts
from losstrace.page.link.names import called, capital, name_of
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.studies.planning.limits import OVERLOAD
from losstrace.studies.planning.outages import open_ties, restoring_ties
from losstrace.studies.planning.wording import basis, effect, limit_text, value_text, verdict
from losstrace.support.frames import row_of
from losstrace.support.numbers import percent, significant
from losstrace.support.tables import Column, Look, ResultTable, text_column
from losstrace.support.words import counted

MOST_IN_CARD, MOST_IN_TABLE = 20, 100
MOST_TRACED, MOST_CARRIERS = 12, 3
TIE_BUSES = 40_000  # buses times ties that are solved
FLOW_METHOD = "proportional"  # for a method that does not split flows


@dataclass(frozen=True)
class Breach:
    label: str
    state: str  # 112% of its rating
    link: Look  # over a period, it goes to the worst interval
    hours: str = ""
    worst: str = ""


@dataclass(frozen=True)
class Breaches:
    headline: str
    effect: str  # of the changes
    rows: tuple[Breach, ...]
    unlisted: int
    basis: str
    has_new: bool  # that the changes create


@dataclass(frozen=True)
class Limits:
    """In the What if tab."""

    summary: str
    table: ResultTable


@dataclass(frozen=True)
class Tie:
    label: str
    outcome: str
    click: dict[str, Any] | None


@dataclass(frozen=True)
class Outage:
    headline: str
    remark: str
    ties: tuple[Tie, ...]


@dataclass(frozen=True)
class Alerts:
    outage: Outage | None
    breaches: Breaches | None


@cached
def alerts(study: Study) -> Alerts | None:
    """Nothing, while all is well."""
    _ = study.flows  # a period is settled first
    found, lost = study.attempt(lambda: breaches(study, MOST_IN_CARD)), outage(study)
    has_news = bool(found and (found.rows or found.effect))
    return Alerts(lost, found if has_news else None) if has_news or lost else None


def limits(study: Study) -> Limits:
    found = breaches(study, MOST_IN_TABLE)
    rows, links = found.rows, [row.link for row in found.rows]
    columns = [
        text_column("Element", (row.label for row in rows), looks=links),
        text_column("At worst" if study.is_period else "State", (row.state for row in rows)),
    ]
    if study.is_period:
        columns.append(Column("Hours", [row.hours for row in rows]))
        plain = [Look(link.click, element=link.element) for link in links]
        columns.append(text_column("Worst interval", (row.worst for row in rows), looks=plain))
    elif len(traced := (table := survey_of(study).breaches).index[table.breach == OVERLOAD][:MOST_TRACED]):
        carriers = (_carriers(study, link.element) if link.element in traced else "" for link in links)
        columns.append(text_column(f"Whose power it carries, under {flow_view(study).method.title}", carriers))
    unlisted = f"The {len(rows)} worst are listed; losstrace limits gives all. " if found.unlisted else ""
    return Limits(f"{found.headline}. {found.effect}", ResultTable(columns, caption=unlisted + found.basis))


def breaches(study: Study, most: int) -> Breaches:
    found, before = survey_of(study), survey_before(study)
    table = found.breaches.assign(is_new=found.created(before) if before else False)
    short = partial(called, study, short=True)

    def breach(row: Any) -> Breach:
        link = Look({"element": row.Index}, element=row.Index, badge="new" if row.is_new else "")
        if not study.is_period:
            return Breach(short(row.Index), _state(row), link)
        worst, click = (
            study.calendar.interval_words(row.worst),
            {"element": row.Index, "at": study.calendar.at(row.worst)},
        )
        link = replace(link, click=click, help=f"Go to the worst interval: {worst}")
        return Breach(short(row.Index), _state(row), link, significant(row.hours, 6), worst)

    headline = capital(verdict(found))
    if found.hours:
        headline += f", in {significant(found.hours, 6)} hour{'s' if found.hours != 1 else ''}"
    return Breaches(
        headline,
        effect(found, before, short, study.view.diff_last) if before else "",
        tuple(map(breach, table[:most].itertuples())),
        max(len(table) - most, 0),
        " ".join((basis(found, len(study.point.circuit.branches)), *found.notes)),
        bool(table.is_new.any()),
    )


def _state(row: Any) -> str:
    return f"{value_text(row)}{',' if row.breach != OVERLOAD else ''} {limit_text(row)}"


def passed(study: Study, element: str) -> str:
    """The limits that a branch or a node passes, in words; empty if none."""
    found = ready_survey(study)
    if found is None or element not in found.breaches.index:
        return ""

    def said(row: Any) -> str:
        if not study.is_period:
            return f"{capital(row.breach)}: {_state(row)}."
        return f"{capital(row.breach)} for {significant(row.hours, 6)} h, at worst {_state(row)}."

    return " ".join(map(said, found.breaches.loc[[element]].itertuples()))


def flow_view(study: Study) -> Study:
    """The view in which a branch's active power has parts."""
    study = study.with_view(diff=False, part="p")
    return (
        study if "flow" in study.tables else study.with_view(method=FLOW_METHOD, load_share=0.0, side="", party=NOBODY)
    )


def _carriers(study: Study, branch: str) -> str:
    try:
        parts, unit = element_parts(flow_view(study), "flow", branch)
    except LosstraceError:
        return ""
    total, noise = parts.sum(), unit.noise
    if total <= noise:
        return "it carries no active power"
    parts = parts[abs(parts) > 0.005 * total]
    top = parts[parts.abs().nlargest(MOST_CARRIERS).index]
    named = [f"{name_of(study, party, short=True)} {percent(part, total)}" for party, part in top.items()]
    if len(top) < len(parts):
        named.append(f"others {percent(total - top.sum(), total)}")
    return ", ".join(named)


def outage(study: Study) -> Outage | None:
    network, lost = study.network, unserved(study)
    if not (lost or network.cut_off):
        return None
    dead = int((~network.buses.internal[list(network.cut_off)]).sum())
    headline = f"{lost} of load is not served" if lost else "No load is lost"
    if not dead:
        return Outage(headline, "", ())
    headline += f"; {counted(dead, 'bus')} {'is' if dead == 1 else 'are'} dead"
    if (ties := open_ties(network)).empty:
        return Outage(headline, f"No open tie reaches {'it' if dead == 1 else 'them'}.", ())

    def closing(tie: str) -> dict[str, Any]:
        return {"change": [*study.view.change, f"{tie}:on"]}

    if study.is_period:
        rows = [Tie(name_of(study, tie, short=True), "", closing(tie)) for tie in ties]
        return Outage(headline, "Close an open tie to see its losses over the period.", tuple(rows))
    table = _restoring_ties(study)
    power, loss, rows = study.unit_basis.power_unit(), study.unit_basis.loss_unit(), []
    for tie in table.index:
        row = row_of(table, tie)
        left = row.not_served_mw
        outcome = "restores all" if left <= power.noise else f"leaves {power.text(left)} not served"
        if row.solved:
            outcome += f"; losses {loss.text(row.loss_mw)}"
            outcome += f"; {counted(int(row.breaches), 'limit')} passed" if row.breaches else ""
        label = name_of(study, tie, short=True)
        rows.append(Tie(label, outcome, closing(tie)) if row.solved else Tie(label, "has no solution", None))
    remark = f"Only {len(table)} of {len(ties)} open ties were tried." if len(table) < len(ties) else ""
    return Outage(headline, remark, tuple(rows))


@cached
def _restoring_ties(study: Study) -> pd.DataFrame:
    return restoring_ties(study.network, study.view.q_limits, max(TIE_BUSES // len(study.network.buses), 1))
