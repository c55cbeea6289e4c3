"""What happens on the page: read the view, call losstrace, return data.

A click takes two round trips, so that the diagram never waits for the rest:

    script -> REQUEST -> scene.py -> SCENE -> script paints -> PAINTED -> panels.py -> the panels
"""

from collections.abc import Callable
from typing import Any

from dash import Dash

from losstrace.page.study import Workspace

from . import downloads, panels, scene


def register(app: Dash, workspace: Workspace, draw: Callable[[object], Any]) -> None:
    """`draw` turns a panel's content into components."""
    scene.register(app, workspace)
    panels.register(app, workspace, draw)
    downloads.register(app, workspace)
