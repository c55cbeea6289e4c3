"""Finds the delimiter of a CSV file that holds one of the plain workbook's sheets."""

from collections.abc import Sequence
from itertools import islice

from losstrace.readers.plain.lenient_names import LENIENT, LenientNames
from losstrace.readers.plain.literal_names import LITERAL, LiteralNames, sheet_by_name
from losstrace.readers.tabular.csv_file import DELIMITERS

LINES_SAMPLED = 40
CELLS_SAMPLED = 30
CHARACTERS_SAMPLED = 50_000


def find_delimiter(name: str, text: str) -> str:
    """The delimiter that cuts the header into the most known names. The commonest one may be a decimal comma."""
    titles = [named[0].title] if (named := sheet_by_name(name)) else list(LITERAL)
    literal, most = _best_delimiter(text, [LITERAL[title] for title in titles])
    if most > 1:
        return literal
    lenient, known = _best_delimiter(text, [LENIENT[title] for title in titles])
    return lenient if known > 1 else literal


def _best_delimiter(text: str, kinds: Sequence[LiteralNames | LenientNames]) -> tuple[str, int]:
    best, most = ",", 0
    for line in islice(filter(str.strip, text[:CHARACTERS_SAMPLED].split("\n")), LINES_SAMPLED):
        for delimiter in [each for each in DELIMITERS if each in line] or ",":
            cells = [cell.strip('" ') for cell in line.split(delimiter)[:CELLS_SAMPLED]]
            known = max(sum(sheet.knows(cell) for cell in cells) for sheet in kinds)
            if known > most:
                best, most = delimiter, known
        if most > 1:  # one known name may be a title's
            break
    return best, most
