"""Which columns of a meter table hold readings, and which say whose they are and of what kind."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.meters.channels import PLAIN, channel_in, says_direction
from losstrace.readers.meters.headers import holds_numbers, is_plain_title, role_of, says_meter, says_serial
from losstrace.readers.meters.names import DeviceMatch, Names
from losstrace.readers.meters.time_columns import form_of
from losstrace.readers.tabular.cells import name_rows, quoted
from losstrace.readers.tabular.metered_headings import split_heading, unit_amid_words, without_brackets
from losstrace.readers.tabular.numbers import is_number
from losstrace.readers.tabular.table import MISSING, InputTable
from losstrace.readers.tabular.words import compact, word_set
from losstrace.readers.timeseries.stamps import DAY, Seconds
from losstrace.support.arrays import Positions
from losstrace.support.notes import warning
from losstrace.support.words import listed

NAMES_SAMPLED = 200
MOST_KINDS = 50

_KIND_WORDS = {"register", "direction", "flow", "obis", "richtung", "kind"}
_DIRECTION_HEADERS = ("direction", "flowdirection", "importexport", "richtung", "energierichtung", "sens")


class Keys(NamedTuple):
    """The columns that tell the series within one column of readings apart."""

    meter: int | None = None  # none in a wide table, whose headers name the meters
    unit: int | None = None
    serial: int | None = None
    kinds: tuple[int, ...] = ()  # their cells name a quantity, a unit, a direction or a register

    @property
    def columns(self) -> list[int]:
        return [column for column in (self.meter, self.unit, self.serial, *self.kinds) if column is not None]


def reading_columns(table: InputTable, names: Names) -> dict[int, DeviceMatch | None]:
    """The columns of numbers, each with the device that its header names."""
    headers = {column: header for column, header in enumerate(table.headers) if header and header[0] != "#"}
    found: dict[int, DeviceMatch | None] = {}
    for column, header in headers.items():
        if role_of(header) == "price":
            raise ReadError(f"{table.place}: the column {quoted(header)} needs a unit, such as Price (EUR/MWh).")
        if holds_numbers(header):
            name, unit = split_heading(header)
            subject = None if role_of(header) else names.find(name)
            is_power = unit is not None and unit.measure in ("p", "q")
            is_meant = subject and (subject.channel == PLAIN or (is_power and has_numbers(table, column)))
            found[column] = subject if is_meant else None
    # A device's column without a unit counts too, to be refused, unless it plainly holds something else.
    read = {subject.devices for subject in found.values() if subject}
    rest = {column: header for column, header in headers.items() if column not in found and not role_of(header)}
    for column, header in rest.items():
        subject = names.find(header) or names.find(without_brackets(header))
        is_plain = subject and subject.channel == PLAIN and without_brackets(header) == header
        if subject and (is_plain or (subject.devices not in read and (subject.channel == PLAIN or not found))):
            found[column] = subject
    if any(role_of(headers[column]) != "hours" for column in found):
        return dict(sorted(found.items()))
    numeric = [column for column in rest if has_numbers(table, column) and form_of(table.texts(column)[1]) != "stamp"]
    titled = [column for column in numeric if is_plain_title(headers[column])]
    is_long = any(role_of(header) == "meter" for header in headers.values())
    return found | dict.fromkeys(titled or (numeric if not is_long or len(numeric) == 1 else []))


def has_numbers(table: InputTable, column: int) -> bool:
    """Whether most of the column's first cells are numbers."""
    cells = table.columns[column]
    first = [cell for cell in cells[pd.notna(cells)][:NAMES_SAMPLED].tolist() if cell not in MISSING]
    return 2 * sum(map(is_number, first)) > len(first)


