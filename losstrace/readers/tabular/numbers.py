"""Numbers as people type them, with either decimal mark and with thousands separators."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from math import isnan

from losstrace.readers.tabular.cells import Percentage, Unreadable, quoted


def _notation(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{grouping} '’]\d{{3}})+|[1-9]\d?(?:[{grouping}]\d\d)+[{grouping}]\d{{3}}"
    digits = rf"(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)?", re.ASCII)


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_TYPOGRAPHY = str.maketrans("−–\u00a0\u202f\u2009０１２３４５６７８９．，－％", "--   0123456789.,-%")
_INFINITY = re.compile(r"[-+]?inf(?:inity)?", re.IGNORECASE | re.ASCII)
_LONGEST_NUMBER = 100


def _in_ascii(text: str) -> str:
    return text if text.isascii() else text.translate(_TYPOGRAPHY)


def possible_values(text: str) -> dict[str, float]:
    """By decimal mark ("." or ","), the text's value, for each mark under which it is a number."""
    if len(text) > _LONGEST_NUMBER:
        return {}
    text = _in_ascii(text)
    if text.endswith("%") and text.count("%") == 1:
        return {mark: Percentage(value / 100) for mark, value in possible_values(text[:-1].rstrip()).items()}
    found = {m: float(text.translate(_TO_PYTHON[m])) for m, form in _NOTATIONS.items() if form.fullmatch(text)}
    return found or (dict.fromkeys(_NOTATIONS, float(text)) if _INFINITY.fullmatch(text) else {})


@dataclass(frozen=True)
class NumberStyle:
    """The decimal marks and thousands separators seen in a file's unambiguous numbers. They settle the others."""

    decimal_marks: frozenset[str] = frozenset()
    groups_thousands: bool = False

    @classmethod
    def of(cls, texts: Iterable[str]) -> "NumberStyle":
        marks, groups = set(), False
        for text in map(_in_ascii, texts):
            if ("." in text or "," in text) and len(found := possible_values(text)) == 1:
                (mark,) = found
                marks.add(mark)
                groups |= ("," if mark == "." else ".") in text
        return cls(frozenset(marks), groups)

    def __or__(self, other: "NumberStyle") -> "NumberStyle":
        return NumberStyle(self.decimal_marks | other.decimal_marks, self.groups_thousands or other.groups_thousands)


def is_number(cell: object) -> bool:
    """Whether a cell holds a number, under either decimal mark."""
    return bool(possible_values(cell.strip())) if isinstance(cell, str) else isinstance(cell, float) and not isnan(cell)


def as_integer(text: str) -> str:
    """A whole number in plain digits, such as 7 for 7.0; any other text as it is."""
    values = set(possible_values(text).values())
    return f"{min(values):.0f}" if len(values) == 1 and min(values).is_integer() else text


def may_be_thousands(text: str) -> bool:
    """Whether the text's value depends on the decimal mark, as that of 4.000 or 4,000 does."""
    return len(set(possible_values(text).values())) > 1


def parse_number(text: str, style: NumberStyle, delimiter: str) -> float | Unreadable:
    """The text's value. An ambiguous one is settled by the file's style or CSV delimiter, or else is Unreadable."""
    found = possible_values(text)
    if not found:
        return Unreadable(quoted(text), "That is not a number: write digits only, with the unit in the header.")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))

    # 1.234 and 1,234 are a thousand times larger under one decimal mark than under the other.
    text = _in_ascii(text)
    mark, other = (".", ",") if "." in text else (",", ".")
    marks = style.decimal_marks
    if marks == {mark} or (not marks and delimiter == other):
        return found[mark]
    if marks == {other} and style.groups_thousands:
        return found[other]
    small, large = re.sub(r"(?<=[.,]\d{3})", "0", text), text.replace(mark, "")
    return Unreadable(quoted(text), f"Its {mark!r} may mark decimals or thousands: write {small} or {large}.")
