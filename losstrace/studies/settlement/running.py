"""Runs pieces of work through Dask, and hands back their results in order."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from losstrace.studies.settlement.cluster import cluster_client, on_cluster

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")

FEWEST_PIECES = 4  # fewer are done before Dask is even imported
WAVE = 16  # pieces for each worker between two collections of the results, which bounds the memory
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
            yield from on_cluster(client, work, pieces, WAVE)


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