def key_columns(table: InputTable, names: Names, readings: dict[int, DeviceMatch | None], used: set[int]) -> Keys:
    roles = {column: role_of(header) for column, header in enumerate(table.headers) if column not in used}
    roles = {column: role for column, role in roles.items() if not table.headers[column].startswith("#")}
    devices = {subject.devices for subject in readings.values() if subject}
    meter = None if devices else _meter_column(table, names, roles)
    if meter is None and len(devices) != 1:
        return Keys()
    roles = {column: role for column, role in roles.items() if column != meter}
    serial = next((column for column in roles if says_serial(table.headers[column])), None)
    lacks_unit = "unit" not in roles.values() and not any(split_heading(table.headers[at]).unit for at in readings)
    kinds = [
        column
        for column, role in roles.items()
        if column != serial
        if (role == "quantity" and meter is not None)
        or (role in ("", "quantity") and _has_kinds(table, column, lacks_unit))
    ]
    unit = next((column for column, role in roles.items() if role == "unit" and meter is not None), None)
    return Keys(meter, unit, serial, tuple(kinds))


def direction_warnings(table: InputTable, keys: Keys) -> Iterator[str]:
    """Of the cells that are not understood in a column of directions."""
    for column, header in enumerate(table.headers):
        is_named = compact(header) in _DIRECTION_HEADERS
        if not is_named and column not in keys.kinds:
            continue
        codes, texts = table.texts(column)
        odd = [at for at, text in enumerate(texts) if text and not channel_in(text).direction]
        if odd and (is_named or any(text.casefold() in ("import", "export") for text in texts)):
            yield warning(
                f"{name_rows(table.place, table.rows[np.isin(codes, odd)])}: {quoted(header)} is "
                f"{listed([quoted(texts[at]) for at in odd], 3, 'or')}, which is not understood, so the readings count "
                "as drawn by a load and produced by a generator. Write Import or Export."
            )


def row_groups(table: InputTable, columns: list[int]) -> Positions:
    """A number for each row, the same where these columns are."""
    groups = np.zeros(len(table.rows), dtype=np.intp)
    for codes, distinct in map(table.texts, columns):
        groups = pd.factorize(groups * len(distinct) + codes)[0]
    return groups


def one_row_a_stamp(table: InputTable, keys: Keys, series: Positions | None, clock: Seconds) -> Positions | None:
    """The groups of rows in which a stamp repeats only when the clocks go back.

    They are the series, but for a meter that lists only the direction or the register in use: that is one group.
    """
    if series is None or not keys.kinds:
        return series
    meters = row_groups(table, keys._replace(kinds=()).columns)
    if meters.max() == series.max():
        return series
    rows = pd.DataFrame({"meter": meters, "clock": clock})
    repeats = rows[rows.duplicated()]
    days = (repeats.clock // DAY).groupby(repeats.meter).nunique()
    is_parallel = np.isin(meters, days.index[days > 1 + np.ptp(clock) // (364 * DAY)])
    is_parallel |= np.bincount(repeats.meter, minlength=meters.max() + 1)[meters] > np.bincount(meters)[meters] / 4
    return np.where(is_parallel, series, series.max() + 1 + meters)


def _has_kinds(table: InputTable, column: int, lacks_unit: bool) -> bool:
    """Whether its cells give directions, or the unit that the table lacks."""
    texts = [text for text in table.texts(column)[1][: MOST_KINDS + 1] if text]
    if not 0 < len(texts) <= MOST_KINDS:
        return False
    if lacks_unit and all((split_heading(t).unit or unit_amid_words(t)) and not t[0].isdigit() for t in texts):
        return True
    channels, are_plain = map(channel_in, texts), [says_direction(split_heading(text).subject) for text in texts]
    if word_set(table.headers[column]) & _KIND_WORDS and len(texts) > 1 and all(channel_in(t).direction for t in texts):
        return True
    return all(are_plain) or any(plain and not each.is_loose for plain, each in zip(are_plain, channels, strict=True))


def _meter_column(table: InputTable, names: Names, roles: dict[int, str]) -> int | None:
    """The column of a long table that names the meters, going by its cells and then by its header."""

    def score(column: int) -> tuple[bool, bool, int, bool]:
        texts, header = table.texts(column)[1][:NAMES_SAMPLED], table.headers[column]
        count = sum(bool(names.find(split_heading(text).subject)) for text in texts)
        return count > 0, roles[column] == "meter", count, says_meter(header)

    scores = {column: score(column) for column, role in roles.items() if role in ("", "meter", "quantity")}
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best is not None and any(scores[best]) else None
