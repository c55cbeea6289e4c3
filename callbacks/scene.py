"""From a link to the diagram and the sentence above it.

This is a plain route, not a Dash callback: passing through Dash's store would double the time to the repaint.
"""

import json
from contextlib import suppress
from threading import Lock, Thread

from dash import Dash
from flask import Response, jsonify, request

from losstrace.errors import LosstraceError, PowerFlowError
from losstrace.network.changes import BadValue
from losstrace.page.link.jobs import Waiting
from losstrace.page.link.request import Screen, Workspace
from losstrace.page.link.view import View
from losstrace.page.panels.changes import undo
from losstrace.page.resolve import open_link
from losstrace.page.scene import crowd, scene
from losstrace.page.timeline import timeline
from losstrace.server.repository import UnknownNetwork

from .request import explained, requested


def register(app: Dash, workspace: Workspace) -> None:
    preparing = Lock()

    def prepare(query: str) -> None:
        with suppress(Exception):  # the browser's own request will say what is wrong
            scene(open_link(query, workspace, Screen())[0], None)
        preparing.release()

    @app.server.before_request
    def start_early() -> None:
        """A link to a period is opened while the browser still loads the page, for one visitor at a time."""
        is_page = request.path == app.config.routes_pathname_prefix and request.method == "GET"
        if is_page and request.args.get("period") and preparing.acquire(blocking=False):
            Thread(target=prepare, args=(request.query_string.decode(errors="replace"),), daemon=True).start()

    @app.server.post(f"{app.config.routes_pathname_prefix}_scene")
    def open_view() -> Response:
        asked = request.get_json()
        try:
            if asked.get("typed"):
                View.check(str(asked["query"]))
            study, notices = requested(asked, workspace)
            answer = json.dumps(scene(study, asked.get("drawing")) | {"notices": notices}, allow_nan=False)
        except Exception as error:
            key = _field_at_fault(error)
            answer = json.dumps({"refusal": explained(error), "missing": isinstance(error, UnknownNetwork), "key": key})
        return Response(answer, mimetype="application/json")

    @app.server.post(f"{app.config.routes_pathname_prefix}_undo")
    def undo_change() -> Response:
        asked = request.get_json()
        try:
            changes, remark = undo(requested(asked, workspace)[0], int(asked["place"]))
            return jsonify(changes=changes, remark=remark)
        except Exception as error:
            return jsonify(refusal=explained(error))

    @app.server.post(f"{app.config.routes_pathname_prefix}_crowd")
    def list_crowd() -> Response:
        asked = request.get_json()
        try:
            return jsonify(crowd(requested(asked, workspace)[0], str(asked["symbol"])))
        except Exception as error:
            return jsonify(refusal=explained(error))

    @app.server.post(f"{app.config.routes_pathname_prefix}_timeline")
    def draw_timeline() -> Response:
        try:
            return jsonify(timeline(requested(request.get_json(), workspace)[0]))
        except Waiting as waiting:
            return jsonify(waiting=waiting.described())
        except Exception as error:
            return jsonify(refusal=explained(error))


def _field_at_fault(error: Exception) -> str | None:
    """Its key; empty if that is not known, and None if the fault is the whole network's or the server's."""
    if isinstance(error, BadValue):
        return error.key
    return "" if isinstance(error, LosstraceError) and not isinstance(error, PowerFlowError) else None
