"""The processes that do jobs. Each is used again, and keeps its network, so a job waits for no imports."""

import os
import pickle
from collections.abc import Generator, Hashable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from threading import Lock
from typing import Any

from losstrace.errors import LosstraceError
from losstrace.network import Network
from losstrace.page.link.jobs import Bench, Job
from losstrace.readers.limits import MB
from losstrace.server.faults import log
from losstrace.server.processes import Limits, Process, Report
from losstrace.server.results import ResultCache, result_key
from losstrace.server.settings import Settings
from losstrace.studies.settlement.cluster import ClusterError, cluster_client
from losstrace.studies.settlement.stored_flows import StoredFlows

MODULES = (__name__, "losstrace.page.link.passes", "dask.threaded")  # imported before the first job
IDLE_MB = 600  # a process that has kept more than this is not used again
NICENESS = 5  # requests come first
FLOWS_OF_THE_CACHE = 1 / 3  # the most that one period's power flows may take, so that a what-if fits with its base
NO_CLUSTER = (
    "The Dask cluster does not answer, has no worker, or has another release of losstrace. Whoever runs the server "
    "should check LOSSTRACE_DASK; the log has the cause."
)


class JobProcesses:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._idle: dict[Process, str] = {}  # each with the content of the network that it holds
        self._busy = 0
        self._lock = Lock()

    def warm(self) -> None:
        """Start a process ahead of need, unless there is one."""
        with self._lock:
            if not self._idle and not self._busy:
                self._idle[Process(*MODULES)] = ""

    def close(self) -> None:
        """End the idle processes."""
        with self._lock:
            while self._idle:
                self._idle.popitem()[0].stop()

    def run(
        self, content: str, network: Network, job: Job[Any], limits: Limits, on_threads: bool
    ) -> Generator[float | None, None, bytes]:
        """Yields the fraction done, or None, and returns the pickled value. Closing it stops the work."""
        (process, held), settings = self._take(content), self._settings
        order = _Order(job, content, None, settings.cache / "results", settings.cache_mb, settings.dask, on_threads)
        try:
            order, held = order if held == content else replace(order, network=network), ""
            pickled = yield from process.run(order, limits)
            held = content
            return pickled
        finally:
            is_spent = process.is_working or process.megabytes() > IDLE_MB
            if is_spent:
                process.stop()
            with self._lock:
                self._busy -= 1
                if not is_spent:
                    self._idle[process] = held

    def _take(self, content: str) -> tuple[Process, str]:
        with self._lock:
            self._busy += 1
            for process in sorted(self._idle, key=lambda process: self._idle[process] != content):
                held = self._idle.pop(process)
                if process.is_alive():
                    return process, held
                process.stop()
        return Process(*MODULES), ""


_held: dict[str, tuple[Network, Bench]] = {}  # in a job's process: the latest network, by its content


@dataclass(frozen=True)
class _Order:
    """Runs a job and pickles its value. It is called in the job's own process."""

    job: Job[Any]
    content: str
    network: Network | None  # unless the process holds it
    results: Path
    cache_mb: float
    cluster: str
    on_threads: bool

    def __call__(self, report: Report) -> bytes:
        _lower_priority()
        if self.network is not None:
            _held.clear()
            _held[self.content] = self.network, Bench(partial(_FlowsOnDisk, self.results, self.cache_mb, self.content))
        network, bench = _held[self.content]

        def progress(done: float, total: float) -> None:
            report(min(float(done / total), 1.0) if total else 0.0)

        try:
            with ExitStack() as stack:
                stack.enter_context(bench.in_use())
                local = None if self.on_threads else "synchronous"
                scheduler = stack.enter_context(cluster_client(self.cluster)) if self.cluster else local
                return pickle.dumps(self.job.run(network, progress, scheduler), pickle.HIGHEST_PROTOCOL)
        except ClusterError as error:
            log.error("%s", error)  # the cluster's addresses are not for visitors
            raise LosstraceError(NO_CLUSTER) from None


@cache
def _lower_priority() -> None:
    if hasattr(os, "nice"):
        os.nice(NICENESS)


class _FlowsOnDisk:
    """One period's power flows among the server's results, where all its processes find them. The server tidies."""

    def __init__(self, folder: Path, cache_mb: float, content: str, period: Hashable) -> None:
        self.room = FLOWS_OF_THE_CACHE * cache_mb * MB
        self._results, self._content, self._period = ResultCache(folder, cache_mb, lambda _: True), content, period

    def get(self, first: int) -> StoredFlows | None:
        pickled = self._results.get(self._content, self._key(first))
        return None if pickled is None else pickle.loads(pickled)

    def put(self, first: int, flows: StoredFlows) -> None:
        if self.room and not self._results.write(self._content, self._key(first), pickle.dumps(flows, -1)):
            self.room = 0

    def _key(self, first: int) -> str:
        return result_key(self._content, f"power flows from row {first} of {self._period!r}")
