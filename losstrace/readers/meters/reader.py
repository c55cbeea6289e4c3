"""From tables of meter readings to a network's profiles."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.meters import MeterLinks, MeterSummary, meter_summaries
from losstrace.network.profiles import Profiles
from losstrace.network.tariffs import with_tariffs
from losstrace.readers.meters.alignment import Alignment, RivalColumns, ScaledSeries
from losstrace.readers.meters.headers import FILLED, LEFT_OUT, PROFILES_SHEET, SCALES_SHEET
from losstrace.readers.meters.layouts import tidy_tables
from losstrace.readers.meters.names import Names
from losstrace.readers.meters.scales import is_scales, scaled_readings
from losstrace.readers.meters.series import UNIT_ADVICE, MeterTable, meter_table
from losstrace.readers.meters.shapes import Shapes
from losstrace.readers.meters.states import is_log, states_beside, with_log, with_states_marked
from losstrace.readers.meters.summary import refusal, unknown_meters, unread_summaries
from losstrace.readers.meters.targets import Target, TargetResolver
from losstrace.readers.meters.time_columns import is_sum
from losstrace.readers.tabular.cells import Grid, quoted
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.tabular.words import normalized
from losstrace.readers.timeseries.gaps import close_gaps, interpolate
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.profiles import coverage_notes
from losstrace.support.arrays import Floats
from losstrace.support.notes import Code, Note, as_note, warning
from losstrace.support.words import counted, listed

TABLE_ADVICE = "A table with the columns Meter and Device can say which device each one measures."


class OnlyStates(ReadError):
    """The tables are logs of switching, which need readings to add to."""


def is_profile_sheet(grid: Grid) -> bool:
    return not grid.delimiter and grid.name.casefold() in (PROFILES_SHEET.casefold(), SCALES_SHEET.casefold())


def with_optional_profiles(network: Network, add_profiles: Callable[[], Network], is_meant: bool = False) -> Network:
    """The result of `add_profiles`, or else the network with a note that says why it was refused.

    The note is a warning if the files are plainly meant as readings.
    """
    try:
        return add_profiles()
    except ReadError as error:
        text = f"Not read as profiles: {' '.join(str(error).split())}"
        return replace(
            network,
            notes=(
                *network.notes,
                warning(text, Code.READINGS_NOT_READ) if is_meant else Note(text, Code.READINGS_NOT_READ),
            ),
        )


def with_meter_tables(
    network: Network,
    tables: list[InputTable],
    checksum: str = "",
    notes: Sequence[str] = (),
    links: MeterLinks | None = None,
) -> Network:
    notes = list(notes)
    tables = [with_states_marked(table, network, notes) for table in tables]
    readings, profiles = [table for table in tables if not is_log(table)], network.profiles
    if readings or profiles is None:
        notes[:0] = [] if profiles is None else ["These readings replace the profiles that the network came with."]
        if not readings:
            raise OnlyStates(f"{tables[0].place} has states, but {network.name} has no readings. Give those too.")
        profiles = _profiles(readings, network, Names(network, links))
    for log in filter(is_log, tables):
        profiles = with_log(profiles, log, network)
    profiles = replace(profiles, checksum=checksum, notes=(*notes, *profiles.notes))
    return replace(network, profiles=with_tariffs(profiles, network.tariffs))


def _profiles(tables: Sequence[InputTable], network: Network, names: Names) -> Profiles:
    """The profiles in all the tables together, which may hold different devices, periods or steps."""
    name, resolver = listed([table.place for table in tables]), TargetResolver(network)
    notes: list[str] = []
    tidied = [each for table in tables if not is_scales(table.headers) for each in tidy_tables(table, names, notes)]
    parts = [meter_table(table, names, notes) for table in tidied]
    pieces: dict[Target, list[ScaledSeries]] = {}
    for number, part in enumerate(parts):
        for series in part.series:
            if found := resolver.target(part.place, series):
                pieces.setdefault(found[0], []).append((number, series, found[1]))
    prices = pieces.pop(Target("price"), [])
    notes += resolver.unread_notes()
    nothing_read = f"{name} has no readings for any device of {network.name}."
    if not parts:
        raise ReadError(nothing_read)

    while True:
        alignment = Alignment(name, parts)
        check_profile_size(name, len(alignment.hours), len(pieces))
        try:
            shapes = Shapes(network, resolver, alignment, pieces)
            break
        except RivalColumns as rivals:  # the other columns are sound, and an upload that once opened must still open
            notes.append(warning(f"Not read: {listed([*map(quoted, dict.fromkeys(rivals.labels))])}. {rivals}"))
            pieces = _without(pieces, rivals.labels)
    unread = unread_summaries(parts, alignment, names)
    read = {row.device for row in shapes.meters}  # a suggestion must not count a device twice
    unread = [row._replace(likely_device="") if row.likely_device in read else row for row in unread]
    meters = meter_summaries([*shapes.meters, *unread])
    notes = [*_unknown_notes(parts, unread, names), *dict.fromkeys(notes)]
    if fault := next((part.unit_fault for part in parts if part.unit_fault), ""):
        raise refusal(f"{fault} {UNIT_ADVICE}", meters)
    if not pieces:
        advice = [TABLE_ADVICE] if unread else []
        raise refusal(" ".join([nothing_read, *(as_note(note).text for note in notes), *advice]), meters)
    readings = resolver.readings(list(pieces))
    named_shapes = {target.device: at for at, target in enumerate(pieces) if target.quantity == "shape"}
    scaled = [scaled_readings(table, network, names, named_shapes) for table in tables if is_scales(table.headers)]
    readings = pd.concat([readings, *scaled]).drop_duplicates(["device", "quantity"], ignore_index=True)
    if readings.empty:
        raise ReadError(f"{name} sets no device of {network.name}. Shapes need the table Profile scales beside them.")

    labels = [quoted(own[0][1].label) for own in pieces.values()]
    intervals, gaps = close_gaps(alignment.intervals, shapes.values, labels, not alignment.is_weighted, shapes.filled)
    state = alignment.labels("state")
    intervals = intervals.assign(
        period=alignment.labels("period"),
        filled=(intervals["filled"] | (state == FILLED)) & (state != LEFT_OUT),
        left_out=intervals["left_out"] | (state == LEFT_OUT),
    )
    if intervals["left_out"].all():
        raise ReadError(" ".join([f"{name} has no interval with all of its readings.", *gaps.notes]))
    notes += [*alignment.notes, *gaps.notes, *shapes.notes, *coverage_notes(network.devices, readings)]
    notes += _absent_notes(network, names, meters, readings)
    if prices:
        intervals["price"] = price_column(name, alignment, prices, ~intervals["left_out"].to_numpy(), notes)
    currency = prices[0][1].unit.symbol if prices else ""
    return Profiles(
        intervals,
        shapes.values,
        readings,
        tuple(notes),
        currency,
        gaps=gaps,
        meters=meters,
        states=states_beside(tables, alignment, network),
    )


def _without(pieces: dict[Target, list[ScaledSeries]], labels: list[str]) -> dict[Target, list[ScaledSeries]]:
    kept = {target: [each for each in own if each[1].label not in labels] for target, own in pieces.items()}
    return {target: own for target, own in kept.items() if own}


def _unknown_notes(parts: list[MeterTable], unread: list[MeterSummary], names: Names) -> list[str]:
    """A warning, unless none of them can be a device's power."""
    if not (unknown := unknown_meters(parts, unread, names)):
        return []
    text = f"Not read, naming no device of the network: {unknown}."
    series = (series for part in parts for series in part.unread if not is_sum(series.meter))
    return [warning(text, Code.UNKNOWN_METERS) if any(s.unit.measure in ("p", "q", "pu") for s in series) else text]


