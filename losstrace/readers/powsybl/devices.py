"""Generators, loads and shunts; which of them hold a voltage, and which are the slacks."""

from collections.abc import Iterator
from math import inf, nan

import numpy as np
import pandas as pd

from losstrace.readers.assemble import keep_nan, stacked
from losstrace.readers.exchange_formats import dc_lines_note
from losstrace.readers.powsybl.grid import PowsyblGrid, names_of
from losstrace.readers.powsybl.slacks import marked_nodes, priorities, slack_rows
from losstrace.readers.remote_voltages import remote_control_note
from losstrace.support.words import listed

UNLIMITED_MVAR = 1e9  # pypowsybl's own mark is the largest float
LEFTOVER = "unbalance"  # the type of an SvInjection: what the saved solution left over at a bus


def device_table(grid: PowsyblGrid) -> pd.DataFrame:
    for converter in names_of(grid.table("voltage_source_converters")):
        grid.problems.append(f"{converter} is a converter to a detailed DC grid, which is not modelled.")
    generators = grid.table("generators")
    marked = marked_nodes(grid, generators)
    sources = [_generators(grid, generators, marked), *_batteries(grid), *_compensators(grid)]
    table = stacked([*sources, *_converters(grid), *_consumers(grid), *_at_boundaries(grid)])
    table = table.reindex(columns=table.columns.union(["bus", "node", "held_node", "type", "vm", "size", "priority"]))
    table = table[table["bus"].notna()].copy()
    holds = table["vm"].notna()
    table["control"] = np.where(holds, "pv", "fixed")
    slacks = slack_rows(grid, table[table["in_service"] & holds], marked) if len(table) else table
    table.loc[slacks.index, "control"] = "slack"
    table.loc[slacks.index, "va"] = slacks["node"].map(grid.by_node("v_angle")).astype(float).fillna(0.0)
    _assign_leftovers(grid, table, slacks)
    if len(table):
        table["vm"] = _local_set_points(grid, table[table["in_service"] & holds], slacks).combine_first(table["vm"])
    return table


def _assign_leftovers(grid: PowsyblGrid, table: pd.DataFrame, slacks: pd.DataFrame) -> None:
    """Leaves a saved solution's mismatches (SvInjection) to the slack, unless the saved state needs them."""
    is_leftover = table["type"] == LEFTOVER
    is_kept = is_leftover & ~table["node"].isin(slacks["node"]) & grid.as_saved
    if is_leftover.any():
        table.loc[is_leftover & ~is_kept, ["p_mw", "q_mvar"]] = 0.0
    if is_kept.any():
        grid.notes.append(
            f"The saved solution left power over (SvInjection) at bus {listed(table['bus'][is_kept].tolist())}, "
            f"{table['p_mw'][is_kept].sum():.3g} MW in all. It stands there as a load."
        )


def _devices(
    grid: PowsyblGrid, table: pd.DataFrame, kind: str, p: pd.Series | float, q: pd.Series, **columns: object
) -> pd.DataFrame:
    where = {"bus": grid.bus(table), "node": table["bus_id"], "in_service": table["connected"]}
    powers = {"p_mw": keep_nan(p) + 0.0, "q_mvar": keep_nan(q) + 0.0}
    return pd.DataFrame({"name": names_of(table), "kind": kind, **where, **powers, **columns})


def _regulating(
    grid: PowsyblGrid, table: pd.DataFrame, holds: pd.Series, p: pd.Series | float, q: pd.Series, **columns: object
) -> pd.DataFrame:
    """Generators that hold a voltage, their own bus's or another's, or else give the power q."""
    regulated = table["regulated_bus_id"]
    held_node = regulated.where(regulated.notna() & (regulated != ""), table["bus_id"])
    kv = held_node.map(grid.by_node("voltage_level_id")).map(grid.levels["nominal_v"]).astype(float)
    vm = (table["target_v"] / kv.fillna(grid.kv(table))).where(holds)
    for limit, unlimited in (("min", -inf), ("max", inf)):
        if f"{limit}_q_at_target_p" in table:
            mvar = table[f"{limit}_q_at_target_p"]
            columns[f"q_{limit}"] = mvar.where(mvar.abs() < UNLIMITED_MVAR, unlimited)
    return _devices(grid, table, "generator", p, q.mask(holds, 0.0), vm=vm, held_node=held_node, **columns)


