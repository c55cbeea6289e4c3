"""Ratings and voltage bands, and how an operating point or a period stands against them."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network.changes.switching import is_switched
from losstrace.network.model import DEFAULT_BAND
from losstrace.powerflow import OperatingPoint
from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.loading import Loading
from losstrace.studies.settlement.blocks import Block, Kept
from losstrace.studies.settlement.period import Period, Progress
from losstrace.studies.settlement.times import stamp
from losstrace.support.arrays import Complexes, Flags, Floats, Positions
from losstrace.support.cache import lazy
from losstrace.support.words import counted

OVERLOAD, UNDERVOLTAGE, OVERVOLTAGE = "overload", "undervoltage", "overvoltage"
ROUNDING = 1e-6  # of a limit: a generator that holds its bus at the limit does not pass it


class Limits:
    """A circuit's limits: one for each rated branch, and for each node the tightest band of its buses."""

    def __init__(self, circuit: Circuit, base_mva: float) -> None:
        self._loading = Loading(circuit, base_mva)
        is_real = ~circuit.buses.internal.to_numpy()
        by_node = circuit.buses[is_real].groupby(circuit.bus_node[is_real])
        low, high = by_node.vm_min.max(), by_node.vm_max.min()
        self._nodes = low.index.to_numpy(dtype=np.intp)
        rated, nodes = self._loading.ids, circuit.node_ids[self._nodes]
        self._is_dead = nodes.isin(circuit.dead_buses)
        counts = [len(rated), len(nodes), len(nodes)]
        given = np.concatenate([np.full(len(rated), 100.0), low, high])
        self.table = pd.DataFrame(
            {
                "breach": np.repeat([OVERLOAD, UNDERVOLTAGE, OVERVOLTAGE], counts).astype(object),
                "limit": np.where(np.isnan(given), np.repeat([100, *DEFAULT_BAND], counts), given),
                "unit": np.repeat(["%", "pu", "pu"], counts).astype(object),
                "default_limit": np.isnan(given),
            },
            pd.Index([*rated, *nodes, *nodes], dtype=object, name="element"),
        )
        self.sign = np.repeat([1.0, -1.0, 1.0], counts)[:, None]  # of the way past the limit
        self._bound = self.table.limit.to_numpy()[:, None] * (self.sign + ROUNDING)

    def values(self, voltage: Complexes) -> Floats:
        """The loadings and voltages to check, with limits down and cases across."""
        magnitude = abs(voltage[self._nodes])
        magnitude[self._is_dead] = np.nan
        return np.vstack([self._loading.percent(voltage), magnitude, magnitude])

    def passed(self, values: Floats) -> Flags:
        return self.sign * values > self._bound

    def extremes(self, values: Floats) -> Floats:
        """By case, as three rows: the lowest voltage, the highest, and the highest loading or NaN."""
        loading, voltage = values[: len(self._loading.ids)], values[len(values) - len(self._nodes) :]
        highest = loading.max(axis=0) if len(loading) else np.full(values.shape[1], np.nan)
        return np.array([np.fmin.reduce(voltage), np.fmax.reduce(voltage), highest])


_BY_CIRCUIT: WeakKeyDictionary[Circuit, Limits] = WeakKeyDictionary()


def limits_of(circuit: Circuit, base_mva: float) -> Limits:
    """Kept as long as the circuit is: each switching state has its own."""
    if circuit not in _BY_CIRCUIT:
        _BY_CIRCUIT[circuit] = Limits(circuit, base_mva)
    return _BY_CIRCUIT[circuit]


@dataclass(frozen=True, eq=False)
class Survey:
    """Every limit with its `value`, which over a period is the worst: then also with that row and its `hours`."""

    table: pd.DataFrame
    hours: float | None = None  # in which any limit is passed
    notes: tuple[str, ...] = ()

    @lazy
    def breaches(self) -> pd.DataFrame:
        """Overloads and then voltages, each the worst first."""
        found = self.table[self.table.is_passed].drop(columns="is_passed")
        return found.iloc[np.lexsort((-abs(found.value - found.limit), found.breach != OVERLOAD))]

    def values(self, breach: str) -> pd.Series:
        """By element that has this kind of limit."""
        return self.table.value[self.table.breach == breach]

    def created(self, before: "Survey") -> Flags:
        """For each breach, whether it is new since `before`."""
        return np.asarray(~_keys(self.breaches).isin(_keys(before.breaches)))

    def cured(self, before: "Survey") -> pd.DataFrame:
        """The limits that were passed and are now kept. What is switched off or without supply is not cured."""
        is_cured = _keys(self.table).isin(_keys(before.breaches)) & ~self.table.is_passed
        return self.table[is_cured].drop(columns="is_passed")


def survey(point: OperatingPoint) -> Survey:
    limits = Limits(point.circuit, point.base_mva)
    return _survey(limits, limits.values(point.voltage[:, None]))


def period_survey(period: Period, rows: Positions, progress: Progress | None = None) -> Survey:
    limits = Limits(period.circuit, period.network.base_mva)
    folded = period.fold(CheckLimits(limits), rows, progress)
    return summed_survey(period, limits, folded.sums, folded.failures)


def summed_survey(
    period: Period, limits: Limits, sums: Mapping[Hashable, np.ndarray], failures: Mapping[int, str]
) -> Survey:
    """From a pass in which `CheckLimits` took part."""
    notes = []
    for reason, count in Counter(failures.values()).items():
        first = stamp(period.intervals.index[min(row for row, why in failures.items() if why == reason)])
        notes.append(f"Not checked: {counted(count, 'interval')}, the first at {first}. {reason}")
    if not sums:
        raise LosstraceError(" ".join(notes))
    worst: _Worst = sums["worst"].item()
    table = _survey(limits, limits.sign * np.where(np.isinf(worst.values), np.nan, worst.values)[:, None]).table
    return Survey(table.assign(hours=sums["hours"], worst=worst.rows), float(sums["any"]), tuple(notes))


def _survey(limits: Limits, values: Floats) -> Survey:
    table = limits.table.assign(is_passed=limits.passed(values)[:, 0])
    table.insert(1, "value", values[:, 0])
    return Survey(table)


def _keys(table: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([table.index, table.breach])


@dataclass(frozen=True, eq=False)
class _Worst:
    """The largest signed value of each limit, and its row. The sum of two is the worse."""

    values: Floats
    rows: Positions

    def __add__(self, other: "_Worst") -> "_Worst":
        return _Worst(
            np.maximum(self.values, other.values), np.where(other.values > self.values, other.rows, self.rows)
        )


@dataclass(frozen=True, eq=False)
class CheckLimits:
    limits: Limits

    def __call__(self, block: Block) -> Kept:
        point = block.point
        limits = limits_of(point.circuit.one, point.base_mva) if is_switched(point.network) else self.limits
        values = limits.values(block.by_interval(point.voltage).T)
        passed, signed = limits.passed(values), np.fmax(limits.sign * values, -np.inf)
        worst = _Worst(signed.max(axis=1), block.rows[signed.argmax(axis=1)])
        hours, in_any = passed.sum(axis=1) * block.hours, passed.any(axis=0).sum() * block.hours
        return Kept({"hours": hours, "any": np.array(in_any), "worst": np.array([worst])})
