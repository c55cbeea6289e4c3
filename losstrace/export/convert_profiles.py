"""A network's profiles as sheets that read back, and the meter file to fill in."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from losstrace.export.convert_sheets import power_prefix
from losstrace.network import Network
from losstrace.network.profiles import Profiles
from losstrace.readers.meters.headers import FILLED, LEFT_OUT, PROFILES_SHEET, SCALES_HEADER, SCALES_SHEET, STATE_HEADER
from losstrace.readers.meters.names import Names
from losstrace.readers.meters.scales import QUANTITY_NAMES
from losstrace.readers.meters.states import OFF, ON, state_heading
from losstrace.readers.plain.sheets import HELP_SHEET
from losstrace.support.arrays import Floats
from losstrace.support.spreadsheet import Row, Sheet

_ENDINGS = {"p_mw": "(MW)", "q_mvar": "Q (Mvar)", "vm": "V (pu)", "metered_mw": "(MW)", "g_per_kwh": "(g/kWh)"}
_ADVICE = {
    "Rows": "One for each interval. Time is its start, such as 2026-01-31 18:00; for ends, name it Interval ending.",
    "Values": "The mean power in the interval: drawn by a load, produced by a generator.",
    "Units": "Change a header to suit your data: (MW), (kW), (kWh) for energy, or (pu) for a factor.",
    "Empty columns": "A device without readings keeps its stored power.",
    "Empty cells": "They are never zero. Up to two hours are interpolated; the intervals of a longer gap are left out.",
    "Slack": "Its column is a check meter: it is compared with the calculated power, and sets nothing.",
    "More columns": "ID Q (kvar), ID V (pu), ID (g/kWh), loads (pu), generators (pu), Period, Price (EUR/MWh).",
    "Results": "Save this file, and run: losstrace settle NETWORK FILE.xlsx",
}


def profile_sheets(network: Network) -> list[Sheet]:
    """A column for each device where each has its own readings. Shapes that several share are written once."""
    profiles = network.profiles
    if profiles is None or (readings := profiles.readings[profiles.readings.device.isin(network.devices.index)]).empty:
        return []
    names, devices = Names(network), readings.device.unique()
    are_plain = all(
        (found := names.find(f"{d} Q")) and found.devices == names.devices(d) == (d,) and found.quantity == "q"
        for d in devices
    )
    are_shared = readings.groupby("shape").device.nunique().max() > 1
    if are_plain and not are_shared and not any(d.startswith("#") for d in devices):
        readings, constants = _with_own_columns(network, readings)
        headers = [f"{d} {_ENDINGS[quantity]}" for d, quantity in zip(readings.device, readings.quantity, strict=True)]
        constant_headers = [f"{device} {_ENDINGS['q_mvar']}" for device in constants.index]
        shapes, scales = readings["shape"].to_numpy(), readings.scale.to_numpy()
        return [_sheet(profiles, headers + constant_headers, shapes, scales, constants.tolist())]
    places, used = pd.factorize(readings["shape"])
    titles, quantities = [f"Shape {number + 1}" for number in range(len(used))], readings.quantity.map(QUANTITY_NAMES)
    rows = zip(readings.device, quantities, np.take(titles, places), readings.scale, strict=True)
    return [
        _sheet(profiles, [f"{title} (shape)" for title in titles], used.to_numpy(), np.ones(len(used)), []),
        Sheet(SCALES_SHEET, SCALES_HEADER, rows, text_columns=SCALES_HEADER[:1]),
    ]


def _with_own_columns(network: Network, readings: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """The readings that need a column, and the constant Qs that do.

    A column of P alone means the stored power factor, so a Q that keeps it needs none.
    """
    p, q = (readings[readings.quantity == quantity].set_index("device") for quantity in ("p_mw", "q_mvar"))
    stored = network.devices.loc[p.index].query("control == 'fixed' and p_mw != 0 and q_mvar != 0")
    p, q = p.loc[stored.index], q.reindex(stored.index)
    keeps_ratio = np.isclose(q.scale, p.scale * stored.q_mvar / stored.p_mw, rtol=1e-12, atol=0)
    follows = (q["shape"] == p["shape"]) & keeps_ratio
    is_implied = (readings.quantity == "q_mvar") & readings.device.isin(stored.index[follows])
    return readings[~is_implied], stored.q_mvar[q.scale.isna()]


def _sheet(profiles: Profiles, headers: list[str], shapes: np.ndarray, scales: Floats, constants: list[float]) -> Sheet:
    described, left_out = _interval_columns(profiles), profiles.intervals.left_out.to_numpy()

    def rows() -> Iterator[Row]:
        for at, cells in enumerate(zip(*described.values(), strict=True)):
            values = [] if left_out[at] else [*(profiles.shapes[at, shapes] * scales).tolist(), *constants]
            yield [*cells, *values]

    return Sheet(PROFILES_SHEET, [*described, *headers], rows())


def _interval_columns(profiles: Profiles) -> dict[str, Any]:
    """The columns that describe the intervals."""
    intervals, index = profiles.intervals, profiles.intervals.index
    columns: dict[str, Any] = {}
    if isinstance(index, pd.DatetimeIndex):
        stamps = intervals.clock.dt.strftime("%Y-%m-%d %H:%M:%S" if any(index.second) else "%Y-%m-%d %H:%M").tolist()
        if index.tz is not None:
            minutes = (intervals.clock.to_numpy() - index.tz_convert(None).to_numpy()) // np.timedelta64(1, "m")
            offsets = (f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in minutes.tolist())
            stamps = [stamp + offset for stamp, offset in zip(stamps, offsets, strict=True)]
        may_seem_ends = stamps[-1][11:16] == "00:00" or (index.tz is not None and stamps[0][11:16] != "00:00")
        title = "Start" if may_seem_ends else "Time"
        columns[title], step = stamps, np.diff(index.as_unit("s").astype("int64")) / 3600
    elif index.dtype.kind in "iuf":
        columns["Hour"], step = index.tolist(), np.diff(index)
    else:
        columns["Case"], step = index.tolist(), np.empty(0)
    hours = intervals.hours.to_numpy()
    if not len(step) or np.ptp(hours) or np.median(step) != hours[0]:
        columns["Hours"] = hours
    if (intervals.period != "").any():
        columns["Period"] = intervals.period
    if intervals.price.notna().any():
        columns[f"Price ({profiles.currency}/MWh)"] = intervals.price
    if (intervals.filled | intervals.left_out).any():
        columns[STATE_HEADER] = np.select([intervals.left_out, intervals.filled], [LEFT_OUT, FILLED], "")
    return columns | {state_heading(element): np.where(own, ON, OFF) for element, own in profiles.states.items()}


def meter_template(network: Network) -> list[Sheet]:
    """An empty column for each load and generator in service, and a sheet that explains them."""
    devices = network.devices.query("in_service and kind != 'shunt'")
    unit = f"{power_prefix(network)}W"
    kinds = devices.kind.where(devices.control != "slack", "slack")
    described = (
        (device, ", ".join(filter(None, (name, f"{kind} at bus {bus}"))))
        for device, name, kind, bus in zip(devices.index, devices.name, kinds, devices.bus, strict=True)
    )
    return [
        Sheet(PROFILES_SHEET, ["Time", *(f"{device} ({unit})" for device in devices.index)], []),
        Sheet(HELP_SHEET, ["Topic or device", "Explanation"], [*_ADVICE.items(), (), *described]),
    ]
