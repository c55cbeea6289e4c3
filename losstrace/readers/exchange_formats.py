"""What the readers of exchange formats share: numbers as ids, slacks, set points and branches without impedance."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from losstrace.network import Network
from losstrace.readers.nodal import connected_parts
from losstrace.support.words import listed

JUMPER_REACTANCE = 1e-4  # per unit: up to this, PSS/E takes a line to have no impedance

_NUMBER = re.compile(r"([-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++))(?:[ed]([-+]?[0-9]++))?[df]?", re.IGNORECASE)


def fortran_number(word: str) -> float | None:
    """The word as a number, which may have a Fortran exponent as in 1.5D-3; None if it is no number."""
    found = _NUMBER.fullmatch(word)
    return float(f"{found[1]}e{found[2] or 0}") if found else None


def number_ids(numbers: pd.Series | np.ndarray) -> np.ndarray:
    """Bus, area or circuit numbers as text. A missing number gives ""."""
    codes, values = pd.factorize(np.asarray(numbers, dtype=float))
    if (abs(values) < 2**53).all() and (values % 1 == 0).all():  # the usual case, and faster
        texts = list(map(str, values.astype(np.int64).tolist()))
    else:
        texts = [str(int(value)) if value.is_integer() else str(value) for value in values.tolist()]
    return np.array([*texts, ""], dtype=object)[codes]


def group_names(numbers: pd.Series, names: Mapping[float, str]) -> pd.Series:
    """The names of numbered areas or zones. One without a name shows its number, and so does a repeated name."""
    uses, called = Counter[str](), {}
    for key, label in zip(keys := np.unique(numbers.dropna()), number_ids(keys), strict=True):
        name = names.get(key, "").strip() or label
        uses[name] += 1
        called[key] = name if uses[name] == 1 else f"{name} ({label})"
    return numbers.map(called).astype(object)


def known_kv(kv: pd.Series) -> pd.Series:
    """NaN in place of 1 kV, which files that are wholly in per unit give to every bus."""
    return kv.where(kv != 1)


def with_jumpers(branches: pd.DataFrame, notes: list[str], reactance: float = JUMPER_REACTANCE) -> pd.DataFrame:
    """Gives a small reactance to the branches that have no impedance."""
    if branches.empty or not (ideal := (branches["r"] == 0) & (branches["x"] == 0)).any():
        return branches
    if names := branches["name"][ideal & (branches["kind"] != "switch")].tolist():
        notes.append(f"Given a reactance of {reactance:g} per unit, having no impedance: {listed(names)}.")
    return branches.assign(x=branches["x"].mask(ideal, reactance))


def with_slacks(buses: pd.DataFrame, branches: pd.DataFrame, devices: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Makes the largest voltage-controlling generator the slack in each connected part that has none."""
    if devices.empty:
        return devices
    live = buses[buses["in_service"]].drop_duplicates("id")
    ids = pd.Index(live["id"])
    ends = branches.reindex(columns=["from_bus", "to_bus", "in_service"]).query("in_service == True")
    one, other = (np.concatenate([ends[end], live[same]]) for end, same in (("from_bus", "id"), ("to_bus", "node")))
    parts = pd.Series(connected_parts(len(ids), ids.get_indexer(one), ids.get_indexer(other)), index=ids)
    holders = devices[devices["in_service"] & (devices["control"] != "fixed")]
    part = holders["bus"].map(parts)
    is_machine = holders["type"] == ""
    orphans = holders[is_machine & part.notna() & ~part.isin(part[holders["control"] == "slack"])]
    chosen = orphans["p_mw"].abs().groupby(part).idxmax()
    if chosen.empty:
        return devices
    notes.append(
        "Taken as the slack, for generating most in a part of the network that has no swing bus: "
        f"{listed(devices['name'][chosen].tolist())}. The slack alone takes up the imbalance."
    )
    return devices.assign(control=devices["control"].mask(devices.index.isin(chosen), "slack"))


def with_agreed_set_points(network: Network) -> Network:
    """The generators of a bus hold one voltage: the first running one's. A slack holds its bus's saved angle."""
    devices = network.devices
    holders = devices[devices["control"] != "fixed"].sort_values("in_service", ascending=False, kind="stable")
    node = holders["bus"].map(network.buses["node"])
    vm = holders["vm"].groupby(node).transform("first")
    va = node.map(network.buses["va"]).fillna(0.0)[holders["control"] == "slack"]
    notes = network.notes
    if len(overruled := holders.index[holders["in_service"] & ((vm - holders["vm"]).abs() > 1e-6)]):
        notes += (f"The voltage set point of the first generator at the same bus overrules {listed(overruled)}.",)
    return replace(network, devices=devices.assign(vm=vm, va=va), notes=notes)


def dc_lines_note(names: list[str]) -> str:
    return (
        f"Each end of a DC line is a generator at the line's set point: {listed(names)}. "
        "What is lost between them is not among the losses."
    )
