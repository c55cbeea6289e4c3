"""Makes one column for a device: its meters are added, and their exports are taken from their imports."""

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from losstrace.readers.meters.alignment import Alignment, ScaledSeries
from losstrace.readers.meters.channels import EXPORT, IMPORT
from losstrace.readers.meters.series import MeterSeries
from losstrace.readers.tabular.cells import quoted
from losstrace.readers.timeseries.gaps import interpolate, interval_name
from losstrace.support.arrays import Flags, Floats
from losstrace.support.notes import warning
from losstrace.support.numbers import significant
from losstrace.support.words import counted, listed

ACCOMPANYING = 0.8  # a channel that has a reading beside this share of the others' is meant to have one beside all

Key = TypeVar("Key", bound=Hashable)


class Column(NamedTuple):
    values: Floats  # by interval; NaN where there is none
    filled: Flags  # those that are no readings


def grouped(pieces: Iterable[ScaledSeries], key: Callable[[MeterSeries], Key]) -> dict[Key, list[ScaledSeries]]:
    groups: dict[Key, list[ScaledSeries]] = {}
    for piece in pieces:
        groups.setdefault(key(piece[1]), []).append(piece)
    return groups


def direction_of(pieces: list[ScaledSeries]) -> int | None:
    """The one direction that the words of a meter's series give it; 0 if they give none, and None if both."""
    ways = {series.channel.direction for _, series, _ in pieces}
    if {IMPORT, EXPORT} <= ways or (
        len(ways) > 1 and any(not s.channel.is_loose and s.channel.direction for _, s, _ in pieces)
    ):
        return None
    return next((series.channel.direction for _, series, _ in pieces if not series.channel.is_loose), 0)


class Combiner:
    def __init__(self, alignment: Alignment) -> None:
        self._alignment = alignment
        self.notes: list[str] = []

    def meter(self, pieces: list[ScaledSeries], positive: int) -> Column:
        """One meter's readings of one quantity. `positive` is the direction that counts as such."""
        if pieces[0][1].unit.measure not in ("p", "q"):
            return self._read(pieces, pieces)
        by_serial = grouped(pieces, lambda series: series.serial)
        return self.added({serial: self._net(own, positive) for serial, own in by_serial.items()})

    def added(self, meters: dict[str, Column]) -> Column:
        """A meter counts from its first reading to its last, so one may take over from another."""
        if len(meters) == 1:
            return next(iter(meters.values()))
        fitted = {name: _from_first_to_last(column.values) for name, column in meters.items()}
        self._check_fitted(fitted)
        return self._sum(list(meters.values()), list(fitted.values()))

    def _net(self, pieces: list[ScaledSeries], positive: int) -> Column:
        direction = direction_of(pieces)
        if direction is not None:
            values, filled = self._one_way(pieces, pieces)
            return Column(-values if direction == -positive else values, filled)
        ways = {way: self._one_way(own, pieces) for way, own in grouped(pieces, lambda s: s.channel.direction).items()}
        plain = ways.pop(0, None)
        if plain and positive not in ways and not (plain.values < 0).any():
            ways[positive], plain = plain, None
        signed = []
        for way, (values, filled) in ways.items():
            has_its_sign = way == EXPORT and not (values > 0).any()  # some files write exports as negative numbers
            signed.append(Column(values * positive * (1 if has_its_sign else way), filled))
        return _preferred([column for column in (plain, self._channels(signed, pieces)) if column])

    def _one_way(self, pieces: list[ScaledSeries], meter: list[ScaledSeries]) -> Column:
        """Readings of intervals go before running totals, and those of the whole before the sum of its registers."""
        forms = grouped(pieces, lambda series: (bool(series.unit.is_total), bool(series.channel.register)))
        columns = []
        for _, own in sorted(forms.items()):
            registers = grouped(own, lambda series: series.channel.register).values()
            columns.append(self._channels([self._read(each, meter) for each in registers], own))
        return _preferred(columns)

    def _read(self, pieces: list[ScaledSeries], meter: list[ScaledSeries]) -> Column:
        if pieces[0][1].unit.is_total:
            return Column(*self._alignment.differences(pieces, self.notes))
        values = self._alignment.column(pieces, meter)
        return Column(values, np.zeros(len(values), dtype=bool))

    def _channels(self, columns: list[Column], pieces: list[ScaledSeries]) -> Column:
        """The sum of a meter's directions or registers. Many files list only the one that is in use."""
        if len(columns) == 1:
            return columns[0]
        given = np.array([~np.isnan(column.values) for column in columns])
        count, expected = given.sum(axis=0), []
        for own, column in zip(given, columns, strict=True):
            fitted, others = _from_first_to_last(column.values), count > own
            beside, lacking = int((own & others).sum()), int((~own & others).sum())
            is_expected = beside > ACCOMPANYING * (others & fitted).sum()
            is_throughout = beside > ACCOMPANYING * others.sum()
            expected.append(own | is_throughout | (fitted & is_expected))
            if beside and lacking and (zeros := int((others & ~expected[-1]).sum())):
                self.notes.append(
                    f"{quoted(pieces[0][1].meter)} has readings in only some of its directions or registers in "
                    f"{counted(zeros, 'interval')}. The others count as zero there."
                )
        return self._sum(columns, expected)

    def _sum(self, columns: list[Column], expected: list[Flags]) -> Column:
        """Each column's short gaps are filled by themselves, so that the others keep their readings."""
        hours = self._alignment.hours
        total, filled = np.zeros(len(hours)), np.zeros(len(hours), dtype=bool)
        for column, is_expected in zip(columns, expected, strict=True):
            values = np.where(is_expected, column.values, 0)
            filled |= column.filled if self._alignment.is_weighted else column.filled | interpolate(values, hours)
            total += values
        total[~np.any(expected, axis=0)] = np.nan
        return Column(total, filled & ~np.isnan(total))

    def _check_fitted(self, fitted: dict[str, Flags]) -> None:
        """Warns of meters that run beside others for only a part of the time."""
        count = np.sum(list(fitted.values()), axis=0)
        if (is_short := (count > 0) & (count < count.max())).any():
            meters = [quoted(name) for name, own in fitted.items() if (is_short & ~own).any()]
            hours, first = self._alignment.hours[is_short].sum(), int(is_short.argmax())
            self.notes.append(
                warning(
                    f"For {significant(hours)} h, first at {interval_name(self._alignment.intervals, first)}, a device "
                    f"has readings from only some of its meters. The others count as zero: {listed(meters)}."
                )
            )


def _from_first_to_last(values: Floats) -> Flags:
    is_given = ~np.isnan(values)
    return np.maximum.accumulate(is_given) & np.maximum.accumulate(is_given[::-1])[::-1]


def _preferred(columns: list[Column]) -> Column:
    """The first column, and the next ones before and after its time."""
    values, filled = columns[0]
    for other in columns[1:]:
        is_own = _from_first_to_last(values)
        values, filled = np.where(is_own, values, other.values), np.where(is_own, filled, other.filled)
    return Column(values, filled)
