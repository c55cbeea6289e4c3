"""Heavy requests take turns, so that they can use up neither the server's threads nor its interpreter.

Each kind has its own lane, so a crowd of one kind holds up no other. Looking at a small network takes no turn.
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
MOST_IN_LANE = 10  # working or waiting. Each holds a thread: see THREADS in serve.py.
WAIT_SECONDS = 10
LARGE_ELEMENTS = 800  # buses, branches and devices; ieee118 has about 470
INTERVALS_OF_A_POINT = 50  # that take a request as long as one operating point does
STUDY_TABS = ("what-if", "compare")  # many power flows, or many methods
SPOOLED_IN_MEMORY = 16 * MB
BUSY = "The server is busy with other large requests. Try again in a moment."


class Lane:
    """First come, first served."""

    def __init__(self, at_once: int = AT_ONCE) -> None:
        self._at_once = at_once
        self._line: deque[object] = deque()  # those at work, then those who wait
        self._moved = Condition()

    @contextmanager
    def turn(self) -> Iterator[None]:
        place = object()
        with self._moved:
            if len(self._line) >= MOST_IN_LANE:
                raise Busy(BUSY)
            self._line.append(place)
        try:
            with self._moved:
                if not self._moved.wait_for(lambda: self._line.index(place) < self._at_once, WAIT_SECONDS):
                    raise Busy(BUSY)
            yield
        finally:
            with self._moved:
                self._line.remove(place)
                self._moved.notify_all()


def keep_turns(site: Flask) -> None:
    """Call it before anything else that reworks a response, so that such work is within the turn."""
    site.extensions["lanes"] = {kind: Lane() for kind in ("large view", "small study", "large study")}
    site.after_request(_finish_within_turn)
    site.teardown_request(lambda _: g.pop("turn", ExitStack()).close())


def admit(study: Study, is_export: bool = False) -> None:
    """Wait for the turn that this request needs, which lasts until its response is made, or refuse it as busy."""
    is_study = is_export or bool(study.view.change) or study.view.tab in STUDY_TABS
    if "turn" not in g:
        g.turn = ExitStack()
        g.turn.enter_context(turn(study.original.network, is_study, _intervals(study)))


def _intervals(study: Study) -> int:
    view = study.view
    is_timed = study.has_readings and (view.period or view.at or view.tab == "time")
    return len(study.profiles.intervals) if is_timed else 0


def turn(network: Network, is_study: bool, intervals: int = 0) -> AbstractContextManager[None]:
    size = "large" if elements(network) * (1 + intervals / INTERVALS_OF_A_POINT) > LARGE_ELEMENTS else "small"
    lane = current_app.extensions["lanes"].get(f"{size} {'study' if is_study else 'view'}")
    return lane.turn() if lane else nullcontext()


def elements(network: Network) -> int:
    return len(network.buses) + len(network.branches) + len(network.devices)


def _finish_within_turn(response: Response) -> Response:
    """A stream would be computed after the turn; and held to its end, the turn would be as long as a slow download."""
    if "turn" in g and response.is_streamed:
        spool = SpooledTemporaryFile(SPOOLED_IN_MEMORY)  # noqa: SIM115 - the response closes it
        response.call_on_close(spool.close)
        for piece in response.iter_encoded():
            spool.write(piece)
        response.content_length = spool.tell()
        spool.seek(0)
        response.response = iter(partial(spool.read, MB), b"")
    return response
