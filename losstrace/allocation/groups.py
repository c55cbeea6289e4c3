"""Parties and elements gathered by zone, area, voltage level, fuel, a label of the customers, or any mapping."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.methods.shares import Shares, Side, Table
from losstrace.network import NETWORK_PARTY, Network
from losstrace.network.customers import CLASS, CUSTOMER
from losstrace.network.ids import RESERVED
from losstrace.powerflow.operators import gather, scatter
from losstrace.support.words import listed, natural_key

PLACES = ("zone", "area", "voltage")
GROUPINGS = (*PLACES, "fuel")  # those that a network has of itself
SUMMED_DOWN = ("supply", "loss", "pair-loss")  # flows, currents and voltages do not add up over elements

GroupBy = str | Mapping[str, str] | pd.Series  # a grouping's name; or each device's group, also as a JSON object


@dataclass(frozen=True, eq=False)
class Groups:
    """Each element's group, by id. Where the groups are of devices, places go by another grouping."""

    by: str  # as a link or a command writes it
    place: str
    buses: pd.Series
    branches: pd.Series  # a branch between two groups is in a group of all such branches
    consumers: pd.Series  # devices as rows
    parties: pd.Series  # devices as parties


def own_groupings(network: Network) -> tuple[str, ...]:
    """The groupings that tell this network's elements apart."""
    fuels = network.devices.fuel[network.devices.kind == "generator"]
    values = {"zone": network.buses.zone, "area": network.buses.area, "voltage": network.buses.kv, "fuel": fuels}
    return tuple(by for by in GROUPINGS if values[by][values[by] != ""].nunique() > 1)


def groupings(network: Network) -> tuple[str, ...]:
    """Its own, then the columns of its customers' table."""
    labels = network.customers.labels if network.customers else pd.DataFrame()
    return tuple(dict.fromkeys([*own_groupings(network), *labels.columns[(labels != "").any()]]))


def is_mapping(by: str) -> bool:
    return by.startswith("{")


def grouping_noun(by: str) -> str:
    """What one of its groups is called."""
    return "group" if is_mapping(by) else "voltage level" if by == "voltage" else by


def find_groups(network: Network, by: GroupBy, *, is_checked: bool = True) -> Groups:
    """Unless `is_checked`, a mapping may name devices that the network lacks."""
    if isinstance(by, Mapping | pd.Series):
        by = json.dumps({str(key): str(group) for key, group in by.items() if not pd.isna(group)}, ensure_ascii=False)
    own, by = own_groupings(network), _known(network, by)
    place = by if by in PLACES and by in own else next((other for other in own if other in PLACES), "voltage")
    buses = _places(network, place)
    at_from, at_to = (buses.reindex(network.branches[end]).to_numpy() for end in ("from_bus", "to_bus"))
    between = "between levels" if place == "voltage" else f"between {place}s"
    branches = pd.Series(np.where(at_from == at_to, at_from, between), index=network.branches.index)
    devices = network.devices
    consumers = parties = pd.Series(buses.reindex(devices.bus).to_numpy(), index=devices.index)
    if by not in own:
        consumers = parties = _labels(network, by, is_checked)
    elif by == "fuel":
        fuels = devices.fuel.map({fuel: _name(by, fuel) for fuel in devices.fuel.unique()})
        parties = fuels.where(devices.kind == "generator", devices.kind + "s")
    return Groups(by, place, buses, branches, consumers, parties)


def _known(network: Network, by: object) -> str:
    available = groupings(network)
    if isinstance(by, str) and is_mapping(by):
        return by
    if isinstance(by, str) and by.casefold() in (*available, CUSTOMER, CLASS):
        return by.casefold()
    cause = f"{network.name} does not name two groups by {by}" if by in GROUPINGS else f"{by!r} is no grouping"
    advice = f"Group it by {listed(available, 10, 'or')}." if available else "It cannot be grouped."
    raise LosstraceError(f"{cause}. {advice}")


def _places(network: Network, place: str) -> pd.Series:
    values = network.buses.kv if place == "voltage" else network.buses[place]
    return values.map({value: _name(place, value) for value in values.unique()})


def _labels(network: Network, by: str, is_checked: bool) -> pd.Series:
    """By device. One that has no label is its own customer or group, and its class is its voltage level."""
    devices = network.devices
    if is_mapping(by):
        given = _mapping(network, by, is_checked)
    else:
        given = network.customers.labels[by] if network.customers else pd.Series(dtype=object)
    given = given.reindex(devices.index, fill_value="").astype(object)
    given = given.mask(given.isin(RESERVED), f"{grouping_noun(by)} " + given)
    if by == CLASS:
        return given.where(given != "", devices.bus.map(_places(network, "voltage")))
    return given.where(given != "", devices.index.to_series() if by == CUSTOMER or is_mapping(by) else f"no {by}")


def _mapping(network: Network, text: str, is_checked: bool) -> pd.Series:
    try:
        given = json.loads(text)
    except (ValueError, RecursionError):
        given = None
    if given is None or not all(isinstance(group, str) for group in given.values()):
        raise LosstraceError(f'{text[:60]} is no mapping. Write it like {{"G2": "Farm", "G3": "Farm"}}.')
    known = {*network.devices.index, *(network.unchanged or network).devices.index}
    if is_checked and (unknown := [repr(device) for device in given if device not in known]):
        raise LosstraceError(f"{network.name} has no device {listed(unknown, last='or')} to put in a group.")
    return pd.Series(given, dtype=object)


def _name(by: str, value: str | float) -> str:
    if isinstance(value, float):
        return f"{value:g} kV" if value > 0 else "unknown voltage"
    if not value:
        return f"no {by}"
    return f"{by} {value}" if value.isdigit() or value in RESERVED else value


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
