"""Work that is too long for a request. The page asks for it, and gets its value or hears how it is going."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

from losstrace.errors import LosstraceError
from losstrace.network import Network
from losstrace.studies.settlement.period import Period
from losstrace.studies.settlement.stored_flows import FlowStore
from losstrace.support.cache import Cache

Value = TypeVar("Value", covariant=True)
Progress = Callable[[float, float], object]  # told how much is done, and of how much

MOST_KEPT_IN_PROCESS = 16
PERIODS_KEPT = 2  # a what-if and its base


class Job(Protocol[Value]):
    """A frozen dataclass at a module's top level, of strings, numbers and tuples: its `repr` is what tells jobs apart.

    Its value depends on nothing but its fields and the network, and can be pickled.
    """

    def __hash__(self) -> int: ...

    def run(self, network: Network, progress: Progress, scheduler: Any) -> Value:
        """`network` is as it was stored. `scheduler` is for Dask: a cluster's client, or None."""


@dataclass(frozen=True)
class Several(Generic[Value]):
    """A job of parts, such as months. A server runs them side by side, and keeps each value for any other job.

    While the visitor waits, the page shows the `headline` of each value that has one.
    """

    parts: tuple[Job[Value], ...]
    sizes: tuple[int, ...]  # of each, in intervals

    def run(self, network: Network, progress: Progress, scheduler: Any) -> tuple[Value, ...]:
        def told(before: int, size: int, done: float, total: float) -> None:
            progress(before + size * done / total, sum(self.sizes))

        return tuple(
            part.run(network, partial(told, sum(self.sizes[:at]), self.sizes[at]), scheduler)
            for at, part in enumerate(self.parts)
        )


@dataclass(frozen=True, eq=False)
class Bench:
    """What the jobs on one network share within a process: its periods, and where their power flows are stored."""

    store_for: Callable[[Hashable], FlowStore | None] = lambda _: None
    periods: Cache[Period] = field(default_factory=lambda: Cache(PERIODS_KEPT))

    @contextmanager
    def in_use(self) -> Iterator[None]:
        token = BENCH.set(self)
        try:
            yield
        finally:
            BENCH.reset(token)


BENCH: ContextVar[Bench | None] = ContextVar("bench", default=None)  # of the job that is running


@dataclass(frozen=True)
class Done(Generic[Value]):
    value: Value


@dataclass(frozen=True)
class Running:
    id: str  # for the routes under jobs/
    fraction: float | None = None  # None while it waits for its turn
    place: int | None = None  # in the queue, from 1
    arrived: tuple[str, ...] = ()  # the headlines of the parts that are done


@dataclass(frozen=True)
class Failed:
    id: str
    message: str


class Waiting(Exception):
    """What a panel needs is not there. The panel shows this in its place, and is filled again when the job ends."""

    def __init__(self, label: str, state: Running | Failed | None = None, name: str = "") -> None:
        super().__init__(label)
        self.table = ""  # of a period, if that is what is waited for
        self.label = label  # what is being done: "Settling 96 intervals"
        self.state = state  # None if it has not been started, or the visitor has stopped it
        self.name = name  # by which a browser says that it has stopped the job

    def described(self) -> dict[str, str]:
        """For `assets/waiting.js`."""
        state = "stopped" if self.state is None else "failed" if isinstance(self.state, Failed) else "running"
        details = {name: getattr(self.state, name, "") for name in ("id", "message")}
        return {"label": self.label, "name": self.name, "state": state, **details}


class TooLargeForPage(Waiting):
    """A job that is never started. What can do without its value goes on."""

    def __init__(self, label: str, message: str) -> None:
        super().__init__(label, Failed("", message))
        self.message = message


class Jobs(Protocol):
    def ready(self, name: str, job: Job[Value]) -> Done[Value] | None:
        """Its value if it has been done. It is not started."""

    def ask(self, name: str, network: Network, job: Job[Value], wait: float = 0) -> Done[Value] | Running | Failed:
        """Starts the job on the network of this name if need be, and gives it `wait` seconds to end."""

    def offer(self, name: str, network: Network, job: Job[Any]) -> None:
        """A job that may be asked for next. It is done only while there is nothing else to do, if at all."""


class InProcess:
    """Does a job at once and without limits, so it never answers `Running`."""

    def __init__(self) -> None:
        self._values: Cache[Done[Any]] = Cache(MOST_KEPT_IN_PROCESS)
        self._benches: Cache[Bench] = Cache(1)

    def offer(self, name: str, network: Network, job: Job[Any]) -> None:
        """There is no idle time to do it in."""

    def ready(self, name: str, job: Job[Value]) -> Done[Value] | None:
        return self._values.peek((name, job))

    def ask(self, name: str, network: Network, job: Job[Value], wait: float = 0) -> Done[Value] | Failed:
        try:
            with self._benches.get(name, Bench).in_use():
                return self._values.get((name, job), lambda: Done(job.run(network, lambda done, total: None, None)))
        except LosstraceError as error:
            return Failed("", str(error))
