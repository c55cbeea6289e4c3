"""Everything that produces or draws power at a bus, as generators, loads and shunts."""

from collections.abc import Iterator
from math import nan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from losstrace.readers.pandapower_net.branches import thyristor_siemens
from losstrace.readers.pandapower_net.tables import Net, NetTable
from losstrace.support.arrays import Floats
from losstrace.support.words import listed

# What the column `type` says of a generator's fuel, where it is not the user's own word for it.
_FUELS = {"pv": "solar", "wp": "wind", "wt": "wind"} | dict.fromkeys(("wye", "delta", "sync", "async", "sgen"), "")


def device_parts(net: Net) -> Iterator[pd.DataFrame]:
    readers = {
        "ext_grid": _external_grids,
        "gen": _generators,
        "sgen": _static_generators,
        "asymmetric_sgen": _unbalanced,
        "storage": _storage,
        "dcline": _dc_lines,
        "load": _loads,
        "asymmetric_load": _unbalanced,
        "motor": _motors,
        "ward": _wards,
        "xward": _wards,
        "shunt": _shunts,
        "svc": _var_compensators,
        "ssc": _statcoms,
    }
    for title, read in readers.items():
        if net[title].size:
            yield from read(net, net[title])
    _note_slack_weights(net)


def _note_slack_weights(net: Net) -> None:
    """Notes that slack weights are not used, if they would share the imbalance otherwise than the slacks do."""
    weighted = []
    of_slacks: dict[str, float] = {}
    for title in ("ext_grid", "gen", "sgen", "load", "ward", "xward"):
        table = net[title]
        weights = table.optional("slack_weight")
        is_slack = table.on & (table.flag("slack") if title == "gen" else title == "ext_grid")
        weighted += table.element_names(table.on & ~is_slack & (abs(weights) > 0))
        of_slacks |= dict(zip(table.element_names(is_slack), np.nan_to_num(weights[is_slack]), strict=True))
    if len(set(of_slacks.values())) > 1:
        weighted = [*of_slacks, *weighted]
    if weighted:
        net.notes.append(
            f"The slack_weight of {listed(weighted)} is not used: the slacks alone take up the imbalance, and those "
            "at one bus share it equally."
        )


def extended_wards(net: Net) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The extended wards' internal impedances as branches, and the voltage sources behind them as devices."""
    table = net["xward"]
    if not table.size:
        return pd.DataFrame(), pd.DataFrame()
    table.note(True, "The losses include those in the internal impedance of {}, which pandapower counts as its load.")
    at = table.bus()
    inner, scale = net.inner_bus(table, "source", at), net.base_mva / net.kv[at] ** 2
    branches = table.rows(
        name=_suffixed(table, "impedance"),
        kind="impedance",
        from_bus=net.bus_ids[at],
        to_bus=inner,
        r=table.number("r_ohm") * scale,
        x=table.number("x_ohm") * scale,
    )
    sources = table.rows(name=_suffixed(table, "voltage"), kind="generator", type="extended ward", bus=inner)
    return branches, sources.assign(control="pv", vm=table.positive("vm_pu"))


def _devices(net: Net, table: NetTable, kind: str | np.ndarray, **columns: ArrayLike) -> pd.DataFrame:
    return table.rows(kind=kind, bus=net.bus_ids[table.bus()], **columns)


def _suffixed(table: NetTable, word: str) -> np.ndarray:
    return np.where(table.names == "", "", table.names + f" {word}")


def _scaled(table: NetTable, *columns: str) -> Floats:
    return sum(table.number(column) for column in columns) * table.number("scaling", 1.0) + 0.0


def _fuel(table: NetTable) -> np.ndarray:
    by_type = np.array([_FUELS.get(word.lower(), word) for word in table.text("type")], dtype=object)
    return np.where(table.text("fuel") == "", by_type, table.text("fuel"))


