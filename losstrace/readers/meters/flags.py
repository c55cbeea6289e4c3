"""Columns that say whether a reading is valid. One that is flagged as invalid is a missing reading."""

import numpy as np

from losstrace.readers.meters.names import DeviceMatch, Names
from losstrace.readers.tabular.cells import name_rows, quoted
from losstrace.readers.tabular.metered_headings import split_heading
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.tabular.words import by_word, compact, fold_accents, word_set
from losstrace.support.arrays import Flags
from losstrace.support.notes import warning
from losstrace.support.words import counted

MOST_FLAGS = 50

_HEADER_WORDS = {"status", "quality", "flag", "valid", "validity", "validation", "qualitat", "qualite", "readtype"}
_FLAGS = by_word(
    invalid="invalid notvalid missing bad error faulty failed rejected nodata notavailable unavailable ungultig "
    "fehlt fehlend gestort",
    estimated="estimated estimate substituted substitute interpolated ersatzwert geschatzt",
    valid="valid ok good actual read measured validated real gultig",
)
_LETTERS = by_word(invalid="n", estimated="e s f", valid="a")  # in a column of qualities
_ANSWERS = by_word(invalid="false no n 0", valid="true yes y 1")  # in a column that asks whether it is valid


def invalid_readings(
    table: InputTable, names: Names, readings: dict[int, DeviceMatch | None], used: set[int], notes: list[str]
) -> dict[int, Flags]:
    """By column of readings, a mask of its invalid rows. The columns of flags are added to `used`."""
    found = {
        column: flags for column in range(len(table.headers)) if column not in used and (flags := _flags(table, column))
    }
    invalid: dict[int, Flags] = {}
    for column, flags in found.items():
        header, kinds = table.headers[column], np.array(flags)[table.texts(column)[0]]
        subject = header.replace("_", " ").rpartition(" ")[0]
        named = names.devices(subject) or names.devices(header.rpartition("_")[0])
        flagged = [
            at
            for at, match in readings.items()
            if (match and match.devices == named) or (subject and split_heading(table.headers[at]).subject == subject)
        ]
        if not flagged and not named:
            flagged = list(readings) if len(found) == 1 else [at for at in readings if at < column][-1:]
        if not flagged:
            continue
        if all(flag or not text for flag, text in zip(flags, table.texts(column)[1], strict=True)):
            used.add(column)
        if (is_invalid := kinds == "invalid").all():
            notes.append(
                warning(f"In {table.place}, {quoted(header)} flags every row as invalid. They count all the same.")
            )
        elif is_invalid.any():
            invalid |= {at: is_invalid | invalid.get(at, False) for at in flagged}
            rows = name_rows(table.place, table.rows[is_invalid])
            notes.append(f"Taken as missing, since {quoted(header)} flags them as invalid: {rows}.")
        if count := int((kinds == "estimated").sum()):
            notes.append(f"In {table.place}, {quoted(header)} flags {counted(count, 'row')} as estimated. They count.")
    return invalid


def _flags(table: InputTable, column: int) -> list[str]:
    """What each of the column's distinct texts means, if it is a column of flags."""
    header = table.headers[column]
    words = word_set(header) | {compact(header)}
    is_named = words & _HEADER_WORDS or compact(header).startswith("quality") or compact(header).endswith("status")
    if not is_named or header.startswith("#") or len(texts := table.texts(column)[1]) > MOST_FLAGS:
        return []
    known = _FLAGS | (_ANSWERS if "valid" in words else _LETTERS if "quality" in compact(header) else {})
    flags = [known.get(compact(fold_accents(text)), "") for text in texts]
    return flags if any(flags) else []
