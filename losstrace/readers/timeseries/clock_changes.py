"""Finds the hours that stamps without an offset skip or repeat because the clocks changed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache, lru_cache
from itertools import islice
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from losstrace.readers.timeseries.stamps import DAY, HOUR, Seconds, Stamps, clock_text, usual_step
from losstrace.support.arrays import Flags, Positions
from losstrace.support.words import listed

NIGHT_HOURS = (22, 23, 0, 1, 2, 3, 4)  # no zone changes its clocks by day
MAX_CANDIDATES = 2000  # each is looked up in every zone


class ClockChange(NamedTuple):
    hour: int  # the start of the hour that is skipped or repeated
    shift: int  # what the clocks then lag by: -HOUR in spring and HOUR in autumn


class ClockChanges:
    """The daylight-saving changes in the stamps, taken from the one time zone that explains the most of them."""

    def __init__(self, tables: Sequence[Stamps]) -> None:
        # With each change, its first stamp: one step later where a stamp ends its interval by the old time.
        self._firsts = [dict(_candidates(stamps)) for stamps in tables]
        self._tables = tables
        candidates = sorted({change for firsts in self._firsts for change in firsts})[:MAX_CANDIDATES]
        explained = ([change for change in candidates if _zone_has(zone, change)] for zone in _zones())
        self._changes: list[ClockChange] = max(explained, key=len, default=[]) if candidates else []

    def continuous(self, table: int) -> Seconds:
        """One table's stamps on a clock that never changes."""
        stamps = self._tables[table]
        times = stamps.clock.copy()
        for change in self._changes:
            first = self._firsts[table].get(change, change.hour)
            is_after = stamps.clock >= first + HOUR
            if change.shift > 0 and change in self._firsts[table]:
                within = np.flatnonzero((stamps.clock >= first) & ~is_after)
                within = within[::-1] if _is_newest_first(stamps.clock) else within
                is_after[within] = _are_repeats(stamps, within)
            times[is_after] += change.shift
        return times

    def elapsed(self, starts: Seconds, lengths: Seconds) -> Seconds:
        """The true lengths of intervals, from those that the clock shows."""
        ends = starts + lengths
        for hour, shift in self._changes:
            is_across = (starts < hour) & (ends >= hour + HOUR + max(shift, 0))
            goes_back = (shift > 0) & (lengths <= 0) & (starts >= hour) & (starts < hour + HOUR)
            lengths = lengths + shift * (is_across | goes_back)
        return lengths

    def wall_clock(self, times: Seconds) -> Seconds:
        """The inverse of `continuous`: the times as the local clock shows them."""
        clock, lag = times.copy(), 0
        for change in self._changes:
            clock[times >= change.hour + lag + max(change.shift, 0)] -= change.shift
            lag += change.shift
        return clock

    @property
    def notes(self) -> list[str]:
        hours = [f"{clock_text(hour)} is {'repeated' if shift > 0 else 'skipped'}" for hour, shift in self._changes]
        return [f"Read as clock changes, with every row one step: the hour from {listed(hours)}."] if hours else []


def in_skipped_hour(stamps: Stamps, is_empty: Flags) -> Flags:
    """A mask of the empty rows that stand for an hour which the clocks skip."""
    found = np.zeros(len(is_empty), dtype=bool)
    if is_empty.any() and not is_empty.all():
        for change, first in islice(_candidates(stamps.of_rows(~is_empty)), MAX_CANDIDATES):
            if change.shift < 0 and any(_zone_has(zone, change) for zone in _zones()):
                found |= (stamps.clock >= first) & (stamps.clock < first + HOUR)
    return found


@lru_cache(maxsize=1024)
def change_on(day: int, shift: int) -> ClockChange | None:
    """The change on this date, at the hour at which most zones make it."""
    changes = [ClockChange(day + hour * HOUR, shift) for hour in NIGHT_HOURS]
    zones = Counter(change for change in changes for zone in _zones() if _zone_has(zone, change))
    return zones.most_common(1)[0][0] if zones else None


def _candidates(stamps: Stamps) -> Iterator[tuple[ClockChange, int]]:
    """Each whole hour of the night that is missing or repeated, with its first stamp."""
    if stamps.are_hours or stamps.offset is not None or not stamps.clock_may_change:
        return
    codes, times = pd.factorize(stamps.clock, sort=True)
    step = usual_step(times)
    if HOUR % step:
        return
    counts = np.bincount(codes) if stamps.meters is None else _most_of_one_meter(codes, stamps.meters, len(times))
    found = [(int(first), -HOUR) for first in times[:-1][np.diff(times) == step + HOUR] + step]
    rises, size = np.diff(counts, prepend=1, append=1), HOUR // step
    for at in np.flatnonzero(rises[:-size] > 0):
        is_whole = times[at + size - 1] - times[at] == HOUR - step and not rises[at + 1 : at + size].any()
        if is_whole and rises[at + size] < 0:
            found.append((int(times[at]), HOUR))
    for first, shift in found:
        for hour in (first, first - step) if stamps.are_ends else (first,):
            if hour % DAY // HOUR in NIGHT_HOURS:
                yield ClockChange(hour, shift), first


def _most_of_one_meter(codes: Positions, meters: Positions, size: int) -> Positions:
    pairs, counts = np.unique(meters.astype(np.int64) * size + codes, return_counts=True)
    most = np.ones(size, dtype=np.intp)
    np.maximum.at(most, pairs[counts > 1] % size, counts[counts > 1])
    return most


def _are_repeats(stamps: Stamps, rows: Positions) -> Flags:
    """Whether each row's stamp has come before it, for the same meter."""
    if stamps.is_repeat is not None and stamps.is_repeat[rows].any():
        return stamps.is_repeat[rows]
    keys = pd.DataFrame({"clock": stamps.clock[rows], "meter": 0 if stamps.meters is None else stamps.meters[rows]})
    return keys.groupby(["clock", "meter"]).cumcount().to_numpy() % 2 == 1


def _is_newest_first(clock: Seconds) -> bool:
    return bool(np.sign(np.diff(clock)).sum() < 0)


@cache
def _zones() -> list[ZoneInfo]:
    return [ZoneInfo(name) for name in sorted(available_timezones())]


def _zone_has(zone: ZoneInfo, change: ClockChange) -> bool:
    # Only a time that is skipped or repeated has two offsets.
    for second in (0, HOUR - 1):
        wall = datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=change.hour + second)
        before, after = wall.utcoffset() or timedelta(), wall.replace(fold=1).utcoffset() or timedelta()
        if (before - after).total_seconds() != change.shift:
            return False
    return True