def _external_grids(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    vm, va = table.positive("vm_pu"), table.number("va_degree", 0.0)
    yield _devices(net, table, "generator", type="external grid", control="slack", vm=vm, va=va, fuel=_fuel(table))


def _generators(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    table.note(
        table.flag("reactive_capability_curve"), "Reactive limits are not taken from the capability curve of {}."
    )
    yield _devices(
        net,
        table,
        "generator",
        control=np.where(table.flag("slack"), "slack", "pv"),
        p_mw=_scaled(table, "p_mw"),
        vm=table.positive("vm_pu"),
        q_min=table.number("min_q_mvar", nan),
        q_max=table.number("max_q_mvar", nan),
        fuel=_fuel(table),
    )


def _static_generators(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    p, q = _scaled(table, "p_mw"), _scaled(table, "q_mvar")
    stored = table.number("q_mvar")
    table.note(
        (stored < table.optional("min_q_mvar"))
        | (stored > table.optional("max_q_mvar"))
        | (table.optional("reactive_capability_curve") == 1),
        "The reactive limits of {} are not applied: a static generator keeps its Q, even where pandapower's "
        "enforce_q_lims would cut it.",
    )
    yield _devices(net, table, "generator", type="static generator", p_mw=p, q_mvar=q, fuel=_fuel(table))


def _unbalanced(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    table.note(True, "The three phases of {} are added up and taken as balanced.")
    p, q = _scaled(table, "p_a_mw", "p_b_mw", "p_c_mw"), _scaled(table, "q_a_mvar", "q_b_mvar", "q_c_mvar")
    kind, fuel = ("load", "") if table.title.endswith("load") else ("generator", _fuel(table))
    yield _devices(net, table, kind, p_mw=p, q_mvar=q, fuel=fuel)


def _storage(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    """A storage unit is a load while it charges, and otherwise a generator."""
    p, q = _scaled(table, "p_mw"), _scaled(table, "q_mvar")
    kind, sign, fuel = np.where(p > 0, "load", "generator"), np.where(p > 0, 1, -1), np.where(p > 0, "", "storage")
    yield _devices(net, table, kind, type="storage", p_mw=sign * p, q_mvar=sign * q, fuel=fuel)


def _dc_lines(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    table.note(True, "Each end of {} is a generator. What is lost between them is not among the losses.")
    p = table.number("p_mw")
    received = abs(p) * (1 - table.number("loss_percent") / 100) - table.number("loss_mw")
    for end, sends in (("from", p > 0), ("to", p <= 0)):
        yield table.rows(
            name=_suffixed(table, f"{end} end"),
            kind="generator",
            type="DC line",
            bus=net.bus_ids[table.bus(f"{end}_bus")],
            control="pv",
            p_mw=np.where(sends, -abs(p), received),
            vm=table.positive(f"vm_{end}_pu"),
            q_min=table.number(f"min_q_{end}_mvar", nan),
            q_max=table.number(f"max_q_{end}_mvar", nan),
        )


def _loads(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    fractions = {}
    for letter, word in (("i", "current"), ("z", "impedance")):
        of_both = table.number(f"const_{letter}_percent", 0.0)  # version 2
        for part in "pq":
            fractions[f"{part}_{word}"] = table.number(f"const_{letter}_{part}_percent", of_both) / 100
    table.note(
        np.any(list(fractions.values()), axis=0),
        "The power of {} depends on the voltage. pandapower spreads that over everything at the same bus, so "
        "where a bus is shared its losses differ a little from these.",
    )
    yield _devices(net, table, "load", p_mw=_scaled(table, "p_mw"), q_mvar=_scaled(table, "q_mvar"), **fractions)


def _motors(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    p = _scaled(table, "pn_mech_mw") * table.number("loading_percent", 100.0)
    p /= table.positive("efficiency_percent", 100.0)
    yield _devices(net, table, "load", type="motor", p_mw=p, q_mvar=p * np.sqrt(table.positive("cos_phi") ** -2 - 1))


def _wards(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    word = "ward" if table.title == "ward" else "extended ward"
    yield _devices(net, table, "load", type=word, p_mw=table.number("ps_mw"), q_mvar=table.number("qs_mvar"))
    p, q = table.number("pz_mw"), table.number("qz_mvar")
    shunts = _devices(net, table, "shunt", name=_suffixed(table, "shunt"), type=word, p_mw=p, q_mvar=q)
    yield shunts[(p != 0) | (q != 0)]


def _shunts(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    kv, step, tabulated = net.kv[table.bus()], table.number("step", 1.0), table.flag("step_dependency_table")
    powers = {}
    for column in ("p_mw", "q_mvar"):
        power = table.number(column, needed=~tabulated) * step
        if tabulated.any():
            at_step = table.characteristic("shunt_characteristic_table", tabulated, step, column)
            power = np.where(tabulated, at_step, power)
        powers[column] = power * (kv / table.positive("vn_kv", kv)) ** 2
    yield _devices(net, table, "shunt", **powers)


def _var_compensators(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    """An SVC that holds its voltage is a generator without active power; a fixed one is a shunt."""
    holds, kv = table.flag("controllable", default=True), net.kv[table.bus()]
    vm = table.number("set_vm_pu", needed=holds)

    def mvar_drawn(degrees: Floats) -> Floats:
        return thyristor_siemens(table, degrees) * kv**2

    yield _devices(
        net,
        table,
        np.where(holds, "generator", "shunt"),
        type="SVC",
        control=np.where(holds, "pv", "fixed"),
        q_mvar=np.where(holds, 0, mvar_drawn(table.number("thyristor_firing_angle_degree", needed=~holds))),
        vm=np.where(holds, vm, nan),
        q_min=np.where(holds, -mvar_drawn(table.number("min_angle_degree", 90.0)) * vm**2, nan),
        q_max=np.where(holds, -mvar_drawn(table.number("max_angle_degree", 180.0)) * vm**2, nan),
    )


def _statcoms(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    table.refuse(
        (table.number("r_ohm") != 0) | ~table.flag("controllable", default=True),
        "is modelled only when it is controllable and its r_ohm is 0. Change that, or replace it by a generator.",
    )
    yield _devices(net, table, "generator", type="STATCOM", control="pv", vm=table.positive("set_vm_pu"))
