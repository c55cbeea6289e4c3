"""A PyPSA network, from its .nc file, its folder of CSV files or the object itself. PyPSA is never imported."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import refuse_problems
from losstrace.network import Network
from losstrace.readers.assemble import assemble, device_ids, stacked
from losstrace.readers.file_format import Evidence, Format, one_file
from losstrace.readers.limits import check_bus_count
from losstrace.readers.nodal import connected_parts
from losstrace.readers.pypsa_net.branches import BASE_MVA, branch_table
from losstrace.readers.pypsa_net.csv_folder import folder_members, folder_tables
from losstrace.readers.pypsa_net.devices import device_parts, has_results, has_set_points
from losstrace.readers.pypsa_net.netcdf import SIGNATURE, netcdf_tables
from losstrace.readers.pypsa_net.snapshots import snapshot_intervals, snapshot_profiles
from losstrace.readers.pypsa_net.tables import COMPONENTS, Tables, is_used, several_networks
from losstrace.support.notes import warning
from losstrace.support.words import counted, listed


def is_pypsa_network(source: object) -> bool:
    return not isinstance(source, type) and hasattr(source, "snapshot_weightings") and hasattr(source, "buses")


def read_pypsa(source: Any) -> Network:
    """The network of a `pypsa.Network`, which is left unchanged."""
    name = str(getattr(source, "name", "") or "PyPSA network")
    if getattr(source, "has_scenarios", False):
        raise several_networks(name, "scenarios")
    if source.snapshot_weightings.index.nlevels > 1:
        raise several_networks(name, "investment periods")
    static, series = {}, {}
    for part in COMPONENTS:
        if (own := getattr(source, part, None)) is None:
            continue
        is_table = isinstance(own, pd.DataFrame)  # PyPSA's newer interface has an object for each component
        static[part] = (own if is_table else own.static).rename(index=str)
        for attribute, table in (getattr(source, f"{part}_t", {}) if is_table else own.dynamic).items():
            if is_used(part, attribute) and not table.empty:
                series[part, attribute] = table.reindex(source.snapshot_weightings.index).rename(columns=str)
    return _network(Tables(name, source.snapshot_weightings, static, series))


def _network(tables: Tables) -> Network:
    check_bus_count(tables.name, len(tables["buses"].names))
    if tables["buses"].names.empty:
        refuse_problems(tables.name, ["there are no buses."])
    # Faulty values give NaN or infinity, which `assemble` reports.
    with np.errstate(all="ignore"):
        buses, left_out = _buses(tables)
        branches = branch_table(tables, buses["kv"], left_out)
        parts = list(device_parts(tables, buses["kv"], left_out))
    intervals, rows = snapshot_intervals(tables)
    refuse_problems(tables.name, list(dict.fromkeys(tables.problems)))

    stored = [part.table.assign(**{key: own[rows[0]] for key, own in part.values.items()}) for part in parts]
    devices = _with_slacks(tables, buses, branches, stacked(stored))
    ids = device_ids(buses.assign(id=buses.index), branches, devices)
    notes = [*tables.notes, *_dispatch_notes(tables, devices.set_axis(ids))]
    if len(rows) > 1:
        notes.append(f"Of its {len(rows):,} snapshots, the stored operating point is the first, {intervals.index[0]}.")
    network = assemble(tables.name, BASE_MVA, buses, branches, devices, notes)
    profiles = snapshot_profiles(intervals, rows, parts, ids, network.devices) if len(rows) > 1 else None
    own = network.devices
    spare = own.index[(own["kind"] == "generator") & (own["type"] == "") & (own["control"] == "fixed")]
    return replace(network, profiles=profiles, may_hold_voltage=tuple(spare))


def _buses(tables: Tables) -> tuple[pd.DataFrame, pd.Index]:
    """The AC buses, and the names of the others."""
    carrier = tables["buses"].text("carrier", "AC")
    wired = [bus for title in ("lines", "transformers") for end in "01" for bus in tables[title].text(f"bus{end}")]
    is_ac = (carrier.str.upper() == "AC") | (carrier.str.contains("electric", case=False) & carrier.index.isin(wired))
    if len(others := carrier[~is_ac]):
        tables.notes.append(
            f"Left out with all that is at them, not being AC: {counted(len(others), 'bus')} of the carriers "
            f"{listed(others.unique().tolist())} ({listed(others.index)})."
        )
    own = tables["buses"].only(is_ac)
    kv, x, y = own.number("v_nom", 1.0), own.number("x"), own.number("y")
    own.refuse(~((kv > 0) & (kv < np.inf)), "its v_nom must be a positive number of kV.")
    is_placed = bool(x.any() or y.any())
    columns = {"name": own.names, "place": own.places, "kv": kv, "zone": own.text("country")}
    band = {"vm_min": own.number("v_mag_pu_min"), "vm_max": own.number("v_mag_pu_max", np.inf)}
    return pd.DataFrame(columns | band | ({"x": x, "y": y} if is_placed else {}), own.names), others.index


def _with_slacks(tables: Tables, buses: pd.DataFrame, branches: pd.DataFrame, devices: pd.DataFrame) -> pd.DataFrame:
    """PyPSA's choice in each connected part: its first slack, else its first generator, else its first bus."""
    if devices.empty:
        refuse_problems(tables.name, ["there are no generators or loads at AC buses."])
    live = branches[branches["in_service"]]
    ends = (buses.index.get_indexer(pd.Index(live[end])) for end in ("from_bus", "to_bus"))
    part_of = pd.Series(connected_parts(len(buses), *ends), buses.index)
    part = devices["bus"].map(part_of).where(devices["in_service"])
    is_marked = devices["control"] == "slack"
    machines = part[(devices["kind"] == "generator") & (devices["type"] == "")].dropna()
    chosen = machines[(~is_marked[machines.index]).sort_values(kind="stable").index].drop_duplicates()
    control = devices["control"].mask(is_marked, "pv").mask(devices.index.isin(chosen.index), "slack")
    if unmarked := devices["name"][(control == "slack") & ~is_marked].tolist():
        tables.notes.append(f"The slack, for being the first generator where none is marked: {listed(unmarked)}.")
    at = part_of[part_of.isin(part[devices["kind"] != "shunt"]) & ~part_of.isin(chosen)].drop_duplicates().index
    if len(at):
        tables.notes.append(f"An external grid balances each part that has no generator, at the bus {listed(at)}.")
    vm = tables["buses"].over_time("v_mag_pu_set", 1.0)[0, tables["buses"].names.get_indexer(at)]
    grids = pd.DataFrame({"bus": at, "vm": vm, "kind": "generator", "type": "external grid", "control": "slack"})
    devices = stacked([devices.assign(control=control), grids.assign(in_service=True)])
    return devices.assign(va=np.where(devices["control"] == "slack", 0.0, np.nan))


def _dispatch_notes(tables: Tables, devices: pd.DataFrame) -> list[str]:
    slacks = listed(devices.index[devices["control"] == "slack"])
    if has_results(tables).any():
        return [
            "The dispatch is PyPSA's saved result, p. An optimised dispatch leaves out the losses, so the slack makes "
            f"them all: {slacks}."
        ]
    is_idle = (devices["kind"] == "generator") & (devices["control"] != "slack") & devices["in_service"]
    if is_idle.any() and not has_set_points(tables).any():
        return [warning(f"The network was saved without a dispatch, so the slack supplies everything: {slacks}.")]
    return []


PYPSA_NETCDF = Format(
    "PyPSA .nc",
    lambda sample: Evidence.SIGNATURE.when(sample.start.startswith(SIGNATURE)),
    one_file(lambda name, content: _network(netcdf_tables(name, content))),
    suffixes=("nc",),
    listed_as="PyPSA (.nc, or its CSV files)",
    gives_way=True,
)
PYPSA_FOLDER = Format(
    "PyPSA's CSV files",
    lambda sample: Evidence.NONE,
    lambda name, files: _network(folder_tables(name, files)),
    members=folder_members,
    several_files=True,
    has_side_files=True,
)
