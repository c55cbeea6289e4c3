"""The networks that a link can name: the examples, the stored uploads and those in a program's memory. Nothing else."""

import os
import pickle
import re
import secrets
from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from typing import TypeVar

from losstrace.api.stages import files_at
from losstrace.errors import LosstraceError, ReadError
from losstrace.examples import EXAMPLES
from losstrace.network import Network
from losstrace.page.panels.meters import readings_label
from losstrace.powerflow.flow import solve
from losstrace.powerflow.point import OperatingPoint
from losstrace.server.admission import RequestQueue, element_count
from losstrace.server.processes import Report
from losstrace.server.readings import Read, read_stored
from losstrace.server.results import ResultCache, result_key
from losstrace.server.settings import Settings
from losstrace.server.solvers import Solvers
from losstrace.server.store import Files, Store
from losstrace.support.cache import Cache

CACHED_ELEMENTS = 600_000  # buses, branches and devices; a 70,000-bus grid has 210,000
ELEMENTS_OF_OVERHEAD = 500
BYTES_OF_AN_ELEMENT = 700  # to weigh profiles on the same scale
OPENING_AT_ONCE = 6  # requests that wait for the solvers
COMMAND_LINE_OWNER = ""

Result = TypeVar("Result")


class UnknownNetwork(LosstraceError):
    """Neither an example nor a stored upload."""


class NetworkRepository:
    def __init__(self, settings: Settings) -> None:
        self.store = Store(settings.data, settings.quota_mb)
        self.results = ResultCache(settings.cache / "results", settings.cache_mb, self.is_served)
        self._solvers, self._opening = Solvers(settings), RequestQueue(OPENING_AT_ONCE)
        self._points: Cache[OperatingPoint] = Cache(CACHED_ELEMENTS, _weight)
        self._in_memory: dict[str, OperatingPoint] = {}

    def warm(self) -> None:
        """Get ready for the first upload, in the background."""
        self._solvers.warm()

    def close(self) -> None:
        self._solvers.close()

    def content(self, name: str) -> str:
        """The key of a network's cached results. It is the same for the same files, whoever uploaded them."""
        if name in EXAMPLES or name in self._in_memory:
            return name
        # The store is asked each time, because another process may have deleted what is cached here.
        if _is_upload_id(name) and (digest := self.store.digest(name)):
            return digest
        raise _unknown(name)

    def is_served(self, content: str) -> bool:
        return content in EXAMPLES or content in self._in_memory or self.store.has_digest(content)

    def network(self, name: str) -> Network:
        return self.point(name).network

    def point(self, name: str, q_limits: bool = False) -> OperatingPoint:
        content, key = self.content(name), (name, q_limits)
        if name in self._in_memory and self._in_memory[name].q_limits == q_limits:
            return self._in_memory[name]
        if point := self._points.peek(key):
            return point
        if name in self._in_memory:
            return self._points.get(key, lambda: solve(self._in_memory[name].network, q_limits=q_limits))
        if name in EXAMPLES:
            build = (lambda: self.network(name)) if q_limits else EXAMPLES[name].build
            return self._points.get(key, lambda: solve(build(), q_limits=q_limits))
        network = self.network(name) if q_limits else None
        with self._opening.admitted():
            return self._points.get(
                key, lambda: self._solve_with_q_limits(network) if network else self._open_upload(name, content)
            )

    def add(self, owner: str, files: Files) -> Generator[str, None, str]:
        """Store files if they can be read and solved. Yields each stage's name, and returns the id."""
        return self._store(owner, files, (yield from self._solvers.solve(files)))

    def add_read(
        self, owner: str, sent: Files, read: Callable[[], Read]
    ) -> Generator[str, None, tuple[str, ReadError | None]]:
        """The same for what `read` makes of the files that were sent. Returns the id, and the fault of any left out."""
        point, found = yield from self._solvers.read(read, len(sent))
        return self._store(owner, found.files or sent, point), found.fault

    def in_solver(self, task: Callable[[Report], Result]) -> Generator[str, None, Result]:
        """Does other work on what a visitor sent, within the limits on reading it."""
        return self._solvers.run(task)

    def _store(self, owner: str, files: Files, point: OperatingPoint) -> str:
        upload = self.store.add(owner, point.network.name, files, readings_label(point.network))
        self._points.get((upload, False), lambda: point)
        self._save(self.content(upload), point)
        return upload

    def delete(self, upload: str, owner: str) -> bool:
        """Delete the owner's upload; False if there is none. Its results go too, unless another has the same files."""
        is_deleted = self.store.delete(upload, owner)
        if is_deleted:
            self.results.tidy()
        return is_deleted

    def add_from_path(self, path: str | os.PathLike[str]) -> str:
        """The id for a network named on the command line. Never pass it what a visitor sent."""
        if isinstance(path, str) and path in EXAMPLES:
            return path
        files = [(name.encode(errors="replace").decode(), content) for name, content in files_at(path)]
        self.warm()
        return _run_stages(self.add(COMMAND_LINE_OWNER, files))

    def add_in_memory(self, point: OperatingPoint) -> str:
        """An id for a network that is only in memory. It lasts as long as this process."""
        name = secrets.token_hex(16)
        self._in_memory[name] = point
        return name

    def _open_upload(self, name: str, content: str) -> OperatingPoint:
        if pickled := self.results.get(content, result_key(content, "point")):
            return pickle.loads(pickled)
        if not (files := self.store.files(name)):
            raise _unknown(name)
        point, _ = _run_stages(self._solvers.read(partial(read_stored, files), len(files)))
        self._save(content, point)
        return point

    def _solve_with_q_limits(self, network: Network) -> OperatingPoint:
        return replace(_run_stages(self._solvers.solve(network, q_limits=True)), network=network)

    def _save(self, content: str, point: OperatingPoint) -> None:
        """Cache a solved upload on disk if it has profiles: only those are slow to read again."""
        if point.network.profiles is not None:
            self.results.put(content, result_key(content, "point"), pickle.dumps(point, pickle.HIGHEST_PROTOCOL))


def _is_upload_id(name: str) -> bool:
    return re.fullmatch("[0-9a-f]{32}", name) is not None


def _unknown(name: str) -> UnknownNetwork:
    if _is_upload_id(name):
        return UnknownNetwork(
            "The network in this link is not on this server: it has been deleted, or was uploaded to another one. "
            "Ask the sender for the file or a new link."
        )
    return UnknownNetwork(
        f"There is no network {name[:60]!r} on this server. Check that the link is complete, or choose an example."
    )


def _weight(point: OperatingPoint) -> int:
    profiles = point.network.profiles
    return (
        element_count(point.network)
        + ELEMENTS_OF_OVERHEAD
        + (profiles.nbytes // BYTES_OF_AN_ELEMENT if profiles else 0)
    )


def _run_stages(stages: Generator[str, None, Result]) -> Result:
    while True:
        try:
            next(stages)
        except StopIteration as end:
            return end.value
