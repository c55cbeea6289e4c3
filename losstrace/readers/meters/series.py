"""Splits a meter table into series of values. A wide table has a column for each, a long one a row for each value."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.meters.channels import PLAIN, Channel, channel_in, without_channel
from losstrace.readers.meters.columns import (
    Keys,
    direction_warnings,
    key_columns,
    one_row_a_stamp,
    reading_columns,
    row_groups,
)
from losstrace.readers.meters.flags import invalid_readings
from losstrace.readers.meters.headers import STATE_MARK, role_of
from losstrace.readers.meters.names import DEVICE_GROUPS, DeviceMatch, Names, quantity_named
from losstrace.readers.meters.running_totals import is_running_total
from losstrace.readers.meters.stamp_columns import stamps_in, strays
from losstrace.readers.meters.time_columns import TimeColumns, find_time_columns, interval_rows
from losstrace.readers.tabular.cells import name_rows, quoted
from losstrace.readers.tabular.metered_headings import (
    NO_UNIT,
    MeteredUnit,
    metered_unit,
    split_heading,
    unit_amid_words,
    without_brackets,
)
from losstrace.readers.tabular.table import MISSING, InputTable, column_numbers
from losstrace.readers.timeseries.clock_changes import in_skipped_hour
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.numbered_periods import NO_PERIOD
from losstrace.readers.timeseries.stamps import HOUR, Stamps, clock_text, usual_step
from losstrace.support.arrays import Flags, Floats, Positions
from losstrace.support.notes import Code, warning
from losstrace.support.numbers import significant
from losstrace.support.words import listed

UNIT_ADVICE = "Write it in brackets, such as (MW), (kW), (kWh), (Mvar) or (pu)."


@dataclass(frozen=True)
class MeterSeries:
    label: str  # its header; in a long table, the meter with the unit
    subject: DeviceMatch | None  # none for a price or a shape
    unit: MeteredUnit
    values: Floats
    rows: Positions | slice  # among the table's
    meter: str = ""  # its id, or the device's name as the file has it
    channel: Channel = PLAIN
    serial: str = ""  # where one id stands for several meters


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
    unread: list[MeterSeries] = field(default_factory=list)  # those that name no device, or have no unit
    unit_fault: str = ""  # about the first device's series that has no unit

    @property
    def has_only_totals(self) -> bool:
        powers = [series for series in (*self.series, *self.unread) if series.unit.measure in ("p", "q")]
        return bool(powers) and all(series.unit.is_total for series in powers)


def meter_table(table: InputTable, names: Names, notes: list[str]) -> MeterTable:
    headers, roles = table.headers, [role_of(header) for header in table.headers]
    subjects = reading_columns(table, names)
    times = find_time_columns(table, [column in subjects for column in range(len(headers))])
    if not subjects:
        raise ReadError(f"{table.place} has no column with a unit. {UNIT_ADVICE}")
    readings = {column: subject for column, subject in subjects.items() if roles[column] != "hours"}
    table, stamps, left_out = _intervals(table, times, list(subjects), notes)
    if len(short := np.intersect1d(table.short_rows, table.rows) if table.short_rows else ()):
        rows = name_rows(table.place, short)
        notes.append(f"Fewer cells than headers, so check that no value has slipped or been cut: {rows}.")

    part, used = MeterTable(table.place, table.rows), {*times.columns, *times.ends, *subjects}
    for role in ("period", "state"):
        if role in roles and (role != "period" or times.form == "case" or roles.index(role) not in times.columns):
            part.labels[role] = table.text_column(roles.index(role))
            used.add(roles.index(role))
    part.labels |= {header: table.text_column(at) for at, header in enumerate(headers) if header.startswith(STATE_MARK)}
    if "hours" in roles:
        part.hours = _hours(table, roles.index("hours"))
    keys = key_columns(table, names, readings, used)
    used.update(keys.columns)
    notes.extend(direction_warnings(table, keys))
    groups = _add_series(part, table, names, keys, readings, invalid_readings(table, names, readings, used, notes))
    if stamps is None:
        part.cases = _cases(table, times, part)
    else:
        part.stamps = replace(stamps, meters=one_row_a_stamp(table, keys, groups, stamps.clock))
        _find_totals(part, part.stamps, notes)
        if left_out:
            notes.append(_stray_warning(*left_out, names, keys, readings, usual_step(np.unique(stamps.clock))))
    unread = [quoted(header) for column, header in enumerate(headers) if header and column not in used]
    if unread := [header for header in unread if not header.startswith("'#")]:
        notes.append(f"Columns of {table.place} that are not read: {listed(unread, most=10)}.")
    return part


def _intervals(
    table: InputTable, times: TimeColumns, numeric: list[int], notes: list[str]
) -> tuple[InputTable, Stamps | None, tuple[InputTable, Stamps] | None]:
    """The rows that are intervals, and their stamps; and the same of any rows whose dates are mistyped."""
    has_values = np.zeros(len(table.rows), dtype=bool)
    for column in numeric:
        cells = table.columns[column]
        has_values |= pd.notna(cells) & (cells.dtype != object or ~pd.Series(cells).isin(MISSING).to_numpy())
    kept = interval_rows(table, times, numeric, has_values, notes)
    if not kept.any():
        raise ReadError(f"{table.place} has no rows of readings.")
    if not kept.all():
        table, has_values = table.of_rows(kept), has_values[kept]
    if times.form not in ("stamp", "number"):
        return table, None, None
    stamps = stamps_in(table, times, has_values, notes)
    if not (exists := stamps.clock != NO_PERIOD).all():
        table, stamps, has_values = table.of_rows(exists), stamps.of_rows(exists), has_values[exists]
    is_weighted = any(role_of(header) == "hours" for header in table.headers)
    is_stray = np.zeros_like(has_values) if is_weighted else strays(stamps)
    if not (dropped := is_stray | in_skipped_hour(stamps, ~has_values)).any():
        return table, stamps, None
    is_stray &= has_values
    left_out = (table.of_rows(is_stray), stamps.of_rows(is_stray)) if is_stray.any() else None
    return table.of_rows(~dropped), stamps.of_rows(~dropped), left_out


def _find_totals(part: MeterTable, stamps: Stamps, notes: list[str]) -> None:
    """Gives the series that are running totals a unit that says so. Their stamps are instants, and no ends."""
    found: dict[bool, list[MeterSeries]] = {True: [], False: []}  # by whether their words suggest it
    for listing in (part.series, part.unread) if part.hours is None else ():
        for at, series in enumerate(listing):
            if series.unit.is_energy and series.unit.is_total is None:
                is_said = series.channel.may_be_total
                if is_running_total(series.values, stamps.clock[series.rows], is_said):
                    listing[at] = replace(series, unit=metered_unit(f"{series.unit.symbol} running total") or NO_UNIT)
                    found[is_said] += [series] if listing is part.series else []
    if said := dict.fromkeys(quoted(series.label) for series in found[True]):
        notes.append(f"Read as running totals, whose differences are the energies: {listed(said)}.")
    if guessed := found[False]:
        notes.append(
            warning(
                f"Read as running totals, whose differences are the energies, since they keep rising: "
                f"{listed([quoted(series.label) for series in guessed])}. Give them the unit ({guessed[0].unit.symbol} "
                f"running total) to confirm it, or else ({guessed[0].unit.symbol} per interval).",
                Code.UNITS,
            )
        )
    if part.has_only_totals:
        part.stamps = replace(stamps, are_ends=False)


def _stray_warning(
    table: InputTable, stamps: Stamps, names: Names, keys: Keys, readings: dict[int, DeviceMatch | None], step: int
) -> str:
    part = MeterTable(table.place, table.rows)
    _add_series(part, table, names, keys, readings, {})
    powers = [series for series in part.series if series.unit.measure == "p"]
    energy = sum(np.nansum(abs(s.values)) * s.unit.factor * (1 if s.unit.is_energy else step / HOUR) for s in powers)
    return warning(
        f"Left out, with readings of {significant(energy)} MWh: {name_rows(table.place, table.rows)}, dated "
        f"{clock_text(stamps.clock[0])}, far from all other rows. Is the date mistyped?"
    )


def _hours(table: InputTable, column: int) -> Floats:
    header = table.headers[column]
    unit = header.removeprefix(without_brackets(header)).strip(" ()[]").casefold()
    seconds = {"": HOUR, "h": HOUR, "h/a": HOUR, "hours": HOUR, "min": 60, "minutes": 60, "s": 1, "seconds": 1}.get(
        unit
    )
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


def _add_series(
    part: MeterTable,
    table: InputTable,
    names: Names,
    keys: Keys,
    readings: dict[int, DeviceMatch | None],
    invalid: dict[int, Flags],
) -> Positions | None:
    """Adds a series for each column of readings and each group of rows with the same keys. Returns each row's group."""
    groups, members = None, list[Positions | slice]([slice(None)])
    if keys.columns:
        groups = row_groups(table, keys.columns)
        check_profile_size(table.place, 1, (groups.max() + 1) * len(readings))
        members = [*np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])]
    for column, subject in readings.items():
        header = table.headers[column]
        unit = split_heading(header).unit
        if unit and (unit.measure == "price" or (unit.measure == "shape" and keys.meter is None)):
            part.series.append(MeterSeries(header, subject, unit, column_numbers(table, column), slice(None)))
            continue
        values = _numbers(table, column, is_needed=keys.meter is not None or bool(subject and unit))
        values = np.where(invalid[column], np.nan, values) if column in invalid else values
        for rows in members:
            first = 0 if isinstance(rows, slice) else int(rows[0])
            if not keys.columns or not np.isnan(values[rows]).all():
                series = MeterSeries(header, subject, unit or NO_UNIT, values[rows], rows)
                _add(part, _described(series, table, first, names, keys), first, is_long=keys.meter is not None)
    return groups


