"""Runs pieces of work through Dask, and hands back their results in order."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from losstrace.errors import LosstraceError

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")

FEWEST_PIECES = 4  # fewer are done before Dask is even imported
WAVE = 16  # pieces for each worker between two collections of the results, which bounds the memory
CONNECT_SECONDS = 10
LOCAL = ("threads", "synchronous")


def is_local(scheduler: Any) -> bool:
    return scheduler is None or scheduler in LOCAL


def run(work: Callable[[Piece], Outcome], pieces: Sequence[Piece], scheduler: Any = None) -> Iterator[Outcome]:
    """The outcome of the work on each piece, in order.

    `scheduler` is nothing or "threads" for this machine's cores, "synchronous", or a cluster's address or client.
    """
    if scheduler == "synchronous" or (is_local(scheduler) and len(pieces) < FEWEST_PIECES):
        yield from map(work, pieces)
    elif is_local(scheduler):
        yield from _on_threads(work, pieces)
    else:
        with cluster_client(scheduler) as client:
            yield from _on_cluster(client, work, pieces)


def _on_threads(work: Callable[[Piece], Outcome], pieces: Sequence[Piece]) -> Iterator[Outcome]:
    """Threads, unlike processes, need no main guard and no copy of the profiles; numpy and SuperLU release the GIL."""
    from dask import config, threaded
    from dask.system import CPU_COUNT

    workers = int(config.get("num_workers", None) or CPU_COUNT)
    yield work(pieces[0])  # alone, as it prepares what all share
    for start in range(1, len(pieces), WAVE * workers):
        wave = range(start, min(start + WAVE * workers, len(pieces)))
        graph: dict[Any, Any] = {("piece", at): (lambda at=at: work(pieces[at]),) for at in wave}
        yield from threaded.get(graph, list(graph), num_workers=workers)


def _on_cluster(client: Any, work: Callable[[Piece], Outcome], pieces: Sequence[Piece]) -> Iterator[Outcome]:
    import pickle
    import warnings
    from collections import deque

    from distributed import KilledWorker

    # As a task, not scattered: the scheduler then keeps it, and can send it again when a worker is lost.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(pickle.loads, pickle.dumps(work), key=f"losstrace-{os.urandom(8).hex()}")
    ahead = WAVE * max(sum(client.nthreads().values()), 1)
    waiting: deque[Any] = deque()
    try:
        for piece in pieces:
            waiting.append(client.submit(_apply, shared, piece, pure=False))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except KilledWorker as error:
        raise LosstraceError("The cluster's workers keep dying on this work. Give them more memory.") from error
    finally:
        if waiting:
            client.cancel(list(waiting))


def _apply(work: Callable[[Piece], Outcome], piece: Piece) -> Outcome:
    return work(piece)


@contextmanager
def cluster_client(scheduler: Any) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise LosstraceError('A cluster needs one more package: pip install "dask[distributed]".') from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    try:
        client = Client(str(scheduler), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LosstraceError(
            f"No Dask scheduler answers at {scheduler!r}. Give the address that `dask scheduler` printed, such as "
            "tcp://127.0.0.1:8786."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise LosstraceError(
                f"The scheduler at {scheduler} has no worker. Run `dask worker {scheduler}`."
            ) from None
        yield client
