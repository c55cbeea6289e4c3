"""The IEEE Common Data Format."""

import re
from collections.abc import Mapping
from math import inf

import numpy as np
import pandas as pd

from losstrace.errors import refuse_problems
from losstrace.network import Network
from losstrace.readers.assemble import assemble, stacked
from losstrace.readers.cdf.records import NUMBERED, Lines, branch_records, bus_records
from losstrace.readers.exchange_formats import (
    fortran_number,
    group_names,
    known_kv,
    number_ids,
    with_agreed_set_points,
    with_jumpers,
    with_slacks,
)
from losstrace.readers.file_format import Evidence, Format, one_file, text_matches
from losstrace.readers.limits import check_bus_count
from losstrace.readers.remote_voltages import with_remote_voltages
from losstrace.readers.text import decode

FIXED_OUTPUT, HOLDS_VOLTAGE, SWING = 1, 2, 3

_KEYWORD = re.compile(rb"^BUS DATA FOLLOW|^[ \t]*+(?i:BUS\W++DATA\W++FOLLOW).*+\n\W*+\d", re.MULTILINE)
_HEADING = re.compile(r"\s*+(BUS|BRANCH|LOSS|INTERCHANGE|TIE|END OF)\s++(DATA|ZONES?|LINES?)\b", re.IGNORECASE)
_END = re.compile(r"\s*+-9++(?![0-9.])")
_BASES = [  # before the year, or else the first number with a point
    re.compile(r"(?<![\w/.:-])([0-9]++\.?[0-9]*+)\s++(?:19|20|00)[0-9]{2}(?![0-9.])"),
    re.compile(r"(?<!\S)([0-9]++\.[0-9]*+)(?!\S)"),
]
_AREA_NAME = re.compile(r".*\.[0-9]*+ (.{7})(.*)")  # after the tolerance: a code, and the name


def read_cdf(name: str, content: bytes) -> Network:
    notes: list[str] = []
    problems: list[str] = []
    title, sections = _sections(name, decode(name, content).replace("\xa0", " "))
    check_bus_count(name, len(sections["BUS"]))
    base_mva = _base_mva(title, notes)
    bus, branch = bus_records(sections["BUS"], notes, problems), branch_records(sections["BRANCH"], notes, problems)
    refuse_problems(name, problems)
    areas = {
        key: found[2].strip() or found[1]
        for key, rest in _named(sections, "INTERCHANGE")
        if (found := _AREA_NAME.match(rest))
    }
    buses = bus[["id", "name", "place"]].assign(
        node=bus["id"],
        kv=known_kv(bus["kV"]),
        area=group_names(bus["area"].where(bus["area"] > 0), areas),
        zone=group_names(bus["zone"].where(bus["zone"] > 0), dict(_named(sections, "LOSS"))),
        vm=bus["voltage"],
        va=bus["angle"],
        in_service=True,
    )
    with np.errstate(all="ignore"):  # infinity is reported by `assemble`
        branches = with_jumpers(_branches(branch), notes)
        devices = with_slacks(buses, branches, _devices(bus, base_mva), notes)
        if (branch["type"] > 1).any():
            notes.insert(0, "Taps and phase shifters stay where the file has them.")
        network = assemble(name, base_mva, buses, branches, devices, notes)
        return with_remote_voltages(with_agreed_set_points(network), devices)


def _sections(name: str, text: str) -> tuple[str, dict[str, Lines]]:
    """The title line, and each section's records by the first word of its heading. Stated counts are often wrong."""
    title, sections = "", dict[str, Lines]()
    current, lines = "", text.rstrip().split("\n")
    for at, line in enumerate(lines, 1):
        if heading := _HEADING.match(line):
            current = heading[1].upper()
            if current == "END OF":
                break
            sections.setdefault(current, [])
        elif _END.match(line):
            current = "BRANCH" if current == "BUS" and "BRANCH" not in sections else ""
        elif current and current not in sections:  # the branches' heading is missing, or is worded otherwise
            if line.strip():
                sections[current] = [(f"line {at}", line)] if len(re.findall("[0-9]+", line)) > 5 else []
        elif current and line.strip():
            sections[current].append((f"line {at}", line))
        elif not sections and line.strip() and not _BASES[0].search(title):
            title = line
    if "BUS" not in sections:
        refuse_problems(name, ["no line starts with BUS DATA FOLLOWS, as one does in IEEE CDF."])
    if current in ("BUS", "BRANCH") or "BRANCH" not in sections:
        problem = "its bus and branch data must each end with -999. Is the file cut short?"
        refuse_problems(name, [f"line {len(lines)}: {problem}"])
    return title, sections


