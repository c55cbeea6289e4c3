"""The values of jobs, in a worker's memory and on the disk."""

import pickle
from collections import Counter, OrderedDict
from threading import Lock
from typing import Any

from losstrace.errors import LosstraceError
from losstrace.page.link.jobs import Done
from losstrace.readers.limits import MB
from losstrace.server.results import ResultCache

# As pickled. A view may need several values, so more are held for as long as jobs are under way.
KEPT_BYTES, HELD_BYTES = 300 * MB, 1500 * MB
MOST_COMPUTATIONS = 2  # of one value, without the worker coming to rest
DOES_NOT_FIT = (
    "The results that this view needs do not fit in the server's caches together. Choose a shorter period, or ask "
    "whoever runs the server to raise LOSSTRACE_CACHE_MB."
)


class JobValues:
    def __init__(self, results: ResultCache) -> None:
        self._results = results
        self._memory: OrderedDict[str, tuple[int, Done[Any]]] = OrderedDict()  # the least recently used first
        self._computed = Counter[str]()
        self._lock = Lock()

    def get(self, content: str, key: str) -> Done[Any] | None:
        with self._lock:
            if key in self._memory:
                self._memory.move_to_end(key)
                return self._memory[key][1]
        pickled = self._results.get(content, key)
        return None if pickled is None else self._keep(key, pickled)

    def put(self, content: str, key: str, pickled: bytes) -> Done[Any]:
        self._results.put(content, key, pickled)
        self._computed[key] += 1
        return self._keep(key, pickled)

    def check_worth_computing(self, key: str) -> None:
        """Refuse, once, a value that keeps being evicted: values that evict each other would never all be there."""
        if self._computed[key] >= MOST_COMPUTATIONS:
            del self._computed[key]
            raise LosstraceError(DOES_NOT_FIT)

    def rest(self) -> None:
        """For when no view has waited for anything lately."""
        self._computed.clear()
        self._trim(KEPT_BYTES)

    def _keep(self, key: str, pickled: bytes) -> Done[Any]:
        done = Done(pickle.loads(pickled))
        with self._lock:
            self._memory[key] = (len(pickled), done)
        self._trim(HELD_BYTES)
        return done

    def _trim(self, capacity: float) -> None:
        with self._lock:
            total = sum(size for size, _ in self._memory.values())
            while total > capacity and len(self._memory) > 1:
                total -= self._memory.popitem(last=False)[1][0]
