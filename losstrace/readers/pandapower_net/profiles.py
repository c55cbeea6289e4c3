"""A net's time series as the network's profiles. Whatever is wrong with them is a note, and the net still opens."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.profiles import Profiles, reading_table
from losstrace.readers.pandapower_net.controllers import ControllerReader
from losstrace.readers.pandapower_net.series import VARIABLES, ElementVariable, ScaledColumn, TimeSeries
from losstrace.readers.pandapower_net.simbench import simbench_series
from losstrace.readers.pandapower_net.tables import Net
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.profiles import coverage_notes, stamped_profiles
from losstrace.readers.timeseries.stamps import HOUR, Stamps, read_stamps, stamps_of

_FACTORS = ("scaling", "in_service")
_NOT_READ = "The net's profiles are not read: {}"
# A file has times as milliseconds since 1970, which no step's number comes near.
_MAX_STEPS, _MAX_MILLISECONDS = 1e8, 7e12
_MINUTE = 60_000

# The frames' columns whose product is a shape.
_Shape = tuple[tuple[int, int], ...]


def time_series(net: Net, source: Mapping[str, Any]) -> tuple[TimeSeries | None, list[str]]:
    """The controllers' time series, as `run_timeseries` uses them, or else SimBench's; with notes on the unread."""
    controllers = ControllerReader(net)
    notes = controllers.notes
    if controllers.fault:
        return None, [*notes, _NOT_READ.format(controllers.fault)]
    try:
        series = simbench_series(net, source.get("profiles"))
    except ReadError as error:
        series = TimeSeries(notes=[_NOT_READ.format(error)])
    if controllers.series.sources:
        overruled = ["The profiles are those of the controllers, not net.profiles."] if series.sources else []
        return replace(controllers.series, stamps=series.stamps, notes=overruled), notes
    return (series, notes) if series.sources else (None, notes + series.notes)


def with_profiles(network: Network, net: Net, series: TimeSeries, parts: pd.DataFrame) -> Network:
    """The network with the series as its profiles, or with a note. `parts` has each device's id, table and row."""
    try:
        return replace(network, profiles=_profiles(network, net, series, parts))
    except ReadError as error:
        return replace(network, notes=(*network.notes, _NOT_READ.format(error)))


def _profiles(network: Network, net: Net, series: TimeSeries, parts: pd.DataFrame) -> Profiles | None:
    found = list(_readings(network, net, series.sources, parts))
    if not found:
        return None
    devices, quantities, keys, scales = zip(*found, strict=True)
    positions = {key: k for k, key in enumerate(dict.fromkeys(keys))}
    used = sorted({frame for key in positions for frame, _ in key})
    steps = series.frames[used[0]].index
    if not all(series.frames[frame].index.equals(steps) for frame in used):
        raise ReadError("their tables must all have the same time steps.")
    if not len(steps):
        raise ReadError("they have no time steps.")
    check_profile_size("their data", len(steps), len(positions))
    rows = np.empty((len(steps), len(positions)), order="F")
    for key, k in positions.items():
        rows[:, k] = prod(_numbers(series.frames[frame].iloc[:, column]) for frame, column in key)
    names = [str(series.frames[frame].columns[column])[:40] for (frame, column), *_ in positions]
    readings = reading_table(devices, quantities, [positions[key] for key in keys], scales)
    stamps, notes = _stamps(steps, series.stamps)
    notes = [*series.notes, *notes, *coverage_notes(network.devices, readings)]
    return stamped_profiles(stamps, rows, names, readings, notes)


def _readings(
    network: Network, net: Net, sources: dict[ElementVariable, ScaledColumn], parts: pd.DataFrame
) -> Iterator[tuple[str, str, _Shape, float]]:
    """Yields each device, quantity, shape and scale. A power is multiplied by its _FACTORS, which may vary too."""
    parts = parts[parts["id"].isin(network.devices.index)].drop_duplicates(["table", "row"])  # a ward's load is first
    for title, variables in VARIABLES.items():
        table, own = net[title], parts[parts["table"] == title]
        stored = {variable: table.number(variable, 1.0) for variable in variables if variable != "in_service"}
        stored["in_service"] = np.ones(len(table.index))  # the device keeps its own
        for device, row, kind, control in zip(own["id"], own["row"], own["kind"], own["control"], strict=True):
            for variable, quantity in variables.items():
                if quantity in _FACTORS or (quantity == "p_mw" and control == "slack"):
                    continue
                factors = [variable, *(name for name in _FACTORS if name in variables and quantity != "vm")]
                changing = {
                    name: sources[cell] for name in factors if (cell := ElementVariable(title, row, name)) in sources
                }
                if changing:
                    scale = prod(changing[name].scale if name in changing else stored[name][row] for name in factors)
                    sign = -1 if title == "storage" and kind == "generator" else 1
                    yield device, quantity, tuple(source[:2] for source in changing.values()), sign * scale + 0.0


def _numbers(column: pd.Series) -> np.ndarray:
    try:
        return column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError, OverflowError) as error:
        raise ReadError(f"the column {str(column.name)[:40]!r} holds something other than numbers.") from error


def _stamps(steps: pd.Index, by_step: pd.Series | None) -> tuple[Stamps, list[str]]:
    times = steps
    if by_step is not None and by_step.index.is_unique and steps.isin(by_step.index).all():
        times = pd.Index(by_step.loc[steps])
    times = times.infer_objects()
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if isinstance(times, pd.DatetimeIndex) and not times.hasnans:
        return stamps_of(times), []
    if isinstance(times, pd.TimedeltaIndex) and not times.hasnans:
        return Stamps(np.rint(times.total_seconds().to_numpy()).astype(np.int64), are_hours=True), []
    if times.dtype.kind not in "iuf":
        # SimBench writes the day first.
        return read_stamps("their times", times, header="day first" if times is not steps else ""), []
    numbers = times.to_numpy(dtype=float, na_value=np.nan)
    distinct, ranks = np.unique(numbers, return_inverse=True)
    are_durations = len(distinct) > 1 and 0 <= distinct[0] < _MAX_STEPS and not (distinct % _MINUTE).any()
    if are_durations and distinct[-1] < _MAX_MILLISECONDS:
        note = "The time steps are read as milliseconds from the start, as pandapower's files keep durations."
        return Stamps(numbers.astype(np.int64) // 1000, are_hours=True), [note]
    if ((abs(numbers) < _MAX_STEPS) & (numbers % 1 == 0)).all():
        if 2 * (np.diff(distinct) == 1).sum() < len(distinct) - 1:  # they are labels, and do not count the steps
            numbers = ranks
        note = "The time steps have no times, so each is taken as an hour. If they are not, give their table times."
        return Stamps(numbers.astype(np.int64) * HOUR, are_hours=True), [note]
    if ((numbers >= _MAX_STEPS) & (numbers < _MAX_MILLISECONDS)).all():
        note = "pandapower's files keep no time zone: times that had one are in UTC here."
        return Stamps(np.rint(numbers / 1000).astype(np.int64)), [note]
    raise ReadError("their time steps are neither whole numbers nor times.")
