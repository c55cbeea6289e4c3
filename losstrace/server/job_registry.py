"""The jobs of all a server's workers: who runs each, how far it is, and whether anyone still waits for it.

It is a folder of small files. The system frees a lock when its process ends, so a killed worker leaves nothing stuck.
A file that is missing or unreadable says nothing, and the worst that follows is that a job runs twice.
"""

import json
import shutil
import time
from contextlib import ExitStack, suppress
from math import isfinite
from pathlib import Path
from secrets import token_hex

from filelock import FileLock, Timeout

from losstrace.errors import LosstraceError
from losstrace.page.link.jobs import Failed, Running
from losstrace.support.whole_file import whole_file

ABANDONED_SECONDS = 90  # a browser may let a hidden tab ask only once a minute
FIRST_POLL_SECONDS = 3  # the time that a browser has for its first poll, once another has left
FAILURE_SECONDS = 600  # for which a failure is reported, rather than the job started again
STALE_SECONDS = 3600
TICKET_SECONDS = 2  # after which a worker that has not renewed its tickets is taken for dead

HeldLock = ExitStack  # a lock; leaving it frees it


class JobRegistry:
    def __init__(self, folder: Path, slots: int) -> None:
        self._folder, self._slots = folder, slots
        self._own_tickets = folder / f"tickets-{token_hex(8)}"
        self._published: list[float] = []

    def publish_tickets(self, tickets: list[float]) -> None:
        """The times at which this worker's waiting jobs were asked for. They give each job its place."""
        if tickets == self._published and (not tickets or _age(self._own_tickets) < TICKET_SECONDS / 4):
            return
        self._published = tickets
        with suppress(OSError, LosstraceError):
            if tickets:
                with whole_file(self._own_tickets) as stream:
                    stream.write(json.dumps(tickets).encode())
            else:
                self._own_tickets.unlink()

    def other_tickets(self) -> list[float]:
        tickets = []
        for path in self._folder.glob("tickets-*"):
            with suppress(OSError, ValueError, TypeError):
                if path != self._own_tickets and abs(age := _age(path)) < TICKET_SECONDS:
                    tickets += list(map(float, json.loads(path.read_bytes())))
                elif path != self._own_tickets and age > STALE_SECONDS:
                    path.unlink()
        return tickets

    def entry(self, job: str) -> "JobEntry":
        return JobEntry(self._folder / job)

    def free_slot(self) -> HeldLock | None:
        """Lock one of the slots that limit how many jobs run at once. None if all are taken."""
        return next(filter(None, (_lock(self._folder / f"slot-{number}") for number in range(self._slots))), None)

    def remove_stale(self) -> None:
        for folder in self._folder.glob("*/"):
            if min(map(_age, (folder, *folder.glob("*")))) > STALE_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)


class JobEntry:
    """One job's files."""

    def __init__(self, folder: Path) -> None:
        self._folder, self.id = folder, folder.name

    def claim(self) -> HeldLock | None:
        """Lock the job, so that no other worker runs it. None if another has it."""
        return _lock(self._folder / "lock")

    def publish(self, state: Running | Failed) -> None:
        with suppress(OSError, LosstraceError):
            self._folder.mkdir(parents=True, exist_ok=True)
            with whole_file(self._folder / "state") as stream:
                stream.write(json.dumps(vars(state)).encode())

    def state(self) -> Running | Failed | None:
        """The job's progress or recent failure. None if nobody is running it, and it has not failed lately."""
        if not self._folder.is_dir():
            return None
        is_claimed = (lock := self.claim()) is None
        with lock or ExitStack():
            published = self._read_state()
        if isinstance(published, Failed):
            return published
        return (published or Running(self.id)) if is_claimed else None

    def failure(self) -> Failed | None:
        return published if isinstance(published := self._read_state(), Failed) else None

    def _read_state(self) -> Running | Failed | None:
        path = self._folder / "state"
        with suppress(OSError, ValueError, TypeError, AttributeError):
            fields = json.loads(path.read_bytes())
            if "message" not in fields:
                return Running(**fields | {"arrived": tuple(fields.get("arrived", ()))})
            if _age(path) < FAILURE_SECONDS:
                return Failed(**fields)
        return None

    def mark_requested(self) -> bool:
        """Record that a request wants the job, before its browser has polled with a waiter's id. False if it cannot."""
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            (self._folder / "asked").touch()
            (self._folder / "left").unlink(missing_ok=True)
            return True
        return False

    def add_waiter(self, waiter: str) -> bool:
        with suppress(OSError):
            (self._folder / f"waiter-{waiter}").touch()
            return True
        return False

    def remove_waiter(self, waiter: str) -> None:
        """Record that a browser has stopped waiting. A failure is forgotten, so that the job can be run again."""
        with suppress(OSError):
            (self._folder / f"waiter-{waiter}").unlink(missing_ok=True)
            if self.failure():
                (self._folder / "state").unlink()
            (self._folder / "left").touch()

    def seconds_wanted(self) -> float | None:
        """Seconds for which the job should go on if nobody asks again. None where the files have been lost."""
        has_left = (self._folder / "left").exists()
        seconds = [(FIRST_POLL_SECONDS if has_left else ABANDONED_SECONDS) - _age(self._folder / "asked")]
        with suppress(OSError):
            seconds += [ABANDONED_SECONDS - _age(path) for path in self._folder.glob("waiter-*")]
        return max(filter(isfinite, seconds), default=0 if has_left else None)


def _lock(path: Path) -> HeldLock | None:
    """Lock a file; None if another holds it. Where locks are impossible, as on a read-only disk, all may go ahead."""
    held = ExitStack()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        held.enter_context(FileLock(path, timeout=0, thread_local=False))
    except Timeout:
        return None
    except OSError:
        pass
    return held


def _age(path: Path) -> float:
    try:
        return time.time() - path.stat().st_mtime
    except OSError:
        return float("inf")
