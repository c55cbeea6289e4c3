"""The panels around the diagram. Each is sent again only when something that it shows has changed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from dash import Dash, Input, Output, State, no_update

from losstrace.page import matrices, summary
from losstrace.page.compared import compared
from losstrace.page.downloads import downloads
from losstrace.page.ids import Id
from losstrace.page.inspector import inspect
from losstrace.page.lessons import lesson_list, lesson_step
from losstrace.page.numbers import numbers
from losstrace.page.search import search
from losstrace.page.study import ALLOCATED, MEASURED, Study, Workspace
from losstrace.page.sweep import what_if
from losstrace.page.working import working

from .request import explained, requested


@dataclass(frozen=True)
class Panel:
    content: Callable[[Study], object]
    depends_on: str  # fields of the view besides the network, or what `key` adds to them

    def key(self, study: Study) -> str:
        values = vars(study.view) | {"screen": (study.screen, study.view.theme, study.view.present)}
        values |= {"ranked": summary.unranked_party(study), "in_lesson": study.view.lesson and study.view}
        if "plotted" in self.depends_on:
            values["plotted"] = matrices.plotted(study)
        return repr([self.content.__name__, study.view.network, *(values[name] for name in self.depends_on.split())])


PANELS: Mapping[Id, Panel] = {
    Id.CHANGES: Panel(summary.change_list, "change"),
    Id.LESSON: Panel(lesson_step, "in_lesson"),
    Id.NOTES: Panel(summary.notes, ALLOCATED),
    Id.RANKING: Panel(summary.ranking, f"{MEASURED} ranked"),
    Id.INSPECTOR: Panel(inspect, f"{MEASURED} party element show screen"),
}
TABS: Mapping[str, Panel] = {
    "heatmaps": Panel(matrices.heatmaps, f"{MEASURED} plotted show pairs order screen"),
    "sankey": Panel(matrices.sankey_chart, f"{MEASURED} party element screen"),
    "table": Panel(numbers, f"{MEASURED} party show pairs rows sort"),
    "compare": Panel(compared, f"{MEASURED} party compare_load_share price screen"),
    "what-if": Panel(what_if, f"{MEASURED} party element sweep sweep_from sweep_to screen"),
    "working": Panel(working, ALLOCATED),
    "lessons": Panel(lesson_list, ""),
}


def register(app: Dash, workspace: Workspace, draw: Callable[[object], Any]) -> None:
    def drawn(content: Callable[[], object]) -> Any:
        try:
            return draw(content())
        except Exception as error:  # one panel's failure leaves the others standing
            return draw(explained(error))

    @app.callback(
        *(Output(name, "children") for name in (*PANELS, Id.TAB)),
        Output(Id.PANEL_KEYS, "data"),
        Input(Id.PAINTED, "data"),
        State(Id.PANEL_KEYS, "data"),
        prevent_initial_call=True,
    )
    def fill_panels(request: dict[str, Any], shown: dict[str, str] | None) -> list[Any]:
        try:
            study = requested(request, workspace)[0]
        except Exception as error:  # the network was deleted a moment ago
            return [*(no_update for _ in PANELS), draw(explained(error)), {"number": request.get("number")}]
        panels = {**PANELS, Id.TAB: TABS[study.view.tab]}
        keys = {str(name): panel.key(study) for name, panel in panels.items()}
        children = [
            no_update if (shown or {}).get(name) == keys[name] else drawn(partial(panel.content, study))
            for name, panel in panels.items()
        ]
        return [*children, keys | {"number": request.get("number")}]

    @app.callback(
        Output(Id.MATCHES, "children"), Input(Id.SEARCH, "value"), State(Id.PAINTED, "data"), prevent_initial_call=True
    )
    def find(text: str | None, request: dict[str, Any] | None) -> Any:
        if not text or not text.strip() or not request:
            return None
        return drawn(lambda: search(requested(request, workspace)[0], text[:200]))

    @app.callback(Output(Id.EXPORTS, "children"), Input(Id.EXPORT_REQUEST, "data"), prevent_initial_call=True)
    def offer_downloads(request: dict[str, Any]) -> Any:
        return drawn(lambda: downloads(requested(request, workspace)[0]))
