"""Which reader takes which files."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.readers.limits import check_file_size
from losstrace.readers.matpower import read_m


def read_files(files: Sequence[tuple[str, bytes]]) -> Network:
    name, content = files[0]
    check_file_size(name, len(content))
    if not name.endswith(".m"):
        raise ReadError(f"{name} is not a MATPOWER .m file.")
    checksum = hashlib.sha256(content).hexdigest()
    return replace(read_m(name, content), name=PurePosixPath(name).stem, checksum=checksum)
