"""Loads without readings, estimated from the boundary's meter."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network import Network
from losstrace.network.changes import modify
from losstrace.network.changes.switching import Switching, is_switched
from losstrace.network.profiles import reading_table, without_readings
from losstrace.network.times import stamp
from losstrace.powerflow.circuit import Circuit, build_circuit
from losstrace.powerflow.operators import scatter
from losstrace.studies.settlement.schedule import profiles_of
from losstrace.studies.settlement.states import State
from losstrace.support.arrays import Floats, Positions
from losstrace.support.notes import Code, not_about, warning
from losstrace.support.numbers import significant
from losstrace.support.words import counted, listed

MOST_STEPS = 30
NEGLIGIBLE_MW = 1e-9
CLOSE = 1e-12  # of the power of all devices

StatesOf = Callable[[Positions], Iterator[tuple[State, Positions]]]  # splits rows by their state


def loads_to_estimate(network: Network, circuit: Circuit) -> pd.DataFrame:
    """The loads without readings, each with its island and its share there, where all slacks have a meter."""
    readings, devices = profiles_of(network).readings, circuit.devices
    has_meter, has_power = (devices.index.isin(readings.device[readings.quantity == q]) for q in ("metered_mw", "p_mw"))
    island = circuit.island[circuit.device_node]
    is_bounded = ~np.isin(island, island[circuit.is_slack & ~has_meter])
    if not is_bounded.any():
        slacks = listed(devices.index[circuit.is_slack & ~has_meter])
        raise LosstraceError(f"To fill loads from the boundary, its meter is needed. Give readings for {slacks}.")
    is_constant = devices.index.isin(network.constant_devices("p_mw"))
    loads = devices.assign(island=island)[circuit.is_load & is_bounded & ~has_power & ~is_constant]
    annual = network.customers.annual_mwh.reindex(loads.index) if network.customers else loads.p_mw * np.nan
    stored, known = loads.p_mw.clip(lower=0), annual.notna()
    # Where only some have an annual energy, the others are taken to run as many hours at their stored power.
    hours = annual.sum() / stored[known].sum() if annual.sum() > 0 and stored[known].sum() > 0 else 8760
    weight = annual.fillna(stored * hours)
    weight = weight.mask(weight.groupby(loads.island).transform("sum") == 0, 1.0 * (loads.p_mw >= 0))
    return loads.assign(share=weight / weight.groupby(loads.island).transform("sum"))[(weight > 0) | known]


class Estimates:
    """Each island's remainder is a further column of the shapes. An interval's is found when it is first read."""

    def __init__(self, network: Network) -> None:
        """`network` is as it was metered: a what-if changes the flows, and not what the loads drew."""
        circuit = build_circuit(Switching(network).all_closed() if is_switched(network) else network)[0]
        self.loads = loads = loads_to_estimate(network, circuit)
        profiles, islands = profiles_of(network), np.unique(loads.island)
        self.columns = profiles.shapes.shape[1] + np.arange(len(islands))
        self._in_island = 1.0 * (
            circuit.island[circuit.device_node] == islands[:, None]
        )  # islands down, devices across
        self._slacks, self._base_mva = self._in_island * circuit.is_slack, network.base_mva
        metered = profiles.values("metered_mw").reindex(columns=circuit.devices.index[circuit.is_slack], fill_value=0.0)
        self._metered = metered.to_numpy() @ self._slacks[:, circuit.is_slack].T
        self._shapes = np.hstack([profiles.shapes, self._lossless(network, circuit)])
        self.remainders = np.full((len(profiles.intervals), len(islands)), np.nan)  # MW, even where they are negative

        column = self.columns[np.searchsorted(islands, loads.island)]
        p = reading_table(loads.index, "p_mw", column, loads.share)
        q = p.assign(quantity="q_mvar", scale=(loads.share * loads.q_mvar / loads.p_mw).to_numpy())
        readings = pd.concat([profiles.readings, p, q[(loads.p_mw > 0).to_numpy()]])
        readings = readings.drop_duplicates(["device", "quantity"], ignore_index=True)
        self.network = replace(network, profiles=replace(profiles, shapes=self._shapes, readings=readings))

    def applied_to(self, network: Network) -> Network:
        """A network that may have been changed since it was metered, with the estimates as its loads' readings."""
        own, filled = profiles_of(network), profiles_of(modify(self.network, network.as_metered[1]))
        left = without_readings(
            self.network.devices, profiles_of(self.network).readings.query("quantity != 'metered_mw'")
        )
        notes = (*not_about(own.notes, Code.WITHOUT_READINGS), *left)
        return replace(network, profiles=replace(own, shapes=filled.shapes, readings=filled.readings, notes=notes))

    def find(self, states_of: StatesOf, rows: Positions) -> None:
        """`states_of` is that of `self.network`."""
        for state, some in states_of(rows[np.isnan(self.remainders[rows]).any(axis=1)]):
            self.keep(some, self._found(state, some))

    def keep(self, rows: Positions, remainders: Floats) -> None:
        self._shapes[np.ix_(rows, self.columns)] = remainders.clip(0)
        self.remainders[rows] = remainders

    def notes(self, rows: Positions) -> list[str]:
        """On these rows, whose remainders have been found."""
        if self.loads.empty:
            return ["No load behind a boundary's meter lacks readings, so none is estimated."]
        intervals, remainders = profiles_of(self.network).intervals.iloc[rows], self.remainders[rows]
        drawn, lacking = (intervals.hours.to_numpy() @ (sign * remainders).clip(0).sum(axis=1) for sign in (1, -1))
        notes = [
            f"Estimated, not metered: {counted(len(self.loads), 'load')} ({listed(self.loads.index)}), with the "
            f"{significant(drawn)} MWh that the boundary's meter leaves after all other devices and the losses."
        ]
        if (is_negative := (remainders < -NEGLIGIBLE_MW).any(axis=1)).any():
            first = f"{'first ' if is_negative.sum() > 1 else ''}at {stamp(intervals.index[int(is_negative.argmax())])}"
            text = (
                f"In {counted(int(is_negative.sum()), 'interval')}, {first}, the boundary's meter reads less than the "
                f"other devices and the losses take. The estimated loads draw nothing then, and {significant(lacking)} "
                "MWh stay unaccounted for."
            )
            notes.append(warning(text))
        return notes

    def _lossless(self, network: Network, circuit: Circuit) -> Floats:
        """A first guess, by interval and island."""
        profiles, devices = profiles_of(network), circuit.devices
        counts = ~circuit.is_slack & ~devices.index.isin(self.loads.index)
        weights = self._in_island * np.where(circuit.is_generator, 1, -1) * counts
        readings = profiles.readings[
            (profiles.readings.quantity == "p_mw") & profiles.readings.device.isin(devices.index)
        ]
        at = devices.index.get_indexer(pd.Index(readings.device))
        by_shape = scatter(readings["shape"].to_numpy(), profiles.shapes.shape[1], readings.scale.to_numpy()).matrix
        stored = weights @ np.where(devices.index.isin(readings.device), 0, devices.p_mw)
        return np.nan_to_num(self._metered + stored + profiles.shapes @ (by_shape @ weights[:, at].T)).clip(0)

    def _found(self, state: State, rows: Positions) -> Floats:
        """By secants, as the losses grow with the remainder. An interval without a solution keeps its last guess."""
        shapes, places = self._shapes[rows], np.arange(len(rows))  # a copy: other threads may read those that are kept
        guess, found = shapes[:, self.columns], np.empty((len(rows), len(self.columns)))
        before: tuple[Floats, Floats] | None = None
        for _ in range(MOST_STEPS):
            shapes[np.ix_(places, self.columns)] = guess
            gap, scale = self._gaps(state, rows[places], shapes[places])
            slope = np.ones_like(gap)
            if before is not None:
                np.divide(before[1] - gap, guess - before[0], out=slope, where=guess != before[0])
            is_felt = slope > 1e-6  # not so if the loads are all off
            after = np.where(is_felt, guess + gap / np.where(is_felt, slope, 1), guess).clip(0)
            is_open = (abs(after - guess) > CLOSE * scale).any(axis=1)
            found[places] = np.where((after == 0) & (gap < 0), gap, after)
            if not is_open.any():
                break
            places, before, guess = places[is_open], (guess[is_open], gap[is_open]), after[is_open]
        return found

    def _gaps(self, state: State, rows: Positions, shapes: Floats) -> tuple[Floats, Floats]:
        """MW by row and island: metered less calculated, and the power of all the devices."""
        set_points = state.schedule.from_shapes(np.ascontiguousarray(shapes.T))
        equations = state.devices.equations(set_points)
        voltage = state.batch.solve(equations, len(rows)).voltage
        with np.errstate(invalid="ignore"):
            power = state.devices.injections(set_points, voltage, equations.surplus(voltage)).T * self._base_mva
        gap, scale = self._metered[rows] - power.real @ self._slacks.T, abs(power) @ self._in_island.T
        return np.nan_to_num(gap), np.nan_to_num(scale)
