"""Network charges as a subject: each party's part of the branches' costs."""

from losstrace.export.charges import ChargeAnswer
from losstrace.page.canvas.picture import Painter
from losstrace.page.link.study import Study, SubjectTable
from losstrace.page.link.table_kinds import TableKind
from losstrace.page.subjects.charges import panels
from losstrace.page.subjects.charges.results import assets_of, branch_costs, charges_of, has_costs, money_unit, payments
from losstrace.page.subjects.charges.statements import charge_tables
from losstrace.page.subjects.charges.terms import cost_terms
from losstrace.page.subjects.common import ONLY_FOR_LOSSES, live_parties
from losstrace.page.subjects.subject import LessonFigure, Statements, Subject
from losstrace.studies.tracing.charges import STAMP_MEANS


def _lesson_figure(study: Study, what: str, ids: list[str]) -> LessonFigure | None:
    if what not in ("charge", "stamp") or not ids:
        return None
    paid = payments(study)["charge" if what == "charge" else "postage_stamp"]
    return paid[ids].sum(), paid.sum(), money_unit(study)


CHARGES = Subject(
    name="charge",
    whole="Network costs",
    unfinished="costs are not yet shared",
    basis=lambda _: (
        "Average participation: each branch’s cost is shared by each party’s part of the active power that enters it.",
        "Yearly costs are charged for the time in view, and others count as given.",
    ),
    answer=lambda study: ChargeAnswer(charges_of(study), study.groups),
    has_data=has_costs,
    excluded=lambda _: ONLY_FOR_LOSSES,
    controls=lambda study: ("costs", "rows") if study.view.tab == "table" else ("costs",),
    typed={"costs": assets_of},
    parties=lambda study: live_parties(study, study.groups.parties if study.groups else None),
    painter=Painter(devices=panels.device_paint),
    table=SubjectTable(
        TableKind("cost", "branch", "What each {party} is charged of each branch’s cost."),
        lambda study: charges_of(study).table(study.groups),
        branch_costs,
    ),
    phrases=panels.phrases,
    balance=panels.balance,
    findings=panels.findings,
    ranking=panels.ranking,
    inspection=panels.inspection,
    notes=lambda study: charges_of(study).notes,
    terms=cost_terms,
    tabs={"heatmaps": panels.heatmaps, "table": panels.numbers},
    lesson_figure=_lesson_figure,
    statements=Statements(
        "Network charge",
        lambda study: payments(study).index,
        charge_tables,
        lambda study: " ".join([*charges_of(study).notes, STAMP_MEANS]),
    ),
)
