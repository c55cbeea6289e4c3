"""A MATPOWER case (its base power and its bus, gen and branch matrices) as a network, as `runpf` takes it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from losstrace.errors import refuse_problems
from losstrace.network import Network
from losstrace.readers.assemble import assemble, keep_nan
from losstrace.readers.exchange_formats import number_ids
from losstrace.readers.file_format import Evidence, Format, one_file, text_matches
from losstrace.readers.limits import check_bus_count
from losstrace.readers.matlab.interpreter import run
from losstrace.readers.matlab.mat_file import mat_variables
from losstrace.readers.matlab.matpower_constants import BRANCH, BUS, BUS_TYPES, GEN
from losstrace.readers.matlab.values import lines_of
from losstrace.readers.text import decode
from losstrace.support.words import counted, listed

CASE_FIELDS = ("baseMVA", "bus", "gen", "branch")

# Each matrix's columns, and the last one that a power flow needs.
_MATRICES = {"bus": (BUS, "BASE_KV"), "gen": (GEN, "GEN_STATUS"), "branch": (BRANCH, "BR_STATUS")}
_NOT_MODELLED = {
    "dcline": "DC line",
    "busdc": "DC bus",
    "convdc": "AC/DC converter",
    "bus3p": "three-phase bus",
    "storage": "storage unit",
    "switch": "switch",
}
# What the branch matrix has no column for, as pandapower's to_ppc and to_mpc give it.
_FROM_PANDAPOWER = ("branch_r_asym", "branch_x_asym", "branch_g", "branch_g_asym", "branch_b_asym")
PQ, PV, REF, NONE = BUS_TYPES.values()


def read_m(name: str, content: bytes) -> Network:
    outputs, variables, problems = run(name, decode(name, content))
    case: Mapping[str, Any]
    if len(outputs) >= len(CASE_FIELDS):  # version 1 returns the matrices one by one
        returned = zip(CASE_FIELDS, outputs, strict=False)
        case = {field: variables[output] for field, output in returned if output in variables}
    else:
        case = _find_case(variables, outputs[0] if outputs else "mpc")
    return read_case(name, case, problems)


def read_mat(name: str, content: bytes) -> Network:
    return read_case(name, _find_case(mat_variables(name, content), "mpc"))


def _find_case(variables: Mapping[str, Any], preferred: str) -> Mapping[str, Any]:
    """The struct named `preferred`, or else the only struct with a bus matrix, or else the variables themselves."""
    if isinstance(variables.get(preferred), dict):
        return variables[preferred]
    cases = [value for value in variables.values() if isinstance(value, dict) and "bus" in value]
    return cases[0] if len(cases) == 1 else variables


def read_case(name: str, case: Mapping[str, Any], problems: Sequence[str] = ()) -> Network:
    """The network of a MATPOWER case struct, or of a PYPOWER dict, which has the same fields."""
    with np.errstate(all="ignore"):  # NaN and infinity are reported by `assemble`
        return _network(name, case, list(problems))


def _network(name: str, case: Mapping[str, Any], problems: list[str]) -> Network:
    if faults := list(_shape_faults(case)):
        refuse_problems(name, problems + faults)
    check_bus_count(name, len(case["bus"]))
    if not len(case["bus"]) and "bus3p" in case:
        refuse_problems(name, ["it has only three-phase buses (bus3p), which are not modelled."])
    bus, gen, branch = (_table(field, case[field]) for field in _MATRICES)
    reported = {problem.partition(":")[0] for problem in problems}
    problems += [f"{at}: {fault}" for at, fault in _code_faults(bus, gen, branch) if at not in reported]
    notes = list(_unmodelled(case))

    def texts(field: str, count: int) -> list[str]:
        given = np.asarray(case.get(field, []), dtype=object)
        is_table = given.ndim == 2 and len(given) == count > 0 and given.size  # RTS-GMLC adds a type and a fuel
        given = given[:, 0] if is_table else given.ravel()
        if len(given) == count:
            return [text.strip() if isinstance(text, str) else "" for text in given]
        if len(given):
            notes.append(f"{field} is ignored: it has {counted(len(given), 'entry')} for {counted(count, 'row')}.")
        return [""] * count

    buses = pd.DataFrame(
        {
            "id": number_ids(bus["BUS_I"]),
            "name": texts("bus_name", len(bus)),
            "kv": bus["BASE_KV"],
            "area": number_ids(bus["BUS_AREA"]),
            "zone": number_ids(bus["ZONE"]) if "ZONE" in bus else "",
            "vm": bus["VM"],
            "va": bus["VA"],
            "vm_min": bus.get("VMIN", np.nan),
            "vm_max": bus.get("VMAX", np.nan),
            "in_service": bus["BUS_TYPE"] != NONE,
            "place": bus["place"],
        }
    )
    generators = _generators(bus, gen, notes).assign(name=texts("gen_name", len(gen)), fuel=texts("genfuel", len(gen)))
    loads, shunts = _at_buses(buses, "load", bus["PD"], bus["QD"]), _at_buses(buses, "shunt", bus["GS"], -bus["BS"])
    devices = pd.concat([generators, loads, shunts])
    branches = _branches(bus, branch).assign(name=texts("branch_name", len(branch)))
    if any(field in case for field in _FROM_PANDAPOWER):
        branches = _with_pandapower_fields(branches, case, problems)
    base_mva = np.asarray(case["baseMVA"]).real.astype(float).item()
    return assemble(name, base_mva, buses, branches, devices, notes, problems)


def _real_numbers(value: ArrayLike) -> np.ndarray | None:
    try:
        array = np.asarray(value)
        return None if array.dtype.kind == "c" and array.imag.any() else array.real.astype(float)
    except (TypeError, ValueError, OverflowError):
        return None


def _shape_faults(case: Mapping[str, Any]) -> Iterator[str]:
    if missing := [field for field in CASE_FIELDS if field not in case]:
        yield f"it is not a whole MATPOWER case: it does not set {listed(missing)}."
        return
    for field in CASE_FIELDS:
        if (array := _real_numbers(case[field])) is None:
            yield f"{field} must hold real numbers only, in rows of one length."
            continue
        if field == "baseMVA":
            if array.size != 1:
                yield "baseMVA must be one number."
            continue
        columns, last = _MATRICES[field]
        if array.ndim not in (1, 2) or (array.size and array.ndim == 1):
            yield f"{field} must be a matrix with a row for each element."
        elif array.size and array.shape[1] < columns[last]:
            lines = lines_of(case[field])
            at = "" if lines is None else f"line {lines[0]}: "
            yield f"{at}{field} has {counted(array.shape[1], 'column')}, but needs {columns[last]}, up to {last}."


def _table(field: str, matrix: ArrayLike) -> pd.DataFrame:
    """The matrix with MATPOWER's column names, and a column `place` that names each row in messages."""
    columns = _MATRICES[field][0]
    array = np.asarray(matrix).real.astype(float)
    array = array if array.size else np.empty((0, len(columns)))
    table = pd.DataFrame({word: array[:, k - 1] for word, k in columns.items() if k <= min(array.shape[1], 13)})
    lines = lines_of(matrix)
    if lines is None or not len(array):
        places = [f"{field} row {row}" for row in range(1, len(array) + 1)]
    else:
        places = [f"line {line}" for line in lines.tolist()]
    return table.assign(place=np.array(places, dtype=object))


