"""Turns the stamps of one or several tables into consecutive intervals, including those that no row covers."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.network.profiles import interval_table
from losstrace.readers.timeseries.clock_changes import ClockChanges
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.months import are_months, month_starts
from losstrace.readers.timeseries.stamps import DAY, HOUR, Seconds, Stamps, clock_text, usual_step
from losstrace.support.arrays import Flags, Positions
from losstrace.support.words import counted

STEADY_ROWS = 12  # this many equal distances in a row are a new step, and not a series of gaps
GAP_STEPS = 1.5  # a longer distance holds a gap; months, and days on which the clocks change, stay below it


@dataclass(frozen=True)
class Timeline:
    intervals: pd.DataFrame  # as Profiles.intervals; those that no row covers are left out
    first: list[Positions]  # by table: each row's interval. Rows with the same stamp have the same.
    count: list[Positions]  # by table: how many intervals each row covers; one, unless another table has shorter steps
    notes: list[str]


def timeline(name: str, tables: Sequence[Stamps], has_gaps: bool = True) -> Timeline:
    """The intervals of all the tables. With `has_gaps` false, the rows have their own weights and one interval each."""
    if len({(stamps.are_hours, stamps.offset is None) for stamps in tables}) > 1:
        raise ReadError(
            f"{name} mix stamps with an offset from UTC, stamps without one, or hour numbers. Write all in one way."
        )
    changes = ClockChanges(tables)
    times = [
        changes.continuous(k) if each.offset is None else each.clock - each.offset for k, each in enumerate(tables)
    ]
    found = [_row_spans(own, stamps, changes) for own, stamps in zip(times, tables, strict=True)]
    codes, spans = [own for own, _ in found], [span for _, span in found]
    if has_gaps:
        edges, is_covered = _edges(name, spans, tables[0].are_hours)
    else:
        starts = np.unique(np.concatenate([start for start, _ in spans]))
        edges, is_covered = np.append(starts, starts[-1] + HOUR), np.ones(len(starts), dtype=bool)
        check_profile_size(name, len(starts))
    first = [np.searchsorted(edges, start) for start, _ in spans]
    count = [np.searchsorted(edges, end) - at if has_gaps else np.ones_like(at) for at, (_, end) in zip(first, spans)]  # noqa: B905

    starts, lengths = edges[:-1], np.diff(edges)
    columns = {"hours": lengths / HOUR, "left_out": ~is_covered}
    if tables[0].are_hours:
        intervals = interval_table(pd.Index(starts / HOUR if (starts % HOUR).any() else starts // HOUR), **columns)
    elif tables[0].offset is None:
        intervals = interval_table(_index(changes.wall_clock(starts)), **columns)
    else:
        offsets = _offsets(starts, np.concatenate(times), np.concatenate([np.asarray(s.offset) for s in tables]))
        zone = tables[0].zone or (UTC if np.ptp(offsets) else timezone(timedelta(seconds=int(offsets[0]))))
        index = _index(starts).tz_localize(UTC).tz_convert(zone)
        intervals = interval_table(index, **columns, clock=_index(starts + offsets))
    return Timeline(
        intervals,
        [at[own] for at, own in zip(first, codes, strict=True)],
        [many[own] for many, own in zip(count, codes, strict=True)],
        changes.notes + (_length_notes(lengths[is_covered]) if has_gaps else []),
    )


def _index(seconds: Seconds) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("datetime64[s]").astype("datetime64[ns]"))


def _row_spans(times: Seconds, stamps: Stamps, changes: ClockChanges) -> tuple[Positions, tuple[Seconds, Seconds]]:
    """Each row's position among the table's distinct intervals, and their starts and ends."""
    codes, distinct = pd.factorize(times, sort=True)
    starts, ends = spans_of(distinct, stamps.are_ends)
    if stamps.lengths is not None:
        lengths = changes.elapsed(stamps.clock, stamps.lengths)
        kinds, given = pd.factorize(np.where(lengths > 0, lengths, (ends - starts)[codes]))
        codes, pairs = pd.factorize(codes * len(given) + kinds)
        starts = distinct[pairs // len(given)]
        ends = starts + given[pairs % len(given)]
    elif not stamps.are_hours and are_months(stamps.clock):
        clock = np.empty_like(distinct)
        clock[codes] = stamps.clock
        whole = distinct + month_starts(clock, -1 if stamps.are_ends else 1) - clock
        found = starts if stamps.are_ends else ends
        found = np.where(abs(found - whole) <= HOUR, found, whole)  # the clocks may change within a month
        starts, ends = (found, ends) if stamps.are_ends else (starts, found)
    return codes, (starts, ends)


def spans_of(times: Seconds, are_ends: bool) -> tuple[Seconds, Seconds]:
    """The start and the end of the interval of each of these sorted, distinct stamps."""
    if not are_ends:
        return times, times + _lengths(times)
    return times - _lengths(-times[::-1])[::-1], times


def _lengths(starts: Seconds) -> Seconds:
    """Each interval's length: up to the next start, or one step before a gap. The last repeats the one before it."""
    distances = np.diff(starts)
    if not len(distances):
        return np.array([HOUR])
    steady = pd.Series(distances).where(are_steady(distances))
    step = steady.ffill().bfill().fillna(usual_step(starts)).to_numpy(dtype=np.int64)
    lengths = np.where(distances > GAP_STEPS * step, step, distances)
    return np.append(lengths, lengths[-1])


