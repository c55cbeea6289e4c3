"""Runs the page's long work in other processes. Whoever asks for the same job shares it, in any worker."""

import time
from contextlib import ExitStack, suppress
from typing import Any, TypeVar, cast

from losstrace.errors import Busy
from losstrace.network import Network
from losstrace.page.link.jobs import Done, Failed, Job, Running, Several
from losstrace.server.job_queue import SLOT_SECONDS, JobQueue, LocalJob, Part
from losstrace.server.job_registry import ABANDONED_SECONDS, FIRST_POLL_SECONDS, JobEntry, JobRegistry
from losstrace.server.repository import NetworkRepository
from losstrace.server.results import result_key
from losstrace.server.settings import Settings

MOST_WAITING = 200  # jobs in each worker, beyond those that can run

Value = TypeVar("Value")


class ServerJobs:
    def __init__(self, settings: Settings, repository: NetworkRepository) -> None:
        self._settings, self._repository = settings, repository
        self._registry = JobRegistry(settings.cache / "jobs", settings.jobs)
        self._queue = JobQueue(settings, repository, self._registry)

    def warm(self) -> None:
        """Get ready for a job, in the background."""
        self._queue.processes.warm()

    def close(self) -> None:
        self._queue.processes.close()

    def ask(self, name: str, network: Network, job: Job[Value], wait: float = 0) -> Done[Value] | Running | Failed:
        content, deadline = self._repository.content(name), time.monotonic() + wait
        entry = self._registry.entry(_key(content, job))
        while True:
            answer = self._done(content, job) or self._join_or_start(content, entry, network, job)
            if not isinstance(answer, Running) or time.monotonic() >= deadline:
                return answer
            time.sleep(SLOT_SECONDS)

    def ready(self, name: str, job: Job[Value]) -> Done[Value] | None:
        return self._done(self._repository.content(name), job)

    def offer(self, name: str, network: Network, job: Job[Any]) -> None:
        content = self._repository.content(name)
        self._queue.offer(LocalJob(content, network, _parts(content, job), self._registry.entry(_key(content, job))))

    def poll(self, job: str, waiter: str) -> Running | Failed | None:
        """The job's state, for a browser that still waits. After None, `ask` has its value or starts it again."""
        entry = self._registry.entry(job)
        return self._own_state(job, entry.add_waiter(waiter)) or entry.state()

    def leave(self, job: str, waiter: str) -> None:
        """Stop waiting. The job stops unless others wait for it, and one that has failed may be asked for again."""
        self._queue.unpublished.pop(job, None)
        self._registry.entry(job).remove_waiter(waiter)
        if own := self._queue.jobs.get(job):
            own.wanted_until = time.monotonic() + FIRST_POLL_SECONDS

    def _own_state(self, job: str, is_registered: bool) -> Running | Failed | None:
        if own := self._queue.jobs.get(job):
            own.wanted_until, own.is_registered = time.monotonic() + ABANDONED_SECONDS, is_registered
            return own.state
        return self._queue.unpublished.get(job)

    def _done(self, content: str, job: Job[Value]) -> Done[Value] | None:
        values = []
        for part in _parts(content, job):
            if (done := self._queue.values.get(content, part.key)) is None:
                return None
            values.append(done.value)
        return Done(cast(Value, tuple(values) if isinstance(job, Several) else values[0]))

    def _join_or_start(
        self, content: str, entry: JobEntry, network: Network, job: Job[Value]
    ) -> Done[Value] | Running | Failed:
        with suppress(OSError):
            self._settings.data.mkdir(mode=0o700, parents=True, exist_ok=True)
        is_registered = entry.mark_requested()
        with self._queue.lock, ExitStack() as held:
            if state := self._own_state(entry.id, is_registered) or entry.failure():
                return state
            if (claim := entry.claim()) is None:
                return entry.state() or Running(entry.id)
            held.push(claim)
            if ended := self._done(content, job) or entry.failure():  # it ended a moment ago
                return ended
            if len(self._queue.jobs) >= self._settings.jobs + MOST_WAITING:
                raise Busy("The server is busy with other long calculations. Try again in a minute.")
            parts = _parts(content, job)
            return self._queue.add(LocalJob(content, network, parts, entry, held.pop_all(), is_registered))


def _key(content: str, job: Job[Any]) -> str:
    return result_key(content, f"{type(job).__module__} {job!r}")


def _parts(content: str, job: Job[Any]) -> tuple[Part, ...]:
    sized = zip(job.parts, job.sizes, strict=True) if isinstance(job, Several) else [(job, 1)]
    return tuple(Part(_key(content, part), part, size) for part, size in sized)
