"""Runs the page's long work in other processes. Whoever asks for the same job shares it, in any worker."""

import os
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from threading import Lock, Thread
from typing import Any, TypeVar

from losstrace.errors import Busy, LosstraceError
from losstrace.network import Network
from losstrace.page.link.jobs import Done, Failed, Job, Running
from losstrace.readers.limits import MB
from losstrace.server.faults import log, log_fault
from losstrace.server.job_registry import ABANDONED_SECONDS, HeldLock, JobEntry, JobRegistry
from losstrace.server.processes import Ended, Limits, Process, Report
from losstrace.server.repository import NetworkRepository
from losstrace.server.results import result_key
from losstrace.server.settings import Settings
from losstrace.studies.settlement.running import cluster_client
from losstrace.support.cache import Cache

KEPT_BYTES = 600 * MB  # of values in each worker's memory, as pickled; a what-if on the example's year needs 400
MOST_WAITING = 8  # jobs in each worker, beyond those that can run
TICK_SECONDS = 0.1
NICENESS = 5  # requests come first
ENDED = "The calculation was stopped before its end. The server may have been short of memory. Try again."
NO_CLUSTER = "The Dask cluster does not answer, or has no worker. Whoever runs the server should check LOSSTRACE_DASK."

Value = TypeVar("Value")


class _Abandoned(Exception):
    """Nobody waits for the job any more."""


@dataclass(eq=False)
class _LocalJob:
    """A job that this worker has taken on. The registry may be lost or unwritable, so it is known here too."""

    content: str
    entry: JobEntry
    state: Running
    wanted_until: float = field(default_factory=lambda: time.monotonic() + ABANDONED_SECONDS)


