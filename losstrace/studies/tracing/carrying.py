"""The tasks that follow what sources put into their power. Amounts are in MWh, times whatever a MWh carries."""

from dataclasses import dataclass

import numpy as np

from losstrace.methods.proportional import active_part
from losstrace.network.profiles import Profiles
from losstrace.powerflow.operators import scatter
from losstrace.studies.settlement.blocks import Block, Kept
from losstrace.support.arrays import Floats, Positions, ratio

GRAMS, FREE, STORED = range(3)  # the first columns of what is carried; any others are fuels


@dataclass(frozen=True, eq=False)
class Contents:
    """What a MWh of each source carries: its g/kWh, its carbon-free part, and the g/kWh that storage gives back."""

    steady: Floats  # devices and then `network` down
    profiles: Profiles | None
    varying: Positions  # the devices whose g/kWh is a profile
    shape: Positions
    scale: Floats

    def during(self, block: Block) -> Floats:
        """By stacked device and then `network`. A missing factor is NaN."""
        stacked = np.empty((len(block.rows) * block.devices + 1, self.steady.shape[1]))
        stacked[-1], values = self.steady[-1], block.by_interval(stacked[:-1])
        values[:] = self.steady[:-1]
        if self.profiles is not None and len(self.varying):
            grams = self.profiles.shapes[block.rows[:, None], self.shape] * self.scale
            values[:, self.varying, GRAMS] = np.where(grams < 0, np.nan, grams)
            values[:, self.varying, FREE] = np.maximum(values[:, self.varying, FREE], grams == 0)
        return stacked


class Traced:
    """One block's contents at every node, from a single solve. Arrays of contents have the MWh in a last column."""

    def __init__(self, block: Block, contents: Contents) -> None:
        self.block, self.part = block, active_part(block.point)
        self.sources, self.sinks = self.part.sources, self.part.towards("sink")[1]
        given = contents.during(block)
        self.unknown, self.given = np.isnan(given[:-1, GRAMS]), np.nan_to_num(given, copy=False)
        self.at_node = np.column_stack([self.sources.fractions @ self.given, np.ones(block.point.circuit.size + 1)])

    def total(self, power: Floats, contents: Floats | None = None) -> Floats:
        """By position, from values by stacked element."""
        amounts = power if contents is None else power[:, None] * contents
        return self.block.energy(amounts) * self.block.point.base_mva

    def drawn(self) -> Floats:
        return self.total(self.sinks.put_in, self.at_node[self.block.point.circuit.device_node])

    def at_ends(self, power: Floats) -> Floats:
        return sum((self.total(power[:, end], self.at_node[self.part.upstream[:, end]]) for end in (0, 1)), np.zeros(1))


@dataclass(frozen=True, eq=False)
class Carried:
    contents: Contents
    everywhere: bool  # also through every node and branch

    def __call__(self, block: Block) -> Kept:
        traced = Traced(block, self.contents)
        output, entering = traced.sources.put_in, traced.part.power.real
        losses = traced.at_ends(entering).sum(axis=0)
        kept = Kept(
            {
                "consumers": np.vstack([traced.drawn(), losses]),
                "produced": traced.total(output),
                "emitted": traced.total(output * traced.given[:-1, GRAMS]),
                "unknown": traced.total(output * traced.unknown),
            }
        )
        if self.everywhere:
            kept.sums["nodes"] = traced.total(traced.sources.through[:-1], traced.at_node[:-1])
            kept.sums["branches"] = traced.at_ends(traced.part.taken)
        return kept


@dataclass(frozen=True, eq=False)
class Hourly:
    """For each column of devices: the MW that they draw together, and the contents of a MWh of it."""

    contents: Contents
    columns: Positions  # by device, or -1

    def __call__(self, block: Block) -> Kept:
        traced, point, members = Traced(block, self.contents), block.point, np.flatnonzero(self.columns >= 0)
        power, nodes = (block.by_interval(v)[:, members].T for v in (traced.sinks.put_in, point.circuit.device_node))
        each = (power[:, :, None] * traced.at_node[nodes]).reshape(len(members), -1)
        drawn = (scatter(self.columns[members], self.columns.max() + 1) @ each).reshape(-1, len(block.rows), 3)
        values = np.dstack([drawn[..., -1:] * point.base_mva, ratio(drawn[..., :-1], drawn[..., -1:])])
        return Kept(series={"drawn": np.hstack(list(values)).astype(np.float32)})


@dataclass(frozen=True, eq=False)
class Intake:
    """What each store takes in: from the other sources, and in MWh from each store. Stores carry nothing yet."""

    contents: Contents
    stores: Positions

    def __call__(self, block: Block) -> Kept:
        traced = Traced(block, self.contents)
        return Kept({"drawn": traced.drawn()[self.stores], "between": self._between(traced)})

    def _between(self, traced: Traced) -> Floats:
        """Taker down, giver across. Intervals are apart, so one solve serves a taker of each."""
        block, fractions = traced.block, traced.sources.fractions
        stacked = block.by_interval(np.arange(len(traced.sinks.put_in)))[:, self.stores]
        nodes, drawn = block.point.circuit.device_node[stacked], traced.sinks.put_in[stacked]
        is_store, between = np.zeros(fractions.shape[1]), np.zeros((len(self.stores),) * 2)
        is_store[stacked] = traced.sources.put_in[stacked] > 0
        takes = drawn * (fractions @ is_store)[nodes] > 0
        turn = takes * np.cumsum(takes, axis=1)
        for number in range(1, turn.max(initial=0) + 1):
            interval, taker = np.nonzero(turn == number)
            weights = np.bincount(nodes[interval, taker], drawn[interval, taker], fractions.shape[0])
            np.add.at(between, taker, (fractions.H @ weights)[stacked[interval]])
        return between * block.hours * block.point.base_mva
