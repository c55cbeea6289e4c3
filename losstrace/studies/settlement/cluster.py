"""Runs pieces of work on a Dask cluster. One that cannot be trusted, or that is lost on the way, is refused."""

import asyncio
import os
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, wait
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar

from losstrace.errors import LosstraceError

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")

CONNECT_SECONDS = 10  # for the scheduler to answer, and for a cluster without workers to get one
WATCH_SECONDS = 1  # between looks at the cluster, while a result is awaited


class ClusterError(LosstraceError):
    """The cluster is at fault, not the work."""


def on_cluster(client: Any, work: Callable[[Piece], Outcome], pieces: Sequence[Piece], wave: int) -> Iterator[Outcome]:
    """`wave` pieces for each worker are sent ahead."""
    waiting: deque[Any] = deque()
    with _explained(client):
        # As a task, not scattered: the scheduler then keeps it, and can send it again when a worker is lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            key = f"losstrace-{os.urandom(8).hex()}"
            shared = client.submit(_if_same_release, _own_release(), pickle.loads, pickle.dumps(work), key=key)
        ahead = wave * max(sum(_threads(client).values()), 1)
        try:
            for piece in pieces:
                waiting.append(client.submit(_if_same_release, _own_release(), shared, piece, pure=False))
                if len(waiting) > ahead:
                    yield _result(client, waiting.popleft())
            while waiting:
                yield _result(client, waiting.popleft())
        finally:
            for future in waiting:
                future.release()


@contextmanager
def cluster_client(scheduler: Any) -> Iterator[Any]:
    """A client for an address or a client, whose scheduler and workers all have this release of losstrace."""
    try:
        from distributed import Client
    except ImportError:
        raise LosstraceError('A cluster needs one more package: pip install "dask[distributed]".') from None
    if isinstance(scheduler, Client):
        with _explained(scheduler):
            _check_releases(scheduler)
        yield scheduler
        return
    try:
        client = Client(str(scheduler), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(
            f"No Dask scheduler answers at {scheduler!r}. Give the address that `dask scheduler` printed, such as "
            "tcp://127.0.0.1:8786."
        ) from error
    try:
        with _explained(client):
            _check_releases(client)  # the scheduler's, before any wait for a worker
            try:
                client.wait_for_workers(1, timeout=CONNECT_SECONDS)
            except TimeoutError:
                raise ClusterError(
                    f"The scheduler at {scheduler} has no worker. Run `dask worker {scheduler}`."
                ) from None
            _check_releases(client)
        yield client
    finally:
        with suppress(OSError, CancelledError):
            client.close(timeout=2 * WATCH_SECONDS)


def _threads(client: Any) -> dict[str, int]:
    """By worker."""
    if client.status != "running":
        raise ConnectionError(client.status)
    return dict(client.nthreads(callback_timeout=CONNECT_SECONDS))


def _result(client: Any, future: Any) -> Any:
    """Dask itself would wait for ever for a new worker."""
    fetching = asyncio.run_coroutine_threadsafe(_fetched(future), client.loop.asyncio_loop)
    had_workers = time.monotonic()
    try:
        while not wait([fetching], WATCH_SECONDS).done:
            if _threads(client):
                had_workers = time.monotonic()
            elif time.monotonic() - had_workers > CONNECT_SECONDS:
                raise ClusterError(
                    f"The cluster at {client.scheduler.address} has lost its last worker, and no other has joined "
                    f"within {CONNECT_SECONDS:g} s. Start one with `dask worker`, and try again."
                )
        return fetching.result()
    finally:
        fetching.cancel()


async def _fetched(future: Any) -> Any:
    return await future


@contextmanager
def _explained(client: Any) -> Iterator[None]:
    from distributed import KilledWorker

    address = getattr(client.scheduler, "address", "its address")
    lost = ClusterError(f"The Dask scheduler at {address} no longer answers. Start it again, and then this.")
    try:
        yield
    except KilledWorker as error:
        raise ClusterError("The cluster's workers keep dying on this work. Give them more memory.") from error
    except LosstraceError:
        raise
    except (Exception, CancelledError) as error:
        if isinstance(error, TimeoutError):
            raise lost from error
        try:
            _threads(client)
            _check_releases(client)  # a worker that has joined since may be the cause
        except (OSError, CancelledError):
            raise lost from error
        raise


def _check_releases(client: Any) -> None:
    find = _release_finder()
    found = {"The cluster's scheduler": client.run_on_scheduler(find, callback_timeout=CONNECT_SECONDS)}
    for address, release in client.run(find, on_error="ignore", callback_timeout=CONNECT_SECONDS).items():
        found[f"The worker {address}"] = release
    for who, release in found.items():
        _check_release(who, release, _own_release())


def _check_release(who: str, release: str, wanted: str) -> None:
    if release != wanted:
        raise ClusterError(
            f"{who} has {release}, and this machine has {wanted}. Install the same release on the scheduler and on "
            "every worker, and start them again."
        )


def _if_same_release(wanted: str, work: Callable[[Piece], Outcome], piece: Piece) -> Outcome:
    """Workers may join at any time, so each task checks its own."""
    from distributed import get_worker

    _check_release(f"The worker {get_worker().address}", _own_release(), wanted)
    return work(piece)


@cache
def _own_release() -> str:
    return _release_finder()()


def _release_finder() -> Callable[[], str]:
    """A local function travels whole, so it runs where there is another losstrace, or none."""

    def release() -> str:
        from hashlib import sha256
        from importlib import import_module
        from pathlib import Path

        try:
            package = import_module("losstrace")
        except ImportError:
            return "no losstrace"
        digest, folder = sha256(), Path(package.__path__[0])
        for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.py")):
            digest.update((folder / name).read_bytes().replace(b"\r\n", b"\n"))
        try:
            name = f"losstrace {import_module('losstrace.support.version').version()}"
        except ImportError:
            name = "a losstrace of unknown number"
        return f"{name} (checksum {digest.hexdigest()[:8]})"

    return release
