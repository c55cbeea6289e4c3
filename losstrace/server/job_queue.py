"""One worker's jobs, and whose turn it is. A turn is one part of a job, in one of the slots that all workers share.

The oldest job that has nothing running goes first. A slot that nobody waits for takes a further part of a running job.
"""

import os
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from threading import Event, RLock, Thread
from typing import Any

from losstrace.errors import LosstraceError
from losstrace.network import Network
from losstrace.page.link.jobs import Done, Failed, Job, Running
from losstrace.server import job_registry
from losstrace.server.faults import log, log_fault
from losstrace.server.job_processes import JobProcesses
from losstrace.server.job_registry import HeldLock, JobEntry, JobRegistry
from losstrace.server.job_values import JobValues
from losstrace.server.processes import Ended, Limits
from losstrace.server.repository import NetworkRepository
from losstrace.server.settings import Settings

TICK_SECONDS = 0.2  # between checks of who still wants a job, and between notices of its progress
SLOT_SECONDS = 0.03  # between tries for a slot that another worker holds
GRACE_SECONDS = 1  # in which a part that is no longer wanted may still end, which saves its process
QUIET_SECONDS = 5  # without any job, before one that was only offered begins: the first screen is drawn by then
IDLE_SECONDS = 900  # after which the processes give way to a fresh one, which holds no network
ENDED = "The calculation was stopped before its end. The server may have been short of memory. Try again."


@dataclass(frozen=True)
class Part:
    key: str
    job: Job[Any]
    size: float


@dataclass(eq=False)
class LocalJob:
    """A job that this worker has taken on. The registry may be lost or unwritable, so it is known here too."""

    content: str
    network: Network
    parts: tuple[Part, ...]
    entry: JobEntry
    claim: HeldLock = field(default_factory=ExitStack)
    is_registered: bool = True  # or else the registry's files are old ones, and say nothing about who waits
    ticket: float = field(default_factory=time.time)
    wanted_until: float = field(default_factory=lambda: time.monotonic() + job_registry.ABANDONED_SECONDS)
    done: dict[str, Done[Any]] = field(default_factory=dict)
    running: dict[str, float] = field(default_factory=dict)  # by key, the fraction done
    seconds: float = 0  # that its parts have taken
    has_begun: bool = False
    place: int | None = None
    published: Running | None = None
    stopped_at: float | None = None

    @property
    def state(self) -> Running:
        if not self.has_begun:
            return Running(self.entry.id, place=self.place)
        fractions = {**self.running, **dict.fromkeys(list(self.done), 1.0)}
        sizes = [(part.size * fractions.get(part.key, 0), part.size) for part in self.parts]
        values = (self.done[part.key].value for part in self.parts if part.key in self.done)
        arrived = tuple(value.headline for value in values if hasattr(value, "headline"))
        return Running(self.entry.id, sum(done for done, _ in sizes) / sum(size for _, size in sizes), None, arrived)


