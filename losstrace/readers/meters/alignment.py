"""Puts the rows of several meter tables on one set of intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.network.profiles import interval_table
from losstrace.readers.meters.series import MeterSeries, MeterTable
from losstrace.readers.tabular.cells import name_rows, quoted
from losstrace.readers.timeseries.gaps import interval_name
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.readers.timeseries.timeline import Timeline, counts_up, timeline
from losstrace.support.arrays import Floats, Positions
from losstrace.support.words import listed

ScaledSeries = tuple[int, MeterSeries, float]  # the table, the series, and its factor to the model's unit


def _added(meters: Floats) -> Floats:
    """The sum of the rows. A meter counts from its first reading to its last, so one may take over from another."""
    is_given = ~np.isnan(meters)
    is_fitted = np.maximum.accumulate(is_given, axis=1) & np.maximum.accumulate(is_given[:, ::-1], axis=1)[:, ::-1]
    return np.where(is_fitted.any(axis=0), np.where(is_fitted, meters, 0).sum(axis=0), np.nan)


class Alignment:
    def __init__(self, name: str, parts: list[MeterTable]) -> None:
        self._parts = parts
        weighted = [part.hours is not None for part in parts]
        if len({part.stamps is None for part in parts}) > 1 or any(weighted) != all(weighted):
            raise ReadError(f"{name} mix rows that have a weight in Hours with rows that have none. Give one kind.")
        self.is_weighted = any(weighted)
        stamps = [part.stamps for part in parts if part.stamps]
        self._line = timeline(name, stamps, has_gaps=not self.is_weighted) if stamps else self._cases(name)
        self.intervals, self.notes = self._line.intervals, self._line.notes
        if self.is_weighted:
            hours = [(k, slice(None), part.hours) for k, part in enumerate(parts) if part.hours is not None]
            self.intervals = self.intervals.assign(hours=self._gathered("Hours", hours))
            if stamps and self._are_steps():  # they only repeat what the stamps say, so gaps are gaps
                self._line, self.is_weighted = timeline(name, stamps), False
                self.intervals = self._line.intervals
        self.hours = self.intervals["hours"].to_numpy()
        self._ends = np.append(0, np.cumsum(self.hours))

    def _cases(self, name: str) -> Timeline:
        codes, cases = pd.factorize(np.concatenate([np.asarray(part.cases) for part in self._parts]))
        check_profile_size(name, len(cases))
        first = np.split(codes, np.cumsum([len(part.rows) for part in self._parts])[:-1])
        return Timeline(interval_table(pd.Index(cases, dtype=object)), first, [np.ones_like(at) for at in first], [])

    def _are_steps(self) -> bool:
        hours, index = self.intervals["hours"].to_numpy(), self.intervals.index
        steps = np.diff(index.astype(np.int64)) / 3.6e12 if isinstance(index, pd.DatetimeIndex) else np.diff(index)
        return len(steps) > 1 and np.ptp(hours) == 0 and np.isclose(steps, hours[0], rtol=1e-3).mean() > 0.5

    def column(self, pieces: list[ScaledSeries]) -> Floats:
        """One quantity of one device by interval, NaN where it has no value. The powers of its meters are added."""
        by_meter: dict[str, list[ScaledSeries]] = {}
        for piece in pieces:
            series = piece[1]
            is_added = series.subject and series.subject.is_linked and series.unit.measure in ("p", "q")
            by_meter.setdefault(series.meter if is_added else "", []).append(piece)
        columns = [self._joined(own) for own in by_meter.values()]
        return columns[0] if len(columns) == 1 else _added(np.array(columns))

    def _joined(self, pieces: list[ScaledSeries]) -> Floats:
        for table, series, _ in pieces:
            if series.unit.is_energy:
                self._check_step(table, series)
        what = listed(dict.fromkeys(quoted(series.label) for _, series, _ in pieces))
        return self._gathered(what, [self._mean_powers(*piece) for piece in pieces])

    def overlaid(self, pieces: list[ScaledSeries]) -> Floats:
        """One meter by interval, whatever its faults."""
        return self._gathered("", [self._mean_powers(*piece) for piece in pieces], is_checked=False)

    def _mean_powers(self, table: int, series: MeterSeries, factor: float) -> tuple[int, Positions | slice, Floats]:
        own = series.values * factor
        if series.unit.is_energy:
            first, count = self._line.first[table][series.rows], self._line.count[table][series.rows]
            own /= np.where(count == 1, self.hours[first], self._ends[first + count] - self._ends[first])
        return table, series.rows, own

    def _check_step(self, table: int, series: MeterSeries) -> None:
        """Refuses energies with a longer step than their table: an hour's among quarters would count fourfold."""
        first, is_given = self._line.first[table], ~np.isnan(series.values)
        if self.is_weighted or (isinstance(series.rows, slice) and is_given.all()):
            return
        own = np.flatnonzero(np.bincount(first[series.rows][is_given]))
        step = self._line.count[table][series.rows].min()
        if len(own) > 3 and np.median(np.diff(own)) > step and np.diff(own).min() > step:
            raise ReadError(
                f"{self._parts[table].place}: {quoted(series.label)} has fewer readings than the table has steps, "
                "so it is not clear how long each one's energy took. Give it in a file of its own."
            )

    def labels(self, role: str) -> np.ndarray:
        """Each interval's label of this role. An interval that has no row takes the period before it."""
        tables = [k for k, part in enumerate(self._parts) if role in part.labels]
        if not tables:
            return np.full(len(self.hours), "", dtype=object)
        texts = pd.Index(pd.unique(np.concatenate([[""], *(self._parts[k].labels[role] for k in tables)])))
        codes = [texts.get_indexer(pd.Index(self._parts[k].labels[role])) for k in tables]
        pieces = [(k, slice(None), np.where(own > 0, own, np.nan)) for k, own in zip(tables, codes, strict=True)]
        found = pd.Series(np.nan_to_num(self._gathered(f"the {role}", pieces)))
        found = found.mask(self.intervals["left_out"].to_numpy() & (role == "period")).ffill().fillna(0)
        return texts.to_numpy(dtype=object)[np.asarray(found, dtype=np.intp)]

    def _gathered(
        self, what: str, pieces: Sequence[tuple[int, Positions | slice, Floats]], is_checked: bool = True
    ) -> Floats:
        """The pieces' values by interval. Refuses two different values for one interval."""
        column, placed = np.full(len(self.intervals), np.nan), []
        for table, rows, values in pieces:
            slots, count = self._line.first[table][rows], self._line.count[table][rows]
            source = np.flatnonzero(~np.isnan(values))
            if count.max() > 1:
                slots = np.repeat(slots[source], count[source]) + counts_up(count[source])
                source = np.repeat(source, count[source])
            else:
                slots = slots[source]
            column[slots] = values[source]
            placed.append((slots, values[source], source))
        for slots, values, _ in placed if is_checked else ():
            if (differs := abs(column[slots] - values) > 1e-9 * abs(values)).any():
                slot = slots[differs.argmax()]
                places = []
                for (table, rows, _), (own, _, source) in zip(pieces, placed, strict=True):
                    part = self._parts[table]
                    if numbers := part.rows[rows][source[own == slot]].tolist():
                        places.append(name_rows(part.place, numbers))
                raise ReadError(
                    f"{' and '.join(dict.fromkeys(places))}: {interval_name(self.intervals, slot)} has different "
                    f"values for {what}. Keep one."
                )
        return column
