"""Carbon as a subject: whose emissions come with the power that each consumer draws."""

from losstrace.export.carbon import CarbonAnswer
from losstrace.page.canvas.picture import Painter
from losstrace.page.link.study import Study
from losstrace.page.link.view import PARAMETERS
from losstrace.page.subjects.carbon import charts, paint, panels
from losstrace.page.subjects.carbon.results import (
    INTENSITY,
    carbon_of,
    carbon_unit,
    consumers,
    factors_of,
    has_factors,
)
from losstrace.page.subjects.carbon.statements import carbon_tables
from losstrace.page.subjects.carbon.terms import factor_terms
from losstrace.page.subjects.common import ONLY_FOR_LOSSES, live_parties
from losstrace.page.subjects.subject import Choices, LessonFigure, Statements, Subject
from losstrace.studies.tracing.carbon import FREE_MEANS


def _excluded(study: Study) -> Choices:
    return [
        *ONLY_FOR_LOSSES,
        *([] if study.view.period or study.view.at else [("tab", "time")]),
        ("group", "fuel"),
        *((switch, "1") for switch in ("percent", "fixed_scale", "loss_factors")),
        *(("buses", value) for value in PARAMETERS["buses"].options if value),
    ]


def _lesson_figure(study: Study, what: str, ids: list[str]) -> LessonFigure | None:
    match what, ids:
        case "intensity", [consumer]:
            return consumers(study).g_per_kwh[consumer], 0, INTENSITY
        case "carbon", [consumer]:
            return consumers(study).tonnes[consumer], consumers(study).tonnes.sum(), carbon_unit(study)
    return None


CARBON = Subject(
    name="carbon",
    whole="Emitted",
    unfinished="carbon is not yet traced",
    basis=lambda _: (
        "Location-based: emissions follow active power by proportional sharing. This is no certificate of origin.",
        "It follows the physical flows, whatever anyone has contracted to buy.",
    ),
    answer=lambda study: CarbonAnswer(study.scope, carbon_of(study), study.groups),
    has_data=has_factors,
    excluded=_excluded,
    controls=lambda _: (),
    typed={"factors": factors_of},
    parties=lambda study: live_parties(study, study.groups.consumers if study.groups else None),
    painter=Painter(paint.branches, paint.devices, paint.buses),
    phrases=panels.phrases,
    balance=panels.balance,
    findings=panels.findings,
    ranking=panels.ranking,
    inspection=panels.inspection,
    notes=lambda study: carbon_of(study).notes,
    terms=factor_terms,
    tabs={"heatmaps": charts.mixes, "table": panels.numbers, "time": charts.hours},
    lesson_figure=_lesson_figure,
    statements=Statements(
        "Carbon",
        lambda study: consumers(study).index,
        carbon_tables,
        lambda study: " ".join([*carbon_of(study).notes, FREE_MEANS]),
    ),
)
