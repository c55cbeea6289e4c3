"""Splits a meter table into series of values. A wide table has a column for each, a long one a row for each value."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.meters.headers import holds_numbers, role_of
from losstrace.readers.meters.names import DEVICE_GROUPS, DeviceMatch, Names, quantity_named
from losstrace.readers.meters.time_columns import TimeColumns, find_time_columns, interval_rows, stamps_in
from losstrace.readers.tabular.cells import name_rows, quoted
from losstrace.readers.tabular.metered_headings import (
    NO_UNIT,
    MeteredUnit,
    metered_unit,
    split_heading,
    without_brackets,
)
from losstrace.readers.tabular.table import MISSING, InputTable, column_numbers
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.stamps import HOUR, Stamps
from losstrace.support.arrays import Floats, Positions
from losstrace.support.words import listed

NAMES_SAMPLED = 200
UNIT_ADVICE = "Write it in brackets, such as (MW), (kW), (kWh), (Mvar) or (pu)."


@dataclass(frozen=True)
class MeterSeries:
    label: str  # its header; in a long table, the meter with the unit
    subject: DeviceMatch | None  # none for a price or a shape
    unit: MeteredUnit
    values: Floats
    rows: Positions | slice  # among the table's
    meter: str = ""  # its id, or the device's name as the file has it


@dataclass
class MeterTable:
    """The series of one table, and the time or the load case of each row."""

    place: str
    rows: Positions
    stamps: Stamps | None = None
    cases: np.ndarray | None = None  # their names, where there are no stamps
    hours: Floats | None = None
    labels: dict[str, np.ndarray] = field(default_factory=dict)  # by role: period and state
    series: list[MeterSeries] = field(default_factory=list)
    unknown: list[MeterSeries] = field(default_factory=list)  # those that name no device


def meter_table(table: InputTable, names: Names, notes: list[str]) -> MeterTable:
    table = _with_linked_units(_with_hour_numbers(table), names)
    headers, roles = table.headers, [role_of(header) for header in table.headers]
    subjects = [names.find(split_heading(header).subject) if not role else None for header, role in zip(headers, roles)]  # noqa: B905
    times = find_time_columns(table, [subject is not None for subject in subjects])
    numeric = [c for c, header in enumerate(headers) if holds_numbers(header) and not header.startswith("#")]
    _check_units(table, names, subjects)
    if not numeric:
        raise ReadError(f"{table.place} has no column with a unit. {UNIT_ADVICE}")

    has_values = np.zeros(len(table.rows), dtype=bool)
    for column in numeric:
        cells = table.columns[column]
        has_values |= pd.notna(cells) & (cells.dtype != object or ~pd.Series(cells).isin(MISSING).to_numpy())
    kept = interval_rows(table, times, has_values, notes)
    if not kept.any():
        raise ReadError(f"{table.place} has no rows of readings.")
    if not kept.all():
        table = replace(table, columns=[column[kept] for column in table.columns], rows=table.rows[kept])

    if len(short := np.intersect1d(table.short_rows, table.rows) if table.short_rows else ()):
        rows = name_rows(table.place, short)
        notes.append(f"Fewer cells than headers, so check that no value has slipped or been cut: {rows}.")

    part = MeterTable(table.place, table.rows)
    used = {*times.columns, *numeric}
    for role in ("period", "state"):
        if role in roles and (role != "period" or times.form == "case" or roles.index(role) not in times.columns):
            part.labels[role] = table.text_column(roles.index(role))
            used.add(roles.index(role))
    if "hours" in roles:
        part.hours = _hours(table, roles.index("hours"))
    readings = [column for column in numeric if roles[column] != "hours"]
    meters = None if any(subjects[column] for column in readings) else _meter_column(table, names, used)
    series_of_row = None
    if meters is None:
        for column in readings:
            _add_column(part, table, column, subjects[column])
    else:
        keys = [meters, *(roles.index(role) for role in ("quantity", "unit") if role in roles)]
        series_of_row = _add_long(part, table, names, keys, readings)
        used.update(keys)

    if times.form in ("stamp", "number"):
        part.stamps = replace(stamps_in(table, times, notes), meters=series_of_row)
    else:
        part.cases = _cases(table, times, part)
    unread = [quoted(header) for column, header in enumerate(headers) if header and column not in used]
    if unread := [header for header in unread if not header.startswith("'#")]:
        notes.append(f"Columns of {table.place} that are not read: {listed(unread, most=10)}.")
    return part


def _with_hour_numbers(table: InputTable) -> InputTable:
    """Renames a first column Hours to Hour if it counts 0, 1, 2: it then numbers the rows, and is no duration."""
    if role_of(table.headers[0]) != "hours" or table.headers[0].casefold() != "hours" or len(table.rows) < 3:
        return table
    values = pd.to_numeric(table.columns[0], errors="coerce")
    is_count = values[0] in (0, 1) and (np.diff(values[~np.isnan(values)]) == 1).all()
    return replace(table, headers=["Hour", *table.headers[1:]]) if is_count else table


def _with_linked_units(table: InputTable, names: Names) -> InputTable:
    def header(text: str) -> str:
        subject, own = split_heading(text)
        unit = names.unit(subject)
        return f"{subject} ({unit.symbol})" if unit and (own is None or own.measure == unit.measure) else text

    headers = [header(text) for text in table.headers]
    return table if headers == table.headers else replace(table, headers=headers)


def _check_units(table: InputTable, names: Names, subjects: list[DeviceMatch | None]) -> None:
    """Refuses a device's column that has no unit, unless it plainly holds something other than readings."""
    headers = table.headers
    read = {s.devices for s, header in zip(subjects, headers, strict=True) if s and split_heading(header).unit}
    for header in headers:
        if role_of(header) == "price":
            raise ReadError(f"{table.place}: the column {quoted(header)} needs a unit, such as Price (EUR/MWh).")
        if not (split_heading(header).unit or role_of(header)):
            subject = names.find(split_heading(header).subject) or names.find(without_brackets(header))
            if subject and (subject.devices not in read or without_brackets(header) == header):
                raise ReadError(f"{table.place}: the column {quoted(header)} has no unit that fits. {UNIT_ADVICE}")


