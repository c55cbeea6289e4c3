"""Cells that hold one of a few words: yes and no in their many forms, a generator's control, lagging and leading."""

import re
from collections.abc import Mapping
from functools import cache

from losstrace.readers.plain.fields import OUT_OF_SERVICE
from losstrace.readers.plain.layout import Findings, SheetColumn, SheetLayout
from losstrace.readers.plain.sheet_header import Strictness
from losstrace.readers.plain.sheets import LOADS
from losstrace.readers.tabular.cells import DASHES, Cell, Unreadable, quoted
from losstrace.readers.tabular.words import LONGEST_HEADER, compact, fold_accents, spellings, word_set
from losstrace.support.words import listed

_TICKS = frozenset("✓✔✅☑√🗸🗹ü\uf0fc\uf0fe")  # the last three are ticks in the font Wingdings
_CROSSES = frozenset("✗✘❌❎☐🗴û\uf0fb")
_MARKS = frozenset("xX×☒")  # a tick in some countries, and its opposite in others
_LEGEND = re.compile(r"(\w+)\s*[=:]\s*([^\W\d][^\d,;/)\]=:]*)")
_ENDS_IN_WORD = re.compile(r"(.*\d%?)\s*\(?([^\W\d][^\d()]*)\)?", re.DOTALL)


def choices_by_spelling(choices: Mapping[str, str]) -> dict[str, str]:
    return {name: choice for choice, others in choices.items() for name in spellings(choice, others)}


def choice_of(text: str, meanings: Mapping[str, str]) -> str | None:
    """The choice that the text stands for, or None. `meanings` comes from `choices_by_spelling`."""
    if text.startswith((*DASHES, ".")):
        return None
    return meanings.get(compact(fold_accents(text[:LONGEST_HEADER].removesuffix(".0"))))


def read_choices(
    cells: list[Cell | None], column: SheetColumn, layout: SheetLayout, findings: Findings
) -> list[Cell | None]:
    """The column's cells, each replaced by the choice that it stands for, or by an Unreadable."""
    field = column.heading.field
    meanings = choices_by_spelling(field.choices)
    if findings.strictness is not Strictness.LITERAL:
        # A legend, as in "Status (1 = open)", overrules the usual meanings.
        legend = {compact(sign): choice_of(word, meanings) for sign, word in _LEGEND.findall(column.header)}
        legend = {sign: choice for sign, choice in legend.items() if choice}
        if "no" in field.choices and len(legend) == 1 and (digit := next(iter(legend))) in ("0", "1"):
            legend[str(1 - int(digit))] = "no" if legend[digit] == "yes" else "yes"
        # Beside C, an O is open and not oui.
        if field.key in ("in_service", "closed") and ("C" in cells or "c" in cells):
            meanings |= {"c": "yes", "o": "no"}
        meanings |= {sign: choice for sign, choice in legend.items() if choice}

    def refused(text: str) -> Unreadable:
        return Unreadable(quoted(text), f"Write {listed(field.choices, last='or')}.")

    read: dict[str, Cell | None] = {
        # Where a dash could mean no, it is not an empty cell.
        text: None if text in DASHES and "no" not in field.choices else choice_of(text, meanings) or refused(text)
        for text in {cell for cell in cells if isinstance(cell, str)}
    }
    empty = None
    if "yes" in field.choices:
        read |= _tick_choices(read)
        if field is OUT_OF_SERVICE:
            read |= _under_normally_open(read, has_gaps=None in cells)
        elif (
            None in cells and field.key != "internal" and read and all(_bare_symbol(t) in _TICKS | _MARKS for t in read)
        ):
            empty, gaps = "no", [row for row, cell in enumerate(cells) if cell is None]
            findings.notes.append(f"Taken as no, having no tick under {quoted(column.header)}: {layout.rows(gaps)}.")
    return [empty if cell is None else read[cell] if isinstance(cell, str) else cell for cell in cells]


def _bare_symbol(text: str) -> str:
    return text.rstrip("\ufe0e\ufe0f")  # these only choose between a letter's look and an emoji's


def _tick_choices(read: Mapping[str, Cell | None]) -> dict[str, str]:
    """Maps ticks and crosses to yes and no. An x is a cross beside ticks, and a tick where nothing else says yes."""
    signs = {text: "yes" for text in read if _bare_symbol(text) in _TICKS}
    marks = [text for text in read if _bare_symbol(text) in _MARKS and isinstance(read[text], Unreadable)]
    if signs or "yes" not in read.values():
        signs |= dict.fromkeys(marks, "no" if signs else "yes")
    if signs:
        signs |= {text: "no" for text in read if text in DASHES}
    return signs | {text: "no" for text in read if _bare_symbol(text) in _CROSSES}


def _under_normally_open(read: Mapping[str, Cell | None], has_gaps: bool) -> dict[str, Cell]:
    """Choices in a column "Normally open", where NO may mean "no" or "normally open", which are opposites."""
    found: dict[str, Cell] = {text: "no" for text in read if text in DASHES}
    beside_closed = any(compact(text) in ("nc", "nperc") for text in read)
    for text in read:
        if compact(text) == "no" and (beside_closed or text.count(".") > 1 or "." in text[:2]):
            found[text] = "yes"
        elif text == "NO" and has_gaps and "yes" not in read.values():
            found[text] = Unreadable("'NO'", "That may mean no or normally open: write open or closed.")
    return found


_SENSES = choices_by_spelling(LOADS["sense"].choices)


def split_lead_lag(column: SheetColumn) -> tuple[list[Cell | None], list[str]]:
    """The cells without words such as "lagging", and each cell's word, which may come from the header."""
    in_header = {_SENSES[word] for word in word_set(column.heading.remark) if word in _SENSES}
    usual = in_header.pop() if len(in_header) == 1 and not re.search(r"[-+−=]|neg|pos", column.heading.remark) else ""

    @cache
    def split(text: str) -> tuple[str, str]:
        if column.heading.field.key == "pf" and text.casefold() == "unity":
            return "1", ""
        parts = _ENDS_IN_WORD.fullmatch(text) if len(text) < LONGEST_HEADER else None
        sense = choice_of(parts[2], _SENSES) if parts else None
        return (parts[1], sense) if parts and sense else (text, "" if text.startswith((*DASHES, "−")) else usual)

    # Under "(lagging)", a minus marks the exceptions.
    pairs = [
        split(cell) if isinstance(cell, str) else (cell, usual if isinstance(cell, float) and cell > 0 else "")
        for cell in column.cells
    ]
    return [cell for cell, _ in pairs], [sense for _, sense in pairs]
