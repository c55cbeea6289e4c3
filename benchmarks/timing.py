"""Times that can be compared on a busy machine."""

import gc
import time
from collections.abc import Callable, Mapping
from statistics import median


def medians(
    tasks: Mapping[str, Callable[[], object]], rounds: int = 7, clock: Callable[[], float] = time.process_time
) -> dict[str, float]:
    """Median seconds by task, of this process's CPU time unless another clock is given.

    The tasks take turns, so that whatever else the machine does slows a task and its baseline alike. A first round,
    which is not counted, pays for imports and warms the caches.
    """
    seconds: dict[str, list[float]] = {name: [] for name in tasks}
    for _ in range(rounds + 1):
        gc.collect()
        for name, task in tasks.items():
            start = clock()
            task()
            seconds[name].append(clock() - start)
    return {name: median(times[1:]) for name, times in seconds.items()}
