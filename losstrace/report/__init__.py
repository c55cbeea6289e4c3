"""The review report, or a period's statements: one HTML file without scripts, which opens offline and prints."""

from collections.abc import Sequence
from datetime import date
from importlib.resources import files
from urllib.parse import parse_qsl

from jinja2 import Environment, StrictUndefined

from losstrace.errors import LosstraceError
from losstrace.export.answer import CHECKSUMS
from losstrace.methods.shares import POWER_TABLES
from losstrace.network.ids import NOBODY
from losstrace.page.link.jobs import InProcess, Jobs, TooLargeForPage
from losstrace.page.link.names import quoted
from losstrace.page.link.request import OnePoint, Screen, Workspace
from losstrace.page.link.study import Study
from losstrace.page.link.totals import loss_answer
from losstrace.page.link.view import DEFAULTS, View
from losstrace.page.panels.changes import change_list
from losstrace.page.panels.glossary import PERIOD_TERMS, TERMS
from losstrace.page.panels.sentence import balance, when
from losstrace.page.resolve import open_link, reopened
from losstrace.powerflow.point import OperatingPoint
from losstrace.report.accounts import accounts
from losstrace.report.reproduce import OPTIONS, report_command
from losstrace.report.sections import other_parties
from losstrace.report.shaded import shaded_tables
from losstrace.report.statements import statements
from losstrace.support.notes import Code, doubts_among, not_about, without_doubts
from losstrace.support.version import version
from losstrace.support.words import listed

MOST_BUSES_PRINTED_SMALL = 12
TEMPLATE = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True).from_string(
    (files(__name__) / "template.html").read_text(encoding="utf-8")
)


def render_report(
    point: OperatingPoint,
    *,
    method: str,
    load_share: float = 0.0,
    party: str = "",
    group: str = "",
    change: Sequence[str] = (),
    price: float = 0.0,
    title: str = "",
    comment: str = "",
    period: str = "",
    follow_load: bool = False,
    fill_from_boundary: bool = False,
    view: str = "",
    jobs: Jobs | None = None,
) -> str:
    """Without a party, the report opens on the whole network. With changes, `point` is the one before them.

    `period` is as a link writes it, and `view` holds further parameters of a link.
    """
    named = [name for name, _ in parse_qsl(view.removeprefix("?"), keep_blank_values=True)]
    if view and (odd := [name for name in named or [view] if name not in DEFAULTS or name in (*OPTIONS, "lesson")]):
        raise LosstraceError(f"The view cannot set {listed(odd)}. It takes a link's parameters that have no option.")
    own = View(
        network="report",
        method=method,
        load_share=load_share,
        q_limits=point.q_limits,
        change=tuple(change),
        party=party or NOBODY,
        group=group,
        price=price,
        period=period,
        follow_load=follow_load,
        fill_from_boundary=fill_from_boundary,
    )
    workspace = Workspace(OnePoint(point), jobs=jobs or InProcess())
    study, notices = open_link(f"{own.query()}&{view.removeprefix('?')}", workspace, Screen())
    _ = study.result
    if party and study.party != party and party in (others := other_parties(study)):
        study, notices = study.with_view(party=party, show=others[party]), notices[:-1]
    elif party and study.party != party:
        raise LosstraceError(f"{party!r} is not a party of {point.network.name} under {method}.")
    if notices:
        raise LosstraceError(" ".join(notices))
    return report_of(study.with_view(title=title, comment=comment))


def report_of(study: Study) -> str:
    """Over a period it may raise `Waiting`: a document is never handed over with a part missing."""
    study, first = _of_losses(study)
    study = study.with_view(theme="light", present=False, money=False, more="").as_changed
    try:
        return _whole(study, first)
    except TooLargeForPage:
        return _whole(study.with_view(pending=POWER_TABLES), first)


def _of_losses(study: Study) -> tuple[Study, str]:
    """One report holds all the subjects. With it comes the view's party, if that has no share of the losses."""
    if study.view.is_of_losses:
        return study, ""
    losses = reopened(study.with_view(show="loss"))
    return (losses, "") if losses.party == study.party else (losses.with_view(party=NOBODY), study.view.party)


def _whole(study: Study, first: str) -> str:
    study.request.waits.clear()
    document = _rendered(study, first)
    if study.request.waits:
        raise study.request.waits[0]
    return document


def _rendered(study: Study, first: str) -> str:
    made, today = change_list(study), date.today()
    changes = study.original.network.changes + (made.changes if made else ())
    coverage = study.settlement.coverage if study.is_period else ""
    command, during = report_command(study), when(study)
    left_out = {"Note", "Warning", *(CHECKSUMS if command and command.files else ())}
    return TEMPLATE.render(
        title=study.view.title or f"Losses of {study.network.name} {during[:1].lower()}{during[1:]}".strip(),
        coverage=coverage,
        command=command,
        version=version(),
        comment=study.view.comment,
        network=study.network.name,
        date=f"{today.day} {today:%B %Y}",
        method=study.method,
        accounts=accounts(study, first),
        is_large=len(study.network.buses) > MOST_BUSES_PRINTED_SMALL,
        balance=balance(study),
        changes=changes,
        warnings=[quoted(note) for note in doubts_among(study.result.notes)],
        notes=[quoted(note) for note in not_about(without_doubts(study.result.notes), Code.CHANGES, Code.COVERAGE)],
        heatmaps=shaded_tables(study),
        statements=statements(study),
        terms=TERMS | PERIOD_TERMS if study.is_period else TERMS,
        provenance=[
            row for row in loss_answer(study).provenance([("Grouped by", study.view.group)]) if row[0] not in left_out
        ],
    )