class JobQueue:
    def __init__(self, settings: Settings, repository: NetworkRepository, registry: JobRegistry) -> None:
        self._settings, self._repository, self._registry = settings, repository, registry
        self.values, self.processes = JobValues(repository.results), JobProcesses(settings)
        self.jobs: dict[str, LocalJob] = {}  # the oldest first
        self.unpublished: dict[str, Failed] = {}  # failures that the registry could not take
        self.lock = RLock()
        self._limits = Limits(
            settings.job_seconds,
            settings.job_mb,
            work="This calculation",
            elsewhere="losstrace on your own computer",
            variable="LOSSTRACE_JOB",
        )
        self._offered: LocalJob | None = None
        self._running: set[str] = set()  # the keys of parts
        self._changed, self._is_serving = Event(), False
        self._busy_at = self._checked_at = time.monotonic()

    def add(self, job: LocalJob) -> Running:
        with self.lock:
            self.jobs[job.entry.id] = job
            self._hand_out()
            self._publish(job)
            self._wake()
            return job.state

    def offer(self, job: LocalJob) -> None:
        """It takes the place of any earlier offer."""
        self._offered = job
        self._wake()

    def _wake(self) -> None:
        with self.lock:
            self._busy_at = time.monotonic()
            if not self._is_serving:
                self._is_serving = True
                Thread(target=self._serve, daemon=True).start()
        self._changed.set()

    def _serve(self) -> None:
        while True:
            has_waiting = any(not job.running for job in list(self.jobs.values()))
            self._changed.wait(SLOT_SECONDS if has_waiting else TICK_SECONDS if self.jobs or self._offered else 5)
            self._changed.clear()
            with self.lock:
                try:
                    self._tick()
                except Exception as error:  # the queue must outlast it
                    log_fault(error)
                if not (self.jobs or self._running) and time.monotonic() - self._busy_at > IDLE_SECONDS:
                    self._is_serving = False
                    self.processes.close()
                    return self.processes.warm()

    def _tick(self) -> None:
        now = time.monotonic()
        if self.jobs:
            self._busy_at = now
        elif now - self._busy_at > job_registry.ABANDONED_SECONDS:
            self.values.rest()
        if is_due := now - self._checked_at >= TICK_SECONDS:
            self._checked_at = now
            for job in [job for job in self.jobs.values() if not self._is_wanted(job)]:
                self._end(job)
        self._hand_out()
        for job in self.jobs.values() if is_due else ():
            self._publish(job)

    def _is_wanted(self, job: LocalJob) -> bool:
        seconds = job.entry.seconds_wanted() if job.is_registered else None
        return (job.wanted_until - time.monotonic() if seconds is None else seconds) > 0

    def _publish(self, job: LocalJob) -> None:
        if (state := job.state) != job.published:
            job.entry.publish(state)
            job.published = state

    def _hand_out(self) -> None:
        """Start the parts that there are slots for, and tell the jobs that wait their places among all workers'."""
        others = self._registry.other_tickets()
        while len(self._running) < self._settings.jobs and (job := self._next(others)):
            if (part := self._next_part(job)) is None or (slot := self._registry.free_slot()) is None:
                break
            self._running.add(part.key)
            job.running[part.key], job.has_begun = 0.0, True
            Thread(target=self._do, args=(job, part, slot), daemon=True).start()
        waiting = [job for job in self.jobs.values() if not job.running and self._next_part(job)]
        for place, job in enumerate(waiting, 1):
            job.place = place + sum(ticket < job.ticket for ticket in others)
        self._registry.publish_tickets([job.ticket for job in waiting])

    def _next(self, others: list[float]) -> LocalJob | None:
        ready = [job for job in self.jobs.values() if self._next_part(job)]
        if job := min(ready, key=lambda job: len(job.running), default=None):
            return None if others and (job.running or min(others) < job.ticket) else job
        is_quiet = not (others or self.jobs or self._running) and time.monotonic() - self._busy_at > QUIET_SECONDS
        return self._offered if is_quiet else None

    def _next_part(self, job: LocalJob) -> Part | None:
        return next((part for part in job.parts if part.key not in job.done and part.key not in self._running), None)

    def _do(self, job: LocalJob, part: Part, slot: HeldLock) -> None:
        done, failure = None, None
        with slot:
            try:
                done = self.values.get(job.content, part.key) or self._compute(job, part)
            except Exception as error:
                failure = _failure(job.entry.id, error)
        with self.lock:
            self._running.remove(part.key)
            del job.running[part.key]
            for each in dict.fromkeys([job, *self.jobs.values()]):
                if done and any(own.key == part.key for own in each.parts):
                    each.done[part.key] = done
                if each is job and not done:
                    self._end(job, failure)
                elif len(each.done) == len(each.parts):
                    self._end(each)
            self._hand_out()
        self._changed.set()
        if not done:
            self._repository.results.tidy()  # it may have stored power flows
        if not self.jobs:
            self._registry.remove_stale()

    def _compute(self, job: LocalJob, part: Part) -> Done[Any] | None:
        """None if the job was stopped first."""
        self.values.check_worth_computing(part.key)
        is_alone = len(self.jobs) == len(job.parts) == 1
        on_threads = is_alone or (os.cpu_count() or 1) > self._settings.jobs
        limits, started = replace(self._limits, spent=job.seconds), time.monotonic()
        checked = started
        with closing(self.processes.run(job.content, job.network, part.job, limits, on_threads)) as reports:
            while job.stopped_at is None or time.monotonic() < job.stopped_at + GRACE_SECONDS:
                try:
                    if (fraction := next(reports)) is not None:
                        job.running[part.key] = fraction
                except StopIteration as end:
                    job.seconds = max(job.seconds, limits.spent + time.monotonic() - started)
                    return self.values.put(job.content, part.key, end.value)
                if time.monotonic() - checked > TICK_SECONDS:
                    if not self._repository.is_served(job.content):
                        break
                    checked = time.monotonic()
        return None

    def _end(self, job: LocalJob, failure: Failed | None = None) -> None:
        job.stopped_at = job.stopped_at or time.monotonic()
        if job is self._offered:
            self._offered = None
        if self.jobs.get(job.entry.id) is not job:
            return
        if failure:
            job.entry.publish(failure)
            if job.entry.failure() is None:
                self.unpublished[job.entry.id] = failure
        del self.jobs[job.entry.id]
        job.claim.close()


def _failure(job: str, error: Exception) -> Failed:
    if isinstance(error, Ended):
        log.error("The process of the job %s was killed, or crashed.", job)
        return Failed(job, ENDED)
    return Failed(job, str(error) if isinstance(error, LosstraceError) else log_fault(error))
