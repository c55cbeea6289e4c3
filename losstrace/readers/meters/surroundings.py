"""The meter, unit and direction of a table that gives them in the lines above it, or only in its file's name."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from losstrace.readers.meters.channels import channel_in, says_direction
from losstrace.readers.meters.headers import holds_numbers, is_plain_title, role_of, says_meter
from losstrace.readers.meters.names import Names
from losstrace.readers.tabular.cells import Row, cell_text
from losstrace.readers.tabular.metered_headings import metered_unit, split_heading, unit_amid_words
from losstrace.readers.tabular.numbers import is_number
from losstrace.readers.tabular.table import InputTable

CELLS_SAMPLED = 200


def with_surroundings(table: InputTable, names: Names) -> InputTable:
    """The table with columns for what it lacks. One whose headings name its meters is returned as it is."""
    headings = [split_heading(header) for header in table.headers if not header.startswith("#")]
    powers = [heading for heading in headings if heading.unit and heading.unit.measure not in ("price", "shape")]
    if any(names.find(heading.subject) for heading in headings) or not all(is_plain_title(h.subject) for h in powers):
        return table
    if not powers and not any(
        role_of(h.subject) == "value" or is_plain_title(h.subject) for h in headings if h.subject
    ):
        return table
    roles, labelled = [role_of(header) for header in table.headers], list(_labelled(table.above))
    added = {}
    if "meter" not in roles and not _names_devices(table, names):
        added["Meter"] = _meter(labelled, names) or PurePosixPath(table.place.rpartition(", sheet ")[2]).name
        added["Meter"] = re.sub(r"\.(csv|tsv|txt|parquet)\Z", "", added["Meter"], flags=re.IGNORECASE)
        directions = {channel_in(text): text for _, text in labelled if says_direction(text)}
        if len(directions) == 1:
            added["Direction"] = directions.popitem()[1]
    if not powers and "unit" not in roles and len(units := _units(labelled)) == 1:
        added["Unit"] = units.pop()
    columns = [np.full(len(table.rows), text, dtype=object) for text in added.values()]
    return replace(table, headers=[*table.headers, *added], columns=[*table.columns, *columns]) if added else table


def _names_devices(table: InputTable, names: Names) -> bool:
    roles = ("", "quantity")
    free = [at for at, header in enumerate(table.headers) if role_of(header) in roles and not holds_numbers(header)]
    return any(names.find(split_heading(text).subject) for at in free for text in table.texts(at)[1][:CELLS_SAMPLED])


def _labelled(lines: Sequence[Row]) -> Iterator[tuple[str, str]]:
    """Each text with what may be its label: the words before its colon, or the cell above it or to its left."""
    upper: dict[int, str] = {}
    for _, cells in lines:
        texts = {column: cell_text(cell).lstrip("# ") for column, cell in cells.items()}
        is_listed = len(texts) > 2 and texts.keys() <= upper.keys()
        for column, text in texts.items():
            label, colon, rest = text.partition(": ")
            beside = upper[column] if is_listed else texts.get(column - 1, "") if len(texts) == 2 else ""
            yield (label, rest.strip()) if colon else (beside, text)
        upper = texts


def _meter(labelled: list[tuple[str, str]], names: Names) -> str:
    called = [text for label, text in labelled if says_meter(label)]
    named = {text for _, text in labelled if (text in called or not is_number(text)) and names.devices(text)}
    return named.pop() if len(named) == 1 else called[0] if called else ""


def _units(labelled: list[tuple[str, str]]) -> set[str]:
    found = (
        metered_unit(text) or split_heading(text).unit or ((amid := unit_amid_words(text)) and amid[1])
        for label, text in labelled
        if len(text) > 1 or role_of(label) == "unit"
    )
    return {unit.symbol for unit in found if unit and unit.measure in ("p", "q")}
