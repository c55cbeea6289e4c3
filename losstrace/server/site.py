"""The Flask app that the page lives in: password, headers, errors, and the routes that need no page."""

import hmac
import json
import mimetypes
from functools import partial

from flask import Flask, Response, current_app, redirect, request
from werkzeug.exceptions import HTTPException

from losstrace.errors import Busy, LosstraceError
from losstrace.export.names import CSV_TYPE, XLSX_TYPE, attachment, download_name
from losstrace.readers.limits import MB
from losstrace.server.admission import install_admission, turn
from losstrace.server.compression import compress_responses
from losstrace.server.faults import log_fault
from losstrace.server.job_routes import job_routes
from losstrace.server.jobs import ServerJobs
from losstrace.server.repository import NetworkRepository, UnknownNetwork
from losstrace.server.settings import Settings
from losstrace.server.store import StorageError
from losstrace.server.uploads import upload_routes

LARGEST_REQUEST_BYTES = 20 * MB  # other than an upload
POLICY = (
    "default-src 'self'; script-src {scripts}; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "font-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'"
)
HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # a link is the key to its network
    "X-Robots-Tag": "noindex",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
}
STATUS = {UnknownNetwork: 404, Busy: 503, StorageError: 507}
RETRY_SECONDS = 2
# Windows' registry may call these plain text, which a browser then refuses to run or apply.
FILE_TYPES = {".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def build_site(settings: Settings, repository: NetworkRepository) -> Flask:
    """The Flask app without the page, which adds its inline scripts to `config["SCRIPT_HASHES"]`.

    The page can read `config["LOCAL_ONLY"]`, and finds the runner of its long work in `extensions["jobs"]`.
    """
    for suffix, file_type in FILE_TYPES.items():
        mimetypes.add_type(file_type, suffix)
    site = Flask("losstrace", static_folder=None)
    site.config.update(SCRIPT_HASHES=[], LOCAL_ONLY=settings.local_only, MAX_CONTENT_LENGTH=LARGEST_REQUEST_BYTES)
    site.extensions["jobs"] = jobs = ServerJobs(settings, repository)
    install_admission(site)
    compress_responses(site)
    site.after_request(lambda response: _add_headers(response, settings.framed))
    site.register_error_handler(Exception, _explain)
    if settings.password:
        site.before_request(lambda: _require_password(settings.password))

    site.register_blueprint(upload_routes(settings, repository), url_prefix=settings.prefix)
    site.register_blueprint(job_routes(jobs), url_prefix=settings.prefix)
    site.add_url_rule(f"{settings.prefix}template.xlsx", "template", _template)
    site.add_url_rule(f"{settings.prefix}meters.<any(xlsx, csv):suffix>", "meters", partial(_meter_file, repository))
    for prefix in {"/", settings.prefix}:
        site.add_url_rule(f"{prefix}healthz", "health", _health)
    if settings.prefix != "/":
        # Flask's own redirect names the host and the scheme, which are not the visitor's behind a proxy.
        def to_page() -> Response:
            query = request.query_string.decode(errors="replace")
            return site.make_response(redirect(settings.prefix + (f"?{query}" if query else "")))

        for path in ("/", settings.prefix.rstrip("/")):
            site.add_url_rule(path, "to_page", to_page)
    return site


def _health() -> Response:
    return Response("ok\n", mimetype="text/plain", headers={"Cache-Control": "no-store"})


def _template() -> Response:
    from losstrace.export.convert import template

    return Response(template(), mimetype=XLSX_TYPE, headers=attachment("losstrace-template.xlsx"))


def _meter_file(repository: NetworkRepository, suffix: str) -> Response:
    """An empty meter file, with a column for each device of the network in the address."""
    from losstrace.export.convert import meter_file

    network = repository.network(request.args.get("network", ""))
    with turn(network, is_study=True):
        content = meter_file(network, as_csv=suffix == "csv")
    headers = attachment(download_name(network.name, "meters", suffix=suffix))
    return Response(content, mimetype=CSV_TYPE if suffix == "csv" else XLSX_TYPE, headers=headers)


def _require_password(password: str) -> Response | None:
    given = request.authorization.password if request.authorization else None
    if request.endpoint == "health" or hmac.compare_digest((given or "").encode(), password.encode()):
        return None
    response = _refusal("This site needs its password. Any user name will do.", 401)
    response.headers["WWW-Authenticate"] = 'Basic realm="losstrace (any user name)", charset="UTF-8"'
    return response


def _add_headers(response: Response, framed: bool) -> Response:
    policy = POLICY.format(scripts=" ".join(["'self'", *current_app.config["SCRIPT_HASHES"]]))
    headers = {"Content-Security-Policy": policy, **HEADERS}
    if not framed:
        headers |= {"Content-Security-Policy": f"{policy}; frame-ancestors 'self'", "X-Frame-Options": "SAMEORIGIN"}
    if response.status_code == STATUS[Busy]:
        headers["Retry-After"] = str(RETRY_SECONDS)
    for name, value in headers.items():
        response.headers.setdefault(name, value)
    return response


def _explain(error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _refusal(error.description or error.name, error.code or 500)
    if isinstance(error, LosstraceError):
        return _refusal(str(error), STATUS.get(type(error), 400))
    return _refusal(log_fault(error), 500)


def _refusal(message: str, status: int) -> Response:
    if request.blueprint in ("uploads", "jobs"):
        return Response(json.dumps({"error": message}) + "\n", status, mimetype="application/json")
    return Response(f"{message}\n".encode(errors="replace"), status, mimetype="text/plain")
