"""What a request has besides its link, and the cache that all calculations for the page go through."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial, wraps
from hashlib import sha256
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Protocol, Self, TypeVar, cast

from losstrace.examples import DEFAULT_EXAMPLE
from losstrace.page.link.jobs import Done, InProcess, Job, Jobs, Waiting
from losstrace.page.link.view import DEFAULTS, View
from losstrace.powerflow.point import OperatingPoint
from losstrace.support.budget import OverBudget, check_budget, time_budget
from losstrace.support.cache import lazy
from losstrace.support.recorded import Call, Inputs, RecordedCache, Result

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")

REQUEST_SECONDS = 1.0  # of the processor, for a job that a request tries by itself

# A cached result weighs by the size of its network, in buses.
CACHED_BUSES = 1_200_000
SMALLEST_WEIGHT = 2_000
HEAVY, LIGHT = 1.0, 1 / 8  # times that: a power flow with its factors, and a few columns
BYTES_OF_A_BUS = 1_000  # to weigh arrays on the same scale


class Networks(Protocol):
    def point(self, network: str, /, q_limits: bool = False) -> OperatingPoint: ...


@dataclass(frozen=True)
class OnePoint:
    """Stands for every network, where there is no server."""

    solved: OperatingPoint

    def point(self, _: str, /, q_limits: bool = False) -> OperatingPoint:
        return self.solved


@dataclass(frozen=True, eq=False)
class Workspace:
    """Where networks come from, and the results that all visitors share. It knows nothing about a visitor."""

    networks: Networks
    first_network: str = DEFAULT_EXAMPLE  # for a link that names none
    lessons: Path | None = None  # a teacher's own
    jobs: Jobs = field(default_factory=InProcess)
    cache: RecordedCache = field(default_factory=lambda: RecordedCache(CACHED_BUSES))


@dataclass(frozen=True)
class Screen:
    """What the link does not say about the visitor's browser."""

    dark: bool = False
    tab_width: int = 1376  # the room for figures, in pixels
    inspector_width: int = 272
    stopped: frozenset[str] = frozenset()  # the names of the jobs that the visitor has cancelled


@dataclass(eq=False)
class Request:
    """What all the views that one request looks at have in common."""

    network: str
    workspace: Workspace
    screen: Screen
    results: dict[Call, list[Result]] = field(default_factory=dict)  # these cannot be evicted while it lasts
    waits: list[Waiting] = field(default_factory=list)  # the jobs for which `attempt` has left something out
    interruptions: int = 0  # how often a job's value was missing
    unchecked_until: Waiting | None = None  # the job without which the link's party cannot be checked

    @lazy
    def original(self) -> OperatingPoint:
        return self.workspace.networks.point(self.network)


class Context:
    """A view within a request. `Study` adds what the view is about."""

    def __init__(self, request: Request, view: View) -> None:
        self.request, self.view, self.workspace = request, view, request.workspace
        self._known: dict[Hashable, Any] = {}  # a panel asks for the same names a hundred times

    def with_view(self, **changes: Any) -> Self:
        key = tuple(changes.items())
        if key not in self._known:
            self._known[key] = type(self)(self.request, self.view.changed(**changes))
        return cast(Self, self._known[key])

    def with_only(self, *names: str) -> Self:
        """With every other parameter at its default, so that what follows cannot depend on them."""
        return self.with_view(**{name: value for name, value in DEFAULTS.items() if name not in ("network", *names)})

    @property
    def original(self) -> OperatingPoint:
        """The stored network as it is, which decides units, colours and places whatever is changed."""
        return self.request.original

    def attempt(self, build: Callable[[], Value]) -> Value | None:
        """A part of a panel, or None while it waits for a job. The rest of the panel is shown, with the progress."""
        try:
            return build()
        except Waiting as waiting:
            self.request.waits.append(waiting)
            self.request.interruptions += 1
            return None

    def offer_job(self, job: Job[Any]) -> None:
        self.workspace.jobs.offer(self.request.network, self.original.network, job)

    def require_job(self, job: Job[Value], label: str, *, is_brief: bool = False, start: bool = True) -> Value:
        """A job's value. Until there is one this raises `Waiting`, which a panel shows as its progress.

        A brief job is done in the request, unless it turns out to take long. Without `start`, any other is used only
        if it has been done.
        """
        if is_brief and (done := _run_at_once(self, job)):
            return done.value
        jobs, network = self.workspace.jobs, self.request.network
        name = sha256(repr((network, job)).encode()).hexdigest()[:16]
        is_wanted = start and name not in self.request.screen.stopped
        answer = jobs.ask(network, self.original.network, job) if is_wanted else jobs.ready(network, job)
        if isinstance(answer, Done):
            return answer.value
        self.request.interruptions += 1
        raise Waiting(label, answer, name)


