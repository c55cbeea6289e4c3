"""Set points that change from one interval to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from losstrace.network.meters import meter_summaries
from losstrace.network.sources import Source
from losstrace.support.arrays import Flags, Floats, Positions
from losstrace.support.cache import lazy
from losstrace.support.notes import Code, Note, warning
from losstrace.support.words import listed

# Intervals are in the order of time. Their index is their start: an instant with its time zone, a stamp as typed
# (which repeats when the clocks go back), an hour's number, or a load case's name.
INTERVAL_COLUMNS: Mapping[str, Any] = {
    "clock": pd.NaT,  # the start by the local clock, without a zone: it decides the day and the month
    "hours": 1.0,
    "filled": False,  # a missing reading was interpolated
    "left_out": False,  # readings are missing, and its row of `shapes` means nothing
    "period": "",  # a tariff period's label
    "price": nan,  # of a MWh
}

# The first three replace the device's value in that column of `Network.devices`, with the same sign and meaning.
SET_POINTS = ("p_mw", "q_mvar", "vm")
QUANTITIES = (*SET_POINTS, "metered_mw", "g_per_kwh")  # a slack's check meter; a source's emission factor


@dataclass(frozen=True, eq=False)
class Gaps:
    """Which columns lacked readings. A settlement speaks only of those in its own period, in place of `notes`."""

    filled: Mapping[str, Positions] = field(default_factory=dict)  # by the column's label, its intervals
    missing: Mapping[str, Positions] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # on all the intervals; they are among the profiles' notes too


@dataclass(frozen=True, eq=False, repr=False)
class Profiles:
    """Each row of `readings` says: this quantity of this device is `scale` times the column `shape` of `shapes`.

    A device has at most one row for each quantity, and keeps its stored value for any other. Devices that follow one
    shape share its column, so a Q that keeps the power factor costs no memory.
    """

    intervals: pd.DataFrame  # INTERVAL_COLUMNS
    shapes: Floats  # intervals down
    readings: pd.DataFrame  # device, quantity, shape, scale
    notes: tuple[str, ...] = ()  # what reading them assumed, filled in or left out
    currency: str = ""
    checksum: str = ""  # SHA-256 of their own file, if they have one
    gaps: Gaps = Gaps()
    files: tuple[Source, ...] | None = None  # empty if they are in the network's own; None if a program gave them
    meters: pd.DataFrame = field(default_factory=meter_summaries)  # a MeterSummary a row, if they are meter readings
    states: Mapping[str, Flags] = field(default_factory=dict)  # by branch or device: the intervals in which it is on

    def __repr__(self) -> str:
        return f"<Profiles: {len(self.intervals)} intervals of {self.readings.device.nunique()} devices>"

    @lazy
    def nbytes(self) -> int:
        return self.shapes.nbytes + int(self.intervals.memory_usage().sum() + self.readings.memory_usage().sum())

    def values(self, quantity: str, rows: Positions | slice = slice(None)) -> pd.DataFrame:
        """One quantity as a table: intervals down, and across the devices that have readings of it."""
        chosen = self.readings[self.readings.quantity == quantity]
        cells = self.shapes[rows][:, chosen["shape"].to_numpy()] * chosen.scale.to_numpy()
        return pd.DataFrame(cells, self.intervals.index[rows], pd.Index(chosen.device, dtype=object), copy=False)

    def of_rows(self, rows: Positions) -> "Profiles":
        states = {element: own[rows] for element, own in self.states.items()}
        return replace(self, intervals=self.intervals.iloc[rows], shapes=self.shapes[rows], states=states)

    def scaled(self, devices: pd.Index, factor: float) -> "Profiles":
        chosen = self._of(devices, ("p_mw", "q_mvar"))
        return replace(self, readings=self.readings.assign(scale=self.readings.scale * np.where(chosen, factor, 1)))

    def without(self, devices: pd.Index | list[str], quantities: tuple[str, ...] = QUANTITIES) -> "Profiles":
        return replace(self, readings=self.readings[~self._of(devices, quantities)])

    def _of(self, devices: pd.Index | list[str], quantities: tuple[str, ...]) -> Flags:
        return (self.readings.device.isin(devices) & self.readings.quantity.isin(quantities)).to_numpy()


def interval_table(index: pd.Index, **columns: Any) -> pd.DataFrame:
    """A table for `Profiles.intervals`. Columns that are not given take their defaults; the clock is the index's."""
    clock = index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else pd.DatetimeIndex([pd.NaT] * len(index))
    given = {name: np.asarray(values) if np.ndim(values) else values for name, values in columns.items()}
    return pd.DataFrame({**INTERVAL_COLUMNS, "clock": clock.to_numpy(), **given}, index=index.rename("interval"))


def reading_table(devices: Any, quantity: Any, shape: Any, scale: Any = 1.0) -> pd.DataFrame:
    """A table for `Profiles.readings`. Each argument is a sequence, or one value for all the devices."""
    table = pd.DataFrame({"device": np.asarray(devices, dtype=object)})
    columns = {"quantity": (quantity, object), "shape": (shape, np.intp), "scale": (scale, float)}
    return table.assign(**{name: np.full(len(table), *column) for name, column in columns.items()})


def without_readings(devices: pd.DataFrame, readings: pd.DataFrame) -> list[str]:
    """A note on the devices that keep their stored power. It is a warning where a boundary's meter could do better."""
    has_power = devices.index.isin(readings.device[readings.quantity.isin(("p_mw", "q_mvar"))])
    stored = devices[devices.in_service & (devices.kind != "shunt") & (devices.control != "slack") & ~has_power]
    if stored.empty:
        return []
    who = "1 device has" if len(stored) == 1 else f"{len(stored):,} devices have"
    text = f"{who} no readings, so the stored power holds throughout: {listed(stored.index)}."
    if (stored.kind == "load").any() and (readings.quantity == "metered_mw").any():
        return [warning(f"{text} Loads can be filled from the boundary's meter instead.", Code.WITHOUT_READINGS)]
    return [Note(text, Code.WITHOUT_READINGS)]