def _generators(grid: PowsyblGrid, table: pd.DataFrame, marked: set[str]) -> pd.DataFrame:
    fuel = table["energy_source"].astype(object).str.lower().replace("other", "")
    is_infeed = table.get("CGMES.originalClass", "") == "ExternalNetworkInjection"
    p, q, holds = table["target_p"], table["target_q"], table["voltage_regulator_on"]
    # pypowsybl turns off a regulator without a reactive range, even that of a slack, which no range limits.
    at_slack = table["bus_id"].isin(marked - set(table["bus_id"][holds]))
    is_slack, priority = at_slack & (table["target_v"] > 0), priorities(grid, table)
    # A slack without a set point holds its bus's saved voltage, or else the nominal one.
    unset = at_slack & ~table["bus_id"].isin(table["bus_id"][is_slack])
    unset &= priority.notna() | table["bus_breaker_bus_id"].isin(grid.hints.angle_references)
    saved = table["bus_id"].map(grid.by_node("v_mag")).astype(float)
    table = table.assign(
        target_v=table["target_v"].mask(unset, saved.where(saved > 0, grid.kv(table))),
        regulated_bus_id=table["regulated_bus_id"].mask(unset, ""),
    )
    columns = {"fuel": fuel, "type": np.where(is_infeed, "external grid", ""), "size": p.abs(), "priority": priority}
    return _regulating(grid, table, holds | is_slack | unset, p, q, **columns)


def _batteries(grid: PowsyblGrid) -> Iterator[pd.DataFrame]:
    if (table := grid.table("batteries")).empty:
        return
    regulation = grid.source.get_extensions("voltageRegulation").reindex(table.index)
    table = table.assign(target_v=regulation["target_v"].astype(float))
    holds = regulation["voltage_regulator_on"].eq(True) & (table["target_v"] > 0)
    nodes = grid.source.get_terminals()["bus_id"].groupby(level=0).first()
    table["regulated_bus_id"] = regulation["regulated_element_id"].map(nodes.to_dict()).astype(object)
    yield _regulating(grid, table, holds, table["target_p"], table["target_q"], type="storage", fuel="storage")


def _compensators(grid: PowsyblGrid) -> Iterator[pd.DataFrame]:
    if (table := grid.table("static_var_compensators")).empty:
        return
    holds, squared = table["regulating"] & (table["regulation_mode"] == "VOLTAGE"), grid.kv(table) ** 2
    q, limits = -table["target_q"].where(table["regulating"], 0.0), table[["b_min", "b_max"]].mul(squared, axis=0)
    yield _regulating(grid, table, holds, 0.0, q, type="SVC", q_min=limits["b_min"], q_max=limits["b_max"])


def _converters(grid: PowsyblGrid) -> Iterator[pd.DataFrame]:
    """Both ends of HVDC lines. The rectifier draws the set point, and the inverter delivers it less the losses."""
    if (lines := grid.table("hvdc_lines")).empty:
        return
    vsc, lcc = grid.table("vsc_converter_stations"), grid.table("lcc_converter_stations")
    grid.notes.append(dc_lines_note(names_of(lines).tolist()))
    kept = 1 - pd.concat([table["loss_factor"] for table in (vsc, lcc) if len(table)]) / 100
    forward = lines["converters_mode"].str.startswith("SIDE_1_RECT")
    one, two = lines["converter_station1_id"], lines["converter_station2_id"]
    rectifier, inverter = one.where(forward, two), two.where(forward, one)
    drawn = lines["target_p"].where(lines["connected1"] & lines["connected2"], 0.0)
    sent = drawn * rectifier.map(kept)
    delivered = (sent - lines["r"] * (sent / lines["nominal_v"]) ** 2) * inverter.map(kept)
    power = pd.concat([-drawn.set_axis(rectifier), delivered.set_axis(inverter)])
    p = power.reindex(vsc.index).fillna(0.0)
    yield _regulating(grid, vsc, vsc["voltage_regulator_on"], p, vsc["target_q"], type="DC line")
    p = power.reindex(lcc.index).fillna(0.0)
    yield _devices(grid, lcc, "generator", p, -p.abs() * np.tan(np.arccos(lcc["power_factor"].abs())), type="DC line")