def _code_faults(bus: pd.DataFrame, gen: pd.DataFrame, branch: pd.DataFrame) -> Iterator[tuple[str, str]]:
    number = bus["BUS_I"]
    checks = (
        (bus, "BUS_I", (number >= 0) & (np.floor(number) == number), "a bus number must be a whole number"),
        (bus, "BUS_TYPE", bus["BUS_TYPE"].isin(BUS_TYPES.values()), "a bus type must be 1, 2, 3 or 4"),
        (gen, "GEN_STATUS", gen["GEN_STATUS"].notna(), "a generator's status must be a number"),
        (branch, "BR_STATUS", branch["BR_STATUS"].isin([0, 1]), "a branch's status must be 0 or 1"),
    )
    for table, column, valid, rule in checks:
        for place, value in zip(table["place"][~valid], table[column][~valid], strict=True):
            yield place, f"{rule}, not {value:g}."


def _unmodelled(case: Mapping[str, Any]) -> Iterator[str]:
    for field, noun in _NOT_MODELLED.items():
        rows = case.get(field)
        if (isinstance(rows, list) or (isinstance(rows, np.ndarray) and rows.ndim)) and len(rows):
            yield (
                f"Not modelled: {counted(len(rows), noun)} ({field}). The power flow is that of the "
                "bus, gen and branch matrices alone."
            )


def _at(bus: pd.DataFrame, column: str, numbers: pd.Series) -> pd.Series:
    """The column's value at each of the numbered buses."""
    return numbers.map(bus[["BUS_I", column]].drop_duplicates("BUS_I").set_index("BUS_I")[column])


