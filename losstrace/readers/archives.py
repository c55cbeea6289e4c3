"""Zip archives, unpacked in memory and within the limits on size."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from losstrace.errors import ReadError
from losstrace.readers.limits import MB, check_file_count, check_file_size, check_unpacked_size

OFFICE_MEMBER = "[Content_Types].xml"  # every Office document is a zip with this file


def check_archive(name: str, content: bytes) -> int:
    """The unpacked size of a zip or an .xlsx file. Refuses one that is damaged or unpacks to too much."""
    with _opened(name, content) as archive:
        for member in archive.infolist():
            _check_stated_size(archive, member)
        return sum(member.file_size for member in archive.infolist())


def member_names(name: str, content: bytes) -> list[str]:
    with _opened(name, content) as archive:
        return archive.namelist()


def unzip(name: str, content: bytes, unpacked_before: int = 0) -> list[tuple[str, bytes]]:
    """The paths and contents of a zip's files, in memory, without those that operating systems add."""
    with _opened(name, content, unpacked_before) as archive:
        return [
            (member.filename, _unpack(archive, member))
            for member in archive.infolist()
            if not member.is_dir() and not is_clutter(member.filename)
        ]


def is_clutter(path: str) -> bool:
    """Whether this is a hidden file, a macOS resource fork or an office program's lock."""
    parts = [part for part in path.replace("\\", "/").split("/") if part not in (".", "..")]
    return any(part.startswith((".", "~$")) or part == "__MACOSX" for part in parts)


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    check_file_size(member.filename, member.file_size)
    # Without a size, read() inflates a member that understates its size before it cuts it short.
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


@contextmanager
def _opened(name: str, content: bytes, unpacked_before: int = 0) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            check_file_count(name, len(members))
            check_unpacked_size(name, unpacked_before + sum(member.file_size for member in members))
            if any(member.flag_bits & 1 for member in members):
                raise ReadError(f"{name} is protected by a password. Save it without one.")
            # zipfile cannot bound what the other methods unpack in one step.
            if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
                raise ReadError(f"{name} is packed by an unusual method. Pack it as an ordinary zip.")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError) as error:
        raise ReadError(f"{name} is damaged, or is not what its name says ({error}).") from error


def _check_stated_size(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    """Read to the stated end in small steps: a member that holds more fails its checksum there."""
    with archive.open(member) as stream:
        while stream.read(MB):
            pass