def _consumers(grid: PowsyblGrid) -> Iterator[pd.DataFrame]:
    table = grid.table("loads")
    is_leftover = table["fictitious"] & (table["type"] == "FICTITIOUS") & (grid.source.source_format == "CGMES")
    yield _devices(grid, table, "load", table["p0"], table["q0"], type=np.where(is_leftover, LEFTOVER, ""))
    table = grid.table("shunt_compensators")
    squared = grid.kv(table) ** 2
    yield _devices(grid, table, "shunt", table["g"].fillna(0.0) * squared, -table["b"] * squared)
    powers = grid.buses[["fictitious_p0", "fictitious_q0"]].fillna(0.0).set_axis(["p_mw", "q_mvar"], axis=1)
    yield powers.assign(kind="load", type="fictitious", bus=grid.ids, in_service=True)[powers.any(axis=1)]


def _at_boundaries(grid: PowsyblGrid) -> Iterator[pd.DataFrame]:
    """What the grid beyond an unpaired boundary line draws and generates."""
    if (lines := grid.boundaries[~grid.boundaries["paired"]]).empty:
        return
    bus = grid.boundary_ids[lines.index]
    there = {"bus": bus, "type": "boundary", "name": names_of(lines) + " exchange", "node": nan}
    yield _devices(grid, lines, "load", lines["p0"], lines["q0"], **there)[(lines["p0"] != 0) | (lines["q0"] != 0)]
    generation = grid.source.get_boundary_lines_generation().reindex(lines.index)
    holds = generation["voltage_regulator_on"].eq(True)
    p, q = generation["target_p"].fillna(0.0), generation["target_q"].fillna(0.0)
    there |= {"name": names_of(lines) + " generation", "vm": (generation["target_v"] / grid.kv(lines)).where(holds)}
    yield _devices(grid, lines, "generator", p, q, **there)[holds | (p != 0) | (q != 0)]


def _local_set_points(grid: PowsyblGrid, holders: pd.DataFrame, slacks: pd.DataFrame) -> pd.Series:
    """One voltage set point for each bus. A remote set point is turned into an equivalent local one."""
    vm = holders["vm"]
    is_remote = holders["held_node"].notna() & (holders["held_node"] != holders["node"])
    if is_remote.any():
        found = _voltages(grid) if grid.as_saved else _solved_voltages(grid, slacks)
        solved = holders["node"].map(found).astype(float)
        vm = solved.where(is_remote).fillna(vm)
        if grid.as_saved:
            how = "at the saved value"
        elif solved[is_remote].notna().all():
            how = "at the value that gives that bus its set point in pypowsybl's power flow"
        else:
            how = "at that bus's set point in per unit, as pypowsybl's power flow found no better value"
        grid.notes.append(remote_control_note(holders["name"][is_remote].tolist(), how))
    agreed = vm.groupby(holders["node"].where(holders["node"].notna(), holders["bus"])).transform("first")
    if (overruled := (agreed - vm).abs() > 1e-6).any():
        names = holders["name"][overruled].tolist()
        grid.notes.append(f"The voltage set point of the first generator at the same bus overrules {listed(names)}.")
    return agreed


def _solved_voltages(grid: PowsyblGrid, slacks: pd.DataFrame) -> pd.Series:
    """Voltages by node in per unit, from pypowsybl's power flow, which has remote control; NaN if it fails."""
    from pypowsybl import loadflow

    parameters = loadflow.Parameters(
        voltage_init_mode=loadflow.VoltageInitMode.DC_VALUES,
        component_mode=loadflow.ComponentMode.ALL_CONNECTED,
        distributed_slack=False,
        use_reactive_limits=False,
        read_slack_bus=False,
        write_slack_bus=False,
        provider_parameters={
            "slackBusSelectionMode": "NAME",
            "slackBusesIds": ",".join(slacks["node"]),
            "newtonRaphsonConvEpsPerEq": "1e-9",
            "voltageRemoteControl": "true",
        },
    )
    grid.source.update_buses(id=(nodes := grid.source.get_buses().index), v_mag=np.full(len(nodes), nan))
    if len(slacks):
        loadflow.run_ac(grid.source, parameters)
    return _voltages(grid)


def _voltages(grid: PowsyblGrid) -> pd.Series:
    buses = grid.source.get_buses()
    return buses["v_mag"] / grid.kv(buses)
