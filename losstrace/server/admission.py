"""Admission control: only a few heavy requests run at once, so they use up neither the threads nor the interpreter.

Each kind of request has its own queue, so a crowd of one kind holds up no other. Small views are not queued.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from tempfile import SpooledTemporaryFile
from threading import Condition

from flask import Flask, Response, current_app, g

from losstrace.errors import Busy
from losstrace.network import Network
from losstrace.page.link.study import Study
from losstrace.readers.limits import MB

AT_ONCE = 2
MOST_QUEUED = 10  # working or waiting. Each holds a thread: see THREADS in serve.py.
WAIT_SECONDS = 10
LARGE_ELEMENTS = 800  # buses, branches and devices; ieee118 has about 470
INTERVALS_OF_A_POINT = 50  # this many intervals take a request as long as one operating point does
STUDY_TABS = ("what-if", "compare")  # many power flows, or many methods
SPOOLED_IN_MEMORY = 16 * MB
BUSY = "The server is busy with other large requests. Try again in a moment."


class RequestQueue:
    """Lets a few requests run at once, in the order of their arrival, and refuses those that wait too long."""

    def __init__(self, at_once: int = AT_ONCE) -> None:
        self._at_once = at_once
        self._requests: deque[object] = deque()  # those at work, then those who wait
        self._changed = Condition()

    @contextmanager
    def admitted(self) -> Iterator[None]:
        place = object()
        with self._changed:
            if len(self._requests) >= MOST_QUEUED:
                raise Busy(BUSY)
            self._requests.append(place)
        try:
            with self._changed:
                if not self._changed.wait_for(lambda: self._requests.index(place) < self._at_once, WAIT_SECONDS):
                    raise Busy(BUSY)
            yield
        finally:
            with self._changed:
                self._requests.remove(place)
                self._changed.notify_all()


def install_admission(site: Flask) -> None:
    """Add the queues to the site. Call it before adding other hooks on responses, so that those run while admitted."""
    site.extensions["queues"] = {kind: RequestQueue() for kind in ("large view", "small study", "large study")}
    site.after_request(_spool_stream)
    site.teardown_request(lambda _: g.pop("admission", ExitStack()).close())


def admit(study: Study, is_export: bool = False) -> None:
    """Wait for this request's turn, which lasts until its response is made, or refuse it as busy."""
    is_study = is_export or bool(study.view.change) or study.view.tab in STUDY_TABS
    if "admission" not in g:
        g.admission = ExitStack()
        g.admission.enter_context(turn(study.original.network, is_study, _intervals(study)))


def _intervals(study: Study) -> int:
    view = study.view
    is_timed = study.has_readings and (view.period or view.at or view.tab == "time")
    return len(study.profiles.intervals) if is_timed else 0


def turn(network: Network, is_study: bool, intervals: int = 0) -> AbstractContextManager[None]:
    """A context that waits in the queue for this kind of request, if there is one."""
    size = "large" if element_count(network) * (1 + intervals / INTERVALS_OF_A_POINT) > LARGE_ELEMENTS else "small"
    queue = current_app.extensions["queues"].get(f"{size} {'study' if is_study else 'view'}")
    return queue.admitted() if queue else nullcontext()


def element_count(network: Network) -> int:
    return len(network.buses) + len(network.branches) + len(network.devices)


def _spool_stream(response: Response) -> Response:
    """Compute a streamed response now, while it is admitted, so that a slow download holds no place in the queue."""
    if "admission" in g and response.is_streamed:
        spool = SpooledTemporaryFile(SPOOLED_IN_MEMORY)  # noqa: SIM115 - the response closes it
        response.call_on_close(spool.close)
        for piece in response.iter_encoded():
            spool.write(piece)
        response.content_length = spool.tell()
        spool.seek(0)
        response.response = iter(partial(spool.read, MB), b"")
    return response
