"""Warnings about readings that were read as they stand, but are probably not meant so."""

import numpy as np
import pandas as pd

from losstrace.network import Network
from losstrace.network.fuels import is_storage
from losstrace.readers.meters.alignment import Alignment, ScaledSeries
from losstrace.readers.meters.channels import EXPORT, IMPORT
from losstrace.readers.meters.combine import direction_of
from losstrace.readers.meters.running_totals import keeps_rising
from losstrace.readers.meters.series import MeterSeries
from losstrace.readers.tabular.cells import quoted
from losstrace.readers.tabular.metered_headings import PREFIXES
from losstrace.support.arrays import Floats
from losstrace.support.notes import Code, warning
from losstrace.support.numbers import significant
from losstrace.support.words import listed

FAR_LARGER, FAR_SMALLER = 100, 1 / 300  # a peak over the stored size, beyond which a unit seems 1,000 times off
SPIKE_OVER_STORED, SPIKE_OVER_USUAL = 5, 20
LARGEST_FACTOR = 20
MOST_TOLD = 3


class Doubts:
    def __init__(self, network: Network, alignment: Alignment) -> None:
        devices = network.devices
        self._alignment = alignment
        sizes = np.hypot(devices.p_mw, devices.q_mvar.where(devices.control == "fixed", 0))
        self._sizes = pd.Series(sizes).where(devices.control != "slack", 0).to_dict()
        self._slacks = set(devices.index[devices.control == "slack"])
        self._storage = set(devices.index[is_storage(devices)])
        self._total = float(devices.p_mw[devices.kind == "load"].abs().sum())
        self._units: list[str] = []
        self._spikes: list[str] = []
        self._reversed: list[str] = []
        self._batteries: dict[int, list[str]] = {}

    def check_factor(self, series: MeterSeries) -> None:
        peak = np.nanmax(abs(series.values))
        if series.unit.symbol == "pu" and peak >= LARGEST_FACTOR:
            self._units.append(f"{quoted(series.label)} reaches {significant(peak, 3)}: is it in %?")

    def check_direction(self, pieces: list[ScaledSeries], device: str, positive: int, values: Floats) -> None:
        direction, series = direction_of(pieces), pieces[0][1]
        if device in self._storage:
            if direction == 0:
                self._batteries.setdefault(positive, []).append(series.meter)
        elif direction == -positive and (energy := self._energy(values)):
            does = "a load that only feeds in" if direction == EXPORT else "a generator that only draws"
            self._reversed.append(f"{quoted(series.label)} makes {device} {does} ({significant(energy)} MWh).")

    def likely_unit(self, pieces: list[ScaledSeries], device: str, values: Floats, is_whole: bool) -> str:
        """Checks a meter's powers against the size of its device, of which it may measure only a part.

        Returns the unit that they seem to be in, if that is another.
        """
        series, own = pieces[0][1], self._sizes[device]
        size, what = (own, "its stored size") if own else (self._total, "all stored loads")
        peak, label, unit = np.fmax.reduce(abs(values)), quoted(series.label), series.unit
        if peak > SPIKE_OVER_STORED * own and self._has_spike(pieces, values, peak):
            return ""
        ratio = peak / size if size else 1.0
        is_small = 0 < ratio < FAR_SMALLER and unit.measure == "p" and is_whole and (own or device in self._slacks)
        if ratio > FAR_LARGER or is_small:
            prefix = min(PREFIXES, key=lambda prefix: abs(np.log(PREFIXES[prefix] * ratio / unit.factor)))
            likely = prefix + unit.symbol.lstrip("kMG")
            total = f"{significant(self._energy(values))} {'MWh' if unit.measure == 'p' else 'Mvarh'}"
            question = f": is it in {likely}?" if likely != unit.symbol else "."
            self._units.append(f"{label} peaks at {significant(ratio, 3)} times {what}{question} It comes to {total}.")
            return likely if likely != unit.symbol else ""
        if unit.is_energy and unit.is_total is None and keeps_rising(values[~np.isnan(values)]):
            self._units.append(
                f"{label} keeps rising: is it a meter's running total? It is read as each interval's energy."
            )
            return f"{unit.symbol} running total"
        return ""

    def _has_spike(self, pieces: list[ScaledSeries], values: Floats, peak: float) -> bool:
        sizes = abs(values)
        given = sizes[sizes > 0]
        if len(given) < SPIKE_OVER_USUAL or peak < SPIKE_OVER_USUAL * np.median(given[:: len(given) // 100 + 1]) / 2:
            return False
        usual = np.quantile(given, 0.95, method="lower")
        if not (is_spike := sizes > SPIKE_OVER_USUAL * usual).any():
            return False
        rows, energy = (
            self._alignment.rows_at(pieces, np.flatnonzero(is_spike)),
            self._energy(np.where(is_spike, values, 0)),
        )
        unit = "MWh" if pieces[0][1].unit.measure == "p" else "Mvarh"
        self._spikes.append(
            f"{rows}: {quoted(pieces[0][1].label)} leaps to {significant(peak / usual, 3)} times its usual peak, "
            f"with {significant(energy)} {unit}."
        )
        return True

    def _energy(self, values: Floats) -> float:
        return float(np.nansum(abs(values) * self._alignment.hours))

    @property
    def notes(self) -> list[str]:
        notes: list[str] = []
        for opening, doubts, code in (
            ("Check the units.", self._units, Code.UNITS),
            ("Check these readings, or empty their cells to have them filled in.", self._spikes, None),
            ("Check the directions, or give the other direction's readings too.", self._reversed, None),
        ):
            more = f" The like holds for {len(doubts) - MOST_TOLD:,} more." if len(doubts) > MOST_TOLD else ""
            if doubts:
                notes.append(warning(f"{opening} {' '.join(doubts[:MOST_TOLD])}{more}", code))
        for positive, meters in self._batteries.items():
            taken, stored = ("charging", "a load") if positive == IMPORT else ("discharging", "a generator")
            notes.append(
                warning(
                    f"Positive readings are taken as {taken} where a battery is stored as {stored}: {listed(meters)}. "
                    f"A header can say which is meant, as in {quoted(meters[0] + ' discharge (kW)')}."
                )
            )
        return notes
