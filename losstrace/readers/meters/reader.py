"""From tables of meter readings to a network's profiles."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.meters import MeterLinks
from losstrace.network.profiles import Profiles
from losstrace.network.tariffs import with_tariffs
from losstrace.readers.meters.alignment import Alignment, ScaledSeries
from losstrace.readers.meters.headers import FILLED, LEFT_OUT, PROFILES_SHEET, SCALES_SHEET
from losstrace.readers.meters.names import Names
from losstrace.readers.meters.scales import is_scales, scaled_readings
from losstrace.readers.meters.series import MeterTable, meter_table
from losstrace.readers.meters.summary import summarise
from losstrace.readers.meters.targets import Target, TargetResolver
from losstrace.readers.tabular.cells import Grid, quoted
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.timeseries.gaps import close_gaps, interpolate
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.profiles import coverage_notes
from losstrace.support.arrays import Floats
from losstrace.support.words import counted, listed

MAX_SUGGESTIONS = 5


def is_profile_sheet(grid: Grid) -> bool:
    return not grid.delimiter and grid.name.casefold() in (PROFILES_SHEET.casefold(), SCALES_SHEET.casefold())


def with_optional_profiles(network: Network, add_profiles: Callable[[], Network]) -> Network:
    """The result of `add_profiles`, or else the network with a note that says why it was refused."""
    try:
        return add_profiles()
    except ReadError as error:
        return replace(network, notes=(*network.notes, f"Not read as profiles: {' '.join(str(error).split())}"))


def with_meter_tables(
    network: Network,
    tables: list[InputTable],
    checksum: str = "",
    notes: Sequence[str] = (),
    links: MeterLinks | None = None,
) -> Network:
    profiles = _profiles(tables, network, Names(network, links))
    replaced = [] if network.profiles is None else ["These readings replace the profiles that the network came with."]
    profiles = replace(profiles, checksum=checksum, notes=(*replaced, *notes, *profiles.notes))
    return replace(network, profiles=with_tariffs(profiles, network.tariffs))


def _profiles(tables: Sequence[InputTable], network: Network, names: Names) -> Profiles:
    """The profiles in all the tables together, which may hold different devices, periods or steps."""
    name, resolver = listed([table.place for table in tables]), TargetResolver(network)
    notes: list[str] = []
    parts = [meter_table(table, names, notes) for table in tables if not is_scales(table.headers)]
    pieces: dict[Target, list[ScaledSeries]] = {}
    for number, part in enumerate(parts):
        for series in part.series:
            if found := resolver.target(part.place, series):
                pieces.setdefault(found[0], []).append((number, series, found[1]))
    prices, unknown_meters = pieces.pop(Target("price"), []), _unknown_meters(parts, names)
    if unknown_meters:
        notes.append(f"Not read, naming no device of the network: {unknown_meters}.")
    notes += resolver.unread_notes()
    if not pieces:
        raise ReadError(" ".join([f"{name} has no readings for any device of {network.name}.", *notes]))

    alignment = Alignment(name, parts)
    check_profile_size(name, len(alignment.hours), len(pieces))
    shapes = np.empty((len(alignment.hours), len(pieces)), order="F")
    for column, (target, own) in zip(shapes.T, pieces.items(), strict=True):
        column[:] = alignment.column(own)
        resolver.check_size(own[0][1], target, column)
    readings = resolver.readings(list(pieces))
    named_shapes = {target.device: at for at, target in enumerate(pieces) if target.quantity == "shape"}
    scaled = [scaled_readings(table, network, names, named_shapes) for table in tables if is_scales(table.headers)]
    readings = pd.concat([readings, *scaled]).drop_duplicates(["device", "quantity"], ignore_index=True)
    if readings.empty:
        raise ReadError(f"{name} sets no device of {network.name}. Shapes need the table Profile scales beside them.")

    labels = [quoted(own[0][1].label) for own in pieces.values()]
    intervals, gaps = close_gaps(alignment.intervals, shapes, labels, may_fill=not alignment.is_weighted)
    state = alignment.labels("state")
    intervals = intervals.assign(
        period=alignment.labels("period"),
        filled=(intervals["filled"] | (state == FILLED)) & (state != LEFT_OUT),
        left_out=intervals["left_out"] | (state == LEFT_OUT),
    )
    if intervals["left_out"].all():
        raise ReadError(" ".join([f"{name} has no interval with all of its readings.", *gaps.notes]))
    notes += [*alignment.notes, *gaps.notes, *resolver.doubt_notes(), *coverage_notes(network.devices, readings)]
    if prices:
        intervals["price"] = price_column(name, alignment, prices, ~intervals["left_out"].to_numpy(), notes)
    currency = prices[0][1].unit.symbol if prices else ""
    return Profiles(
        intervals, shapes, readings, tuple(notes), currency, gaps=gaps, meters=summarise(network, parts, alignment)
    )


def _unknown_meters(parts: list[MeterTable], names: Names) -> str:
    unknown_meters = {series.label: series.meter for part in parts for series in part.unknown}
    texts = [quoted(label) for label in unknown_meters]
    for at, name in enumerate(list(unknown_meters.values())[:MAX_SUGGESTIONS]):
        texts[at] += f" (nearest: {names.nearest(name)})"
    return listed(texts, MAX_SUGGESTIONS)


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