def _generators(bus: pd.DataFrame, gen: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    number = gen["GEN_BUS"]
    bus_type = _at(bus, "BUS_TYPE", number)
    running = gen["GEN_STATUS"] > 0
    regulates = bus_type.isin([PV, REF])

    references = bus["BUS_I"][bus["BUS_TYPE"] == REF]
    served = references.isin(number[running])
    if not served.all():
        idle = listed(number_ids(references[~served]).tolist())
        notes.append(f"No generator is running at the slack bus {idle}, so it is taken as a load bus.")
    references = references[served]
    if references.empty:
        references = bus["BUS_I"][(bus["BUS_TYPE"] == PV) & bus["BUS_I"].isin(number[running])][:1]
        notes += [f"Bus {first}, the first PV bus, is the slack, as in MATPOWER." for first in number_ids(references)]
    is_slack = running & number.isin(references) & ~number.where(running).duplicated()

    holders = gen[running & regulates]
    last_set_point = holders.drop_duplicates("GEN_BUS", keep="last").set_index("GEN_BUS")["VG"]
    set_point = number.map(last_set_point).where(number.isin(holders["GEN_BUS"]) & regulates, gen["VG"])
    if len(disputed := number[running & ((set_point - gen["VG"]).abs() > 1e-6)].drop_duplicates()):
        notes.append(
            f"The generators at bus {listed(number_ids(disputed).tolist())} have different voltage set points; "
            "the last one's holds, as in MATPOWER."
        )
    return pd.DataFrame(
        {
            "kind": "generator",
            "bus": number_ids(number),
            "control": np.select([is_slack, regulates], ["slack", "pv"], "fixed"),
            "p_mw": keep_nan(gen["PG"]),
            "q_mvar": np.where(regulates & ~np.isfinite(gen["QG"]), 0, keep_nan(gen["QG"])),
            "vm": set_point.where(regulates),
            "va": np.where(is_slack, keep_nan(_at(bus, "VA", number)), np.nan),
            "q_min": gen["QMIN"],
            "q_max": gen["QMAX"],
            "in_service": running,
            "place": gen["place"],
        }
    )


def _at_buses(buses: pd.DataFrame, kind: str, p_mw: pd.Series, q_mvar: pd.Series) -> pd.DataFrame:
    devices = pd.DataFrame(
        {
            "kind": kind,
            "bus": buses["id"],
            "p_mw": keep_nan(p_mw),
            "q_mvar": keep_nan(q_mvar) + 0.0,  # no negative zero
            "in_service": True,
            "place": buses["place"],
        }
    )
    return devices[(p_mw != 0) | (q_mvar != 0)]


def _branches(bus: pd.DataFrame, branch: pd.DataFrame) -> pd.DataFrame:
    tap, shift = branch["TAP"], branch["SHIFT"]
    from_kv, to_kv = _at(bus, "BASE_KV", branch["F_BUS"]), _at(bus, "BASE_KV", branch["T_BUS"])
    joins_levels = (from_kv != to_kv) & (from_kv > 0) & (to_kv > 0)
    is_transformer = ~tap.isin([0, 1]) | (shift != 0) | joins_levels | ((tap == 1) & ~(from_kv > 0))
    return pd.DataFrame(
        {
            "kind": np.where(is_transformer, "transformer", "line"),
            "from_bus": number_ids(branch["F_BUS"]),
            "to_bus": number_ids(branch["T_BUS"]),
            "r": keep_nan(branch["BR_R"]),
            "x": keep_nan(branch["BR_X"]),
            "b_from": keep_nan(branch["BR_B"]) / 2,
            "b_to": branch["BR_B"].where(np.isfinite(branch["BR_B"])) / 2,  # a fault is reported once
            "ratio": keep_nan(tap.where(tap != 0, 1.0)),
            "shift": keep_nan(shift),
            "rating_mva": branch["RATE_A"],
            "in_service": branch["BR_STATUS"] != 0,
            "place": branch["place"],
        }
    )


def _with_pandapower_fields(branches: pd.DataFrame, case: Mapping[str, Any], problems: list[str]) -> pd.DataFrame:
    def by_branch(field: str) -> np.ndarray:
        values = _real_numbers(case.get(field, np.zeros(len(branches))))
        if values is not None and values.size == len(branches):
            return keep_nan(values.ravel())
        problems.append(f"{field} needs a number for each branch. Open the pandapower net itself instead.")
        return np.zeros(len(branches))

    r, x, g, g_more, b_more = map(by_branch, _FROM_PANDAPOWER)
    differs = (r != 0) | (x != 0)
    return branches.assign(
        r_back=(branches["r"] + r).where(differs),
        x_back=(branches["x"] + x).where(differs),
        g_from=g / 2,
        g_to=(g + g_more) / 2,
        b_to=branches["b_to"] + b_more / 2,
    )


_ASSIGNMENT = re.compile(rb"^[ \t]*+((\w++\.)?baseMVA|mpc\.\w++)[ \t]*+=[^=]", re.MULTILINE)
_MAT_HEADER = re.compile(rb"MATLAB \d\.\d MAT-file|.{124}(\0\x01IM|\x01\0MI)", re.DOTALL)

MATPOWER_TEXT = Format(
    "MATPOWER .m", text_matches(_ASSIGNMENT, Evidence.KEYWORD), one_file(read_m), ("m",), "MATPOWER (.m, .mat)"
)
MATPOWER_BINARY = Format(
    "MATPOWER .mat",
    lambda sample: Evidence.SIGNATURE.when(_MAT_HEADER.match(sample.start)),
    one_file(read_mat),
    ("mat",),
)
