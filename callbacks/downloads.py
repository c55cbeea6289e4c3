"""The routes behind the Export and Share dialogs. Each export takes the parameters of a link."""

from functools import partial
from io import BytesIO

import segno
from dash import Dash
from flask import Blueprint, Response, abort, current_app, jsonify, request

from losstrace.errors import LosstraceError
from losstrace.export.names import CSV_TYPE, XLSX_TYPE, attachment
from losstrace.page import downloads
from losstrace.page.link.jobs import Failed, Waiting
from losstrace.page.link.request import Screen, Workspace
from losstrace.page.resolve import open_link
from losstrace.page.static_svg import diagram_svg
from losstrace.report import report_of
from losstrace.server.admission import admit


def register(app: Dash, workspace: Workspace) -> None:
    routes = Blueprint("downloads", __name__)

    @routes.errorhandler(Waiting)
    def not_yet(waiting: Waiting) -> Response:
        """As a busy server answers, so that `curl --retry` waits too. To ask again keeps the job going."""
        state = waiting.state
        if isinstance(state, Failed):
            if state.id:  # told once, so that the next request tries again
                current_app.extensions["jobs"].leave(state.id, "download")
            return Response(f"{state.message}\n", 400, mimetype="text/plain")
        progress = f": {state.fraction:.0%}" if state and state.fraction is not None else "…"
        return Response(f"{waiting.label}{progress}\n", 503, {"X-Working": "1"}, mimetype="text/plain")

    @routes.get("/export/<file>")
    def export(file: str) -> Response:
        query = request.query_string.decode(errors="replace")
        study, notices = open_link(query, workspace, Screen(), admit=partial(admit, is_export=True))
        if notices:  # a file cannot say that it is not what was asked for
            raise LosstraceError(f"Nothing was exported, as the link needs correcting. {' '.join(notices)}")
        if study.request.unchecked_until:
            raise study.request.unchecked_until
        only_party = request.args.get("only") == "1"
        headers = attachment(downloads.file_name(study, file, only_party))
        if file == "report.html":
            return Response(report_of(study), mimetype="text/html", headers=headers)
        if file == "workbook.xlsx":
            return Response(downloads.workbook(study, only_party), mimetype=XLSX_TYPE, headers=headers)
        if file == "diagram.svg":
            return Response(diagram_svg(study), mimetype="image/svg+xml", headers=headers)
        if not file.endswith(".csv"):
            abort(404)
        pieces = downloads.csv_file(study, file.removesuffix(".csv"), only_party)
        return Response(pieces, mimetype=CSV_TYPE, headers=headers)

    @routes.get("/_qr.svg")
    def qr_code() -> Response:
        image = BytesIO()
        try:
            segno.make_qr(request.args["link"], error="l").save(image, kind="svg", light="white", omitsize=True)
        except segno.DataOverflowError:
            abort(413, "This link is too long for a QR code.")
        return Response(image.getvalue(), mimetype="image/svg+xml")

    @routes.get("/_reach")
    def reach() -> Response:
        return jsonify(localOnly=current_app.config["LOCAL_ONLY"])

    app.server.register_blueprint(routes, url_prefix=app.config.routes_pathname_prefix)
