"""A limit on the processor time of the work that one thread does. Loops that may run long ask whether it is spent."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


class OverBudget(Exception):
    """No refusal of the work itself, so it passes those who catch a `LosstraceError`."""


@contextmanager
def time_budget(seconds: float) -> Iterator[None]:
    token = _deadline.set(time.thread_time() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_budget() -> None:
    if (deadline := _deadline.get()) is not None and time.thread_time() >= deadline:
        raise OverBudget
