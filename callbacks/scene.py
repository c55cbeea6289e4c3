"""From a link to the diagram and the sentence above it."""

from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output

from losstrace.page.ids import Id
from losstrace.page.scene import scene
from losstrace.page.study import Workspace
from losstrace.server.library import UnknownNetwork

from .request import explained, requested


def register(app: Dash, workspace: Workspace) -> None:
    app.clientside_callback(
        ClientsideFunction("losstrace", "start"), Output(Id.REQUEST, "data"), Input(Id.DIAGRAM, "id")
    )

    @app.callback(Output(Id.SCENE, "data"), Input(Id.REQUEST, "data"), prevent_initial_call=True)
    def open_view(request: dict[str, Any]) -> dict[str, Any]:
        try:
            study, notices = requested(request, workspace)
            answer = scene(study, request.get("drawing")) | {"notices": notices}
        except Exception as error:
            answer = {"refusal": explained(error), "missing": isinstance(error, UnknownNetwork)}
        return answer | {"number": request.get("number")}

    app.clientside_callback(ClientsideFunction("losstrace", "show"), Input(Id.SCENE, "data"), prevent_initial_call=True)
    app.clientside_callback(
        ClientsideFunction("losstrace", "chartClicked"),
        Input({"type": Id.CHART, "name": ALL}, "clickData"),
        prevent_initial_call=True,
    )
