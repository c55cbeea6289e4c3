"""The states that a network passes through over a period, by its columns of states and its dated changes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network.changes import elements
from losstrace.network.changes.grammar import Change
from losstrace.network.changes.making import made, with_cut_off
from losstrace.network.model import Network
from losstrace.network.times import hours_since
from losstrace.support.arrays import Flags
from losstrace.support.cache import Cache, lazy

MOST_STATES = 2000
STATES_KEPT = 64


def is_switched(network: Network) -> bool:
    """Whether any interval may differ from the network in more than its readings."""
    return network.profiles is not None and bool(network.dated or network.profiles.states)


def holds_in(intervals: pd.DataFrame, change: Change) -> Flags:
    """By interval, whether it begins within the change's time."""
    start, end = change.dates or ("", "")
    holds = np.ones(len(intervals), dtype=bool)
    if start:
        holds &= hours_since(intervals, start) >= 0
    if end:
        holds &= hours_since(intervals, end) < 0
    return holds


def is_closed(network: Network, element: str) -> bool:
    if element in network.devices.index:
        return bool(network.devices.in_service[element])
    branches = network.branches
    return bool(branches.in_service[element] and not (branches.from_open[element] or branches.to_open[element]))


class Switching:
    """The columns of states count first, and then the dated changes in their order."""

    def __init__(self, network: Network) -> None:
        assert network.profiles is not None
        self._network, intervals = network, network.profiles.intervals
        changes, holds = [], [np.zeros(len(intervals), dtype=bool)]  # so that the table has a column
        for element, is_on in network.profiles.states.items():
            was_on = is_closed(network, element)
            changes.append(Change(element, "trip" if was_on else "on"))  # it happened, whatever it cut off
            holds.append(is_on != was_on)
        self._columns = len(changes)
        for change in map(Change.parse, network.dated):
            changes.append(change)
            holds.append(holds_in(intervals, change))
        table = np.array(holds).T
        runs = np.flatnonzero(np.append(True, (table[1:] != table[:-1]).any(axis=1)))  # where a state begins
        packed = np.ascontiguousarray(np.packbits(table[runs], axis=1))
        _, first, state = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
        self.first_rows = runs[first]  # by state
        self.state_of = np.repeat(state, np.diff(runs, append=len(table)))  # by row
        self._changes, self._holds = changes, table[self.first_rows, 1:]
        if len(self) > MOST_STATES:
            raise LosstraceError(f"The network is switched into {len(self):,} states; the limit is {MOST_STATES:,}.")

    def __len__(self) -> int:
        return len(self.first_rows)

    def dated_in(self, state: int) -> list[Change]:
        return [self._changes[at] for at in np.flatnonzero(self._holds[state]) if at >= self._columns]

    def before_dated(self, state: int) -> Network:
        """The network as its columns of states have it."""
        network = self._network
        for at in np.flatnonzero(self._holds[state, : self._columns]):
            network = elements.switched(network, self._changes[at])
        return network if network is self._network else with_cut_off(self._network, network, is_trip=True)

    def network_in(self, state: int) -> Network:
        return self._networks.get(int(state), lambda: self._made(state))

    def _made(self, state: int) -> Network:
        network = self.before_dated(state)
        for change in self.dated_in(state):
            network = made(network, change)
        return replace(network, dated=(), unchanged=network.unchanged or replace(self._network, profiles=None))

    @lazy
    def _networks(self) -> Cache[Network]:
        return Cache(STATES_KEPT)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_networks"}

    def all_closed(self) -> Network:
        """With every element in service that is so at any time. Each state is a part of it."""
        network = self._network
        for change, holds in zip(self._changes, self._holds.T, strict=True):
            if change.action == "on" and holds.any():
                network = made(network, change)
        return network
