"""Finds the lines of a UCTE file that name an unknown node. pypowsybl refuses those without saying where."""

from collections.abc import Iterator

_UCTE_CODE = 8  # characters in a node's code


def unknown_nodes(text: str) -> Iterator[str]:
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
