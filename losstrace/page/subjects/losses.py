"""The losses as a subject. Their panels are the ones in `page/panels`."""

import pandas as pd

from losstrace.page.canvas.picture import Painter
from losstrace.page.link.measures import measure
from losstrace.page.link.prices import can_be_money
from losstrace.page.link.study import Study
from losstrace.page.link.totals import branch_totals, device_powers, loss_answer, party_totals, total_losses
from losstrace.page.panels import sentence, summary
from losstrace.page.panels.compared import compared
from losstrace.page.panels.findings import findings
from losstrace.page.panels.inspector import inspect
from losstrace.page.panels.matrices import heatmaps, sankey_chart
from losstrace.page.panels.numbers import numbers
from losstrace.page.panels.over_time import over_time
from losstrace.page.panels.what_if import what_if
from losstrace.page.panels.working import working
from losstrace.page.subjects.subject import LessonFigure, Subject
from losstrace.support.numbers import Quantity, Unit


def _controls(study: Study) -> list[str]:
    view, charges = study.view, study.method.charges
    is_shown = {
        "losses": True,
        "money": can_be_money(study),
        "sides": charges == "either" and not study.is_blended,
        "other-side": charges == "generators",
        "payers": charges == "either",
        "rows": view.tab == "table",
        "pairs": view.tab == "heatmaps" or (view.tab == "table" and view.rows == "loads"),
    }
    return [name for name in is_shown if is_shown[name]]


def _parties(study: Study) -> pd.Series:
    """A click on a load chooses it only while loads are in view. Otherwise it selects the load."""
    shares, devices = study.by_party.shares, study.network.devices
    loads = shares.source.parties if study.method.charges == "both" else pd.Index([])
    if shares.sink and (study.side == "sink" or study.is_blended):
        loads = shares.sink.parties
    parties = devices.index.to_series() if study.groups is None else study.groups.parties
    is_generator = devices.kind == "generator"
    return parties[(is_generator & parties.isin(shares.source.parties)) | (~is_generator & parties.isin(loads))]


def _lesson_figure(study: Study, what: str, ids: list[str]) -> LessonFigure | None:
    match what, ids:
        case "losses", []:
            losses, unit = total_losses(study)
            return losses, losses, unit
        case "held", [] if study.view.at:
            hours = study.calendar.hours[slice(*study.row_range)].sum()
            return study.point.losses.real * hours, 0, Unit(Quantity.ENERGY, "MWh")
        case "share", [_, *_]:
            shares, unit = party_totals(study)
            return shares[ids].sum(), total_losses(study).value, unit
        case "power", [device]:
            powers, unit = device_powers(study)
            return powers[device], powers[device], unit
        case "loss" | "flow", [branch]:
            totals, unit = branch_totals(study, what)
            return totals[branch], total_losses(study).value if what == "loss" else totals[branch], unit
        case "supply" | "flow" | "current" | "loss" | "pair-loss", [party, element]:
            shown = measure(study, what)
            return shown.of_elements(shown.table.rows == element).values[party], shown.by_element[element], shown.unit
    return None


LOSSES = Subject(
    name="loss",
    whole="Total losses",
    unfinished="losses are not yet settled",
    basis=lambda study: (f"{study.method.summary} {study.method.source}.", study.method.limits),
    answer=loss_answer,
    controls=_controls,
    parties=_parties,
    painter=Painter(),
    phrases=sentence.phrases,
    balance=sentence.balance,
    findings=findings,
    ranking=summary.ranking,
    inspection=inspect,
    notes=summary.notes,
    tabs={
        "heatmaps": heatmaps,
        "sankey": sankey_chart,
        "table": numbers,
        "time": over_time,
        "compare": compared,
        "what-if": what_if,
        "working": working,
    },
    lesson_figure=_lesson_figure,
)
