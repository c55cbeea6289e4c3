"""Tariff periods and prices that were given apart from the readings, and that add to any readings."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from losstrace.network.profiles import Profiles
from losstrace.support.arrays import Flags, Floats, Positions
from losstrace.support.notes import Code, Note, not_about, warning
from losstrace.support.words import counted

HOURS_A_DAY = 24


class Rule(NamedTuple):
    period: str
    months: frozenset[int]  # from 1
    days: frozenset[int]  # from 0 for Monday
    start: float  # hours since midnight
    end: float  # not after the start where the period passes midnight
    price: float  # of a MWh, or NaN

    def fits(self, clock: pd.DatetimeIndex) -> Flags:
        hour = np.asarray((clock - clock.normalize()) / pd.Timedelta(hours=1))
        has_begun, lasts = hour >= self.start, hour < self.end
        in_time = has_begun & lasts if self.start < self.end else has_begun | lasts
        return in_time & np.isin(clock.month, list(self.months)) & np.isin(clock.dayofweek, list(self.days))


@dataclass(frozen=True, eq=False)
class Tariff:
    """The first rule that fits an interval's start, by the local clock, counts."""

    place: str
    rules: tuple[Rule, ...]
    currency: str = ""

    def added_to(self, profiles: Profiles) -> Profiles:
        intervals = profiles.intervals
        if intervals.clock.isna().any():
            return _noted(
                profiles, [warning(f"{self.place} is not used, since the readings have no dates.", Code.TARIFF)]
            )
        clock = pd.DatetimeIndex(intervals.clock)
        at, notes = self._rule_at(clock), []
        if (unfit := at == len(self.rules)).any():
            notes.append(f"No row of {self.place} fits {_some(intervals, unfit)}. Add a row for all other times.")
        if (mixed := self._changes_within(clock, intervals.hours.to_numpy())).any():
            notes.append(
                f"The tariff period changes within {_some(intervals, mixed)}. Each counts wholly for the period of its "
                "start."
            )
        profiles = _noted(profiles, [warning(note, Code.TARIFF) for note in notes])
        prices = np.array([*(rule.price for rule in self.rules), np.nan])[at]
        profiles = _labelled(profiles, self.place, self._periods[at])
        return profiles if np.isnan(prices).all() else _priced(profiles, self.place, prices, self.currency)

    @property
    def _periods(self) -> np.ndarray:
        return np.array([*(rule.period for rule in self.rules), ""], dtype=object)

    def _rule_at(self, clock: pd.DatetimeIndex) -> Positions:
        """The position after the last rule stands for none."""
        return np.array([*(rule.fits(clock) for rule in self.rules), np.ones(len(clock), dtype=bool)]).argmax(axis=0)

    def _changes_within(self, clock: pd.DatetimeIndex, hours: Floats) -> Flags:
        """Looks at the first week of each interval."""
        own, changes = self._periods[self._rule_at(clock)], np.zeros(len(clock), dtype=bool)
        hour = np.asarray((clock - clock.normalize()) / pd.Timedelta(hours=1))
        for edge in {0.0, *(edge for rule in self.rules for edge in (rule.start, rule.end))}:
            for day in range(7):
                ahead = (edge - hour) % HOURS_A_DAY + day * HOURS_A_DAY
                if len(rows := np.flatnonzero(ahead < hours - 1e-6)):
                    later = clock[rows] + pd.to_timedelta(np.rint(ahead[rows] * 3600), unit="s")
                    changes[rows] |= self._periods[self._rule_at(later)] != own[rows]
        return changes


@dataclass(frozen=True, eq=False)
class Prices:
    """Prices on intervals of their own. An interval of the readings takes their mean over its time."""

    place: str
    intervals: pd.DataFrame  # as `Profiles.intervals`
    currency: str
    notes: tuple[str, ...] = ()

    def added_to(self, profiles: Profiles) -> Profiles:
        own, theirs = self.intervals, profiles.intervals
        prices, periods = np.full(len(theirs), np.nan), np.full(len(theirs), "", dtype=object)
        for sources, targets, starts, their_starts in _matched(own, theirs):
            ends = starts + own.hours.to_numpy()[sources]
            their_ends = their_starts + theirs.hours.to_numpy()[targets]
            is_covered = (their_starts >= starts[0] - 1e-6) & (their_ends <= ends[-1] + 1e-6)
            means = _means(starts, ends, own.price.to_numpy()[sources], their_starts, their_ends)
            labels = own.period.to_numpy()[sources][np.searchsorted(starts, their_starts + 1e-6) - 1]
            prices[targets[is_covered]], periods[targets[is_covered]] = means[is_covered], labels[is_covered]
        if np.isnan(prices).all():
            unused = warning(
                f"{self.place} is not used, since it has no price for a time of the readings.", Code.TARIFF
            )
            return _noted(profiles, [unused])
        profiles = _noted(profiles, [Note(note, Code.TARIFF) for note in self.notes])
        profiles = _labelled(profiles, self.place, periods) if periods.any() else profiles
        return _priced(profiles, self.place, prices, self.currency)


