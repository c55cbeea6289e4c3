"""What happens on the page: read the view, call losstrace, return data.

A click takes two round trips, so that the diagram never waits for the rest:

    script -> scene.py -> script paints -> the store PAINTED -> panels.py -> the panels
"""

from collections.abc import Callable
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input

from losstrace.page.ids import Id
from losstrace.page.link.request import Workspace

from . import downloads, panels, saving, scene


def register(app: Dash, workspace: Workspace, draw: Callable[[object], Any]) -> None:
    """`draw` turns a panel's content into components."""
    scene.register(app, workspace)
    panels.register(app, workspace, draw)
    downloads.register(app, workspace)
    saving.register(app, workspace)
    scripts = {  # in assets/main.js
        "start": Input(Id.DIAGRAM, "id"),
        "panelsShown": Input(Id.PANEL_KEYS, "data"),
        "chartClicked": Input({"type": Id.CHART, "name": ALL}, "clickData"),
    }
    for name, trigger in scripts.items():
        app.clientside_callback(ClientsideFunction("losstrace", name), trigger, prevent_initial_call=name != "start")
