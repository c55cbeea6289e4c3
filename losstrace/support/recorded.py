"""A cache whose keys nobody writes: a result is kept under the inputs that its calculation really read."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from threading import RLock
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from losstrace.support.cache import Cache

Values = Mapping[str, Hashable]
Names = tuple[str, ...]
MOST_PATHS = 100  # through one function, that are remembered


@dataclass(eq=False)
class Reading:
    """The inputs that one calculation has read."""

    names: set[str] = field(default_factory=set)
    is_over: bool = False

    def add(self, names: Iterable[str]) -> None:
        if self.is_over and (late := set(names) - self.names):
            raise RuntimeError(f"A cached result read {sorted(late)} after it was stored. Read them before it returns.")
        self.names.update(names)


@dataclass(frozen=True, eq=False)
class Inputs:
    """Named values that record which of them are read."""

    values: Values
    reading: Reading = field(default_factory=Reading)
    own: frozenset[str] = frozenset()  # set by the calculation itself, and so no input of it

    def __getitem__(self, name: str) -> Any:
        if name not in self.reading.names and name not in self.own:
            self.reading.add((name,))
        return self.values[name]

    def changed(self, changes: Values) -> "Inputs":
        if unknown := changes.keys() - self.values.keys():
            raise KeyError(unknown)
        return Inputs({**self.values, **changes}, self.reading, self.own.union(changes))

    def count_as_read(self, names: Iterable[str]) -> None:
        """For what a nested calculation has read."""
        self.reading.add(set(names) - self.own)


class Call(NamedTuple):
    function: Hashable
    arguments: Hashable


class Result(NamedTuple):
    read: Values
    value: Any
    weight: float = 0


class RecordedCache:
    """A function reads other inputs on each of its paths, so a result is looked for under each path seen so far."""

    def __init__(self, capacity: float) -> None:
        self._results: Cache[Result] = Cache(capacity, lambda result: result.weight)
        self._paths: dict[Hashable, tuple[Names, ...]] = {}
        self._locks: WeakValueDictionary[Hashable, RLock] = WeakValueDictionary()

    def find(self, call: Call, values: Values) -> Result | None:
        for names in self._paths.get(call.function, ()):
            if found := self._results.peek((call, names, *map(values.__getitem__, names))):
                return found
        return None

    def store(self, call: Call, result: Result) -> None:
        names, paths = tuple(sorted(result.read)), self._paths.get(call.function, ())
        if names not in paths:
            self._paths[call.function] = (names, *paths[: MOST_PATHS - 1])
        self._results.get((call, names, *map(result.read.__getitem__, names)), lambda: result)

    def lock(self, call: Call, values: Values) -> RLock:
        """Callers who agree in all that the function is known to read hold the same one, and so share the work."""
        names = sorted(set[str]().union(*self._paths.get(call.function, ())))
        return self._locks.setdefault((call, *map(values.__getitem__, names)), RLock())