def are_steady(distances: Seconds) -> Flags:
    """A mask of the distances that hold often enough in a row to be a step."""
    run = np.cumsum(np.diff(distances, prepend=0) != 0)
    return np.bincount(run)[run] >= STEADY_ROWS


def _edges(name: str, spans: list[tuple[Seconds, Seconds]], are_hours: bool) -> tuple[Seconds, Flags]:
    """The boundaries of all intervals, with each gap cut into steps, and a mask of the intervals that a row covers."""
    starts, ends = (np.sort(np.concatenate(part)) for part in zip(*spans, strict=True))
    edges = np.union1d(starts, ends)
    is_covered = np.searchsorted(starts, edges[:-1], "right") > np.searchsorted(ends, edges[:-1], "right")
    lengths = np.diff(edges)
    step = np.median(lengths[is_covered])
    pieces = np.where(is_covered, 1, np.maximum(np.rint(lengths / step), 1)).astype(np.int64)
    advice = "Give a shorter period."
    if 2 * pieces.max() > pieces.sum():
        around = edges[pieces.argmax() :][:2]
        start, end = (f"hour {edge / HOUR:g}" if are_hours else clock_text(edge) for edge in around)
        advice = f"Most lie in the gap from {start} to {end}: is a stamp mistyped?"
    check_profile_size(name, int(pieces.sum()), advice=advice)
    whole = np.repeat(np.arange(len(pieces)), pieces)
    cuts = edges[whole] + lengths[whole] * counts_up(pieces) // pieces[whole]
    return np.append(cuts, edges[-1]), is_covered[whole]


def counts_up(counts: Positions) -> Positions:
    """Counts from 0 up to each count in turn: [3, 2] gives [0, 1, 2, 0, 1]."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def _offsets(starts: Seconds, times: Seconds, offsets: Seconds) -> Seconds:
    """For each start, the UTC offset of the last stamp at or before it."""
    distinct, rows = np.unique(times, return_index=True)
    return offsets[rows][np.maximum(np.searchsorted(distinct, starts, "right") - 1, 0)]


def _length_notes(lengths: Seconds) -> list[str]:
    if len(lengths) == 1:
        return ["There is only one stamp, so its interval is taken to be an hour. A column Hours can say otherwise."]
    shortest, longest = int(lengths.min()), int(lengths.max())
    if longest < 1.2 * shortest:
        return []
    return [f"The intervals differ in length, from {duration(shortest)} to {duration(longest)}."]


def duration(seconds: int) -> str:
    units = (("day", DAY), ("hour", HOUR), ("minute", 60), ("second", 1))
    unit, size = next((unit, size) for unit, size in units if seconds % size == 0)
    return f"{seconds // size:,} {unit}s" if seconds != size else counted(1, unit)
