"""A newcomer tried at each bus. A case is one candidate in one interval, and cases are the columns of a batch."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network import Network
from losstrace.network.changes.devices import shape_of
from losstrace.powerflow import OperatingPoint
from losstrace.powerflow.batch import Batch, batch_size
from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.devices import Devices
from losstrace.powerflow.equations import Equations
from losstrace.studies.planning.limits import limits_of
from losstrace.studies.settlement.period import Period, Progress
from losstrace.studies.settlement.running import run
from losstrace.support.arrays import Complexes, Floats, Positions
from losstrace.support.cache import lazy
from losstrace.support.words import listed

FLAT = "flat"
BATCHES_IN_A_PIECE = 32  # each piece solves its intervals without the newcomer once more


def siting(
    point: OperatingPoint, power: complex, buses: Iterable[str] | None = None, progress: Progress | None = None
) -> pd.DataFrame:
    """`power` is the MW + j Mvar that the newcomer injects. `losstrace.siting` describes the table."""
    devices = Devices(point.circuit.before_limits(), point.base_mva)
    trial = _Trial(point.network, devices, point.q_limits, np.array([power]), np.ones(1), start=point.voltage)
    table = trial.table(np.zeros(1, dtype=np.intp), buses, progress, None)
    table = table.rename(columns={"loss": "loss_change_mw"}).drop(columns=["hours_in_new_breach", "cost_change"])
    return table.assign(new_breaches=table.new_breaches.astype("Int64"))


def period_siting(
    period: Period,
    rows: Positions,
    power: Complexes,
    buses: Iterable[str] | None = None,
    progress: Progress | None = None,
    with_cost: bool = False,
) -> pd.DataFrame:
    """`power` is by row of the profiles. An interval without readings, or without a solution as it is, is left out.

    A newcomer that draws power at its peak is a load, which generators follow as they will once it is connected.
    `with_cost` adds the column `cost_change`, at the intervals' own prices.
    """
    has_readings, hours = ~period.intervals.left_out.to_numpy(), period.intervals.hours.to_numpy()
    p_mw = power.real[has_readings]
    is_followed = period.follow_load and -p_mw.min(initial=0) > p_mw.max(initial=0)
    trial = _Trial(period.network, period.devices, period.q_limits, power, hours, period, is_followed=is_followed)
    table = trial.table(rows[has_readings[rows]], buses, progress, period.scheduler)
    table = table.rename(columns={"loss": "loss_change_mwh"}).drop(columns="new_breaches")
    return table if with_cost else table.drop(columns="cost_change")


def shape_like(network: Network, device: str) -> Floats:
    """By interval, that device's P as a part of its peak; or 1 throughout, for FLAT."""
    if network.profiles is None:
        raise LosstraceError(
            f"{network.name} has no profiles. Give meter readings with it, or a file for the newcomer."
        )
    if device == FLAT:
        return np.ones(len(network.profiles.intervals))
    shape, scale = shape_of(network, device)
    return network.profiles.shapes[:, shape] * scale


def checked_power(p_mw: Any, q_mvar: Any) -> complex:
    for name, value in (("p_mw", p_mw), ("q_mvar", q_mvar)):
        if not isinstance(value, Real) or not isfinite(value):
            advice = " Give a series of values as its profile." if np.ndim(value) else ""
            raise LosstraceError(f"The newcomer's {name} must be one finite number.{advice}")
    return complex(p_mw, q_mvar)


def _candidates(network: Network, circuit: Circuit, buses: Iterable[str] | None) -> pd.Index:
    live = circuit.buses.index
    if buses is None:
        return live[~circuit.buses.internal.to_numpy()]
    wanted = pd.Index([str(buses)] if isinstance(buses, str | int) else list(map(str, buses)), dtype=object).unique()
    if len(unknown := wanted[~wanted.isin(live)]):
        raise LosstraceError(f"Not a bus of {network.name} that has supply: {listed(list(map(repr, unknown)))}.")
    return wanted


