"""What the browser needs at once for a view: the diagram's paint, the answer, and the state of the controls."""

from dataclasses import replace
from functools import partial
from typing import Any

from losstrace.allocation.groups import GROUPINGS, grouping_noun
from losstrace.errors import LosstraceError
from losstrace.examples import EXAMPLES
from losstrace.methods.shares import POWER_TABLES
from losstrace.network.ids import NOBODY
from losstrace.page.canvas.paint import Layer
from losstrace.page.canvas.picture import Picture
from losstrace.page.canvas.sketch import Sketch
from losstrace.page.lessons import lesson_shows
from losstrace.page.link.availability import available_groupings, layout_of
from losstrace.page.link.jobs import Waiting
from losstrace.page.link.limits import ready_survey, survey_of
from losstrace.page.link.names import capital, name_of
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.totals import device_powers
from losstrace.page.panels.sentence import Aside, Balance, when
from losstrace.page.resolve import unavailable_choices
from losstrace.page.subjects import SUBJECTS, subject_of
from losstrace.page.timeline import time_controls


def scene(study: Study, drawing_held: str | None) -> dict[str, Any]:
    """The elements are left out if the browser already holds this drawing."""
    view, theme, subject = study.view, study.theme, subject_of(study)
    shown, answered, waiting = _what_is_ready(study)
    waiting = waiting or next(iter(study.request.waits), None)
    example, (method, limits) = EXAMPLES.get(view.network), subject.basis(study)
    said = (
        subject.sentence(answered or study) if answered or not waiting else f"{when(study)}, the {subject.unfinished}."
    )
    phrases = subject.phrases(answered) if answered else [said]
    shows = lesson_shows(study)
    is_sentence_hidden = view.present and view.lesson and "sentence" not in shows
    named = subject.named(answered) if answered and not is_sentence_hidden else ()
    return {
        "query": view.query(),
        "state": view.texts()
        | {"layout": layout_of(study), "side": study.side, "show": "" if view.loading else view.show}
        | {"subject": view.subject},
        "otherLabels": {
            "network": study.original.network.name,
            "group": capital(grouping_noun(view.group)),
            **{name: f"Loads pay {100 * getattr(view, name):.4g}%" for name in ("load_share", "charge_load_share")},
        },
        "moreOptions": {"group": [(by, capital(by)) for by in available_groupings(study) if by not in GROUPINGS]},
        "unavailable": [[*choice, reason] for choice, reason in unavailable_choices(study).items()],
        "needs": _controls(study),
        "title": view.title or (example.title if example else study.network.name),
        "waiting": waiting and waiting.described(),
        "sentence": said,
        "phrases": phrases,
        "asideFrom": next((at for at, each in enumerate(phrases) if isinstance(each, Aside)), len(phrases)),
        "shows": shows,
        "method": method,
        "limits": limits,
        "balance": vars(subject.balance(answered) if answered else Balance(subject.whole, "…", "…", holds=True)),
        "time": time_controls(study),
        "diagram": {
            "key": shown.sketch.key,
            "frame": shown.sketch.frame,
            "elements": None if shown.sketch.key == drawing_held else shown.sketch.elements,
            "roomy": shown.sketch.drawing.roomy,
            "scope": shown.extent,
            "colours": {"ink": theme.ink, "paper": theme.paper, "muted": theme.muted, "alarm": theme.alarm},
            "bounds": shown.sketch.bounds,
            "isOverview": shown.is_overview,
            "alarms": shown.alarms,
            "layers": [{"kind": kind} | _layer(layer) for kind, layer in shown.layers.items()],
            "selected": _drawn_as(study, view.element),
            "named": [_drawn_as(study, element) for element in named],
            "parties": _choosable(study, shown.sketch) if answered else [],
        },
    }


def _what_is_ready(study: Study) -> tuple[Picture, Study | None, Waiting | None]:
    """The picture and the study to speak of, without the tables that a period still waits for; and the first wait.

    Until the period is settled at all, or without factors or costs to trace, there is only the bare drawing.
    """
    first, subject = None, subject_of(study)
    while True:
        try:
            if subject.refusal(study):
                return _bare(study), None, None
            was_surveyed = not study.is_period or ready_survey(study) is not None
            shown, _ = subject.picture(study), subject.phrases(study)
            if not was_surveyed and study.attempt(partial(survey_of, study)) is not None:
                continue  # the limits have just been checked, so the picture lacks their marks
            return shown, study, first
        except Waiting as waiting:
            if not waiting.table or study.pending >= POWER_TABLES:
                return _bare(study), None, waiting
            first = first or waiting
            pending = POWER_TABLES if waiting.table in study.pending else study.pending | {waiting.table}
            study = study.with_view(pending=pending)


def _bare(study: Study) -> Picture:
    # Over a period, a change may have no solution at the stored point.
    instant = () if study.is_period else ("change", "q_limits", "at", "typical_day")
    plain = study.with_only("group", "element", "layout", "zone", "theme", *instant)
    plain = plain.with_view(method="pro-rata", party=NOBODY)  # which costs least, and never refuses
    return replace(subject_of(plain).picture(plain), layers={}, extent="", alarms=())


def crowd(study: Study, symbol: str) -> list[dict[str, Any]]:
    """The devices behind a crowd's symbol, each with its power and the party that a click on it chooses."""
    drawn = subject_of(study).picture(study).sketch
    if symbol not in drawn.others:
        raise LosstraceError("These devices are no longer in the diagram.")
    parties, powers = subject_of(study).parties(study), device_powers(study.with_view(diff=False))
    return [
        {"id": device, "name": name_of(study, device), "power": powers.of(device).text(), "party": parties.get(device)}
        for device in drawn.others[symbol]
    ]


def _drawn_as(study: Study, element: str) -> str:
    buses = study.network.buses
    return str(buses.node[element]) if element in buses.index else element


def _controls(study: Study) -> list[str]:
    """Those that appear only where they apply, by their data-needs."""
    view = study.view
    offered = [name for name, subject in SUBJECTS.items() if name == view.subject or subject.has_data(study)]
    is_shown = {
        "subjects": len(offered) > 1,
        "groups": bool(available_groupings(study)),
        "zone": bool(view.zone),
        "order": view.tab == "heatmaps",
    }
    return [*offered, *subject_of(study).controls(study), *(name for name in is_shown if is_shown[name])]


def _layer(layer: Layer) -> dict[str, Any]:
    marks = [(name, *mark) for name, mark in layer.marks.items()]
    legend = layer.legend and vars(layer.legend)
    return {"marks": marks, "legend": legend, "caption": layer.caption, "unit": layer.unit}


@cached
def _choosable(study: Study, drawn: Sketch) -> list[tuple[Any, str]]:
    """The drawn devices whose click chooses a party, each with that party."""
    parties = subject_of(study).parties(study)
    return list(parties.reindex([shape.id for shape in drawn.drawing.devices]).dropna().items())
