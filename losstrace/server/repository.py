"""The networks that a link can name: the examples, the stored uploads and those that a program lends. Nothing else."""

import os
import pickle
import re
import secrets
from collections.abc import Generator
from dataclasses import replace
from typing import TypeVar

from losstrace.api.stages import files_at
from losstrace.errors import LosstraceError
from losstrace.examples import EXAMPLES
from losstrace.network import Network
from losstrace.powerflow.flow import solve
from losstrace.powerflow.point import OperatingPoint
from losstrace.server.admission import Lane, elements
from losstrace.server.results import Results, result_key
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
        self.results = Results(settings.cache / "results", settings.cache_mb, self.is_served)
        self._solvers, self._opening = Solvers(settings), Lane(OPENING_AT_ONCE)
        self._points: Cache[OperatingPoint] = Cache(CACHED_ELEMENTS, _weight)
        self._lent: dict[str, OperatingPoint] = {}

    def warm(self) -> None:
        """Get ready for the first upload, in the background."""
        self._solvers.warm()

    def close(self) -> None:
        self._solvers.close()

    def content(self, name: str) -> str:
        """The same for the same network, whoever uploaded it."""
        if name in EXAMPLES or name in self._lent:
            return name
        # The store is asked each time, because another process may have deleted what is cached here.
        if _is_upload_id(name) and (digest := self.store.digest(name)):
            return digest
        raise _unknown(name)

    def is_served(self, content: str) -> bool:
        return content in EXAMPLES or content in self._lent or self.store.has_digest(content)

    def network(self, name: str) -> Network:
        return self.point(name).network

    def point(self, name: str, q_limits: bool = False) -> OperatingPoint:
        content, key = self.content(name), (name, q_limits)
        if name in self._lent and self._lent[name].q_limits == q_limits:
            return self._lent[name]
        if point := self._points.peek(key):
            return point
        if name in self._lent:
            return self._points.get(key, lambda: solve(self._lent[name].network, q_limits=q_limits))
        if name in EXAMPLES:
            build = (lambda: self.network(name)) if q_limits else EXAMPLES[name].build
            return self._points.get(key, lambda: solve(build(), q_limits=q_limits))
        network = self.network(name) if q_limits else None
        with self._opening.turn():
            return self._points.get(key, lambda: self._limited(network) if network else self._opened(name, content))

    def add(self, owner: str, files: Files, readings: Files = ()) -> Generator[str, None, str]:
        """Store files if they can be read and solved. Yields each stage's name, and returns the id.

        Any `readings` are stored with them, and must be read as the network's meter files.
        """
        point = yield from self._solvers.solve(files, readings=readings)
        upload = self.store.add(owner, point.network.name, [*files, *readings])
        self._points.get((upload, False), lambda: point)
        self._save(self.content(upload), point)
        return upload

    def delete(self, upload: str, owner: str) -> bool:
        """Whether the owner had such an upload. Its results go too, unless another upload has the same files."""
        is_deleted = self.store.delete(upload, owner)
        if is_deleted:
            self.results.tidy()
        return is_deleted

    def adopt(self, path: str | os.PathLike[str]) -> str:
        """The id for a network named on the command line. Never pass it what a visitor sent."""
        if isinstance(path, str) and path in EXAMPLES:
            return path
        files = [(name.encode(errors="replace").decode(), content) for name, content in files_at(path)]
        self.warm()
        return _finished(self.add(COMMAND_LINE_OWNER, files))

    def lend(self, point: OperatingPoint) -> str:
        """An id for a network that is only in memory. It lasts as long as this process."""
        name = secrets.token_hex(16)
        self._lent[name] = point
        return name

    def _opened(self, name: str, content: str) -> OperatingPoint:
        if pickled := self.results.get(content, result_key(content, "point")):
            return pickle.loads(pickled)
        if not (files := self.store.files(name)):
            raise _unknown(name)
        point = _finished(self._solvers.solve(files))
        self._save(content, point)
        return point

    def _limited(self, network: Network) -> OperatingPoint:
        return replace(_finished(self._solvers.solve(network, q_limits=True)), network=network)

    def _save(self, content: str, point: OperatingPoint) -> None:
        """Only readings take long enough to read again."""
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
    return elements(point.network) + ELEMENTS_OF_OVERHEAD + (profiles.nbytes // BYTES_OF_AN_ELEMENT if profiles else 0)


def _finished(stages: Generator[str, None, Result]) -> Result:
    while True:
        try:
            next(stages)
        except StopIteration as end:
            return end.value
