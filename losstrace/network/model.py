"""The one model that every reader produces: buses, branches and devices, by id."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, nan
from typing import Any

import numpy as np
import pandas as pd

from losstrace.network.customers import Customers
from losstrace.network.profiles import Profiles
from losstrace.network.sources import Source
from losstrace.network.tariffs import Prices, Tariff
from losstrace.support.notes import Code, Note
from losstrace.support.renderers import render

# The party that is charged for what a method traces to no user.
NETWORK_PARTY = "network"

DEFAULT_BAND = (0.9, 1.1)  # per unit, for a bus whose file gives no limit

# Each table's columns with their defaults. Unknown numbers are NaN, unknown text is "".
BUS_COLUMNS: Mapping[str, Any] = {
    "name": "",
    "kv": nan,
    "area": "",
    "zone": "",
    "x": nan,
    "y": nan,
    "vm": nan,  # where the power flow starts, in per unit
    "va": nan,  # likewise, in degrees
    "vm_min": nan,  # the band that its voltage should stay in, per unit
    "vm_max": nan,
    "in_service": True,
    "node": "",  # the bus that stands for all those joined by closed switches; its own id if alone
    "internal": False,  # inside an element, such as a three-winding transformer's star point
}

# A pi model in per unit. An ideal transformer ratio*exp(j shift):1 sits between the from bus and the pi.
BRANCH_COLUMNS: Mapping[str, Any] = {
    "name": "",
    "kind": "line",  # line, transformer, impedance or switch
    "from_bus": "",
    "to_bus": "",
    "r": 0.0,
    "x": 0.0,
    "r_back": nan,  # the series impedance as seen from the to end, where it differs
    "x_back": nan,
    "g_from": 0.0,
    "b_from": 0.0,
    "g_to": 0.0,
    "b_to": 0.0,
    "ratio": 1.0,
    "shift": 0.0,  # degrees
    "length_km": nan,
    "cost": nan,  # what network charges are to recover for it
    "rating_mva": nan,  # at 1 per unit voltage
    "rated_from": 1.0,  # each winding's rated voltage over its bus's, which sets the current that the rating allows
    "rated_to": 1.0,
    "in_service": True,
    "from_open": False,  # a branch that is open at one end still draws its charging current
    "to_open": False,
}

DEVICE_COLUMNS: Mapping[str, Any] = {
    "name": "",
    "kind": "load",  # generator, load or shunt
    "type": "",  # in the user's terms where that says more: external grid, storage, motor, ward, ...
    "bus": "",
    "control": "fixed",  # generators only: slack (holds vm and va), pv (holds p_mw and vm) or fixed
    "p_mw": 0.0,  # produced by a generator; drawn by a load or a shunt, at 1 per unit voltage
    "q_mvar": 0.0,
    "vm": nan,
    "va": nan,
    "q_min": -inf,
    "q_max": inf,
    "p_current": 0.0,  # loads only: the fractions of P and Q that are a constant current
    "q_current": 0.0,
    "p_impedance": 0.0,  # and a constant impedance
    "q_impedance": 0.0,
    "fuel": "",
    "g_per_kwh": nan,  # its emission factor
    "in_service": True,
}


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """What the user gave. Treat the tables as read-only; ids are distinct across all three.

    The slack generators of a bus share its balance equally.
    """

    name: str
    base_mva: float
    buses: pd.DataFrame
    branches: pd.DataFrame
    devices: pd.DataFrame
    notes: tuple[str, ...] = ()
    checksum: str = ""  # SHA-256 of the file that it was read from
    changes: tuple[str, ...] = ()  # what-if changes made since, in words
    profiles: Profiles | None = None
    saved_losses_mw: float | None = None  # at the buses' voltages, where the file was saved solved
    tripped: tuple[str, ...] = ()  # elements that a what-if has tripped
    cut_off: tuple[str, ...] = ()  # buses that a trip has left without supply
    currency: str = ""  # of the branches' costs
    files: tuple[Source, ...] = ()  # the files that it was read from, without those of `profiles`
    unchanged: "Network | None" = None  # as it was before the first of `changes`, without profiles
    constants: frozenset[tuple[str, str]] = frozenset()  # (device, column) that a what-if has set for the whole period
    dated: tuple[
        str, ...
    ] = ()  # those of `changes` that hold only for a time, as written. The tables are without them.
    origin: "tuple[Network, tuple[str, ...]] | None" = None  # see `as_metered`
    customers: Customers | None = None
    tariffs: tuple[Tariff | Prices, ...] = ()  # they add to `profiles`, and to any that replace those
    billing_files: tuple[Source, ...] | None = ()  # of these two, unless among `files`; None if a program gave one
    yearly_costs: frozenset[str] = frozenset()  # the branches whose cost is stated for a year
    may_hold_voltage: tuple[str, ...] = ()  # generators that do so if their own controls have no solution

    def __repr__(self) -> str:
        sizes = f"{len(self.buses)} buses, {len(self.branches)} branches, {len(self.devices)} devices"
        return f"<Network {self.name}: {sizes}>"

    def _repr_html_(self) -> str:
        return str(render("network_summary", self))

    @property
    def change_notes(self) -> tuple[str, ...]:
        """One note that lists the changes, if there are any."""
        listing = "; ".join(self.changes)
        return (Note(f"Changed from the original network: {listing}.", Code.CHANGES),) if listing else ()

    @property
    def as_metered(self) -> "tuple[Network, tuple[str, ...]]":
        """The network that the profiles were read for, and the changes made to it since, as written."""
        before = self.origin[0].profiles if self.origin else None
        if self.origin and before and self.profiles and before.shapes is self.profiles.shapes:
            return self.origin
        return self, ()

    def constant_devices(self, column: str) -> list[str]:
        """The devices whose value in this column a what-if has set for the whole period."""
        return [device for device, own in self.constants if own == column]


def with_defaults(table: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """Exactly the given columns, typed like their defaults, which also fill the gaps."""
    filled = {}
    for column, default in columns.items():
        dtype = object if isinstance(default, str) else type(default)
        if column in table:
            values = table[column]
            if values.hasnans:
                values = values.astype(object).where(values.notna(), default)
            filled[column] = values.to_numpy(dtype=dtype)
        else:
            filled[column] = np.full(len(table), default, dtype=dtype)
    return pd.DataFrame(filled, index=pd.Index(table.index, dtype=object, name="id"))
