"""The XML parts of a workbook, read as a stream so that time and memory stay bounded."""

import io
import posixpath
import zipfile
from collections.abc import Iterator

from losstrace.errors import ReadError
from losstrace.readers.archives import check_archive
from losstrace.readers.tabular.xml_stream import CHUNK_BYTES, Element, xml_elements

MAX_TAGS = 50_000_000  # a filled cell takes four to six


class Package:
    def __init__(self, name: str, content: bytes) -> None:
        check_archive(name, content)
        self._name, self._archive = name, zipfile.ZipFile(io.BytesIO(content))
        self._parts = {member.filename.replace("\\", "/").lower(): member for member in self._archive.infolist()}
        self._opened: set[str] = set()
        self._tags = 0

    def relations(self, part: str) -> dict[str, tuple[str, str]]:
        """The kinds and paths of the parts that this one refers to, by id. The package itself is ""."""
        folder, name = posixpath.split(part)
        return {
            attributes["Id"]: (
                attributes["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, attributes["Target"])).lstrip("/"),
            )
            for _, tag, attributes, _ in self.elements(posixpath.join(folder, "_rels", f"{name}.rels"))
            if tag == "Relationship"
        }

    def elements(self, part: str) -> Iterator[Element]:
        """The elements of an XML part, children before their parent. Its size is checked now; it is parsed lazily."""
        if part.lower() not in self._parts:
            raise ValueError(f"it has no {part}")
        if part.lower() in self._opened:
            raise ValueError(f"it uses {part} twice")
        self._opened.add(part.lower())
        member = self._parts[part.lower()]
        self._tags += sum(chunk.count(b"<") for chunk in self._chunks(member))
        if self._tags > MAX_TAGS:
            raise ReadError(
                f"{self._name} has too many cells: the limit is {MAX_TAGS:,} XML tags, or about "
                f"{MAX_TAGS // 5:,} cells. Delete the sheets that are no part of the network, or use CSV files."
            )
        return xml_elements(self._chunks(member))

    def _chunks(self, member: zipfile.ZipInfo) -> Iterator[bytes]:
        with self._archive.open(member) as stream:
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk
