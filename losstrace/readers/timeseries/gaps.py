"""Missing values: a short gap is interpolated, and the intervals of a long one are left out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from losstrace.network.profiles import Gaps
from losstrace.support.arrays import Flags, Floats, Positions
from losstrace.support.words import counted, listed

LONGEST_FILLED_HOURS = 2.0


def interpolate(column: Floats, hours: Floats) -> Flags:
    """Fills the column's short gaps in place, and returns a mask of them. A gap at either end is not filled."""
    is_missing = np.isnan(column)
    known, missing = np.flatnonzero(~is_missing), np.flatnonzero(is_missing)
    is_filled = np.zeros(len(column), dtype=bool)
    if len(missing) and len(known) > 1:
        ends = np.cumsum(hours)
        missing = missing[(missing > known[0]) & (missing < known[-1])]
        after = np.searchsorted(known, missing)
        missing = missing[ends[known[after] - 1] - ends[known[after - 1]] <= LONGEST_FILLED_HOURS + 1e-6]
        middles = ends - hours / 2
        column[missing] = np.interp(middles[missing], middles[known], column[known])
        is_filled[missing] = True
    return is_filled


def close_gaps(
    intervals: pd.DataFrame,
    shapes: Floats,
    labels: list[str],
    may_fill: bool = True,
    filled: Mapping[int, Flags] | None = None,
) -> tuple[pd.DataFrame, Gaps]:
    """The intervals with `filled` and `left_out`, and their gaps. NaN in `shapes` are replaced in place.

    `filled` has, by column, the values that were filled in before.
    """
    hours = intervals["hours"].to_numpy()
    left_out, filled_values = np.zeros(len(hours), dtype=bool), np.zeros(len(hours), dtype=np.intp)
    short: dict[str, Positions] = {}
    long: dict[str, Positions] = {}
    filled = filled or {}
    for at, (column, label) in enumerate(zip(shapes.T, labels, strict=True)):
        if at in filled or np.isnan(column).any():
            is_filled = interpolate(column, hours) if may_fill else np.zeros(len(hours), dtype=bool)
            is_filled |= filled.get(at, False)
            is_missing = np.isnan(column)
            column[is_missing] = 0.0
            filled_values += is_filled
            left_out |= is_missing
            for by_label, flags in ((short, is_filled), (long, is_missing)):
                if flags.any():
                    by_label[label] = np.flatnonzero(flags)
    filled_values[left_out] = 0
    notes = []
    if count := int(filled_values.sum()):
        notes.append(
            f"The profiles have {counted(count, 'missing value')} filled in by interpolation, "
            f"the first {_at(intervals, filled_values > 0)}: {listed(short)}."
        )
    if left_out.any():
        notes.append(
            f"The profiles have {left_out.sum():,} of {counted(len(hours), 'interval')} "
            f"({hours[left_out].sum():,.6g} h) left out, the first {_at(intervals, left_out)}, "
            f"for want of readings: {listed(long)}."
        )
    return intervals.assign(filled=filled_values > 0, left_out=left_out), Gaps(short, long, tuple(notes))


def _at(intervals: pd.DataFrame, chosen: Flags) -> str:
    return f"at {interval_name(intervals, int(chosen.argmax()))}"


def interval_name(intervals: pd.DataFrame, position: int) -> str:
    clock, label = intervals["clock"].iloc[position], intervals.index[position]
    if pd.notna(clock):
        return f"{clock:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
    return label if isinstance(label, str) else f"hour {label:g}"
