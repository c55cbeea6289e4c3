"""Another process that works within limits of time and memory.

It is a plain subprocess: `multiprocessing` would run the server's main module again in each one.
"""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any, TypeVar

import psutil

from losstrace.errors import LosstraceError
from losstrace.readers.limits import MB

POLL_SECONDS = 0.02
START_SECONDS = 120

Value = TypeVar("Value")
Report = Callable[[Any], None]


class Ended(RuntimeError):
    """The process was killed from outside, or crashed."""


@dataclass(frozen=True)
class Limits:
    seconds: float
    megabytes: float
    work: str  # the subject of a refusal
    elsewhere: str  # what has no such limits
    variable: str  # the start of the two settings' names
    spent: float = 0  # seconds that earlier parts of the same work took

    def check(self, seconds: float, megabytes: float) -> None:
        advice = f"Use {self.elsewhere}, which has no such limit, or ask whoever runs the server to raise"
        if self.spent + seconds > self.seconds:
            raise LosstraceError(
                f"{self.work} takes longer than the server's limit of {self.seconds:,g} s. "
                f"{advice} {self.variable}_SECONDS."
            )
        if megabytes > self.megabytes:
            raise LosstraceError(
                f"{self.work} takes more memory than the server's limit of {self.megabytes:,g} MB. "
                f"{advice} {self.variable}_MB."
            )


class Process:
    """One running `child.py`, which imports `modules` at once. It ends by itself when this process does."""

    def __init__(self, *modules: str) -> None:
        environment = {name: value for name, value in os.environ.items() if not name.startswith("LOSSTRACE_")}
        self._process: subprocess.Popen[Any] = subprocess.Popen(
            [sys.executable, "-P", "-m", "losstrace.server.child", *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,
        )
        self._answers: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._measured: psutil.Process | None = None  # on Windows, the process that we started is only a launcher
        self.is_working = False
        Thread(target=_collect, args=(self._process.stdout, self._answers), daemon=True).start()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def is_ready(self) -> bool:
        return self._measured is not None or not self._answers.empty()

    def megabytes(self) -> float:
        with suppress(psutil.Error):
            return float(self._measured.memory_info().rss / MB) if self._measured else 0.0
        return 0.0

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._tasks.close()

    def run(self, task: Callable[[Report], Value], limits: Limits) -> Generator[Any, None, Value]:
        """Yields what the task reports, and None at short intervals between. After an error, see `is_working`."""
        self.is_working = True
        # From a thread, so that the limits hold even if the process reads nothing.
        Thread(target=_send, args=(self._tasks, pickle.dumps(task, pickle.HIGHEST_PROTOCOL)), daemon=True).start()
        started = time.monotonic()
        while True:
            seconds = time.monotonic() - started
            if self._measured:
                limits.check(seconds, self.megabytes())
            elif seconds > START_SECONDS:
                raise RuntimeError(f"A process did not start within {START_SECONDS} s.")
            try:
                kind, value = self._answers.get(timeout=POLL_SECONDS)
            except Empty:
                kind, value = "report", None
            if kind == "ready":
                with suppress(psutil.NoSuchProcess):  # the next answer says so
                    self._measured, started = psutil.Process(value), time.monotonic()
            elif kind == "report":
                yield value
            else:
                return self._outcome(kind, value)

    @property
    def _tasks(self) -> IO[bytes]:
        assert self._process.stdin is not None
        return self._process.stdin

    def _outcome(self, kind: str, value: Any) -> Any:
        if kind == "ended":
            raise Ended("A process ended in mid-task. The system may be short of memory.") from value
        if kind == "fault":
            raise RuntimeError(f"In another process:\n{value}")
        self.is_working = False
        if kind == "refusal":
            raise value
        return value


def _send(stream: IO[bytes], task: bytes) -> None:
    with suppress(OSError, ValueError):  # if the process has died, the answer says so
        pickle.dump(task, stream, pickle.HIGHEST_PROTOCOL)
        stream.flush()


def _collect(stream: IO[bytes], answers: SimpleQueue[tuple[str, Any]]) -> None:
    with stream:
        try:
            while True:
                answers.put(pickle.load(stream))
        except Exception as error:
            answers.put(("ended", error))