Own = TypeVar("Own", bound=Context)
Calculation = Callable[Concatenate[Own, Arguments], Value]


def cached_as(
    weight: float | None, size: Callable[[Any], int] | None = None
) -> Callable[[Calculation[Own, Arguments, Value]], Calculation[Own, Arguments, Value]]:
    """Caches a function of a study and of hashable arguments, under the parameters that it reads as it runs.

    A result for which a job's value was missing is incomplete, and is not kept. Without a `weight`, results last for
    one request only. `size` gives the bytes of one that may be larger than its weight says.
    """

    def decorate(function: Calculation[Own, Arguments, Value]) -> Calculation[Own, Arguments, Value]:
        @wraps(function)
        def recalled(study: Own, /, *arguments: Arguments.args, **named: Arguments.kwargs) -> Value:
            call = Call(function, (study.request.network, arguments, tuple(named.items())))
            if call in study._known:
                return cast(Value, study._known[call])
            return cast(Value, _result(study, call, lambda own: function(own, *arguments, **named), weight, size))

        return recalled

    return decorate


def cached(function: Calculation[Own, Arguments, Value]) -> Calculation[Own, Arguments, Value]:
    """As `cached_as`, for a light result."""
    return cached_as(LIGHT)(function)


def _result(
    study: Own, call: Call, calculate: Callable[[Own], Any], weight: float | None, size: Callable[[Any], int] | None
) -> Any:
    request, inputs, shared = study.request, study.view.inputs, study.workspace.cache
    interruptions, values, earlier = request.interruptions, inputs.values, request.results.setdefault(call, [])
    found = next((result for result in earlier if result.read.items() <= values.items()), None)
    if found is None:
        run = partial(_calculated, study, calculate)
        if weight is None:
            found = run()
        else:
            with shared.lock(call, values):
                if (found := shared.find(call, values)) is None:
                    found = run()
                    if request.interruptions == interruptions:
                        _share(request, call, found, weight, size(found.value) if size else 0)
        if request.interruptions > interruptions:
            return found.value
        earlier.append(found)
    inputs.count_as_read(found.read)
    study._known[call] = found.value
    return found.value


def _calculated(study: Own, calculate: Callable[[Own], Any]) -> Result:
    inputs = Inputs(study.view.inputs.values)
    try:
        value = calculate(type(study)(study.request, View(inputs)))
    finally:  # a caller that catches a refusal depends on what led to it
        inputs.reading.is_over = True
        study.view.inputs.count_as_read(inputs.reading.names)
    return Result({name: inputs.values[name] for name in inputs.reading.names}, value)


def _share(request: Request, call: Call, result: Result, weight: float, size: int) -> None:
    network, cache = request.original.network, request.workspace.cache
    cache.store(call, result._replace(weight=weight * max(len(network.buses), SMALLEST_WEIGHT) + size / BYTES_OF_A_BUS))
    if network.profiles:  # all its results hold them, so they count once, in an entry that is the last to go
        held = min(network.profiles.nbytes / BYTES_OF_A_BUS, CACHED_BUSES / 2)
        cache.store(Call("profiles", request.network), Result({}, None, held))


@cached_as(HEAVY)
def _run_at_once(study: Context, job: Job[Value]) -> Done[Value] | None:
    """None if it takes too long. That is cached too, so the next request goes straight to the job."""
    try:
        with time_budget(REQUEST_SECONDS):
            return Done(job.run(study.original.network, lambda *_: check_budget(), "synchronous"))
    except OverBudget:
        return None
