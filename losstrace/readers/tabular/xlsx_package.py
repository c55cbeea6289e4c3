"""The XML parts of a workbook, read as a stream so that time and memory stay bounded."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from losstrace.errors import ReadError
from losstrace.readers.archives import check_archive
from losstrace.readers.limits import MAX_NESTING, MB

MAX_TAGS = 50_000_000  # a filled cell takes four to six
CHUNK_BYTES = 32_768
LONGEST_TAG_BYTES = MB

# An element that has ended: its parent's tag, its own, its attributes, and the text at its end.
Element = tuple[str, str, dict[str, str], str]


class _LocalNames(dict[str, str]):
    """Tags without their prefixes, which differ between the programs that write workbooks."""

    def __missing__(self, tag: str) -> str:
        if len(self) > CHUNK_BYTES:
            raise ValueError("it has too many kinds of tag")
        self[tag] = tag.rpartition(":")[2]
        return self[tag]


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
        return _parsed(self._chunks(member))

    def _chunks(self, member: zipfile.ZipInfo) -> Iterator[bytes]:
        with self._archive.open(member) as stream:
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk


def _parsed(chunks: Iterator[bytes]) -> Iterator[Element]:
    local = _LocalNames()
    unfinished: list[tuple[str, dict[str, str]]] = [("", {})]
    finished: list[Element] = []
    text: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        unfinished.append((local[tag], attributes))
        text.clear()

    def end(_: str) -> None:
        tag, attributes = unfinished.pop()
        finished.append((unfinished[-1][0], tag, attributes, "".join(text)))
        text.clear()

    def refuse_doctype(*_: object) -> None:
        raise ValueError("it declares a document type")  # whose entities could expand without bound

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text.append
    parser.StartDoctypeDeclHandler = refuse_doctype
    fed = 0
    for chunk in chunks:
        parser.Parse(chunk)
        fed += len(chunk)
        if len(unfinished) > MAX_NESTING or fed - parser.CurrentByteIndex > LONGEST_TAG_BYTES:
            raise ValueError("its XML is nested too deeply, or has a tag without end")
        yield from finished
        finished.clear()
    parser.Parse(b"", True)
    yield from finished