def _hours(table: InputTable, column: int) -> Floats:
    header = table.headers[column]
    unit = header.removeprefix(without_brackets(header)).strip(" ()[]").casefold()
    seconds = {"": HOUR, "h": HOUR, "h/a": HOUR, "hours": HOUR, "min": 60, "minutes": 60, "s": 1}.get(unit)
    if seconds is None:
        raise ReadError(f"{table.place}: the column {quoted(header)} must be in hours. Name it Hours.")
    hours = column_numbers(table, column) * (seconds / HOUR)
    if not (hours > 0).all():
        raise ReadError(f"{table.place}, row {table.rows[(hours > 0).argmin()]} needs {quoted(header)} above zero.")
    return hours


def _cases(table: InputTable, times: TimeColumns, part: MeterTable) -> np.ndarray:
    if part.hours is None:
        raise ReadError(f"{table.place} has load cases but no column Hours that says how long each one holds.")
    if times.columns:
        return table.text_column(times.columns[0])
    return np.array([f"Case {number}" for number in range(1, len(table.rows) + 1)], dtype=object)


def _add_column(part: MeterTable, table: InputTable, column: int, subject: DeviceMatch | None) -> None:
    header = table.headers[column]
    name, unit = split_heading(header)
    if unit and (subject or unit.measure in ("price", "shape")):
        meter = subject.name if subject else ""
        part.series.append(MeterSeries(header, subject, unit, column_numbers(table, column), slice(None), meter))
    else:
        values = np.full(len(table.rows), np.nan)
        with suppress(ReadError):  # a column that is not read may hold anything
            values = column_numbers(table, column)
        part.unknown.append(MeterSeries(header, None, unit or NO_UNIT, values, slice(None), name or header))


def _meter_column(table: InputTable, names: Names, used: set[int]) -> int | None:
    """The column of a long table that names the meters, going by its cells and then by its header."""

    def score(column: int) -> tuple[int, bool]:
        texts = table.texts(column)[1][:NAMES_SAMPLED]
        return sum(bool(names.find(split_heading(text).subject)) for text in texts), role_of(
            table.headers[column]
        ) == "meter"

    roles = ("", "meter", "quantity")
    free = [column for column, header in enumerate(table.headers) if column not in used and role_of(header) in roles]
    scores = {column: score(column) for column in free}
    best = max(scores, key=lambda column: (scores[column][0] > 0, *scores[column][::-1]), default=None)
    return best if best is not None and any(scores[best]) else None


def _add_long(part: MeterTable, table: InputTable, names: Names, keys: list[int], readings: list[int]) -> Positions:
    """Adds a series for each meter, quantity and unit in each column of values. Returns each row's group number."""
    codes, texts = zip(*(table.texts(column) for column in keys), strict=True)
    groups = np.zeros(len(table.rows), dtype=np.intp)
    for own, distinct in zip(codes, texts, strict=True):
        groups = pd.factorize(groups * len(distinct) + own)[0]
    check_profile_size(table.place, 1, (groups.max() + 1) * len(readings))
    members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    for column in readings:
        header = table.headers[column]
        unit = split_heading(header).unit
        if unit and unit.measure == "price":
            _add_column(part, table, column, None)
            continue
        values = column_numbers(table, column)
        for rows in members:
            if np.isnan(values[rows]).all():
                continue
            labels = [distinct[own[rows[0]]] for distinct, own in zip(texts, codes, strict=True)]
            meter, place = labels[0], f"{table.place}, row {table.rows[rows[0]]}"
            if not meter:
                raise ReadError(f"{place} has a reading but names no meter.")
            by_role = {role_of(table.headers[key]): label for key, label in zip(keys, labels, strict=True)}
            name, subject, own_unit = _long_meaning(names, meter, by_role, header)
            if subject is None and not (own_unit and own_unit.measure == "price"):
                part.unknown.append(MeterSeries(meter, None, own_unit or NO_UNIT, values[rows], rows, name or meter))
            elif own_unit is None:
                raise ReadError(
                    f"{place}: the reading of {quoted(meter)} needs one unit that fits, and no other. {UNIT_ADVICE}"
                )
            else:
                label, meter = f"{name} ({own_unit.symbol})", subject.name if subject else ""
                part.series.append(MeterSeries(label, subject, own_unit, values[rows], rows, meter))
    return groups


def _long_meaning(
    names: Names, meter: str, cells: dict[str, str], header: str
) -> tuple[str, DeviceMatch | None, MeteredUnit | None]:
    """The meter's name, device and unit. The unit is None unless all the cells and the header that give one agree."""
    name, own_unit = (
        (meter, None) if names.devices(meter) or meter.casefold() in DEVICE_GROUPS else split_heading(meter)
    )
    quantity, heading = split_heading(cells.get("quantity", "")), split_heading(header)
    units: set[MeteredUnit | None] = {unit for unit in (own_unit, quantity.unit, heading.unit) if unit}
    if cells.get("unit"):
        units.add(metered_unit(cells["unit"].strip("()[]")))
    if (subject := names.find(name)) and not subject.quantity:
        subject = subject._replace(quantity=quantity_named(quantity.subject) or quantity_named(heading.subject))
    unit, linked = units.pop() if len(units) == 1 else None, names.unit(name)
    return name, subject, linked if linked and (unit is None or unit.measure == linked.measure) else unit