def with_tariffs(profiles: Profiles, tariffs: tuple[Tariff | Prices, ...]) -> Profiles:
    """The profiles with the periods and prices of each in turn."""
    if not tariffs:
        return profiles
    profiles = replace(profiles, notes=not_about(profiles.notes, Code.TARIFF))
    for tariff in tariffs:
        profiles = tariff.added_to(profiles)
    return profiles


def _matched(own: pd.DataFrame, theirs: pd.DataFrame) -> list[tuple[Positions, Positions, Floats, Floats]]:
    """Rows of both tables with their starts in hours, on an axis that the two share and along which `own` rises.

    By the local clock, the hour that comes twice has an axis of its own.
    """
    kinds = {table.index.dtype.kind == "M" for table in (own, theirs)}
    if len(kinds) > 1 or theirs.index.dtype.kind not in "Miuf":
        return []
    by_clock = kinds == {True} and any(pd.DatetimeIndex(table.index).tz is None for table in (own, theirs))
    starts, their_starts = (_hours(pd.Index(table.clock) if by_clock else table.index) for table in (own, theirs))
    again, their_again = (
        each <= np.maximum.accumulate(np.append(-np.inf, each[:-1])) for each in (starts, their_starts)
    )
    pairs = [(np.flatnonzero(~again), np.arange(len(theirs))), (np.flatnonzero(again), np.flatnonzero(their_again))]
    return [(rows, targets, starts[rows], their_starts[targets]) for rows, targets in pairs if len(rows)]


def _hours(index: pd.Index) -> Floats:
    if isinstance(index, pd.DatetimeIndex):
        return np.asarray(index.as_unit("s").astype(np.int64) / 3600)
    return index.to_numpy(dtype=float)


def _means(starts: Floats, ends: Floats, values: Floats, since: Floats, until: Floats) -> Floats:
    """The mean of a step curve over each span; NaN where the span meets a step without a value, or none."""
    first = np.searchsorted(ends, since + 1e-6).clip(max=len(ends) - 1)
    last = np.searchsorted(starts, until - 1e-6) - 1
    means = np.where(first <= last, values[first], np.nan)
    for at in np.flatnonzero(first < last):
        steps = slice(first[at], last[at] + 1)
        means[at] = np.average(values[steps], weights=ends[steps].clip(max=until[at]) - starts[steps].clip(since[at]))
    return means


def _labelled(profiles: Profiles, place: str, periods: np.ndarray) -> Profiles:
    before = profiles.intervals.period.to_numpy()
    if ((before != "") & (before != periods)).any():
        note = Note(f"The tariff periods of {place} replace those that the readings had.", Code.TARIFF)
        profiles = _noted(profiles, [note])
    return replace(profiles, intervals=profiles.intervals.assign(period=periods))


def _priced(profiles: Profiles, place: str, prices: Floats, currency: str) -> Profiles:
    intervals, notes = profiles.intervals, []
    if (intervals.price.notna() & (intervals.price != prices)).any():
        notes.append(Note(f"The prices of {place} replace those that the readings had.", Code.TARIFF))
    if (missing := np.isnan(prices) & ~intervals.left_out.to_numpy()).any():
        notes.append(Note(f"There is no price for {_some(intervals, missing)}.", Code.TARIFF))
    return _noted(replace(profiles, intervals=intervals.assign(price=prices), currency=currency), notes)


def _noted(profiles: Profiles, notes: list[Note]) -> Profiles:
    return replace(profiles, notes=(*profiles.notes, *notes))


def _some(intervals: pd.DataFrame, chosen: Flags) -> str:
    first = intervals.index[int(chosen.argmax())]
    when = f"{first:%Y-%m-%d %H:%M}" if isinstance(first, pd.Timestamp) else f"hour {first}"
    return f"{counted(int(chosen.sum()), 'interval')}, {'first ' if chosen.sum() > 1 else ''}at {when}"
