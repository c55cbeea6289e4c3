"""The last step of every reader: assigns ids, fills in defaults, and reports all of a network's faults together."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import inf, isfinite

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from losstrace.errors import refuse_problems
from losstrace.network import BRANCH_COLUMNS, BUS_COLUMNS, DEVICE_COLUMNS, Network, with_defaults
from losstrace.network.ids import branch_id, device_id, distinct
from losstrace.readers.limits import check_bus_count
from losstrace.support.words import listed

HIGHEST_LOWER_LIMIT = 1.5  # of a voltage band, per unit
SET_POINT_RANGE = (0.1, 2.0)  # per unit; a voltage outside it was typed in another unit

_SOURCE_COLUMNS = {"id": "", "place": "", "id_only": False}
_BRANCH_NUMBERS = {
    "r": "resistance",
    "x": "reactance",
    "r_back": "resistance seen from the to end",
    "x_back": "reactance seen from the to end",
    "g_from": "shunt conductance",
    "b_from": "charging susceptance",
    "g_to": "shunt conductance at the to end",
    "b_to": "charging susceptance at the to end",
    "ratio": "turns ratio",
    "shift": "phase shift",
}
_DEVICE_NUMBERS = {
    "p_mw": "active power",
    "q_mvar": "reactive power",
    "va": "voltage angle",
    "p_current": "constant-current part of P",
    "q_current": "constant-current part of Q",
    "p_impedance": "constant-impedance part of P",
    "q_impedance": "constant-impedance part of Q",
}

# The rows that have a fault, and its description; {column} stands for the row's value.
_Fault = tuple[pd.Series, str]


def assemble(
    name: str,
    base_mva: float,
    buses: pd.DataFrame,
    branches: pd.DataFrame,
    devices: pd.DataFrame,
    notes: Sequence[str] = (),
    problems: Sequence[str] = (),
) -> Network:
    """The network of three tables that have any of the model's columns, or one ReadError with all faults.

    `buses` has its ids, as text, in a column `id` or else as its index. A branch or a device keeps the
    `id` that it has, and gets one otherwise. A column `place` ("line 12") says where each row came from.
    A missing value takes the default, so a reader passes a file's own NaN through `keep_nan`.
    A row with `id_only` is left out, but uses up its id, so that the other rows' ids do not depend on that.
    """
    check_bus_count(name, len(buses))
    if "id" not in buses:
        buses = buses.assign(id=buses.index.astype(str))
    buses = _complete(buses, BUS_COLUMNS)
    branches = _complete(branches, BRANCH_COLUMNS)
    devices = _complete(devices, DEVICE_COLUMNS)
    buses["node"] = buses["node"].where(buses["node"] != "", buses["id"])

    problems = [*problems, *_repeated_ids(*map(_elements, (buses, branches, devices)))]
    if not (isfinite(base_mva) and base_mva > 0):
        problems.append(f"the base power must be a positive number of MVA, not {base_mva:g}.")
    _assign_ids(buses, branches, devices)
    buses, branches, devices = map(_elements, (buses, branches, devices))

    known, off = buses["id"], buses["id"][~buses["in_service"]]
    closed_from = ~branches["from_open"] & ~branches["from_bus"].isin(off)
    closed_to = ~branches["to_open"] & ~branches["to_bus"].isin(off)
    live_branches = branches["in_service"] & (closed_from | closed_to)
    live_devices = devices["in_service"] & ~devices["bus"].isin(off)
    notes = list(notes)
    branches = _without_faulty(branches, _branch_faults(branches, known), live_branches, problems, notes)
    has_slack = (live_devices & (devices["control"] == "slack")).any()
    devices = _without_faulty(devices, _device_faults(devices, known), live_devices, problems, notes)
    if buses.empty:
        problems.append("there are no buses.")
    elif not has_slack:
        problems.append(
            "there is no slack: one generator or external grid in service must hold the voltage and supply the balance."
        )
    refuse_problems(name, problems)

    _blank_unusable(buses, positive=("kv", "vm"), finite=("x", "y", "va"))
    _blank_unusable(branches, positive=("rating_mva", "length_km"))
    # Files also write a voltage band such as 0 to 2 per unit for "no limit".
    low, high = buses["vm_min"], buses["vm_max"]
    buses["vm_min"] = low.where((low > 0) & (low <= HIGHEST_LOWER_LIMIT) & ~((low > high) & (high > 0)))
    buses["vm_max"] = high.where((high > 0) & (high < 2) & ~(low > high))
    return Network(name, float(base_mva), _indexed(buses), _indexed(branches), _indexed(devices), tuple(notes))


def device_ids(buses: pd.DataFrame, branches: pd.DataFrame, devices: pd.DataFrame) -> np.ndarray:
    """The id that `assemble` gives each row of `devices`, even one that it leaves out."""
    devices = _complete(devices, DEVICE_COLUMNS)
    _assign_ids(_complete(buses, BUS_COLUMNS), _complete(branches, BRANCH_COLUMNS), devices)
    return devices["id"].to_numpy(dtype=object)


def branch_ids(buses: pd.DataFrame, branches: pd.DataFrame, devices: pd.DataFrame) -> np.ndarray:
    """The same for each row of `branches`."""
    branches = _complete(branches, BRANCH_COLUMNS)
    _assign_ids(_complete(buses, BUS_COLUMNS), branches, _complete(devices, DEVICE_COLUMNS))
    return branches["id"].to_numpy(dtype=object)


def stacked(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One table of parts that need not have the same columns."""
    filled = [part.dropna(axis=1, how="all") for part in parts if len(part)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


def keep_nan(values: ArrayLike) -> np.ndarray:
    """Turns NaN into infinity, which `assemble` reports as a fault. It would fill in a default for NaN."""
    numbers = np.asarray(values, dtype=float)
    return np.where(np.isnan(numbers), inf, numbers)


def _complete(table: pd.DataFrame, columns: Mapping[str, object]) -> pd.DataFrame:
    return with_defaults(table.reset_index(drop=True), {**columns, **_SOURCE_COLUMNS}).reset_index(drop=True)


def _elements(table: pd.DataFrame) -> pd.DataFrame:
    return table[~table["id_only"]].reset_index(drop=True) if table["id_only"].any() else table


def _indexed(table: pd.DataFrame) -> pd.DataFrame:
    index = pd.Index(table["id"].to_numpy(dtype=object), dtype=object, name="id")
    return table.drop(columns=list(_SOURCE_COLUMNS)).set_axis(index)


def _blank_unusable(table: pd.DataFrame, positive: Sequence[str], finite: Sequence[str] = ()) -> None:
    """Sets to NaN the zeros and infinities by which files mark an unknown value, such as a rating."""
    for column in positive:
        table[column] = table[column].where((table[column] > 0) & (table[column] < inf))
    for column in finite:
        table[column] = table[column].where(np.isfinite(table[column]))


def _at(place: str, problem: str) -> str:
    return f"{place}: {problem}" if place else problem


def _repeated_ids(buses: pd.DataFrame, branches: pd.DataFrame, devices: pd.DataFrame) -> Iterator[str]:
    for noun, table in (("bus", buses), ("branch", branches), ("device", devices)):
        if table["id"].is_unique or (table["id"] == "").all():
            continue
        repeats = table[table["id"].duplicated(keep=False) & (table["id"] != "")]
        first_places: dict[str, str] = {}
        for repeated, place in zip(repeats["id"], repeats["place"], strict=True):
            if repeated in first_places:
                first = f" (first: {first_places[repeated]})" if first_places[repeated] else ""
                yield _at(place, f"the {noun} id {repeated} is repeated{first}. Give each its own.")
            first_places.setdefault(repeated, place)
    for place in buses["place"][buses["id"] == ""]:
        yield _at(place, "a bus has no id.")


def _assign_ids(buses: pd.DataFrame, branches: pd.DataFrame, devices: pd.DataFrame) -> None:
    given = buses["id"].tolist()
    bus_ids = distinct(given)
    if bus_ids != given and buses["id"].is_unique:  # a bus is called by a reserved word
        renamed = {old: new for old, new in zip(given, bus_ids, strict=True) if old != new}
        for table, columns in ((buses, "id node"), (branches, "from_bus to_bus"), (devices, "bus")):
            for column in columns.split():
                table[column] = [renamed.get(bus, bus) for bus in table[column]]

    wanted = [
        *map(device_id, devices["kind"].tolist(), devices["bus"].tolist()),
        *map(branch_id, branches["from_bus"].tolist(), branches["to_bus"].tolist()),
    ]
    own = devices["id"].tolist() + branches["id"].tolist()
    if not all(map(str.isdigit, buses["id"][~buses["internal"]].tolist())):
        names = devices["name"].tolist() + branches["name"].tolist()
        uses = Counter(names + bus_ids)
        own = [mine or (name if uses[name] == 1 else "") for mine, name in zip(own, names, strict=True)]
    # The user's own ids choose first.
    kept = distinct(filter(None, own), bus_ids)
    made = iter(distinct((new for new, mine in zip(wanted, own, strict=True) if not mine), bus_ids + kept))
    chosen = iter(kept)
    ids = np.array([next(chosen if mine else made) for mine in own], dtype=object)
    devices["id"], branches["id"] = ids[: len(devices)], ids[len(devices) :]


def _branch_faults(branches: pd.DataFrame, known: pd.Series) -> Iterator[_Fault]:
    yield from _unknown_buses(branches, "from_bus", known, "starts at")
    yield from _unknown_buses(branches, "to_bus", known, "ends at")
    yield from _infinite(branches, _BRANCH_NUMBERS)
    forward = (branches["r"] == 0) & (branches["x"] == 0)
    backward = (branches["r_back"] == 0) & (branches["x_back"] == 0)
    yield forward | backward, "has zero impedance. Give it a small reactance, or make its two buses one."
    yield branches["ratio"] == 0, "has a turns ratio of zero."


def _device_faults(devices: pd.DataFrame, known: pd.Series) -> Iterator[_Fault]:
    yield from _unknown_buses(devices, "bus", known, "is at")
    yield from _infinite(devices, _DEVICE_NUMBERS)
    holds_voltage = devices["control"] != "fixed"
    usable = (devices["vm"] > 0) & (devices["vm"] < inf)
    yield holds_voltage & ~usable, "needs a positive voltage set point in per unit, not {vm:g}."


def _unknown_buses(table: pd.DataFrame, column: str, known: pd.Series, verb: str) -> Iterator[_Fault]:
    blank = table[column] == ""
    yield blank, f"{verb} no bus: none is given."
    yield ~blank & ~table[column].isin(known), f"{verb} the unknown bus {{{column}}}."


def _infinite(table: pd.DataFrame, meanings: Mapping[str, str]) -> Iterator[_Fault]:
    for column, meaning in meanings.items():
        yield np.isinf(table[column]), f"has no finite number for its {meaning}."


def _without_faulty(
    table: pd.DataFrame, faults: Iterator[_Fault], live: pd.Series, problems: list[str], notes: list[str]
) -> pd.DataFrame:
    """Adds the faults of live rows to `problems`. A faulty row that is out of service is dropped, with a note."""
    found = []
    faulty = np.zeros(len(table), dtype=bool)
    for rows, description in faults:
        if rows.any():
            faulty |= rows.to_numpy()
            positions = np.flatnonzero(rows & live)
            for position, row in zip(positions, table.iloc[positions].to_dict("records"), strict=True):
                problem = f"{row['kind']} {row['id']} {description.format_map(row)}"
                found.append((position, _at(row["place"], problem)))
    problems.extend(problem for _, problem in sorted(found, key=lambda item: item[0]))
    if not faulty.any():
        return table
    notes.append(f"Left out, being out of service and having faulty data: {listed(table['id'][faulty].tolist())}.")
    return table[~faulty].copy()
