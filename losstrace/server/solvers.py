"""Reads and solves uploads in other processes, bounded in time, in memory and in number.

A process is started ahead of need and used again, so no upload waits for its imports.
"""

import time
from collections.abc import Callable, Generator
from functools import partial
from threading import Lock, Semaphore
from typing import TypeVar

from losstrace.errors import Busy
from losstrace.network import Network
from losstrace.powerflow import OperatingPoint, solve
from losstrace.powerflow.controls import with_solvable_controls
from losstrace.readers import read_files
from losstrace.server.processes import Limits, Process, Report
from losstrace.server.readings import Read
from losstrace.server.settings import Settings
from losstrace.server.store import Files
from losstrace.support.words import counted

REPEAT_STAGE_SECONDS = 10  # proxies hang up on a silent response
IDLE_MB = 600  # a process that has kept more than this is replaced
# Each waiting upload holds one of the server's threads, so only a few may wait for long.
PATIENT_UPLOADS, BRIEF_WAIT_SECONDS = 4, 5

Result = TypeVar("Result")
Solving = Generator[str, None, OperatingPoint]  # yields each stage's name


class Solvers:
    def __init__(self, settings: Settings) -> None:
        self._limits = Limits(
            settings.solve_seconds,
            settings.solve_mb,
            work="Reading and solving this network",
            elsewhere="the command `losstrace allocate`",
            variable="LOSSTRACE_SOLVE",
        )
        self._free, self._patience = Semaphore(settings.solvers), Semaphore(PATIENT_UPLOADS)
        self._idle: list[Process] = []
        self._lock = Lock()

    def warm(self) -> None:
        with self._lock:
            if not self._idle:
                self._idle.append(Process(__name__))

    def close(self) -> None:
        """End the idle processes."""
        with self._lock:
            while self._idle:
                self._idle.pop().stop()

    def solve(self, source: Files | Network, q_limits: bool = False) -> Solving:
        return self.run(partial(_read_and_solve, source, q_limits))

    def read(self, read: Callable[[], Read], file_count: int) -> Generator[str, None, tuple[OperatingPoint, Read]]:
        return self.run(partial(_solved, read, file_count))

    def run(self, task: Callable[[Report], Result]) -> Generator[str, None, Result]:
        if not self._free.acquire(blocking=False):
            yield from self._wait_for_turn()
        try:
            solver = self._take()
            try:
                return (yield from self._stages(solver, task))
            finally:
                self._give_back(solver)
        finally:
            self._free.release()

    def _stages(self, solver: Process, task: Callable[[Report], Result]) -> Generator[str, None, Result]:
        stage, announced = "Starting the solver", time.monotonic()
        if not solver.is_ready():
            yield stage
        reports = solver.run(task, self._limits)
        while True:
            try:
                report = next(reports)
            except StopIteration as end:
                return end.value
            if report or time.monotonic() - announced > REPEAT_STAGE_SECONDS:
                stage, announced = report or stage, time.monotonic()
                yield stage

    def _wait_for_turn(self) -> Generator[str, None, None]:
        is_patient = self._patience.acquire(blocking=False)
        try:
            deadline = time.monotonic() + (self._limits.seconds if is_patient else 0) + BRIEF_WAIT_SECONDS
            while (left := deadline - time.monotonic()) > 0:
                yield "Waiting for other uploads"
                if self._free.acquire(timeout=min(left, REPEAT_STAGE_SECONDS)):
                    return
            raise Busy("The server is busy with other networks. Try again in a minute.")
        finally:
            if is_patient:
                self._patience.release()

    def _take(self) -> Process:
        with self._lock:
            while self._idle:
                solver = self._idle.pop()
                if solver.is_alive():
                    return solver
                solver.stop()
        return Process(__name__)

    def _give_back(self, solver: Process) -> None:
        if solver.is_working or solver.megabytes() > IDLE_MB:
            solver.stop()
            self.warm()
        else:
            with self._lock:
                self._idle.append(solver)


def _read_and_solve(source: Files | Network, q_limits: bool, report: Report) -> OperatingPoint:
    if not isinstance(source, Network):
        report(_reading(len(source)))
        source = read_files(source)
    report(f"Solving the power flow of {counted(len(source.buses), 'bus')}")
    return solve(with_solvable_controls(source), q_limits=q_limits)


def _solved(read: Callable[[], Read], file_count: int, report: Report) -> tuple[OperatingPoint, Read]:
    report(_reading(file_count))
    found = read()
    return _read_and_solve(found.network, False, report), found


def _reading(file_count: int) -> str:
    return "Reading the file" if file_count == 1 else "Reading the files"
