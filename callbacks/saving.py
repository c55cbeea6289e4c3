"""The changed network as a workbook, which the browser offers as a file or stores as an upload."""

from dash import Dash
from flask import Response, jsonify, request

from losstrace.export.names import XLSX_TYPE, attachment, download_name
from losstrace.page.link.request import Workspace
from losstrace.page.panels.saving import network_workbook, saved_link
from losstrace.server.admission import turn

from .request import explained, requested


def register(app: Dash, workspace: Workspace) -> None:
    @app.server.get(f"{app.config.routes_pathname_prefix}network.xlsx")
    def changed_network() -> Response:
        name, changes = request.args.get("network", ""), request.args.getlist("change")
        stored = workspace.networks.point(name).network
        with turn(stored, is_study=True):
            content = network_workbook(name, stored, changes, request.args.get("typical_day") == "1")
        file_name = download_name(stored.name, "changed" if changes else None, suffix="xlsx")
        return Response(content, mimetype=XLSX_TYPE, headers=attachment(file_name))

    @app.server.post(f"{app.config.routes_pathname_prefix}_saved")
    def link_after_saving() -> Response:
        try:
            query, remarks = saved_link(requested(request.get_json(), workspace)[0])
            return jsonify(query=query, remarks=remarks)
        except Exception as error:
            return jsonify(refusal=explained(error))