def _numbers(table: InputTable, column: int, is_needed: bool) -> Floats:
    if is_needed:
        return column_numbers(table, column)
    with suppress(ReadError):  # a column that is not read may hold anything
        return column_numbers(table, column)
    return np.full(len(table.rows), np.nan)


def _add(part: MeterTable, series: MeterSeries, row: int, is_long: bool) -> None:
    if series.unit.measure == "price" or (series.subject and series.unit.symbol):
        part.series.append(series)
        return
    part.unread.append(series)
    if series.subject and not part.unit_fault:
        part.unit_fault = (
            f"{part.place}, row {part.rows[row]}: the reading of {quoted(series.meter)} needs one unit that "
            "fits, and no other."
            if is_long
            else f"{part.place}: the column {quoted(series.label)} has no unit that fits."
        )


def _described(series: MeterSeries, table: InputTable, row: int, names: Names, keys: Keys) -> MeterSeries:
    """A column's series with what the keys in this row say about it."""

    def cell(column: int | None) -> str:
        return "" if column is None else table.texts(column)[1][table.texts(column)[0][row]]

    heading, kinds = split_heading(series.label), [cell(column) for column in keys.kinds]
    subject, name, unit = series.subject, heading.subject or series.label, series.unit
    if keys.meter is not None:
        if not (meter := cell(keys.meter)):
            raise ReadError(f"{table.place}, row {table.rows[row]} has a reading but names no meter.")
        is_whole = names.devices(meter) or meter.casefold() in DEVICE_GROUPS
        name, own_unit = (meter, None) if is_whole else split_heading(meter)
        name, subject = name or meter, names.find(name)
        if subject and not subject.quantity:
            quantities = (quantity_named(split_heading(text).subject) for text in [*kinds, series.label])
            subject = subject._replace(quantity=next(filter(None, quantities), ""))
        unit = _one_unit([own_unit, heading.unit, *map(_unit_in, kinds)], cell(keys.unit))
        linked = names.unit(names.meter_in(name))
        unit = linked if linked and unit.measure in ("", linked.measure) else unit
        kinds.append(heading.subject)
        series = replace(series, label=f"{name} ({unit.symbol})" if subject else meter)
    channel = subject.channel if subject else next((found for _, found in without_channel(name)[-1:]), PLAIN)
    if channel == PLAIN:
        channel = channel_in(" ".join(kinds))
    meter = subject.name if subject else names.meter_in(name)
    return replace(series, subject=subject, unit=unit, meter=meter, channel=channel, serial=cell(keys.serial))


def _unit_in(text: str) -> MeteredUnit | None:
    return split_heading(text).unit or (found[1] if (found := unit_amid_words(text)) else None)


def _one_unit(found: list[MeteredUnit | None], cell: str) -> MeteredUnit:
    """The unit on which the header and all the cells that give one agree."""
    units = {unit for unit in found if unit} | ({metered_unit(cell.strip("()[]")) or NO_UNIT} if cell else set())
    return units.pop() if len(units) == 1 else NO_UNIT
