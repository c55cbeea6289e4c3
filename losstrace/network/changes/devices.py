"""Changes to devices, and what each does to their profiles."""

from dataclasses import replace

import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network.changes.grammar import ALL_LOADS, BadValue, Change
from losstrace.network.ids import device_id, unused
from losstrace.network.model import DEVICE_COLUMNS, Network, with_defaults
from losstrace.network.profiles import reading_table
from losstrace.support.words import listed

SHUNT_SIGNS = {"capacitor": -1, "reactor": 1}


def settable(network: Network, device: str) -> tuple[str, ...]:
    """The actions that set a value of this device: the power flow decides the rest."""
    return {"slack": ("v",), "pv": ("p", "v"), "fixed": ("p", "q")}[network.devices.control[device]]


def with_device(network: Network, change: Change) -> Network:
    """Add a device. It is constant over a period, unless it follows another's profile: then its power is its peak."""
    bus, kind, (p, q, *_) = change.target, change.action.removeprefix("add-"), (*change.values, 0.0)
    if bus not in network.buses.index:
        raise LosstraceError(f"{network.name} has no bus {bus!r} to add to.")
    if kind in SHUNT_SIGNS:
        if p <= 0:
            raise BadValue(f"A {kind}'s size must be more than 0 Mvar.")
        kind, p, q = "shunt", 0.0, SHUNT_SIGNS[kind] * p
    new = unused(network, device_id(kind, bus))
    row = pd.DataFrame({"kind": kind, "bus": bus, "p_mw": p, "q_mvar": q}, index=[new])
    network = replace(network, devices=pd.concat([network.devices, with_defaults(row, DEVICE_COLUMNS)]))
    if not change.other:
        return replace(network, constants=network.constants | {(new, "p_mw"), (new, "q_mvar")})
    shape, scale = shape_of(network, change.other)
    profiles = network.profiles
    assert profiles is not None
    readings = reading_table([new, new], ["p_mw", "q_mvar"], shape, [p * scale, q * scale])
    readings = pd.concat([profiles.readings, readings], ignore_index=True)
    return replace(network, profiles=replace(profiles, readings=readings))


def shape_of(network: Network, device: str) -> tuple[int, float]:
    """The column of the shapes that a device's P follows, and the scale at which its peak is 1."""
    if (profiles := network.profiles) is None:
        raise LosstraceError(f"{network.name} has no profiles, so nothing can follow that of {device!r}.")
    own = profiles.readings[(profiles.readings.device == device) & (profiles.readings.quantity == "p_mw")]
    if own.empty:
        raise LosstraceError(f"{network.name} has no device {device!r} with a profile of P to follow.")
    shape = int(own["shape"].iloc[0])
    values = profiles.shapes[~profiles.intervals.left_out.to_numpy(), shape]
    if not values.any():
        raise LosstraceError(f"The profile of {device} is 0 throughout. Follow another device.")
    return shape, 1 / float(values[abs(values).argmax()])


def scaled(network: Network, change: Change) -> Network:
    """Scale the P and Q of one device or of every load, and their profiles with them."""
    devices, target, (factor,) = network.devices.copy(), change.target, change.values
    if factor < 0:
        raise BadValue(f"{'Loads' if target == ALL_LOADS else target} cannot be scaled by a negative factor.")
    chosen = devices.index[devices.kind == "load" if target == ALL_LOADS else devices.index == target]
    if target != ALL_LOADS and chosen.empty:
        raise LosstraceError(f"{network.name} has no device {target!r} to scale. For all loads, write loads:scale.")
    if (devices.control[chosen] == "slack").any():
        raise LosstraceError(f"The power flow decides the power of {target}, so it cannot be scaled.")
    devices.loc[chosen, ["p_mw", "q_mvar"]] *= factor
    return replace(network, devices=devices, profiles=network.profiles and network.profiles.scaled(chosen, factor))


def with_set_point(network: Network, change: Change) -> Network:
    """Set a device's P, Q or voltage. The value replaces its profile, and holds for the whole period."""
    devices, target, action, (value,) = network.devices.copy(), change.target, change.action, change.values
    if target not in devices.index:
        raise LosstraceError(f"{network.name} has no device {target!r} to change.")
    if action == "hold":
        if devices.kind[target] != "generator":
            raise LosstraceError(f"{target} is no generator, so it cannot hold a voltage.")
        if devices.control[target] == "fixed":
            devices.loc[target, "control"] = "pv"
    elif action not in (allowed := settable(network, target)):
        raise LosstraceError(
            f"The power flow decides {action} of {target}, so it cannot be set. Set {listed(allowed, last='or')}."
        )
    column, changed = {"p": "p_mw", "q": "q_mvar"}.get(action, "vm"), pd.Index([target])
    if column == "vm":
        if not 0.5 <= value <= 1.5:
            raise BadValue(f"The voltage of {target} is in per unit, from 0.5 to 1.5, not {value:g}.")
        node = network.buses.node.reindex(devices.bus).to_numpy()
        changed = devices.index[node == node[devices.index.get_loc(target)]]  # a node has one voltage
    devices.loc[changed, column] = value
    profiles = network.profiles and network.profiles.without(changed, (column,))
    return replace(network, devices=devices, profiles=profiles, constants=network.constants | {(target, column)})
