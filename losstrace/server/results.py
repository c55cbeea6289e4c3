"""Results on disk, shared by workers and kept across restarts. They are only ever a saving, so nothing here fails.

Each is a file `<content>/<key>`, where `content` stands for the network's files. It holds a checksum and a pickle.
"""

import hashlib
import os
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from losstrace.errors import LosstraceError
from losstrace.readers.limits import MB
from losstrace.server.faults import log
from losstrace.support.whole_file import whole_file

LIBRARIES = ("numpy", "scipy", "pandas", "pandapower", "pypowsybl")  # those that a result or its pickle depends on
CHECKSUM_BYTES = 32


def result_key(content: str, description: str) -> str:
    return hashlib.sha256(repr((code_version(), content, description)).encode()).hexdigest()[:32]


@cache
def code_version() -> str:
    """A hash of every file of the package and of its libraries' versions, whatever the release's number."""
    digest, package = hashlib.sha256(sys.version.encode()), Path(__file__).parents[1]
    for path in sorted(package.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    for library in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            digest.update(f"{library} {metadata.version(library)}".encode())
    return digest.hexdigest()


class ResultCache:
    def __init__(self, folder: Path, quota_mb: float, is_served: Callable[[str], bool]) -> None:
        """`is_served` says whether the server still has a network of that content."""
        self._folder, self._quota, self._is_served = folder, quota_mb * MB, is_served

    def get(self, content: str, key: str) -> bytes | None:
        path = self._folder / content / key
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, pickled = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
        if checksum != _checksum(key, pickled):
            return None
        with suppress(OSError):
            _mark_used(path)
        return pickled

    def put(self, content: str, key: str, pickled: bytes) -> None:
        size = CHECKSUM_BYTES + len(pickled)
        if size > self._quota:
            log.warning("A result of %.1f MB is not cached: it is larger than LOSSTRACE_CACHE_MB.", size / MB)
            return
        self.tidy(room=size)
        self.write(content, key, pickled)
        self.tidy()  # meanwhile, another worker may have written too, or deleted the upload

    def write(self, content: str, key: str, pickled: bytes) -> bool:
        """Without regard to the quota. False if it could not be written."""
        path = self._folder / content / key
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with whole_file(path) as stream:
                stream.writelines((_checksum(key, pickled), pickled))
            _mark_used(path)
        except (OSError, LosstraceError) as error:
            log.warning("A result is not cached: %s", error)
            return False
        return True

    def tidy(self, room: int = 0) -> None:
        """Remove the results of networks that are gone, then the least recently used beyond the quota."""
        files = []
        for folder in self._folder.glob("*/"):
            with suppress(OSError, LosstraceError):
                if self._is_served(folder.name):
                    files += _listing(folder)
                else:
                    shutil.rmtree(folder)
        for path, status in sorted(files, key=lambda file: -file[1].st_mtime_ns):
            room += status.st_size
            if room > self._quota:
                with suppress(OSError):
                    Path(path).unlink()


def _listing(folder: Path) -> list[tuple[os.DirEntry[str], os.stat_result]]:
    files = []
    with os.scandir(folder) as entries:
        for entry in entries:
            with suppress(FileNotFoundError):  # a draft that has just been renamed
                files.append((entry, entry.stat()))
    return files


def _checksum(key: str, pickled: bytes) -> bytes:
    digest = hashlib.sha256(key.encode())
    digest.update(pickled)
    return digest.digest()


def _mark_used(path: Path) -> None:
    now = time.time_ns()  # the file system's own clock is coarse
    os.utime(path, ns=(now, now))