def _named(sections: Mapping[str, Lines], section: str) -> list[tuple[float, str]]:
    return [(float(found[1]), found[2]) for _, line in sections.get(section, []) if (found := NUMBERED.match(line))]


def _base_mva(title: str, notes: list[str]) -> float:
    """The MVA base: from columns 32 to 37 of the title if they hold a whole word, or else from elsewhere in it."""
    own = title[31:37].strip()
    if own in title[30:38].split() and title[37:].strip()[:4].isdigit() and (base := fortran_number(own)):
        return base
    for pattern in _BASES:
        if (found := pattern.search(title)) and float(found[1]):
            return float(found[1])
    notes.append("The title line gives no MVA base, so it is taken as 100.")
    return 100.0


def _branches(branch: pd.DataFrame) -> pd.DataFrame:
    is_transformer = (branch["type"] != 0) | (branch["ratio"] != 0) | (branch["shift"] != 0)
    one, other = number_ids(branch["from"]), number_ids(branch["to"])
    letter = np.where(is_transformer, "T", "L").astype(object)
    table = pd.DataFrame(
        {
            "name": letter + one + "-" + other + "-" + number_ids(branch["circuit"]),
            "kind": np.where(is_transformer, "transformer", "line"),
            "from_bus": one,
            "to_bus": other,
            "r": branch["R"],
            "x": branch["X"],
            "b_from": branch["B"] / 2,
            "b_to": branch["B"] / 2,
            "ratio": branch["ratio"].where(branch["ratio"] != 0, 1.0),
            "shift": branch["shift"],
            "rating_mva": branch["rating"],
            "in_service": True,
            "place": branch["place"],
        }
    )
    # Parallel branches are numbered in this order, which stored links rely on: those with a type and a ratio last.
    return table.iloc[np.argsort((branch["ratio"] != 0) & (branch["untyped"] == 0), kind="stable")]


def _devices(bus: pd.DataFrame, base_mva: float) -> pd.DataFrame:
    def at_buses(kind: str, letters: str, p: pd.Series, q: pd.Series) -> pd.DataFrame:
        names = "B" + bus["id"] + letters
        usual = {"kind": kind, "type": "", "control": "fixed", "in_service": True, "place": bus["place"]}
        return pd.DataFrame(usual | {"name": names, "bus": bus["id"], "p_mw": p, "q_mvar": q})

    def with_power(devices: pd.DataFrame) -> pd.Series:
        return (devices["p_mw"] != 0) | (devices["q_mvar"] != 0)

    holds, held = bus["type"] >= HOLDS_VOLTAGE, pd.Series(number_ids(bus["held bus"]))
    is_limited = holds & ((bus["minimum"] != 0) | (bus["maximum"] != 0))
    is_remote = (bus["type"] == HOLDS_VOLTAGE) & (bus["set point"] > 0) & (bus["held bus"] > 0) & (held != bus["id"])
    generators = at_buses("generator", "-G", bus["generation MW"], bus["generation Mvar"]).assign(
        control=np.select([bus["type"] == SWING, holds], ["slack", "pv"], "fixed"),
        vm=bus["set point"].where(bus["set point"] > 0, bus["voltage"]).where(holds),
        q_min=bus[["minimum", "maximum"]].min(axis=1).where(is_limited, -inf),
        q_max=bus[["minimum", "maximum"]].max(axis=1).where(is_limited, inf),
        held_bus=held.where(is_remote & held.isin(bus["id"])),
    )
    loads = at_buses("load", "-L", bus["load MW"], bus["load Mvar"])
    shunts = at_buses("shunt", "-SH", bus["G"] * base_mva, 0.0 - bus["B"] * base_mva)
    generators = generators[with_power(generators) | (bus["type"] >= FIXED_OUTPUT)]
    return stacked([generators, loads[with_power(loads)], shunts[with_power(shunts)]])


CDF = Format("IEEE CDF", text_matches(_KEYWORD, Evidence.KEYWORD), one_file(read_cdf), ("cdf", "cf"), "IEEE CDF")
