"""A network as the sheets of the plain workbook, with only the columns that it needs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import nan, sqrt
from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network import Network
from losstrace.powerflow.flow import solve
from losstrace.readers.plain import sheets as plain
from losstrace.readers.plain.branches import LARGEST_TAP, LARGEST_WINDING_MISMATCH
from losstrace.readers.plain.devices import CONTROLS, LOAD_FRACTIONS
from losstrace.readers.plain.fields import SheetFormat
from losstrace.readers.tabular.units import UNITS
from losstrace.support.spreadsheet import Sheet

DIGITS = 14  # hides the rounding of the unit conversions: 0.642, not 0.6420000000000001
DATA_SHEET_UK = (0.005, 0.3)  # outside it, the rating is a limit or a placeholder, not the rated power
LARGEST_TRIED_WITHOUT_START = 2000  # buses
KILOWATTS_BELOW_MW = 1.0

# Values by a field's key and unit. Empty cells are NaN or "".
Columns = dict[tuple[str, str], Any]


def network_sheets(network: Network) -> list[Sheet]:
    branches, devices = network.branches, network.devices
    is_transformer = branches["kind"] == "transformer"
    prefix = power_prefix(network)
    with np.errstate(all="ignore"):
        tables = [
            (plain.BUSES, _buses(network)),
            (plain.LINES, _lines(network, branches[~is_transformer])),
            (plain.TRANSFORMERS, _transformers(network, branches[is_transformer])),
            (plain.GENERATORS, _generators(devices[devices["kind"] == "generator"], prefix)),
            (plain.LOADS, _loads(devices[devices["kind"] == "load"], prefix)),
            (plain.SHUNTS, _shunts(devices[devices["kind"] == "shunt"], prefix)),
            (plain.SWITCHES, _switches(network.buses)),
            (plain.SETTINGS, {("base", "MVA"): [network.base_mva]}),
            (plain.CAVEATS, _caveats(network)),
        ]
    sheets = []
    for layout, columns in tables:
        arrays = {key: np.asarray(values) for key, values in columns.items()}
        if needed := {key: values for key, values in arrays.items() if _filled(values).any()}:
            cells = (_cells(values, unit) for (_, unit), values in needed.items())
            sheets.append(plain_sheet(layout, list(needed), zip(*cells, strict=True)))
    return sheets


def power_prefix(network: Network) -> str:
    return "k" if (network.devices["p_mw"].abs() < KILOWATTS_BELOW_MW).all() else "M"


def plain_sheet(layout: SheetFormat, columns: list[tuple[str, str]], rows: Any) -> Sheet:
    """A sheet with the headers, text formats, drop-down lists and hints of the given fields and units."""
    fields = {layout[key].header(unit): layout[key] for key, unit in columns}
    return Sheet(
        layout.title,
        list(fields),
        rows,
        text_columns=[header for header, field in fields.items() if not field.units],
        choices={header: list(field.choices) for header, field in fields.items() if field.choices},
        hints={header: field.meaning for header, field in fields.items()},
    )


def _caveats(network: Network) -> Columns:
    said = [*(f"Changed from the original network: {change}." for change in network.changes), *network.notes]
    lists = {"caveat": said, "lost": [*network.tripped, *network.cut_off]}
    rows = max(map(len, lists.values()))
    return {(key, ""): np.array(cells + [""] * (rows - len(cells)), dtype=object) for key, cells in lists.items()}


def _filled(values: np.ndarray) -> np.ndarray:
    return ~np.isnan(values) if values.dtype.kind == "f" else values != ""


def _cells(values: np.ndarray, unit: str) -> Iterator[Any]:
    if values.dtype.kind != "f":
        return iter(values.tolist())
    rounded = (float(f"{value:.{DIGITS}g}") for value in (values / UNITS[unit][1]).tolist())
    return (int(value) if value.is_integer() and abs(value) < 10**DIGITS else value for value in rounded)


def _only(rows: Any, values: Any) -> np.ndarray:
    return np.where(rows, values, nan)


def _unless(default: float, values: Any) -> np.ndarray:
    return _only(values != default, values)


def _yes_no(flags: pd.Series, default: bool) -> np.ndarray:
    return np.where(flags, "yes", "no") if (flags != default).any() else np.full(len(flags), "")


def _element(table: pd.DataFrame, own: Columns) -> Columns:
    return {
        ("id", ""): table.index,
        ("name", ""): table["name"],
        **{(key, ""): table[key] for key in ("bus", "from_bus", "to_bus") if key in table},
        **own,
        **({("type", ""): table["type"]} if "type" in table else {}),
        ("in_service", ""): _yes_no(table["in_service"], default=True),
    }


def _buses(network: Network) -> Columns:
    buses = network.buses
    columns: Columns = {("kv", "kV"): buses["kv"], **{(key, ""): buses[key] for key in ("zone", "area", "x", "y")}}
    columns |= {(key, "pu"): buses[key] for key in ("vm_min", "vm_max")}
    if _needs_start(network):
        columns |= {("vm", "pu"): buses["vm"], ("va", "deg"): buses["va"]}
    return _element(buses, columns | {("internal", ""): _yes_no(buses["internal"], default=False)})


def _needs_start(network: Network) -> bool:
    """Whether the saved voltages may decide the solution. Large networks are not tried: most do need them."""
    buses = network.buses
    if buses["vm"].isna().all():
        return False
    if len(buses) > LARGEST_TRIED_WITHOUT_START:
        return True
    try:
        saved, fresh = solve(network), solve(replace(network, buses=buses.assign(vm=nan, va=nan)))
    except LosstraceError:
        return True
    return not np.allclose(saved.voltage, fresh.voltage, rtol=0, atol=1e-9)


def _pi_model(branches: pd.DataFrame) -> dict[str, np.ndarray]:
    """Per unit values by key. Shunts are a total where the two ends are equal."""
    model = {key: branches[key].to_numpy() for key in ("r", "x", "r_back", "x_back")}
    for part in "bg":
        at_from, at_to = branches[f"{part}_from"], branches[f"{part}_to"]
        model[part] = _unless(0, np.where(at_from == at_to, at_from + at_to, 0))
        model[f"{part}_from"] = _unless(0, np.where(at_from == at_to, 0, at_from))
        model[f"{part}_to"] = _unless(0, np.where(at_from == at_to, 0, at_to))
    return model


def _end_voltages(network: Network, branches: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    kv = network.buses["kv"]
    return kv.loc[branches["from_bus"]].to_numpy(), kv.loc[branches["to_bus"]].to_numpy()


def _shift_and_opening(branches: pd.DataFrame) -> Columns:
    at_from, at_to = branches["from_open"], branches["to_open"]
    return {
        ("shift", "deg"): _unless(0, branches["shift"]),
        ("open", ""): np.select([at_from & at_to, at_from, at_to], ["both", "from", "to"], ""),
    }


def _lines(network: Network, lines: pd.DataFrame) -> Columns:
    from_kv, to_kv = _end_voltages(network, lines)
    in_ohms, z_base = from_kv == to_kv, from_kv**2 / network.base_mva
    model = _pi_model(lines)
    length = lines["length_km"].to_numpy()
    columns: Columns = {("length", "km"): length}
    for key, values in model.items():
        unit, factor = ("ohm", z_base) if key[0] in "rx" else ("µS", 1 / z_base)
        columns[key, f"{unit}/km"] = _only(in_ohms, values * factor / length)
        columns[key, unit] = _only(in_ohms & np.isnan(length), values * factor)
    columns |= {(key, "pu"): _only(~in_ohms, values) for key, values in model.items()}

    # A rating that came from a current goes back to one: it is the rounder number.
    rating = lines["rating_mva"].to_numpy()
    kiloamperes = rating / (sqrt(3) * from_kv)
    from_current = np.isclose(kiloamperes, kiloamperes.round(3), rtol=1e-12, atol=0)
    kinds = lines["kind"]
    return _element(
        lines,
        {
            **columns,
            ("rating", "A"): _only(from_current, kiloamperes),
            ("rating", "MVA"): _only(~from_current, rating),
            ("ratio", "pu"): _unless(1, lines["ratio"]),
            **_shift_and_opening(lines),
            ("kind", ""): kinds.where(kinds != "line", ""),
        },
    )


def _transformers(network: Network, units: pd.DataFrame) -> Columns:
    """Data-sheet values where they can say it all, else the pi model in per unit."""
    base, model = network.base_mva, _pi_model(units)
    from_kv, to_kv = _end_voltages(network, units)
    windings = units[["rated_from", "rated_to"]].to_numpy().T
    is_plausible = (np.maximum(windings, 1 / windings) < LARGEST_WINDING_MISMATCH).all(axis=0)
    at_from, at_to = np.where(is_plausible & ~np.isnan(from_kv + to_kv), windings, 1)
    rating, ratio = units["rating_mva"].to_numpy(), units["ratio"].to_numpy() * at_to / at_from
    model = {key: values * at_to ** (-2 if key[0] in "rx" else 2) for key, values in model.items()}

    # From the pi back to the T, in per unit of the rating.
    z_pi, y_pi = model["r"] + 1j * model["x"], np.nan_to_num(model["g"]) + 1j * np.nan_to_num(model["b"])
    spread = 1 + z_pi * y_pi / 4
    z, y = z_pi / spread * rating / base, y_pi * spread * base / rating
    noise = 1e-12 * abs(y)
    g, b = np.where(abs(y.real) > noise, y.real, 0), np.where(abs(y.imag) > noise, y.imag, 0)
    symmetric = np.isnan([values for key, values in model.items() if "_" in key]).all(axis=0)
    # The reader finds x and b by Pythagoras, which loses the digits of a small side.
    exact = (z.real >= 0) & (z.imag > z.real / 100) & (g >= 0) & ((b == 0) | (-b > g / 1000))
    usual = (abs(z) > DATA_SHEET_UK[0]) & (abs(z) < DATA_SHEET_UK[1]) & (abs(ratio - 1) < LARGEST_TAP / 2)
    rated = symmetric & exact & usual & ~np.isnan(from_kv + to_kv)
    tap = _only(rated, _unless(0, (ratio - 1).round(DIGITS + 1)))
    return _element(
        units,
        {
            ("rating", "MVA"): rating,
            ("from_kv", "kV"): _only(at_from != 1, at_from * from_kv),
            ("to_kv", "kV"): _only(at_to != 1, at_to * to_kv),
            ("uk", "%"): _only(rated, abs(z)),
            ("copper", "kW"): _only(rated, z.real * rating),
            ("iron", "kW"): _only(rated, _unless(0, g * rating)),
            ("i0", "%"): _only(rated & (b != 0), abs(y)),
            ("tap", "%"): tap,
            ("tap_side", ""): np.where(~np.isnan(tap) & (from_kv < to_kv), "LV", ""),
            **{(key, "pu"): _only(~rated, values) for key, values in model.items()},
            ("base", "MVA"): _only(~rated, base),
            ("ratio", "pu"): _only(~rated, _unless(1, ratio)),
            **_shift_and_opening(units),
        },
    )


def _generators(generators: pd.DataFrame, prefix: str) -> Columns:
    control, watts, vars_ = generators["control"], f"{prefix}W", f"{prefix}var"
    p, q = generators["p_mw"], generators["q_mvar"]
    words: Mapping[str, str] = {own: word for word, own in CONTROLS.items()}
    return _element(
        generators,
        {
            ("control", ""): control.map(words).astype(object),
            ("p", watts): _only((control != "slack") | (p != 0), p),
            ("q", vars_): _only((control == "fixed") | (q != 0), q),
            ("vm", "pu"): _only(control != "fixed", generators["vm"]),
            ("va", "deg"): _only(control == "slack", _unless(0, generators["va"])),
            ("q_min", vars_): _unless(-np.inf, generators["q_min"]),
            ("q_max", vars_): _unless(np.inf, generators["q_max"]),
            ("fuel", ""): generators["fuel"],
        },
    )


def _loads(loads: pd.DataFrame, prefix: str) -> Columns:
    power = {("p", f"{prefix}W"): loads["p_mw"], ("q", f"{prefix}var"): loads["q_mvar"]}
    return _element(loads, power | {(key, "%"): _unless(0, loads[key]) for key in LOAD_FRACTIONS})


def _shunts(shunts: pd.DataFrame, prefix: str) -> Columns:
    p, q = shunts["p_mw"], shunts["q_mvar"]
    return _element(
        shunts,
        {
            ("capacitor", f"{prefix}var"): _only(q < 0, -q),
            ("reactor", f"{prefix}var"): _only(q > 0, q),
            ("p", f"{prefix}W"): _only((p != 0) | (q == 0), p),
        },
    )


def _switches(buses: pd.DataFrame) -> Columns:
    """A closed switch from the bus that stands for each node to every other bus of it."""
    live = buses["node"][buses["in_service"]]
    leaders = {node: bus for bus, node in live[::-1].items()} | {bus: bus for bus in live.index[live == live.index]}
    hub = live.map(leaders).astype(object)
    joined = hub[hub != hub.index]
    return {("from_bus", ""): joined, ("to_bus", ""): joined.index, ("closed", ""): np.full(len(joined), "yes")}
