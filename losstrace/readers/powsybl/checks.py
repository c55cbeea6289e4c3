"""What pypowsybl passes over in silence, or refuses without saying where."""

import re
from collections.abc import Iterator

from losstrace.readers.kinds import Kind

RAW_VERSIONS = ("32", "33", "35")

_RAW_HEADER = re.compile(r"(?:@!.*+\n)*+[^,\n]*+,[^,\n]*+, *+(\d++)")
_RAW_SECTION_END = re.compile(r"^[ \t]*+0[ \t]*+(?:/.*+)?$", re.MULTILINE)
_RAW_RECORD = re.compile(r"^[ \t]*+(?!@!|Q\s*$)\S", re.MULTILINE)
_RAW_ISOLATED = re.compile(r"""^ *+(\d++) *+, *+(?:'[^'\n]*+'|"[^"\n]*+") *+,[^,\n]*+, *+4\b""", re.MULTILINE)
_RAW_SWITCHED_SHUNTS = 16  # sections count from 0 as in version 33; version 35 has two more before these
_RAW_UNREAD = {
    9: "impedance correction tables",
    10: "multi-terminal DC lines",
    17: "GNE devices",
    18: "induction machines",
}
_RAW_FACTS = 15
_SERIES_FACTS = re.compile(r"^[^,\n]*+,[^,\n]*+, *+[1-9]", re.MULTILINE)  # it has a second bus
_UCTE_CODE = 8  # characters in a node's code


def file_problems(kind: Kind, text: str) -> Iterator[str]:
    if kind == Kind.PSSE:
        header = _RAW_HEADER.match(text)
        if not (header and header[1] in RAW_VERSIONS):
            version = f"version {header[1][:10]}" if header else "no version, so 30 or older"
            yield f"line 1: the file states {version}, and only 32, 33 and 35 are read. Save it as version 33."
        elif len(_raw_sections(text)) <= _RAW_SWITCHED_SHUNTS + 1 and not re.search(r"^ *Q *$", text, re.MULTILINE):
            yield "it ends before its last section, and not with Q. Is the file cut short?"
    elif kind == Kind.CDF and len(re.findall(r"^ *-999\b", text, re.MULTILINE)) < 2:
        yield "its bus and branch data must each end with -999. Is the file cut short?"
    elif kind == Kind.UCTE:
        yield from _unknown_nodes(text)


def unread_parts(kind: Kind, text: str) -> Iterator[str]:
    if kind == Kind.PSSE:
        sections = dict(enumerate(_raw_sections(text)))
        yield from (noun for k, noun in _RAW_UNREAD.items() if _RAW_RECORD.search(sections.get(k, "")))
        if _SERIES_FACTS.search(sections.get(_RAW_FACTS, "")):
            yield "series FACTS devices"


def isolated_buses(kind: Kind, text: str) -> list[str]:
    """The numbers of a RAW file's buses of type 4, which pypowsybl leaves connected."""
    if kind != Kind.PSSE:
        return []
    sections = _RAW_SECTION_END.split(text, 2)
    return [number for section in sections[: 1 + _is_version_35(text)] for number in _RAW_ISOLATED.findall(section)]


def _is_version_35(text: str) -> bool:
    header = _RAW_HEADER.match(text)
    return bool(header and header[1] == "35")


def _raw_sections(text: str) -> list[str]:
    return _RAW_SECTION_END.split(text)[2 * _is_version_35(text) :]


def _unknown_nodes(text: str) -> Iterator[str]:
    nodes, block = set(), ""
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("##"):
            block = line[2:].strip()
        elif block.startswith(("N", "Z")):
            nodes.add(line[:_UCTE_CODE])
        elif block in ("L", "T") and line.strip():
            for node in (line[:_UCTE_CODE], line[_UCTE_CODE + 1 : 2 * _UCTE_CODE + 1]):
                if node not in nodes:
                    yield f"line {number}: the branch ends at the unknown node {node}."
