"""Puts the rows of several meter tables on one set of intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.network.profiles import interval_table
from losstrace.readers.meters.channels import PLAIN
from losstrace.readers.meters.running_totals import strays
from losstrace.readers.meters.series import MeterSeries, MeterTable
from losstrace.readers.tabular.cells import name_rows, quoted
from losstrace.readers.timeseries.gaps import interval_name
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.stamps import HOUR
from losstrace.readers.timeseries.timeline import Timeline, are_steady, counts_up, spans_of, timeline
from losstrace.support.arrays import Flags, Floats, Positions
from losstrace.support.words import listed

FEWEST_LONGER_STEPS = 3

ScaledSeries = tuple[int, MeterSeries, float]  # the table, the series, and its factor to the model's unit


class RivalColumns(ReadError):
    """Columns that word one channel differently, such as export and feed-in, disagree. Only the user knows why."""

    def __init__(self, message: str, labels: list[str]) -> None:
        super().__init__(message)
        self.labels = labels


class _Placed(NamedTuple):
    """A table's values, each with its first interval and its number of intervals."""

    table: int
    rows: Positions | slice
    first: Positions
    intervals: Positions
    values: Floats


def _labels(pieces: list[ScaledSeries]) -> str:
    return listed(dict.fromkeys(quoted(series.label) for _, series, _ in pieces))


