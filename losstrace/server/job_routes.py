"""The routes by which a browser follows a job, and stops waiting for it. Only a view of the page starts one."""

import re

from flask import Blueprint, Response, abort, jsonify, request

from losstrace.page.link.jobs import Failed
from losstrace.server.jobs import ServerJobs


def job_routes(jobs: ServerJobs) -> Blueprint:
    routes = Blueprint("jobs", __name__)

    @routes.get("/jobs/<job>")
    def poll(job: str) -> Response:
        state = jobs.poll(*_named(job))
        if state is None:
            return jsonify(state="ended")
        if isinstance(state, Failed):
            return jsonify(state="failed", message=state.message)
        if state.fraction is None:
            return jsonify(state="waiting", place=state.place)
        arrived = {"arrived": state.arrived} if state.arrived else {}
        return jsonify(state="running", fraction=state.fraction, **arrived)

    @routes.delete("/jobs/<job>")
    def leave(job: str) -> Response:
        jobs.leave(*_named(job))
        return Response(status=204)

    @routes.after_request
    def never_store(response: Response) -> Response:
        response.cache_control.no_store = True
        return response

    return routes


def _named(job: str) -> tuple[str, str]:
    """The job and who waits for it. Both become names of files."""
    waiter = request.args.get("waiter", "")
    if not re.fullmatch("[0-9a-f]{32}", job):
        abort(404, "There is no such job.")
    if not re.fullmatch("[0-9a-z]{8,40}", waiter):
        abort(400, "Say who waits: `waiter` is 8 to 40 digits and small letters, chosen at random by each tab.")
    return job, waiter
