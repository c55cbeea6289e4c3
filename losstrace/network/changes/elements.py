"""Changes to what a network is made of: a branch's data, new lines and buses, switching and removing."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network.changes.data_sheet import DataSheet
from losstrace.network.changes.grammar import Amount, BadValue, Change
from losstrace.network.ids import branch_id, unused
from losstrace.network.model import BRANCH_COLUMNS, BUS_COLUMNS, Network, with_defaults

LONGEST_NAME = 60


def with_data(network: Network, change: Change) -> Network:
    if change.target not in network.branches.index:
        raise LosstraceError(f"{network.name} has no branch {change.target!r} to change.")
    return _with_amounts(network, change.target, change.amounts)


def with_bus(network: Network, change: Change) -> Network:
    """Add a bus with its line. It takes the voltage level, groups and limits of the bus that the line comes from."""
    buses, name = network.buses, change.other
    _check_bus(network, change.target)
    if unused(network, name) != name:
        raise BadValue(f"The name {name!r} is taken. Give the new bus another.", "other")
    if len(name) > LONGEST_NAME or name != name.strip() or not name.isprintable():
        raise BadValue(f"A bus's name has up to {LONGEST_NAME} printable characters, without outer spaces.", "other")
    row = buses.loc[[change.target], ["kv", "area", "zone", "vm", "va", "vm_min", "vm_max"]].set_axis([name])
    buses = pd.concat([buses, with_defaults(row.assign(node=name), BUS_COLUMNS)])
    return with_line(replace(network, buses=buses), change)


def with_line(network: Network, change: Change) -> Network:
    buses, start, end = network.buses, change.target, change.other
    _check_bus(network, start)
    _check_bus(network, end, "other")
    if buses.node[start] == buses.node[end]:
        raise BadValue(f"A line joins two different buses, but {start} and {end} are one.", "other")
    if abs(buses.kv[start] - buses.kv[end]) > 1e-9 * buses.kv[start]:
        levels = f"{buses.kv[start]:g} kV and {buses.kv[end]:g} kV"
        raise BadValue(f"A line cannot join buses of {levels}. Choose a bus of the same voltage.", "other")
    new = unused(network, branch_id(start, end))
    # Its length is given first, and stretches this one kilometre of nothing.
    length = {"length_km": 1.0} if change.amounts[0].key == "length" else {}
    row = with_defaults(pd.DataFrame({"from_bus": start, "to_bus": end, **length}, index=[new]), BRANCH_COLUMNS)
    return _with_amounts(replace(network, branches=pd.concat([network.branches, row])), new, change.amounts)


def switched(network: Network, change: Change) -> Network:
    target, is_on = change.target, change.action == "on"
    others = tuple(other for other in network.tripped if other != target)
    tripped = (*others, target) if change.action == "trip" else others
    if target in network.branches.index:
        branches = network.branches.copy()
        branches.loc[target, ["in_service", "from_open", "to_open"]] = [is_on, False, False]
        return replace(network, branches=branches, tripped=tripped)
    if target not in network.devices.index:
        raise LosstraceError(f"{network.name} has no branch or device {target!r} to change.")
    if change.action == "trip" and not network.devices.in_service[target]:
        return network  # nothing is lost with it
    devices = network.devices.copy()
    devices.loc[target, "in_service"] = is_on
    return replace(network, devices=devices, tripped=tripped)


def without(network: Network, change: Change) -> Network:
    """Remove an element. A bus goes with all that closed switches join to it, and their branches and devices."""
    buses, branches, devices, target = network.buses, network.branches, network.devices, change.target
    if not any(target in table.index for table in (buses, branches, devices)):
        raise LosstraceError(f"{network.name} has no element {target!r} to remove.")
    gone = buses.index[buses.node == buses.node.get(target)]
    is_gone = (devices.index == target) | devices.bus.isin(gone)
    return replace(
        network,
        buses=buses.drop(gone),
        branches=branches[(branches.index != target) & ~branches.from_bus.isin(gone) & ~branches.to_bus.isin(gone)],
        devices=devices[~is_gone],
        tripped=tuple(other for other in network.tripped if other not in (target, *devices.index[is_gone])),
        profiles=network.profiles and network.profiles.without(devices.index[is_gone]),
    )


def _check_bus(network: Network, bus: str, key: str = "") -> None:
    if bus not in network.buses.index:
        raise BadValue(f"{network.name} has no bus {bus!r} to add to.", key)


def _with_amounts(network: Network, branch: str, amounts: Iterable[Amount]) -> Network:
    sheet, key = DataSheet(network, branch), "x"
    for amount in amounts:
        sheet.set(amount)
        key = amount.key if amount.key in "rx" else key
    if abs(complex(sheet.row["r"], sheet.row["x"])) == 0:
        raise BadValue(f"{branch} would have no impedance. Its resistance and reactance cannot both be 0.", key)
    branches = network.branches.copy()
    numbers = [column for column, default in BRANCH_COLUMNS.items() if isinstance(default, float)]
    branches.loc[branch, numbers] = [sheet.row[column] for column in numbers]
    return replace(network, branches=branches)