class Alignment:
    def __init__(self, name: str, parts: list[MeterTable]) -> None:
        self._parts = parts
        weighted = [part.hours is not None for part in parts]
        if len({part.stamps is None for part in parts}) > 1 or any(weighted) != all(weighted):
            raise ReadError(f"{name} mix rows that have a weight in Hours with rows that have none. Give one kind.")
        self.is_weighted = any(weighted)
        stamps = [part.stamps for part in parts if part.stamps]
        self._line = timeline(name, stamps, has_gaps=not self.is_weighted) if stamps else self._cases(name)
        self.intervals, self._line_notes = self._line.intervals, self._line.notes
        self._stretched: dict[str, None] = {}
        if self.is_weighted:
            hours = [self._placed(k, slice(None), part.hours) for k, part in enumerate(parts) if part.hours is not None]
            self.intervals = self.intervals.assign(hours=self._gathered("Hours", hours)[:-1])
            if stamps and self._are_steps():  # they only repeat what the stamps say, so gaps are gaps
                self._line, self.is_weighted = timeline(name, stamps), False
                self.intervals = self._line.intervals
        if stamps and not self.is_weighted and len(self.intervals) > 1 and self._ends_with_totals():
            self.intervals = self.intervals.iloc[:-1]
        self.hours = self.intervals["hours"].to_numpy()
        self._ends = np.append(0, np.cumsum(self.hours))

    def _ends_with_totals(self) -> bool:
        """Whether the last stamp has only running totals, so that it ends an interval and starts none."""
        last = [
            part for part, at in zip(self._parts, self._line.first, strict=True) if at.max() == len(self.intervals) - 1
        ]
        return bool(last) and all(part.has_only_totals and part.stamps and part.stamps.lengths is None for part in last)

    def _cases(self, name: str) -> Timeline:
        codes, cases = pd.factorize(np.concatenate([np.asarray(part.cases) for part in self._parts]))
        check_profile_size(name, len(cases))
        first = np.split(codes, np.cumsum([len(part.rows) for part in self._parts])[:-1])
        return Timeline(interval_table(pd.Index(cases, dtype=object)), first, [np.ones_like(at) for at in first], [])

    def _are_steps(self) -> bool:
        hours, index = self.intervals["hours"].to_numpy(), self.intervals.index
        steps = np.diff(index.astype(np.int64)) / 3.6e12 if isinstance(index, pd.DatetimeIndex) else np.diff(index)
        return len(steps) > 1 and np.ptp(hours) == 0 and np.isclose(steps, hours[0], rtol=1e-3).mean() > 0.5

    def column(self, pieces: list[ScaledSeries], meter: list[ScaledSeries] | None = None) -> Floats:
        """One series by interval, joined from its pieces, with energies as mean powers; NaN where it has no value.

        `meter` has the pieces of all its meter's channels, which together show how long each reading lasts.
        """
        placed = []
        for table, series, factor in pieces:
            first, count, hours = self._cover(table, series, [own for at, own, _ in meter or pieces if at == table])
            values = series.values * factor
            placed.append(
                _Placed(table, series.rows, first, count, values / hours if series.unit.is_energy else values)
            )
        return self._of_series(pieces, placed)[:-1]

    def differences(self, pieces: list[ScaledSeries], notes: list[str]) -> tuple[Floats, Flags]:
        """The mean powers between the readings of a running total, and a mask of those that span a missing one."""
        placed = []
        for table, series, factor in pieces:
            first, count, stamps = self._line.first[table], self._line.count[table], self._parts[table].stamps
            at = (first + count if stamps and (stamps.are_ends or stamps.lengths is not None) else first)[series.rows]
            placed.append(_Placed(table, series.rows, at, np.ones_like(at), series.values * factor))
        by_edge = self._of_series(pieces, placed)
        edges = np.flatnonzero(~np.isnan(by_edge))
        is_stray = strays(by_edge[edges])
        kept = edges[~is_stray]
        energy, spans = np.diff(by_edge[kept]), np.diff(kept)
        values, filled = np.full(len(self.hours), np.nan), np.zeros(len(self.hours), dtype=bool)
        if len(spans):
            values[kept[0] : kept[-1]] = np.repeat(
                np.where(energy < 0, np.nan, energy) / np.diff(self._ends[kept]), spans
            )
            filled[kept[0] : kept[-1]] = np.repeat((spans > 1.5 * np.median(spans)) & (energy >= 0), spans)
        for odd, what in (
            (edges[is_stray], "strays and comes back, so it is passed over"),
            (kept[1:][energy < 0], "starts again, so the energy just before is missing"),
        ):
            if len(odd):
                notes.append(f"The running total {_labels(pieces)} {what}: {self._rows(placed, odd)}.")
        return values, filled

    def rows_at(self, pieces: list[ScaledSeries], intervals: Positions) -> str:
        """The rows of these series for these intervals, for a message."""
        return self._rows([self._placed(table, series.rows, series.values) for table, series, _ in pieces], intervals)

    def _placed(self, table: int, rows: Positions | slice, values: Floats) -> _Placed:
        return _Placed(table, rows, self._line.first[table][rows], self._line.count[table][rows], values)

    def _rows(self, pieces: Sequence[_Placed], intervals: Positions) -> str:
        by_place: dict[str, set[int]] = {}
        for table, rows, first, count, values in pieces:
            covers = np.searchsorted(intervals, first + count) > np.searchsorted(intervals, first)
            if numbers := self._parts[table].rows[rows][covers & ~np.isnan(values)].tolist():
                by_place.setdefault(self._parts[table].place, set()).update(numbers)
        return " and ".join(name_rows(place, sorted(numbers)) for place, numbers in by_place.items())

    def _cover(self, table: int, series: MeterSeries, meter: list[MeterSeries]) -> tuple[Positions, Positions, Floats]:
        """Each reading's first interval, its number of intervals, and its hours."""
        line, stamps, last = self._line, self._parts[table].stamps, len(self.hours)
        first, count = line.first[table][series.rows], line.count[table][series.rows]
        may_differ = not self.is_weighted and (isinstance(series.rows, np.ndarray) or np.isnan(series.values).any())
        if (
            stamps
            and may_differ
            and stamps.lengths is None
            and (own := self._own_steps(table, series, meter, stamps.are_ends))
        ):
            return own
        if stamps and stamps.lengths is not None and count.max() > 1:  # a row ends no later than the next one starts
            starts = np.append(np.unique(first[~np.isnan(series.values)]), last + 1)
            count = np.minimum(count, starts[np.searchsorted(starts, first, "right")] - first)
        if count.max() == 1:
            return first, count, self.hours.take(first, mode="clip")
        return first, count, self._ends.take(first + count, mode="clip") - self._ends.take(first, mode="clip")

    def _own_steps(
        self, table: int, series: MeterSeries, meter: list[MeterSeries], are_ends: bool
    ) -> tuple[Positions, Positions, Floats] | None:
        """The same where a meter has longer steps than its table: an hour's energy among quarters is no quarter's."""
        first, count = self._line.first[table], self._line.count[table]
        stamped, counts = np.zeros((2, len(self._ends) + 1), dtype=np.intp)

        def edges(own: MeterSeries) -> Positions:
            return first[own.rows] + count[own.rows] if are_ends else first[own.rows]

        for own in meter:
            at = edges(own)
            stamped[at[~np.isnan(own.values)]], counts[at] = 1, count[own.rows]
        given = np.flatnonzero(stamped[:-1])
        has_gap = np.diff(given) > (counts[given[1:]] if are_ends else counts[given[:-1]])
        if has_gap.sum() < FEWEST_LONGER_STEPS:
            return None
        seconds = np.rint(self._ends * HOUR).astype(np.int64)
        if not (are_steady(np.diff(seconds[given])) & has_gap).any() and not (series.unit.is_energy and has_gap.all()):
            return None
        starts, ends = spans_of(seconds[given], are_ends)
        at = np.minimum(np.searchsorted(given, edges(series)), len(given) - 1)
        low, high = np.searchsorted(seconds, starts[at]), np.searchsorted(seconds, ends[at], "right") - 1
        self._stretched[quoted(series.label)] = None
        return low, np.maximum(high - low, 1), (ends - starts)[at] / HOUR

    @property
    def notes(self) -> list[str]:
        spread = f"Spread evenly over their own steps, which are longer than their table's: {listed(self._stretched)}."
        return [*self._line_notes, *([spread] if self._stretched else [])]

    def labels(self, role: str) -> np.ndarray:
        """Each interval's label of this role. An interval that has no row takes the period before it."""
        tables = [k for k, part in enumerate(self._parts) if role in part.labels]
        if not tables:
            return np.full(len(self.hours), "", dtype=object)
        texts = pd.Index(pd.unique(np.concatenate([[""], *(self._parts[k].labels[role] for k in tables)])))
        codes = [texts.get_indexer(pd.Index(self._parts[k].labels[role])) for k in tables]
        pieces = [
            self._placed(k, slice(None), np.where(own > 0, own, np.nan)) for k, own in zip(tables, codes, strict=True)
        ]
        found = pd.Series(np.nan_to_num(self._gathered(f"the {role}", pieces)[:-1]))
        found = found.mask(self.intervals["left_out"].to_numpy() & (role == "period")).ffill().fillna(0)
        return texts.to_numpy(dtype=object)[np.asarray(found, dtype=np.intp)]

    def _of_series(self, pieces: list[ScaledSeries], placed: Sequence[_Placed]) -> Floats:
        try:
            return self._gathered(_labels(pieces), placed)
        except ReadError as error:
            worded = [series.label for _, series, _ in pieces if series.channel != PLAIN]
            if worded and len({series.label for _, series, _ in pieces}) > 1:
                raise RivalColumns(str(error), worded) from None
            raise

    def _gathered(self, what: str, pieces: Sequence[_Placed]) -> Floats:
        """The pieces' values by interval, and one for the end of the last. Refuses two different values for one."""
        column, written = np.full(len(self.intervals) + 1, np.nan), []
        for _, _, slots, count, values in pieces:
            if (is_missing := np.isnan(values)).any():
                slots, count, values = slots[~is_missing], count[~is_missing], values[~is_missing]
            if count.max(initial=1) > 1:
                slots, values = np.repeat(slots, count) + counts_up(count), np.repeat(values, count)
                slots, values = slots[slots < len(column)], values[slots < len(column)]
            column[slots] = values
            written.append((slots, values))
        if sum(len(slots) for slots, _ in written) == len(column) - np.isnan(column).sum():
            return column
        for slots, values in written:
            if (differs := abs(column[slots] - values) > 1e-9 * abs(values)).any():
                slot = slots[differs.argmax()]
                when = interval_name(self.intervals, slot) if slot < len(self.intervals) else "the last stamp"
                raise ReadError(
                    f"{self._rows(pieces, np.array([slot]))}: {when} has different values for {what}. "
                    "If they are of several meters or directions, say which in a column Meter serial or Direction. "
                    "If one corrects the other, delete the other."
                )
        return column