@dataclass(frozen=True, eq=False)
class _Trial:
    network: Network
    devices: Devices
    q_limits: bool
    power: Complexes  # MVA, by row
    hours: Floats
    period: Period | None = None
    start: Complexes | None = None
    is_followed: bool = False  # generators follow the newcomer as they do the load

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_batch"}  # factors do not pickle

    def table(
        self, rows: Positions, buses: Iterable[str] | None, progress: Progress | None, scheduler: Any
    ) -> pd.DataFrame:
        c = self.devices.circuit
        size, by_state = batch_size(c), [some for _, some in self.period.by_state(rows)] if self.period else [rows]
        ids = _candidates(self.network, c, buses)
        nodes, node_of = np.unique(c.bus_node[c.buses.index.get_indexer(ids)], return_inverse=True)
        width = BATCHES_IN_A_PIECE * size // min(max(len(rows), 1), size)
        chunks = [
            (some[r : r + size], slice(n, n + width))
            for some in by_state
            for r in range(0, len(some), size)
            for n in range(0, len(nodes), width)
        ]
        sums, extremes = np.zeros((4, len(nodes))), np.full((3, len(nodes)), np.nan)
        done, covered = 0, np.zeros(len(nodes))
        pieces = [(some, nodes[candidates]) for some, candidates in chunks]
        for (some, candidates), (hours, added, reached) in zip(chunks, run(self._work, pieces, scheduler), strict=True):
            sums[:, candidates] += added
            covered[candidates] += hours
            extremes[:, candidates] = np.fmax(extremes[:, candidates], reached)
            done += len(some) * added.shape[1]
            if progress:
                progress(done, len(rows) * len(nodes))
        if not covered.all():
            raise LosstraceError("No interval has readings and a solution without the newcomer.")
        solved = ~np.isnan(sums[0])
        columns = {"loss": sums[0], "vm_min_pu": -extremes[0], "vm_max_pu": extremes[1]}
        columns |= {"loading_max_percent": extremes[2], "new_breaches": sums[1], "hours_in_new_breach": sums[2]}
        columns["cost_change"] = sums[3]
        table = pd.DataFrame({name: np.where(solved, values, np.nan) for name, values in columns.items()})
        table = table.assign(solved=solved).iloc[node_of].set_axis(ids.rename("bus"))
        table.attrs["hours"] = float(covered.max(initial=0))
        return table

    @lazy
    def _batch(self) -> Batch:
        return Batch(self.devices.equations(self.devices.stored).cases(0), self.q_limits, self.start)

    def _work(self, piece: tuple[Positions, Positions]) -> tuple[float, Floats, Floats]:
        """The hours covered and, by node, four sums and three extremes, of which the lowest voltage is negated."""
        (rows, nodes), base_mva = piece, self.network.base_mva
        state = self.period.state_at(rows[0]) if self.period else None
        devices, batch = (state.devices, state.batch) if state else (self.devices, self._batch)
        existing = devices.equations(state.schedule.set_points(rows) if state else devices.stored)
        response = state.schedule.response_to_load() if state and self.is_followed else None
        limits, has_supply = (
            limits_of(devices.circuit, base_mva),
            ~devices.circuit.node_ids[nodes].isin(devices.circuit.dead_buses),
        )
        without = batch.solve(existing, len(rows))
        losses, values = without.losses(existing).real, limits.values(without.voltage)
        was_passed = limits.passed(values)

        # By node and interval. An interval in which the newcomer is idle or cut off stays as it is.
        change, created = np.zeros((2, len(nodes), len(rows)))
        extremes = np.repeat(limits.extremes(values)[:, None], len(nodes), axis=1)
        is_tried = has_supply[:, None] & without.is_solved & (self.power[rows] != 0)
        cases = np.argwhere(is_tried)
        for start in range(0, len(cases), batch.size):
            node, row = cases[start : start + batch.size].T
            equations = _with_newcomer(existing, row, nodes[node], self.power[rows[row]] / base_mva, response)
            solutions = batch.solve(equations, len(row))
            values = limits.values(solutions.voltage)
            change[node, row] = (solutions.losses(equations).real - losses[row]) * base_mva
            created[node, row] = (limits.passed(values) & ~was_passed[:, row]).sum(axis=0)
            extremes[:, node, row] = limits.extremes(values)
        hours = self.hours[rows] * without.is_solved
        extremes[0] *= -1
        prices = np.nan_to_num(self.period.intervals.price.to_numpy()[rows]) if self.period else 0
        return (
            float(hours.sum()),
            np.array([change, created, created > 0, change * prices]) @ hours,
            np.fmax.reduce(extremes, axis=2),
        )


def _with_newcomer(
    existing: Equations, columns: Positions, nodes: Positions, power: Complexes, response: Complexes | None
) -> Equations:
    """These cases of the equations, each with one more injection and the response of its island's generators."""
    terms = {field.name: getattr(existing, field.name) for field in fields(existing)[1:]}
    chosen = {name: term.take(columns, axis=1) for name, term in terms.items() if term.shape[1] > 1}
    if "constant" not in chosen:
        chosen["constant"] = np.repeat(existing.constant, len(columns), axis=1)
    chosen["constant"][nodes, np.arange(len(nodes))] += power
    if response is not None:
        island = existing.circuit.island
        chosen["constant"] -= np.outer(response, power.real) * (island[:, None] == island[nodes])
    return replace(existing, **chosen)