def _absent_notes(network: Network, names: Names, meters: pd.DataFrame, readings: pd.DataFrame) -> list[str]:
    """A warning of the meters that the customers' table expects, unless their devices are provided for otherwise."""
    if not (linked := names.linked()):
        return []
    devices, given = network.devices, set(map(normalized, meters.meter))
    has_readings = devices.index.isin(readings.device)
    has_meter = devices.index.isin([device for meter, device in linked.items() if meter in given])
    may_be_filled = (devices.kind == "load") & ("metered_mw" in set(readings.quantity))  # another warning offers that
    is_short = devices.in_service & (devices.control != "slack") & np.where(has_readings, has_meter, ~may_be_filled)
    short = set(devices.index[is_short])
    absent = [f"{quoted(meter)} of {own}" for meter, own in linked.items() if meter not in given and own in short]
    if not absent:
        return []
    return [
        warning(
            f"There are no readings for {counted(len(absent), 'meter')} in the customers' table: {listed(absent)}. "
            "Add them, or take any meter that is not in use out of that table."
        )
    ]


def price_column(
    name: str, alignment: Alignment, pieces: list[ScaledSeries], is_used: np.ndarray, notes: list[str]
) -> Floats:
    """The price in each interval. A missing one is interpolated or noted, and leaves its interval in."""
    if len(currencies := dict.fromkeys(series.unit.symbol for _, series, _ in pieces)) > 1:
        raise ReadError(f"{name} has prices in {listed(currencies)}. Keep one currency.")
    prices = alignment.column(pieces)
    if not alignment.is_weighted and (count := int((interpolate(prices, alignment.hours) & is_used).sum())):
        notes.append(f"{counted(count, 'missing price')} filled in by interpolation.")
    if count := int((np.isnan(prices) & is_used).sum()):
        notes.append(f"There is no price for {counted(count, 'interval')}.")
    return prices
