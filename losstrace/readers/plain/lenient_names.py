"""The lenient reading of sheet and column names: synonyms, other languages, rarer units, and harmless remarks."""

import re
from collections.abc import Iterator, Mapping

from losstrace.readers.plain.fields import SheetField, SheetFormat
from losstrace.readers.plain.literal_names import LITERAL, FieldMatch, accepts_unit
from losstrace.readers.plain.sheets import SHEETS
from losstrace.readers.plain.synonyms import CHANGING_WORDS, COLUMN_NAMES, FILLERS, HARMLESS_WORDS, SHEET_NAMES
from losstrace.readers.tabular.headings import HeadingParts, heading_parts
from losstrace.readers.tabular.words import LONGEST_HEADER, fold_accents, spellings, word_set, words

_ALWAYS_PER_PHASE = ("r", "x", "b", "g", "l", "c")
_SENSES = ("lagging", "leading", "lag", "lead", "inductive", "capacitive")


class LenientNames:
    """Matches headers to the fields of one kind of sheet, by its own words or by synonyms."""

    def __init__(self, sheet: SheetFormat) -> None:
        def words_for(field: SheetField, table: Mapping[str, str]) -> str:
            return f"{table.get(field.key, '')}, {table.get(f'{sheet.title} {field.key}', '')}"

        self._literal = LITERAL[sheet.title]
        self._fields = [
            (
                field,
                spellings(field.title, f"{field.aliases}, {words_for(field, COLUMN_NAMES)}"),
                spellings("", words_for(field, FILLERS)),
            )
            for field in sheet.fields
        ]
        changing = spellings("", CHANGING_WORDS)
        self._changing = {f.key: changing - spellings("", words_for(f, HARMLESS_WORDS)) for f in sheet.fields}

    def find(self, header: str) -> FieldMatch | None:
        if found := self._literal.find(header):
            return found
        for field, parts in self._named(header):
            if accepts_unit(field, parts.unit) and not (field.units and self._is_changed(field, parts)):
                return FieldMatch(field, parts.unit, " ".join([parts.condition, *parts.remarks]).strip())
        return None

    def knows(self, header: str) -> bool:
        """Whether it names a column, perhaps without a unit that fits."""
        return self._literal.knows(header) or bool(self.fields_named(header))

    def fields_named(self, header: str) -> list[SheetField]:
        """The fields that the header names, whatever its unit and its remarks."""
        return [field for field, parts in self._named(header) if parts.name or accepts_unit(field, parts.unit)]

    def changes(self, field: SheetField, remark: str) -> bool:
        """Whether the remark makes the column another quantity than the field, as "zero sequence" does for R."""
        return not self._changing[field.key].isdisjoint(word_set(remark))

    def _is_changed(self, field: SheetField, parts: HeadingParts) -> bool:
        # A number may be a factor or a base, as in "x 1000" and "on 100 MVA".
        return (parts.per_phase and field.key not in _ALWAYS_PER_PHASE) or any(
            self.changes(field, remark) or re.search(r"\d", remark) for remark in parts.remarks
        )

    def _named(self, header: str) -> Iterator[tuple[SheetField, HeadingParts]]:
        ways = () if header.startswith("#") else heading_parts(header[:LONGEST_HEADER])
        # "Lagging p.f." says what "p.f. (lagging)" does.
        ways += tuple(
            parts._replace(name=name, remarks=(*parts.remarks, *senses))
            for parts in ways
            if len(senses := [word for word in parts.name if word in _SENSES]) == 1
            if (name := tuple(word for word in parts.name if word not in _SENSES))
        )
        for parts in ways:
            whole = "".join(parts.name)
            yield from ((field, parts) for field, names, _ in self._fields if whole in names)
        for parts in ways:
            for field, names, fillers in self._fields:
                if not fillers.isdisjoint(parts.name):
                    # A filler may itself be the name, as in "Peak load" and "Bus no".
                    kept = "".join(word for word in parts.name if word not in fillers)
                    if kept in names if kept else not names.isdisjoint(parts.name):
                        yield field, parts


LENIENT = {sheet.title: LenientNames(sheet) for sheet in SHEETS}
_SHEET_NAMES = {name: sheet for sheet in SHEETS for name in spellings("", SHEET_NAMES.get(sheet.title, ""))}


def sheet_by_synonym(name: str) -> SheetFormat | None:
    """The kind of sheet that a name such as "Leitungen" is a synonym for."""
    found = (_SHEET_NAMES.get(word) for word in reversed(words(re.sub(r"\d+", " ", fold_accents(name)))))
    return None if name.startswith("#") else next(filter(None, found), None)
