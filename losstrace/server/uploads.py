"""The routes by which a browser stores, lists and deletes its own uploads."""

import errno
import hashlib
import json
import re
import secrets
from collections.abc import Generator, Iterator
from contextlib import closing
from urllib.parse import urlsplit

from flask import Blueprint, Response, abort, g, jsonify, request
from werkzeug.exceptions import RequestEntityTooLarge

from losstrace.errors import LosstraceError
from losstrace.export.names import CSV_TYPE, attachment
from losstrace.page.panels.meters import preview
from losstrace.readers.limits import MAX_FILES, MB
from losstrace.server.faults import log_fault
from losstrace.server.intake import Outcome, Sent, refusal, take
from losstrace.server.meter_choices import CHOICES_FILE
from losstrace.server.repository import NetworkRepository
from losstrace.server.settings import Settings
from losstrace.server.store import NO_ROOM, Files, StorageError

COOKIE = "losstrace-owner"
COOKIE_SECONDS = 400 * 24 * 3600  # the longest that browsers allow; each use renews it
LONGEST_FILE_NAME = 255
FORM_OVERHEAD_BYTES = 1 * MB


def upload_routes(settings: Settings, repository: NetworkRepository) -> Blueprint:
    routes = Blueprint("uploads", __name__)

    @routes.before_request
    def guard() -> None:
        if request.method in ("POST", "DELETE"):
            if _is_cross_site():
                abort(403, "This request came from another site, or through a proxy that drops the Host header.")
            if settings.read_only:
                abort(403, "This server is read-only: it neither takes nor deletes uploads.")
        token = request.cookies.get(COOKIE, "")
        g.token = token if re.fullmatch("[0-9a-f]{64}", token) else secrets.token_hex(32)
        g.owner = hashlib.sha256(g.token.encode()).hexdigest()  # so that a backup holds nobody's key

    @routes.after_request
    def remember_owner(response: Response) -> Response:
        response.cache_control.no_store = True
        if "token" in g and not _is_cross_site():  # such a request lacks the cookie, and must not replace it
            # Behind a proxy, only the browser knows whether the site is encrypted.
            page = request.origin or request.referrer or request.url
            is_secure = page.startswith("https:")
            response.set_cookie(
                COOKIE, g.token, COOKIE_SECONDS, path=settings.prefix, secure=is_secure, httponly=True, samesite="Lax"
            )
        return response

    @routes.get("/uploads")
    def own() -> Response:
        return jsonify(repository.store.owned_by(g.owner))

    @routes.post("/uploads")
    def add() -> Response:
        files, form = _sent_files(settings), request.form
        sent = Sent(files, form.get("network", ""), form.get("open"), form.get("choices", ""))
        if not files and not (sent.network and sent.choices):
            abort(400, "No file arrived. Send one or several as multipart form data, in the field `files`.")
        if sent.network:
            repository.content(sent.network)  # refuses an unknown one
        lines = (json.dumps(event) + "\n" for event in _events(take(repository, g.owner, sent)))
        return Response(lines, mimetype="application/x-ndjson", headers={"X-Accel-Buffering": "no"})

    @routes.get("/uploads/<upload>/meters")
    def meters(upload: str) -> Response:
        has_choices = repository.store.file(upload, CHOICES_FILE) is not None
        address = {"choices_file": f"uploads/{upload}/{CHOICES_FILE}"} if has_choices else {}
        return jsonify(preview(repository.network(upload)) | address)

    @routes.get(f"/uploads/<upload>/{CHOICES_FILE}")
    def choices(upload: str) -> Response:
        if (content := repository.store.file(upload, CHOICES_FILE)) is None:
            abort(404, "No choices of devices or units are kept with this upload.")
        return Response(content, mimetype=CSV_TYPE, headers=attachment(CHOICES_FILE))

    @routes.delete("/uploads/<upload>")
    def delete(upload: str) -> Response:
        if not repository.delete(upload, g.owner):
            abort(404, "This browser has no such upload. Only the browser that uploaded a network can delete it.")
        return Response(status=204)

    return routes


def _is_cross_site() -> bool:
    """Browsers say where a request comes from. Other clients say nothing, and carry nobody else's cookie."""
    if site := request.headers.get("Sec-Fetch-Site"):  # sent over HTTPS and to localhost only
        return site not in ("same-origin", "none")
    try:
        return request.origin is not None and urlsplit(request.origin).netloc != request.host
    except ValueError:
        return True


def _sent_files(settings: Settings) -> Files:
    too_large = f"This server takes at most {settings.upload_mb:,g} MB in {MAX_FILES:,} files at once. Try a zip."
    request.max_content_length = int(settings.upload_mb * MB) + FORM_OVERHEAD_BYTES
    request.max_form_parts = MAX_FILES
    try:
        files = [(_own_name(sent.filename), sent.read()) for sent in request.files.getlist("files") if sent.filename]
    except RequestEntityTooLarge:
        abort(413, too_large)
    except OSError as error:  # a large body passes through a temporary file
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise StorageError(NO_ROOM) from error
        raise
    if sum(len(content) for _, content in files) > settings.upload_mb * MB:
        abort(413, too_large)
    return files


def _own_name(sent: str) -> str:
    """A file's name without the sender's folders or control characters. It is a label, and never opened."""
    name = re.split(r"[/\\]", sent)[-1]
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", " ", name)[-LONGEST_FILE_NAME:]


def _events(stages: Generator[str, None, Outcome]) -> Iterator[Outcome]:
    with closing(stages):
        try:
            while True:
                yield {"stage": next(stages)}
        except StopIteration as end:
            yield end.value
        except LosstraceError as error:
            yield refusal(error)
        except Exception as error:
            yield {"error": log_fault(error)}
