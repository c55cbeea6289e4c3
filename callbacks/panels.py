"""The panels around the diagram. Each is sent again only when it is in sight and what it shows has changed."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dash import Dash, Input, Output, State, no_update

from losstrace.page.contents import PANELS, fingerprint
from losstrace.page.downloads import downloads
from losstrace.page.ids import Id
from losstrace.page.link.jobs import Waiting
from losstrace.page.link.request import Workspace
from losstrace.page.link.study import Study
from losstrace.page.search import search

from .request import explained, requested

UNFINISHED = "waiting"  # in place of the fingerprint of a panel that waits for a job, and so is sent each time
UNSETTLED = {  # what stands in the panels that have a card of their own
    Id.RANKING: "The shares appear once the period is settled.",
    Id.INSPECTOR: "The details appear once the period is settled.",
    Id.TAB: "This appears once the period is settled.",
}


def register(app: Dash, workspace: Workspace, draw: Callable[[object], Any]) -> None:
    def content_of(build: Callable[[], object]) -> object:
        try:
            return build()
        except Waiting as waiting:
            return waiting
        except Exception as error:  # one panel's failure leaves the others standing
            return explained(error)

    def filled(study: Study, name: Id, held: str | None) -> tuple[Any, str]:
        """The panel's components, unless the browser holds them already, and its fingerprint."""
        waits = study.request.waits
        waits.clear()
        content = content_of(lambda: study.attempt(partial(PANELS[name], study)))
        if not waits:
            key = fingerprint(content)
            return no_update if key == held else draw(content), key
        if study.request.unchecked_until:  # the period is being settled, and the diagram shows that progress
            return draw(UNSETTLED.get(name)), UNFINISHED
        parts = draw(content)
        return [*(parts if isinstance(parts, list) else [parts]), draw(waits[0])], UNFINISHED

    @app.callback(
        *(Output(name, "children") for name in PANELS),
        Output(Id.PANEL_KEYS, "data"),
        Input(Id.PAINTED, "data"),
        State(Id.PANEL_KEYS, "data"),
        prevent_initial_call=True,
    )
    def fill_panels(request: dict[str, Any], shown: dict[str, Any] | None) -> list[Any]:
        """Hidden panels are left `behind`, and the browser asks for them again when they come into sight."""
        try:
            study = requested(request, workspace)[0]
        except Exception as error:  # the network was deleted a moment ago
            refusal = [draw(explained(error)) if name == Id.TAB else no_update for name in PANELS]
            return [*refusal, {"number": request.get("number")}]
        keys, hidden = dict(shown or {}), [name for name in PANELS if name in request.get("hidden", ())]
        children = dict.fromkeys(PANELS, no_update)
        for name in (name for name in PANELS if name not in hidden):
            children[name], keys[name] = filled(study, name, keys.get(name))
        return [*children.values(), keys | {"number": request.get("number"), "behind": hidden}]

    @app.callback(
        Output(Id.MATCHES, "children"), Input(Id.SEARCH, "value"), State(Id.PAINTED, "data"), prevent_initial_call=True
    )
    def find(text: str | None, request: dict[str, Any] | None) -> Any:
        if not text or not text.strip() or not request:
            return None
        return draw(content_of(lambda: search(requested(request, workspace)[0], text)))

    @app.callback(Output(Id.EXPORTS, "children"), Input(Id.EXPORT_REQUEST, "data"), prevent_initial_call=True)
    def offer_downloads(request: dict[str, Any]) -> Any:
        return draw(content_of(lambda: downloads(requested(request, workspace)[0])))
