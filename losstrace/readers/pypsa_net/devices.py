"""Generators, loads, storage, shunts and the ends of links, with their set points in each snapshot."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from losstrace.readers.pypsa_net.tables import Component, Tables
from losstrace.support.arrays import Flags, Floats
from losstrace.support.words import listed

GRAMS_PER_KWH = 1000  # in a tonne per MWh

_DISPATCHED = ("generators", "storage_units", "stores", "links", "processes")


class Part(NamedTuple):
    table: pd.DataFrame
    values: dict[str, Floats]  # by quantity: snapshots down, devices across


def has_results(tables: Tables) -> Flags:
    """The snapshots for which an optimisation or a power flow has left its dispatch."""
    return _any_power(tables, r"p\d*")


def has_set_points(tables: Tables) -> Flags:
    found = _any_power(tables, "p_set")
    return found | any(tables[title].number("p_set").any() for title in _DISPATCHED)


def _any_power(tables: Tables, attribute: str) -> Flags:
    found = np.zeros(len(tables.snapshots), dtype=bool)
    for (title, own), table in tables.series.items():
        if title in _DISPATCHED and re.fullmatch(attribute, own):
            found |= (abs(table.to_numpy(dtype=float)) > 0).any(axis=1)
    return found


def device_parts(tables: Tables, kv: pd.Series, left_out: pd.Index) -> Iterator[Part]:
    def inside(title: str) -> Component:
        return tables[title].only(~tables[title].text("bus").isin(left_out))

    solved = has_results(tables)[:, None]
    yield _generators(inside("generators"), solved)
    for title in ("storage_units", "stores"):
        own = inside(title)
        yield Part(_table(own, kind="generator", type="storage", fuel=own.text("carrier")), _powers(own, solved))
    loads = inside("loads")
    drawn = -loads.number("sign", -1.0).to_numpy()
    powers = {"p_mw": loads.over_time("p_set") * drawn, "q_mvar": loads.over_time("q_set") * drawn}
    yield Part(_table(loads, kind="load"), powers)
    shunts = inside("shunt_impedances")
    squared = shunts.text("bus").map(kv).astype(float) ** 2
    yield Part(
        _table(shunts, kind="shunt", p_mw=shunts.number("g") * squared, q_mvar=-shunts.number("b") * squared), {}
    )
    for title in ("links", "processes"):
        yield from _ends(tables[title], solved, left_out)


def _table(own: Component, **columns: object) -> pd.DataFrame:
    shared = {"name": own.names, "place": own.places, "bus": own.text("bus"), "in_service": own.active()}
    return pd.DataFrame({**shared, "control": "fixed", "type": "", **columns}, own.names)


def _powers(own: Component, solved: Flags) -> dict[str, Floats]:
    sign = own.number("sign", 1.0).to_numpy()
    p = np.where(solved, own.over_time("p", gaps=0.0), own.over_time("p_set", gaps=0.0))
    return {"p_mw": p * sign, "q_mvar": own.over_time("q_set", gaps=0.0) * sign}


def _emissions(tables: Tables, carrier: pd.Series) -> Floats:
    """In g per kWh of fuel. Where no carrier has any, they were never given, and are unknown."""
    by_carrier = tables["carriers"].number("co2_emissions")
    return carrier.map(by_carrier if by_carrier.any() else {}).to_numpy(dtype=float) * GRAMS_PER_KWH


def _generators(own: Component, solved: Flags) -> Part:
    control = own.text("control", "PQ").map({"PQ": "fixed", "PV": "pv", "Slack": "slack"})
    own.refuse(control.isna(), "its control must be PQ, PV or Slack.")
    buses = own.tables["buses"]
    at = buses.names.get_indexer(pd.Index(own.text("bus")))
    factor = _emissions(own.tables, own.text("carrier")) / own.over_time("efficiency", 1.0)
    values = {
        **_powers(own, solved),
        "vm": buses.over_time("v_mag_pu_set", 1.0)[:, at],
        "g_per_kwh": np.where(np.isfinite(factor).all(axis=0), factor, np.nan),
    }
    return Part(_table(own, kind="generator", control=control.fillna("fixed"), fuel=own.text("carrier")), values)


def _ends(links: Component, solved: Flags, left_out: pd.Index) -> Iterator[Part]:
    """Each end at an AC bus is a load if it only ever draws, and otherwise a generator."""
    ports = [str(title)[3:] for title in links.table if re.fullmatch(r"bus\d{1,2}", str(title))]
    names: dict[str, None] = {}
    for port in ports:
        own = links.only((links.text(f"bus{port}") != "") & ~links.text(f"bus{port}").isin(left_out))
        if links.title == "processes":
            gain = own.over_time(f"rate{port}", -1.0 if port == "0" else 1.0)
        elif port == "0":
            gain = np.full((1, len(own.names)), -1.0)
        else:
            gain = own.over_time("efficiency" if port == "1" else f"efficiency{port}", 1.0)
        given = np.where(solved, -own.over_time(f"p{port}", gaps=0.0), own.over_time("p_set", gaps=0.0) * gain)
        draws = np.asarray((given <= 0).all(axis=0) & (given < 0).any(axis=0))
        # One that is fed from a bus of gas or hydrogen is a power plant, and its carrier says of which kind.
        fuel = own.text("carrier").where(own.text("bus0").isin(left_out) & ~draws, "")
        bus = own.text(f"bus{port}")
        labels = [f"{name} at {at}" for name, at in bus.items()]
        table = _table(own, kind=np.where(draws, "load", "generator"), type="link", bus=bus, fuel=fuel, name=labels)
        names |= dict.fromkeys(own.names[own.active()])
        yield Part(table, {"p_mw": np.where(draws, -given, given)})
    if names:
        links.tables.notes.append(
            f"Each AC end of these {links.title} is a load or a generator: {listed(names)}. "
            "What is lost in them is not among the losses."
        )
