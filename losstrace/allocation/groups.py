"""Parties and elements gathered by zone, area, voltage level or fuel."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.methods.shares import Shares, Side, Table
from losstrace.network import NETWORK_PARTY, Network
from losstrace.powerflow.operators import gather, scatter
from losstrace.support.words import listed, natural_key

GROUPINGS = ("zone", "area", "voltage", "fuel")
SUMMED_DOWN = ("supply", "loss", "pair-loss")  # flows, currents and voltages do not add up over elements


@dataclass(frozen=True, eq=False)
class Groups:
    """Each element's group, by id. Fuel says nothing of places, which then go by another grouping."""

    by: str
    buses: pd.Series
    branches: pd.Series  # a branch between two groups is in a group of all such branches
    consumers: pd.Series  # devices as rows
    parties: pd.Series  # devices as parties


def groupings(network: Network) -> tuple[str, ...]:
    """The groupings that tell this network's elements apart."""
    fuels = network.devices.fuel[network.devices.kind == "generator"]
    values = {"zone": network.buses.zone, "area": network.buses.area, "voltage": network.buses.kv, "fuel": fuels}
    return tuple(by for by in GROUPINGS if values[by][values[by] != ""].nunique() > 1)


def find_groups(network: Network, by: str) -> Groups:
    available = groupings(network)
    if by not in available:
        cause = f"{network.name} does not name two groups by {by}" if by in GROUPINGS else f"{by!r} is no grouping"
        advice = f"Group it by {listed(available, last='or')}." if available else "It cannot be grouped."
        raise LosstraceError(f"{cause}. {advice}")
    place = by if by != "fuel" else next((other for other in available if other != "fuel"), "voltage")
    values = network.buses.kv if place == "voltage" else network.buses[place]
    buses = values.map({value: _name(place, value) for value in values.unique()})
    at_from, at_to = (buses.reindex(network.branches[end]).to_numpy() for end in ("from_bus", "to_bus"))
    between = "between levels" if place == "voltage" else f"between {place}s"
    branches = pd.Series(np.where(at_from == at_to, at_from, between), index=network.branches.index)
    devices = network.devices
    consumers = parties = pd.Series(buses.reindex(devices.bus).to_numpy(), index=devices.index)
    if by == "fuel":
        fuels = devices.fuel.map({fuel: _name(by, fuel) for fuel in devices.fuel.unique()})
        parties = fuels.where(devices.kind == "generator", devices.kind + "s")
    return Groups(by, buses, branches, consumers, parties)


def _name(by: str, value: str | float) -> str:
    if isinstance(value, float):
        return f"{value:g} kV" if value > 0 else "unknown voltage"
    if not value:
        return f"no {by}"
    return f"{by} {value}" if value.isdigit() or value in (NETWORK_PARTY, "none") else value


def group_shares(shares: Shares, groups: Groups, rows_too: bool) -> Shares:
    """The same shares with groups as parties, and with `rows_too` as rows. A group's column costs one solve."""

    def grouped(side: Side) -> Side:
        codes, names = coded(side.parties, groups.parties)
        members = gather(codes, len(names))

        def table(name: str, build: Callable[[], Table]) -> Table:
            whole = build()
            merged = Table(whole.rows, names, whole.operator @ members)
            return group_rows(merged, name, groups) if rows_too and name in SUMMED_DOWN else merged

        tables = {name: partial(table, name, build) for name, build in side.tables.items()}
        return Side(names, tables, None if side.totals is None else members.matrix.T @ side.totals)

    return replace(shares, source=grouped(shares.source), sink=shares.sink and grouped(shares.sink), split={})


def group_rows(table: Table, name: str, groups: Groups) -> Table:
    codes, names = coded(table.rows, groups.branches if name == "loss" else groups.consumers)
    return Table(names, table.parties, scatter(codes, len(names)) @ table.operator)


def summed_by_group(table: pd.DataFrame, group_of: pd.Series) -> pd.DataFrame:
    codes, names = coded(table.index, group_of)
    return table.groupby(codes).sum().set_axis(names)


def party_key(name: str) -> tuple[bool, list[tuple[int, str]]]:
    return name == NETWORK_PARTY, natural_key(name)


def coded(ids: pd.Index, group_of: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """For each id, the position of its group; and the groups' names in order."""
    labels = group_of.reindex(ids, fill_value=NETWORK_PARTY)
    names = pd.Index(sorted(labels.unique(), key=party_key))
    return names.get_indexer(labels), names