class ServerJobs:
    def __init__(self, settings: Settings, repository: NetworkRepository) -> None:
        self._settings, self._repository = settings, repository
        self._registry = JobRegistry(settings.cache / "jobs", settings.jobs)
        self._limits = Limits(
            settings.job_seconds,
            settings.job_mb,
            work="This calculation",
            elsewhere="losstrace on your own computer",
            variable="LOSSTRACE_JOB",
        )
        self._values: Cache[tuple[int, Any]] = Cache(KEPT_BYTES, lambda entry: entry[0])
        self._runs: dict[str, _LocalJob] = {}  # the oldest first
        self._unpublished: dict[str, Failed] = {}  # failures that the registry could not take
        self._lock = Lock()

    def ask(self, name: str, network: Network, job: Job[Value], wait: float = 0) -> Done[Value] | Running | Failed:
        content, deadline = self._repository.content(name), time.monotonic() + wait
        entry = self._registry.entry(_key(content, job))
        while True:
            answer = self._done(content, entry.id) or self._join_or_start(content, entry, network, job)
            if not isinstance(answer, Running) or time.monotonic() >= deadline:
                return answer
            time.sleep(TICK_SECONDS / 4)

    def ready(self, name: str, job: Job[Value]) -> Done[Value] | None:
        content = self._repository.content(name)
        return self._done(content, _key(content, job))

    def offer(self, name: str, network: Network, job: Job[Any]) -> None:
        """Jobs are done only when they are asked for."""

    def poll(self, job: str, waiter: str) -> Running | Failed | None:
        """The job's state, for a browser that still waits. After None, `ask` has its value or starts it again."""
        entry = self._registry.entry(job)
        entry.add_waiter(waiter)
        return self._own_state(job) or entry.state()

    def leave(self, job: str, waiter: str) -> None:
        """Stop waiting. The job stops unless others wait for it, and one that has failed may be asked for again."""
        self._unpublished.pop(job, None)
        self._registry.entry(job).remove_waiter(waiter)

    def _own_state(self, job: str) -> Running | Failed | None:
        if run := self._runs.get(job):
            run.wanted_until = time.monotonic() + ABANDONED_SECONDS
            return run.state
        return self._unpublished.get(job)

    def _done(self, content: str, job: str) -> Done[Any] | None:
        if kept := self._values.peek(job):
            return Done(kept[1])
        pickled = self._repository.results.get(content, job)
        return None if pickled is None else Done(self._keep(job, pickled))

    def _keep(self, job: str, pickled: bytes) -> Any:
        return self._values.get(job, lambda: (len(pickled), pickle.loads(pickled)))[1]

    def _join_or_start(
        self, content: str, entry: JobEntry, network: Network, job: Job[Value]
    ) -> Done[Value] | Running | Failed:
        with suppress(OSError):
            self._settings.data.mkdir(mode=0o700, parents=True, exist_ok=True)
        entry.mark_requested()
        with self._lock, ExitStack() as held:
            if state := self._own_state(entry.id) or entry.failure():
                return state
            if (claim := entry.claim()) is None:
                return entry.state() or Running(entry.id)
            held.push(claim)
            if ended := self._done(content, entry.id) or entry.failure():  # it ended a moment ago
                return ended
            if len(self._runs) >= self._settings.jobs + MOST_WAITING:
                raise Busy("The server is busy with other long calculations. Try again in a minute.")
            run = self._runs[entry.id] = _LocalJob(content, entry, Running(entry.id))
            entry.publish(run.state)
            task = partial(_work, job, network, self._settings.dask)
            Thread(target=self._run_to_end, args=(run, task, held.pop_all()), daemon=True).start()
            return run.state

    def _run_to_end(self, run: _LocalJob, task: Callable[[Report], bytes], claim: ExitStack) -> None:
        with claim:
            try:
                with self._wait_for_slot(run):
                    pickled = self._supervise(run, task)
                self._repository.results.put(run.content, run.entry.id, pickled)
                self._keep(run.entry.id, pickled)
            except _Abandoned:
                pass
            except Exception as error:
                self._fail(run.entry, error)
            finally:
                with self._lock:
                    del self._runs[run.entry.id]
        self._registry.remove_stale()

    def _wait_for_slot(self, run: _LocalJob) -> HeldLock:
        while True:
            with self._lock:
                waiting = [other for other in self._runs.values() if other.state.fraction is None]
                has_room = len(self._runs) - len(waiting) < self._settings.jobs
                if has_room and run is waiting[0] and (slot := self._registry.free_slot()):
                    run.state = Running(run.entry.id, 0.0)
                    return slot
            self._check_wanted(run)
            time.sleep(TICK_SECONDS)

    def _supervise(self, run: _LocalJob, task: Callable[[Report], bytes]) -> bytes:
        process, published, checked = Process(), None, 0.0
        try:
            reports = process.run(task, self._limits)
            while True:
                if (fraction := next(reports)) is not None:
                    run.state = Running(run.entry.id, fraction)
                if time.monotonic() - checked > TICK_SECONDS:
                    self._check_wanted(run)
                    if published != run.state:
                        run.entry.publish(run.state)
                    published, checked = run.state, time.monotonic()
        except StopIteration as end:
            return end.value
        finally:
            process.stop()

    def _check_wanted(self, run: _LocalJob) -> None:
        seconds = run.entry.seconds_wanted()
        if seconds is None:
            seconds = run.wanted_until - time.monotonic()
        if seconds <= 0 or not self._repository.is_served(run.content):
            raise _Abandoned

    def _fail(self, entry: JobEntry, error: Exception) -> None:
        if isinstance(error, Ended):
            log.error("The process of the job %s was killed, or crashed.", entry.id)
            failure = Failed(entry.id, ENDED)
        else:
            failure = Failed(entry.id, str(error) if isinstance(error, LosstraceError) else log_fault(error))
        entry.publish(failure)
        if entry.failure() is None:
            self._unpublished[entry.id] = failure


def _key(content: str, job: Job[Any]) -> str:
    return result_key(content, f"{type(job).__module__} {job!r}")


def _work(job: Job[Any], network: Network, cluster: str, report: Report) -> bytes:
    """Run the job and pickle its value. This is called in the job's own process."""
    if hasattr(os, "nice"):
        os.nice(NICENESS)

    def progress(done: float, total: float) -> None:
        report(min(float(done / total), 1.0) if total else 0.0)

    with _scheduler(cluster) as scheduler:
        return pickle.dumps(job.run(network, progress, scheduler), pickle.HIGHEST_PROTOCOL)


@contextmanager
def _scheduler(cluster: str) -> Iterator[Any]:
    if not cluster:
        yield None
        return
    with ExitStack() as connection:
        try:
            client = connection.enter_context(cluster_client(cluster))
        except LosstraceError as error:
            log.error("%s", error)  # the cluster's address is not for visitors
            raise LosstraceError(NO_CLUSTER) from None
        yield client
