"""Profiles from the set points in another tool's file, and the notes that profiles from any source get."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.network.profiles import Profiles, without_readings
from losstrace.readers.timeseries.gaps import close_gaps, interval_name
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.stamps import Stamps
from losstrace.readers.timeseries.timeline import timeline
from losstrace.support.arrays import Floats
from losstrace.support.notes import Code, Note
from losstrace.support.words import listed


def stamped_profiles(
    stamps: Stamps, rows: Floats, labels: list[str], readings: pd.DataFrame, notes: Sequence[str]
) -> Profiles:
    """Profiles from `rows`, which has a row for each stamp and a column for each of the labelled shapes."""
    line = timeline("their data", [stamps])
    (at,) = line.first
    check_profile_size("their data", len(line.intervals), rows.shape[1])
    shapes = np.full((len(line.intervals), rows.shape[1]), np.nan, order="F")
    shapes[at] = rows
    repeats = np.flatnonzero(np.bincount(at)[at] > 1)
    differs = ~np.isclose(shapes[at[repeats]], rows[repeats], atol=0, equal_nan=True).all(axis=1)
    if differs.any():
        raise ReadError(f"{interval_name(line.intervals, at[repeats[differs][0]])} is repeated with different values.")
    shapes[np.isinf(shapes)] = np.nan
    intervals, gaps = close_gaps(line.intervals, shapes, labels)
    if intervals["left_out"].all():
        raise ReadError("no time step has all of its values.")
    return Profiles(intervals, shapes, readings, (*notes, *line.notes, *gaps.notes), gaps=gaps)


def coverage_notes(devices: pd.DataFrame, readings: pd.DataFrame) -> list[str]:
    """Names the devices that have no readings, and those whose readings have no effect."""
    has_power = devices.index.isin(readings["device"][readings["quantity"].isin(("p_mw", "q_mvar"))])
    notes = without_readings(devices, readings)
    if len(off := devices.index[~devices["in_service"] & has_power]):
        notes.append(Note(f"Out of service, whatever the readings say: {listed(off)}.", Code.IDLE_READINGS))
    return notes
