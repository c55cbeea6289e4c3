"""DC lines, as a generator at each end. Quantities on the DC side are in kV, kA, ohms and MW."""

from math import pi, sqrt

import numpy as np
import pandas as pd

from losstrace.readers.assemble import keep_nan
from losstrace.readers.exchange_formats import dc_lines_note
from losstrace.readers.raw.buses import RawBuses
from losstrace.readers.raw.case import Case, element_names, in_id_order, name_or
from losstrace.readers.raw.devices import device_rows, held_buses

HOLDS_DC_VOLTAGE, HOLDS_POWER = 1, 2
ROUNDS = 20  # a converter's loss moves its current very little


def dc_lines(case: Case, buses: RawBuses) -> list[pd.DataFrame]:
    ends, names = [], []
    for section, read in (("vscdc", _voltage_sourced), ("twotermdc", _line_commutated)):
        if len(case[section]):
            table = in_id_order(case[section], [], "name")
            ends.append(pd.concat(read(case, buses, table)).sort_index(kind="stable").assign(type="DC line"))
            names += name_or(table, table["place"]).tolist()
    if names:
        case.notes.append(dc_lines_note(names))
    return ends


def _current(power: pd.Series, kv: pd.Series, ohms: pd.Series) -> pd.Series:
    """The current for which power = (kv + ohms * current) * current; NaN if there is none."""
    return (2 * power / (kv + np.sqrt(kv**2 + 4 * ohms * power))).mask(power == 0, 0.0)


def _line_commutated(case: Case, buses: RawBuses, table: pd.DataFrame) -> list[pd.DataFrame]:
    """Both ends of two-terminal lines. VSCHD holds at RCOMP ohms from the inverter. SETVL < 0 is its power."""
    order, kv, on = table["setvl"].abs(), table["vschd"], table["mdc"].isin([1, 2])
    beyond = (table["rdc"] - table["rcomp"]).where(table["setvl"] > 0, -table["rcomp"])
    current = _current(order, kv, beyond).mask(table["mdc"] == 2, order / 1000).where(on, 0.0)
    is_faulty = ~np.isfinite(current)
    case.note("Taken as off: each DC line whose voltage cannot carry its set point ({}).", table["place"][is_faulty])
    current, on = current.mask(is_faulty, 0.0), on & ~is_faulty
    has_capacitors = on & ((table["xcapr"] != 0) | (table["xcapi"] != 0))
    case.note("Not modelled: the commutating capacitors of DC lines ({}).", table["place"][has_capacitors])

    at_inverter = kv - table["rcomp"] * current
    ends = []
    for end, dc_kv, sign in (("r", at_inverter + table["rdc"] * current, 1), ("i", at_inverter, -1)):
        bridges = table[f"nb{end}"].clip(lower=1)
        valve_kv = dc_kv / bridges + sign * 2 * table[f"rc{end}"] * current
        power = valve_kv * bridges * current
        q = power * _tan_phi(table, end, valve_kv, current, buses.field("vm", table[f"ip{end}"]))
        bus = buses.terminals("D", table["name"], table[f"ip{end}"])
        powers = {"p_mw": 0.0 - sign * power, "q_mvar": 0.0 - q.fillna(0.0)}
        ends.append(device_rows(table, "generator", bus, name=name_or(table, ""), in_service=on, **powers))
    return ends


def _tan_phi(table: pd.DataFrame, end: str, valve_kv: pd.Series, current: pd.Series, vm: pd.Series) -> pd.Series:
    """Q over P of a six-pulse bridge with overlap (Kundur, Power System Stability and Control, chapter 10).

    Its angle is that at the saved voltage and tap. Where this is out of its range, the tap moves as far as it can.
    """
    drop = 3 / pi * table[f"xc{end}"] * current
    needed = valve_kv + drop  # the no-load voltage times the angle's cosine
    at_unit_tap = 3 * sqrt(2) / pi * vm * table[f"ebas{end}"] * table[f"tr{end}"]
    least, most = (np.cos(np.radians(table[f"{limit}{end}"].clip(0, 89))) for limit in ("anmx", "anmn"))
    tap = at_unit_tap * (needed * table[f"tap{end}"] / at_unit_tap).clip(least, most) / needed
    cosine = needed * tap.clip(table[f"tmn{end}"], table[f"tmx{end}"]) / at_unit_tap
    cosine = cosine.where((cosine > 0) & (cosine < most), most)
    start, stop = np.arccos(cosine), np.arccos((cosine * (1 - 2 * drop / needed)).clip(-1, 1))
    with_overlap = (2 * (stop - start) + np.sin(2 * start) - np.sin(2 * stop)) / (np.cos(2 * start) - np.cos(2 * stop))
    return with_overlap.where(stop - start > 1e-6, np.tan(start))


def _voltage_sourced(case: Case, buses: RawBuses, table: pd.DataFrame) -> list[pd.DataFrame]:
    """Both ends of VSC lines. One converter feeds its set point into the AC side; the other holds the DC voltage."""
    first_sets = table["type1"] == HOLDS_POWER
    on = (table["mdc"] != 0) & (table["type1"] != 0) & (table["type2"] != 0)

    def of_setter(field: str, setter: bool = True) -> pd.Series:
        return table[f"{field}1"].where(first_sets == setter, table[f"{field}2"])

    def loss(current: pd.Series, setter: bool) -> pd.Series:
        kilowatts = of_setter("aloss", setter) + of_setter("bloss", setter) * 1000 * current.abs()
        return kilowatts.clip(lower=of_setter("minloss", setter)) / 1000

    fed = of_setter("dcset").where(of_setter("type") == HOLDS_POWER, 0.0)
    kv, current = of_setter("dcset", False), 0.0 * fed
    for _ in range(ROUNDS):
        current = _current(fed + loss(current, True), kv, -table["rdc"])
    balance = -kv * current - loss(current, False)
    is_sound = (of_setter("type") == HOLDS_POWER) & (of_setter("type", False) == HOLDS_DC_VOLTAGE) & (kv > 0)
    is_sound &= np.isfinite(balance)
    case.note(
        "Taken as lossless: each DC line where no converter holds a DC voltage that can carry the power ({}).",
        table["place"][on & ~is_sound],
    )
    balance = balance.where(is_sound, -fed)

    ends = []
    for end in "12":
        p = fed.where(first_sets == (end == "1"), balance).where(on, 0.0)
        number, setting = table[f"ibus{end}"], table[f"acset{end}"]
        holds = (table[f"mode{end}"] == 1) & (setting > 0)
        is_factor = (table[f"mode{end}"] != 1) & (setting != 0) & (setting.abs() <= 1)
        rows = device_rows(
            table,
            "generator",
            buses.terminals("V", table["name"], number),
            name=element_names("VscConverter-{}-{}", number, table["name"]),
            control=np.where(holds, "pv", "fixed"),
            p_mw=keep_nan(p),
            q_mvar=(p * np.tan(np.arccos(setting))).where(is_factor, 0.0),
            vm=setting.where(holds),
            q_min=np.minimum(table[f"minq{end}"], table[f"maxq{end}"]),
            q_max=np.maximum(table[f"minq{end}"], table[f"maxq{end}"]),
            held_bus=held_buses(buses, number, table[f"vsreg{end}"]).where(holds),
            in_service=on,
        )
        ends.append(rows)
    return ends
