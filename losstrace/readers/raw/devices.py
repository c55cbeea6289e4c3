"""Generators, loads and shunts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from losstrace.readers.raw.buses import GENERATOR_BUS, SWING_BUS, RawBuses
from losstrace.readers.raw.case import Case, element_names, in_id_order, name_or


def device_rows(table: pd.DataFrame, kind: str, bus: np.ndarray, **columns: object) -> pd.DataFrame:
    """One device for each record."""
    usual = {"kind": kind, "type": "", "control": "fixed", "p_mw": 0.0, "q_min": -np.inf, "q_max": np.inf}
    return pd.DataFrame(usual | {"bus": bus, "late": table.get("late", False), "place": table["place"]} | columns)


def held_buses(buses: RawBuses, own: pd.Series, other: pd.Series) -> pd.Series:
    """The remote bus whose voltage each device controls, if any. Only a load bus or a generator bus qualifies."""
    is_remote = (other != 0) & (other.abs() != own) & buses.field("ide", other).isin([1, GENERATOR_BUS])
    return pd.Series(buses.ids(other), other.index).where(is_remote)


def generators(case: Case, buses: RawBuses) -> Iterator[pd.DataFrame]:
    table = in_id_order(case["generator"], ["ibus"], "machid")
    bus_type, running, p = buses.field("ide", table["ibus"]), case.in_service(table), table["pg"]
    # A renewable machine's reactive range (WMOD 2), or its fixed output (3), follows from a power factor.
    by_factor = table["wmod"].isin([2, 3]) & (table["wpf"] != 0) & (table["wpf"].abs() <= 1)
    q = p * np.tan(np.arccos(table["wpf"]))
    is_fixed = by_factor & (table["wmod"] == 3)
    q_min = table["qb"].mask(by_factor, -q.abs()).mask(is_fixed, q)
    q_max = table["qt"].mask(by_factor, q.abs()).mask(is_fixed, q)

    at_swing = running & (bus_type == SWING_BUS)
    candidates = table.assign(has_range=q_min != q_max, size=p.abs())[at_swing]
    ranked = candidates.sort_values(["late", "has_range", "size"], ascending=[True, False, False], kind="stable")
    is_slack = table.index.isin(ranked.drop_duplicates("ibus").index)
    holds = bus_type.isin([GENERATOR_BUS, SWING_BUS])
    yield device_rows(
        table,
        "generator",
        buses.terminals("M", table["machid"], table["ibus"]),
        name=element_names("B{}-G{}", table["ibus"], table["machid"]),
        control=np.select([is_slack, holds], ["slack", "pv"], "fixed"),
        p_mw=p,
        q_mvar=table["qg"].mask(is_fixed, q),
        vm=table["vs"].mask((q_min == q_max) & ~(table["vs"] > 0), 1.0).where(holds),
        q_min=np.minimum(q_min, q_max),
        q_max=np.maximum(q_min, q_max),
        held_bus=held_buses(buses, table["ibus"], table["ireg"]).where(holds & (bus_type != SWING_BUS)),
        share=table["rmpct"],
        in_service=running,
    )

    bare = buses.records[(buses.records["ide"] == SWING_BUS) & ~buses.records["ibus"].isin(candidates["ibus"])]
    ids = buses.ids(bare["ibus"])
    case.note("No generator is running at the swing bus {}, so the bus itself is the source.", pd.Series(ids))
    vm = bare["vm"].where(bare["vm"] > 0, 1.0)
    yield device_rows(bare, "generator", ids, type="external grid", control="slack", vm=vm, in_service=True, late=True)


def with_fixed_q_machines(devices: pd.DataFrame) -> pd.DataFrame:
    """Gives fixed Q to the machines without a reactive range, which cannot hold a voltage."""
    is_idle = (devices["control"] == "pv") & (devices["type"] == "") & (devices["q_min"] == devices["q_max"])
    return devices.assign(control=devices["control"].mask(is_idle, "fixed"), vm=devices["vm"].mask(is_idle))


def compensators(case: Case, buses: RawBuses) -> pd.DataFrame:
    """Shunt FACTS devices, as generators that hold a voltage. Those in series are only noted."""
    table = case["facts"]
    in_series = table["jbus"] != 0
    case.note("Not modelled: the file's series FACTS devices ({}).", table["place"][in_series])
    table = table[~in_series]
    return device_rows(
        table,
        "generator",
        buses.terminals("A", table["name"], table["ibus"]),
        name=name_or(table, element_names("B{}-FACTS", table["ibus"])),
        type="SVC",
        control=np.where(table["vset"] > 0, "pv", "fixed"),
        vm=table["vset"],
        q_min=-table["shmx"].abs(),
        q_max=table["shmx"].abs(),
        held_bus=held_buses(buses, table["ibus"], table["fcreg"]),
        in_service=table["mode"] != 0,
    )


def loads(case: Case, buses: RawBuses) -> Iterator[pd.DataFrame]:
    table = in_id_order(case["load"], ["ibus"], "loadid")
    bus, on = buses.terminals("L", table["loadid"], table["ibus"]), case.in_service(table)
    names = element_names("B{}-L{}", table["ibus"], table["loadid"])
    columns, cancels = {}, np.zeros(len(table), dtype=bool)
    # YQ is an admittance, and so negative for an inductive load.
    for column, constant, current, impedance in (
        ("p_mw", table["pl"], table["ip"], table["yp"]),
        ("q_mvar", table["ql"], table["iq"], -table["yq"]),
    ):
        total = columns[column] = constant + current + impedance
        is_nothing = total.abs() < 1e-9
        columns[f"{column[0]}_current"] = (current / total).mask(is_nothing, 0.0)
        columns[f"{column[0]}_impedance"] = (impedance / total).mask(is_nothing, 0.0)
        cancels = cancels | (is_nothing & ((current != 0) | (impedance != 0)))
    case.note("Parts that cancel at 1 per unit are taken to cancel at any voltage: {}.", names[cancels & on])
    yield device_rows(table, "load", bus, name=names, in_service=on, **columns)

    embedded = {"name": names + " generation", "p_mw": table["dgenp"], "q_mvar": table["dgenq"], "late": True}
    rows = device_rows(table, "generator", bus, type="distributed generation", **embedded)
    yield rows.assign(in_service=on & (table["dgenm"] == 1))[(table["dgenp"] != 0) | (table["dgenq"] != 0)]


def shunts(case: Case, buses: RawBuses) -> Iterator[pd.DataFrame]:
    on_buses = buses.records.assign(shntid="1", stat=1.0)  # up to version 30
    for table in (on_buses, in_id_order(case["fixshunt"], ["ibus"], "shntid")):
        table = table[(table["gl"] != 0) | (table["bl"] != 0)]
        yield _shunts(case, buses, table, "F", "B{}-SH{}").assign(p_mw=table["gl"], q_mvar=0.0 - table["bl"])
    table = in_id_order(case["swshunt"], ["ibus"], "shntid")
    yield _shunts(case, buses, table, "S", "B{}-SwSH{}").assign(q_mvar=0.0 - table["binit"])


def _shunts(case: Case, buses: RawBuses, table: pd.DataFrame, kind: str, name: str) -> pd.DataFrame:
    bus, names = (
        buses.terminals(kind, table["shntid"], table["ibus"]),
        element_names(name, table["ibus"], table["shntid"]),
    )
    return device_rows(table, "shunt", bus, name=names, in_service=case.in_service(table))
