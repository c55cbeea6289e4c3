"""Substations given as nodes and switches. A bus becomes a section for each set of nodes that closed switches join."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from losstrace.readers.exchange_formats import number_ids
from losstrace.readers.nodal import connected_parts
from losstrace.readers.raw.case import Case

Terminals = dict[Hashable, str]


def terminal_key(kind: str, own_id: str, bus: float, *others: float) -> Hashable:
    return kind.strip().upper(), own_id.strip(), abs(bus), tuple(sorted(abs(other) for other in others if other))


def split_buses(case: Case, records: pd.DataFrame, buses: pd.DataFrame) -> tuple[pd.DataFrame, Terminals] | None:
    """The table with sections in the place of their buses, and the section of each terminal; None if none has any.

    Stored links rely on the ids: a section is called after its voltage level and its first node, and any other bus
    by its name where all names are distinct.
    """
    numbers = pd.Index(records["ibus"])
    nodes = case["subnode"].drop_duplicates(["isub", "inode"]).sort_values("inode", kind="stable")
    nodes = nodes.assign(bus=numbers.get_indexer(nodes["ibus"])).query("bus >= 0")
    level = _voltage_levels(case, records, nodes)
    # A voltage level's nodes are numbered within one substation.
    span = nodes.groupby("bus")["isub"].agg(["min", "max"]).reindex(records.index)
    home = span["min"].where(span["min"] == span["max"], -1)
    is_detailed = (home >= 0) & (home.groupby(level).transform("nunique") == 1)
    unused = nodes["bus"][~is_detailed.to_numpy()[nodes["bus"]]].unique()
    case.note(
        "Not modelled: the switches within bus {}, as no one substation holds the whole voltage level.",
        buses["id"].iloc[unused],
    )
    nodes = nodes[~nodes["bus"].isin(unused)].reset_index(drop=True)
    if nodes.empty:
        return None

    known = pd.MultiIndex.from_frame(nodes[["isub", "inode"]])

    def positions(table: pd.DataFrame, node: str) -> np.ndarray:
        return known.get_indexer(pd.MultiIndex.from_frame(table[["isub", node]]))

    closed = case["subswd"].query("stat in [1, 2]")  # 2 is stuck closed: it joins nodes, but leaves their ids apart
    one, other, bus = positions(closed, "inode"), positions(closed, "jnode"), nodes["bus"].to_numpy()
    within = (bus[one] == bus[other]) & (closed["stat"] == 1).to_numpy()
    own = pd.Series("VL" + level.to_numpy()[bus] + "_" + number_ids(nodes["inode"]))
    nodes["id"] = own.groupby(connected_parts(len(nodes), one[within], other[within])).transform("first")
    nodes["node"] = nodes["id"].groupby(connected_parts(len(nodes), one, other)).transform("first")

    firsts = nodes.drop_duplicates("id")
    sections = buses.iloc[firsts["bus"]].assign(id=firsts["id"].array, node=firsts["node"].array)
    is_off = nodes["stat"] == 0
    all_off = is_off.groupby(nodes["id"]).transform("all")
    sections["in_service"] &= ~all_off[firsts.index].to_numpy()
    case.note(
        "Taken as in service, being nodes that closed switches join to one in service: {}.",
        nodes["place"][is_off & ~all_off],
    )
    is_split = firsts["bus"].duplicated(keep=False).to_numpy()
    for part in ("vm", "va"):
        sections[part] = np.where(is_split & firsts[part].notna(), firsts[part], sections[part])

    whole = buses[~is_detailed]
    ids = whole["name"].mask(records["name"] == "", "B" + whole["id"])
    if not pd.concat([ids, sections["id"]]).is_unique or (ids == "").any():
        ids = "B" + whole["id"]
    table = pd.concat([whole.assign(id=ids, node=ids), sections]).sort_index(kind="stable").reset_index(drop=True)

    ends = case["subterm"]
    ends = ends.assign(section=nodes["id"].reindex(positions(ends, "inode")).array).dropna(subset="section")
    rows = zip(*(ends[field] for field in ("section", "type", "eqid", "ibus", "jbus", "kbus")), strict=True)
    return table, {terminal_key(*row): section for section, *row in rows}


def _voltage_levels(case: Case, records: pd.DataFrame, nodes: pd.DataFrame) -> pd.Series:
    """Each bus's voltage level, named by the numbers of the buses at its site with its voltage, as in "2-3"."""
    numbers, windings = pd.Index(records["ibus"]), case["transformer"]
    first, second, third = (numbers.get_indexer(windings[end].abs()) for end in ("ibus", "jbus", "kbus"))
    mates = nodes["bus"].groupby(nodes["isub"], dropna=False).transform("first")
    site = connected_parts(
        len(records), np.concatenate([first, first, nodes["bus"]]), np.concatenate([second, third, mates])
    )
    ordered = records.assign(site=site, kv=records["baskv"].replace(0, 1)).sort_values("ibus")
    members = ordered.assign(label=number_ids(ordered["ibus"])).groupby(["site", "kv"])["label"]
    return members.transform("-".join).sort_index()
