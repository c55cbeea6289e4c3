"""The hours of a CGMES set, each read as a network, as the profiles of the one that is shown."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.profiles import SET_POINTS, Profiles, reading_table
from losstrace.readers.limits import MB
from losstrace.readers.powsybl.cgmes import ModelFile, ModelSet
from losstrace.readers.timeseries.profiles import stamped_profiles
from losstrace.readers.timeseries.stamps import stamps_of
from losstrace.support.arrays import Floats
from losstrace.support.words import counted, listed

MAX_HOURS = 200
MAX_HOURLY_BYTES = 200 * MB  # each hour's files, added up

_BRANCH_STATE = ["from_bus", "to_bus", "in_service", "from_open", "to_open", "ratio", "shift"]


def with_hours(network: Network, models: ModelSet, read: Callable[[Sequence[ModelFile]], Network]) -> Network:
    hours = {time: models.at(time) for time in models.times or [models.shown]}
    used = {part for parts in hours.values() for part in parts}
    notes, profiles = [], None
    if unused := [part.path for part in models.parts if part not in used]:
        notes.append(f"Not read, being another version or time of what the other files hold: {listed(unused)}.")
    if len(hours) > 1:
        shown = listed([part.path for part in hours[models.shown] if part.is_ssh])
        notes.append(
            f"The set holds {len(hours):,} hours, from {_written(min(hours))} to {_written(max(hours))}. "
            f"The one shown is that of {_written(models.shown)} ({shown})."
        )
        try:
            _check_size(hours)
            profiles = _profiles(network, {t: None if t == models.shown else p for t, p in hours.items()}, read)
        except ReadError as error:
            notes.append(f"The other hours are not read: {error}")
    return replace(network, notes=(*notes, *network.notes), profiles=profiles)


def _written(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"


def _check_size(hours: dict[datetime, list[ModelFile]]) -> None:
    size = sum(len(part.text) for parts in hours.values() for part in parts)
    if len(hours) > MAX_HOURS or size > MAX_HOURLY_BYTES:
        raise ReadError(
            f"the limit is {MAX_HOURS} hours, and {MAX_HOURLY_BYTES // MB} MB with each hour's equipment counted "
            "anew. Give fewer at a time."
        )


def _profiles(
    shown: Network, hours: dict[datetime, list[ModelFile] | None], read: Callable[[Sequence[ModelFile]], Network]
) -> Profiles:
    devices, stored = shown.devices, _set_points(shown, shown)
    rows = []
    differing: dict[str, None] = {}
    for time, parts in hours.items():
        try:
            hour = shown if parts is None else read(parts)
        except ReadError as error:
            raise ReadError(f"that of {_written(time)} has a fault. {error}") from error
        rows.append(_set_points(shown, hour))
        differing |= dict.fromkeys(_other_differences(shown, hour))
    values, control = np.array(rows), devices["control"].to_numpy()
    is_set = np.array([control != "slack", control == "fixed", control != "fixed"]).T
    is_set &= (devices["kind"] != "shunt").to_numpy()[:, None]
    changes = is_set & ~np.isclose(values, stored, rtol=1e-12, atol=0, equal_nan=True).all(axis=0)
    device, quantity = np.nonzero(changes)
    ids = devices.index[device]
    readings = reading_table(ids, np.array(SET_POINTS, dtype=object)[quantity], np.arange(len(ids)))
    notes = [
        "Only powers and voltage set points follow the hours. These stay as in the hour shown, though other hours "
        f"switch, tap or control them differently: {counted(len(differing), 'element')} ({listed(differing)})."
    ]
    stamps = stamps_of(pd.DatetimeIndex(list(hours)))
    return stamped_profiles(stamps, values[:, changes], list(ids), readings, notes if differing else [])


def _set_points(shown: Network, hour: Network) -> Floats:
    """P, Q and V in this hour for each device of the shown network. One that is off or absent has no power."""
    own = hour.devices.reindex(shown.devices.index)
    is_on = own["in_service"].eq(True) & (own["name"] == shown.devices["name"])
    powers = own[["p_mw", "q_mvar"]].where(is_on, 0.0)
    return powers.assign(vm=own["vm"].where(is_on).fillna(shown.devices["vm"])).to_numpy(dtype=float)


def _other_differences(shown: Network, hour: Network) -> Iterator[str]:
    """The elements whose state in the hour no profile can hold."""

    def of_devices(network: Network) -> pd.DataFrame:
        devices = network.devices
        holds = devices["in_service"] & (devices["control"] != "fixed")
        susceptance = (devices["q_mvar"] * devices["in_service"]).where(devices["kind"] == "shunt", 0.0)
        return devices[["name", "bus"]].assign(holds=holds, susceptance=susceptance)

    pairs = [
        (shown.buses[["node", "in_service"]], hour.buses[["node", "in_service"]]),
        (shown.branches[_BRANCH_STATE], hour.branches[_BRANCH_STATE]),
        (of_devices(shown), of_devices(hour)),
    ]
    for ours, theirs in pairs:
        ours, theirs = ours.align(theirs)
        yield from ours.index[(ours != theirs).any(axis=1)]
    switched_on = hour.devices["in_service"].reindex(shown.devices.index).eq(True) & ~shown.devices["in_service"]
    yield from shown.devices.index[switched_on]
