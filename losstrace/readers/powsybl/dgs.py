"""What pypowsybl passes over in a PowerFactory export, although it changes the power flow."""

import re
from collections.abc import Iterator, Sequence

from losstrace.readers.exchange_formats import fortran_number
from losstrace.support.notes import warning
from losstrace.support.words import listed

_UNKNOWN_CLASS = re.compile(r"Unexpected data class '(Elm\w+)'")
_CELL = re.compile(r'(?:^|;)("[^"]*"|[^;]*)')
# Each multiplies an element, and is taken to be 1.
_FACTORS = {"scale0": "scaling factor", "ngnum": "number of parallel machines", "ntnum": "number in parallel"}


def dgs_warnings(text: str, logged: Sequence[str]) -> Iterator[str]:
    if classes := sorted({found[1] for line in logged if (found := _UNKNOWN_CLASS.search(line))}):
        yield warning(f"Elements of these classes are left out, since pypowsybl does not read them: {listed(classes)}.")
    scaled: dict[str, list[str]] = {factor: [] for factor in _FACTORS}
    for row in _elements(text):
        for factor, names in scaled.items():
            if fortran_number(row.get(factor, "").replace(",", ".")) not in (None, 1) and row.get("outserv") != "1":
                names.append(row.get("loc_name", ""))
    for factor, names in scaled.items():
        if names:
            yield warning(f"pypowsybl takes the {_FACTORS[factor]} ({factor}) as 1, but it is not for {listed(names)}.")


def _elements(text: str) -> Iterator[dict[str, str]]:
    titles: list[str] = []
    for line in text.splitlines():
        if line.startswith("$$"):
            titles = [title.partition("(")[0] for title in line.split(";")[1:]] if line.startswith("$$Elm") else []
        elif titles and not line.startswith("*"):
            yield dict(zip(titles, (cell.strip(' "') for cell in _CELL.findall(line)), strict=False))
