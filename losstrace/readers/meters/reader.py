"""From tables of meter readings to a network's profiles."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.profiles import Profiles
from losstrace.readers.meters.alignment import Piece, Schedule
from losstrace.readers.meters.headers import FILLED, LEFT_OUT, PROFILES_SHEET, SCALES_SHEET
from losstrace.readers.meters.names import Names
from losstrace.readers.meters.scales import is_scales, scaled_readings
from losstrace.readers.meters.series import MeterTable, meter_table
from losstrace.readers.meters.targets import Meanings, Target
from losstrace.readers.tabular.cells import Grid, quoted
from losstrace.readers.tabular.table import Table
from losstrace.readers.timeseries.gaps import close_gaps, interpolate
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.profiles import coverage_notes
from losstrace.support.arrays import Floats
from losstrace.support.words import counted, listed

MOST_SUGGESTIONS = 5


def is_profile_sheet(grid: Grid) -> bool:
    return not grid.delimiter and grid.name.casefold() in (PROFILES_SHEET.casefold(), SCALES_SHEET.casefold())


def with_optional_profiles(network: Network, add_profiles: Callable[[], Network]) -> Network:
    """For tables that need not have been meant as profiles: the network opens whatever they hold."""
    try:
        return add_profiles()
    except ReadError as error:
        return replace(network, notes=(*network.notes, f"Not read as profiles: {' '.join(str(error).split())}"))


def with_meter_tables(network: Network, tables: list[Table], checksum: str = "", notes: Sequence[str] = ()) -> Network:
    profiles = _profiles(tables, network)
    replaced = [] if network.profiles is None else ["These readings replace the profiles that the network came with."]
    return replace(network, profiles=replace(profiles, checksum=checksum, notes=(*replaced, *notes, *profiles.notes)))


def _profiles(tables: Sequence[Table], network: Network) -> Profiles:
    """Several tables are read as one: they may hold other devices, other periods or other steps."""
    name, names, meanings = listed([table.place for table in tables]), Names(network), Meanings(network)
    notes: list[str] = []
    parts = [meter_table(table, names, notes) for table in tables if not is_scales(table.headers)]
    pieces: dict[Target, list[Piece]] = {}
    for number, part in enumerate(parts):
        for series in part.series:
            if found := meanings.target(part.place, series):
                pieces.setdefault(found[0], []).append((number, series, found[1]))
    prices, strangers = pieces.pop(Target("price"), []), _strangers(parts, names)
    if strangers:
        notes.append(f"Not read, naming no device of the network: {strangers}.")
    notes += meanings.unread_notes()
    if not pieces:
        raise ReadError(" ".join([f"{name} has no readings for any device of {network.name}.", *notes]))

    schedule = Schedule(name, parts)
    check_profile_size(name, len(schedule.hours), len(pieces))
    shapes = np.empty((len(schedule.hours), len(pieces)), order="F")
    for column, (target, own) in zip(shapes.T, pieces.items(), strict=True):
        column[:] = schedule.column(own)
        meanings.doubt_size(own[0][1], target, column)
    readings = meanings.readings(list(pieces))
    named_shapes = {target.device: at for at, target in enumerate(pieces) if target.quantity == "shape"}
    scaled = [scaled_readings(table, network, names, named_shapes) for table in tables if is_scales(table.headers)]
    readings = pd.concat([readings, *scaled]).drop_duplicates(["device", "quantity"], ignore_index=True)
    if readings.empty:
        raise ReadError(f"{name} sets no device of {network.name}. Shapes need the table Profile scales beside them.")

    labels = [quoted(own[0][1].label) for own in pieces.values()]
    intervals, gaps = close_gaps(schedule.intervals, shapes, labels, may_fill=not schedule.is_weighted)
    state = schedule.labels("state")
    intervals = intervals.assign(
        period=schedule.labels("period"),
        filled=(intervals["filled"] | (state == FILLED)) & (state != LEFT_OUT),
        left_out=intervals["left_out"] | (state == LEFT_OUT),
    )
    if intervals["left_out"].all():
        raise ReadError(" ".join([f"{name} has no interval with all of its readings.", *gaps.notes]))
    notes += [*schedule.notes, *gaps.notes, *meanings.doubt_notes(), *coverage_notes(network.devices, readings)]
    if prices:
        intervals["price"] = _prices(name, schedule, prices, ~intervals["left_out"].to_numpy(), notes)
    currency = prices[0][1].unit.symbol if prices else ""
    return Profiles(intervals, shapes, readings, tuple(notes), currency, gaps=gaps)


def _strangers(parts: list[MeterTable], names: Names) -> str:
    strangers = dict(each for part in parts for each in part.strangers)
    texts = [quoted(label) for label in strangers]
    for at, name in enumerate(list(strangers.values())[:MOST_SUGGESTIONS]):
        texts[at] += f" (nearest: {names.nearest(name)})"
    return listed(texts, MOST_SUGGESTIONS)


def _prices(name: str, schedule: Schedule, pieces: list[Piece], is_used: np.ndarray, notes: list[str]) -> Floats:
    """An interval without a price still has its losses."""
    if len(currencies := dict.fromkeys(series.unit.symbol for _, series, _ in pieces)) > 1:
        raise ReadError(f"{name} has prices in {listed(currencies)}. Keep one currency.")
    prices = schedule.column(pieces)
    if not schedule.is_weighted and (count := int((interpolate(prices, schedule.hours) & is_used).sum())):
        notes.append(f"{counted(count, 'missing price')} filled in by interpolation.")
    if count := int((np.isnan(prices) & is_used).sum()):
        notes.append(f"There is no price for {counted(count, 'interval')}.")
    return prices
