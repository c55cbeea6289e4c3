"""XML as a stream of elements, so that time and memory stay bounded."""

from collections.abc import Iterator
from xml.parsers import expat

from losstrace.readers.limits import MAX_NESTING, MB

CHUNK_BYTES = 32_768
LONGEST_TAG_BYTES = MB

# An element that has ended: its parent's tag, its own, its attributes, and the text at its end.
Element = tuple[str, str, dict[str, str], str]


class _LocalNames(dict[str, str]):
    """Tags without their prefixes, which differ between the programs that write them."""

    def __missing__(self, tag: str) -> str:
        if len(self) > CHUNK_BYTES:
            raise ValueError("it has too many kinds of tag")
        self[tag] = tag.rpartition(":")[2]
        return self[tag]


def xml_elements(chunks: Iterator[bytes]) -> Iterator[Element]:
    """Children come before their parent. Faults are a ValueError or an ExpatError."""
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
