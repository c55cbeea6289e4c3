"""PyPSA's snapshots as intervals, and the set points that differ between them as profiles."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from losstrace.network.profiles import Profiles, interval_table, reading_table
from losstrace.readers.pypsa_net.devices import Part, has_results, has_set_points
from losstrace.readers.pypsa_net.tables import Component, Tables
from losstrace.support.arrays import Positions
from losstrace.support.notes import warning
from losstrace.support.words import counted, listed


def snapshot_intervals(tables: Tables) -> tuple[pd.DataFrame, Positions]:
    """The intervals in the order of time, and each one's row among the snapshots."""
    labels = tables.snapshots.index
    weights = Component(tables, "snapshots", tables.snapshots)
    hours = weights.number("generators" if "generators" in tables.snapshots else "weightings", 1.0).to_numpy()
    weights.refuse(~np.isfinite(hours) | (hours < 0), "its weighting must be a number of hours.")
    weights.refuse(labels.duplicated() | labels.isna(), "it is repeated, or has no label.")
    is_used, solved = hours > 0, has_results(tables)
    if solved.any() and (idle := is_used & ~solved & ~has_set_points(tables)).any():
        names = listed(labels[idle].astype(str))
        tables.notes.append(warning(f"Left out, having no dispatch: {counted(idle.sum(), 'snapshot')} ({names})."))
        is_used &= ~idle
    if not is_used.any():
        tables.problems.append("no snapshot has both a dispatch and a weighting above zero.")
    if labels.dtype.kind not in "Miuf":
        labels = labels.astype(str).astype(object)
    rows = np.arange(len(labels)) if labels.dtype == object else labels.argsort()
    rows = rows[is_used[rows]]
    return interval_table(labels[rows], hours=hours[rows]), rows


def snapshot_profiles(
    intervals: pd.DataFrame, rows: Positions, parts: Sequence[Part], ids: np.ndarray, devices: pd.DataFrame
) -> Profiles:
    """`ids` are those of all the parts' rows, and `devices` is the network's table."""
    shapes, owners, quantities = [], [], []
    for part, own in zip(parts, np.split(ids, np.cumsum([len(part.table) for part in parts])), strict=False):
        control = devices["control"].reindex(own)
        for quantity, values in part.values.items():
            values = values[rows]
            is_kept = control.notna().to_numpy() & np.isfinite(values[0])
            # A power is kept even if it is steady, or the device would count as one without readings.
            is_kept &= (control != "slack").to_numpy() if quantity == "p_mw" else (values != values[0]).any(axis=0)
            shapes.append(values[:, is_kept])
            owners += list(own[is_kept])
            quantities += [quantity] * int(is_kept.sum())
    readings = reading_table(owners, quantities, np.arange(len(owners)))
    return Profiles(intervals, np.asfortranarray(np.hstack(shapes)), readings, _weight_notes(intervals))


def _weight_notes(intervals: pd.DataFrame) -> tuple[str, ...]:
    hours = intervals["hours"].to_numpy()
    text = f"Each snapshot counts for the hours of its weighting, {hours.sum():,g} in all."
    if isinstance(intervals.index, pd.DatetimeIndex):
        steps = np.diff(intervals.index.as_unit("s").astype("int64")) / 3600
        if (hours == 1).all() and (steps == steps[0]).all() and steps[0] != 1:
            return (warning(f"{text} But they are {steps[0]:g} hours apart: were the weightings left at 1?"),)
    return (text,)
