"""Transformers in every coding. Each winding has an ideal ratio at its bus, and the impedance lies between them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from losstrace.readers.assemble import keep_nan
from losstrace.readers.raw.buses import RawBuses
from losstrace.readers.raw.case import Case, element_names, in_id_order, name_or
from losstrace.support.arrays import Complexes, Floats

LEAST_LEG_REACTANCE = 1e-6  # per unit, for a winding whose impedance to the star point cancels

_BUS_FIELDS = {"1": "ibus", "2": "jbus", "3": "kbus"}
_PAIRS = ("1_2", "2_3", "3_1")
_STATUS_WITHOUT = {"1": 4, "2": 2, "3": 3}  # by winding, the status in which it alone is out of service


def transformers(case: Case, buses: RawBuses) -> Iterator[pd.DataFrame]:
    table = in_id_order(case["transformer"], list(_BUS_FIELDS.values()), "ckt")
    for code, known in (("cw", [1, 2, 3]), ("cz", [1, 2, 3]), ("cm", [1, 2])):
        problem = f"a transformer's {code.upper()} must be from 1 to {known[-1]}, not {{{code}:g}}."
        case.check(table, ~table[code].isin(known) & (table["stat"] != 0), problem)
    if len(two := table[table["kbus"] == 0]):
        yield _two_windings(case, buses, two)
    if len(three := table[table["kbus"] != 0]):
        yield from _three_windings(case, buses, three)


def _two_windings(case: Case, buses: RawBuses, table: pd.DataFrame) -> pd.DataFrame:
    first, second = (_ratio(case, buses, table, winding) for winding in "12")
    z = _impedance(case, table, "1_2") * _correction(case, table, "1", first) * second**2
    return _branches(table, "1", z, first / second, _magnetising(case, buses, table)).assign(
        name=name_or(table, element_names("T-{}-{}-{}", table["ibus"], table["jbus"], table["ckt"])),
        from_bus=buses.terminals("2", table["ckt"], table["ibus"], table["jbus"]),
        to_bus=buses.terminals("2", table["ckt"], table["jbus"], table["ibus"]),
        in_service=case.in_service(table),
    )


def _three_windings(case: Case, buses: RawBuses, table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    # Those that are off get their ids last, so that the ids in stored links stay.
    table = table.assign(on=table["stat"].isin([1, 2, 3, 4]))
    table = table.assign(late=table["late"] | ~table["on"]).sort_values("late", kind="stable")
    ends = {winding: table[field] for winding, field in _BUS_FIELDS.items()}
    names = name_or(table, element_names("T-{}-{}-{}-{}", *ends.values(), table["ckt"]))
    star = buses.add_star_points(names + " star")

    ratios = {winding: _ratio(case, buses, table, winding) for winding in ends}
    factors = np.array([_correction(case, table, winding, ratios[winding]) for winding in ends])
    corrects_pairs = (table["zcod"] == 1).to_numpy()
    pairs = np.array([_impedance(case, table, pair) for pair in _PAIRS]) * np.where(corrects_pairs, factors, 1)
    legs = (pairs.sum(axis=0) / 2 - pairs[[1, 2, 0]]) * np.where(corrects_pairs, 1, factors)
    legs[abs(legs) < LEAST_LEG_REACTANCE] = 1j * LEAST_LEG_REACTANCE
    for (winding, numbers), z in zip(ends.items(), legs, strict=True):
        others = [other for key, other in ends.items() if key != winding]
        shunt = _magnetising(case, buses, table) * (winding == "1")
        yield _branches(table, winding, z, ratios[winding], shunt).assign(
            name=names + f" winding {winding}",
            from_bus=buses.terminals("3", table["ckt"], numbers, *others),
            to_bus=star,
            in_service=table["on"] & (table["stat"] != _STATUS_WITHOUT[winding]),
        )


def _branches(table: pd.DataFrame, winding: str, z: Complexes, ratio: Floats, shunt: Complexes) -> pd.DataFrame:
    """Branch rows. PSS/E has the magnetising admittance at the bus, so it is referred through the ratio."""
    behind = np.where(shunt == 0, 0, shunt * ratio**2)
    return pd.DataFrame(
        {
            "kind": "transformer",
            "r": keep_nan(z.real),
            "x": keep_nan(z.imag),
            "g_from": keep_nan(behind.real),
            "b_from": keep_nan(behind.imag),
            "ratio": keep_nan(ratio),
            "shift": table[f"ang{winding}"],
            "rating_mva": table[f"wdg{winding}rate1"],
            "late": table["late"],
            "place": table["place"],
        }
    )


def _rated_over_base(buses: RawBuses, table: pd.DataFrame, winding: str) -> pd.Series:
    rated, base = table[f"nomv{winding}"], buses.field("baskv", table[_BUS_FIELDS[winding]])
    return (rated / base).where((rated > 0) & (base > 0), 1.0)


def _ratio(case: Case, buses: RawBuses, table: pd.DataFrame, winding: str) -> Floats:
    """The winding's turns ratio, in per unit of its bus's base voltage."""
    given, base = table[f"windv{winding}"], buses.field("baskv", table[_BUS_FIELDS[winding]])
    case.note(f"Taken as the nominal ratio, WINDV{winding} being 0: {{}}.", table["place"][given == 0])
    given, in_kv = given.where(given != 0), table["cw"] == 2
    base = base.mask(base <= 0, table[f"nomv{winding}"])
    problem = f"winding {winding} is given in kV (CW is 2), but its bus has no base voltage."
    case.check(table, in_kv & given.notna() & (base <= 0) & (table["stat"] != 0), problem)
    ratio = given.mask(in_kv, given / base).fillna(1.0)
    return ratio.mask(table["cw"] == 3, ratio * _rated_over_base(buses, table, winding)).to_numpy()


def _own_base(case: Case, table: pd.DataFrame, pair: str) -> pd.Series:
    return table[f"sbase{pair}"].where(table[f"sbase{pair}"] > 0, case.base_mva)


def _impedance(case: Case, table: pd.DataFrame, pair: str) -> Complexes:
    """The impedance between two windings, on the system base. CZ 3 gives the load loss in watts, and |Z|."""
    own, as_tested = _own_base(case, table, pair), table["cz"] == 3
    r = table[f"r{pair}"].mask(as_tested, table[f"r{pair}"] / 1e6 / own)
    x = table[f"x{pair}"].mask(as_tested, np.sqrt(table[f"x{pair}"] ** 2 - r**2))
    problem = f"the load loss of {{r{pair}:g}} W is more than an impedance of {{x{pair}:g}} per unit allows (CZ is 3)."
    case.check(table, x.isna() & (table["stat"] != 0), problem)
    return ((r + 1j * x) * (case.base_mva / own).mask(table["cz"] == 1, 1.0)).to_numpy()


def _magnetising(case: Case, buses: RawBuses, table: pd.DataFrame) -> Complexes:
    """The magnetising admittance on the system base. CM 2 gives the no-load loss in watts, and the exciting current."""
    g = table["mag1"] / 1e6 / case.base_mva
    size = table["mag2"] * _own_base(case, table, "1_2") / case.base_mva
    as_tested = (g - 1j * np.sqrt((size**2 - g**2).clip(lower=0))) / _rated_over_base(buses, table, "1") ** 2
    return np.where(table["cm"] == 2, as_tested, table["mag1"] + 1j * table["mag2"])


def _correction(case: Case, table: pd.DataFrame, winding: str, ratio: Floats) -> Complexes:
    """The factor on the impedance at the winding's ratio or angle. Beyond a table's ends, it stays as at them."""
    wanted, points = table[f"tab{winding}"].to_numpy(), case["impcor"].query("refact != 0 or imfact != 0")
    shifts = table[f"cod{winding}"].abs().isin([3, 5]).to_numpy()
    factors = np.ones(len(table), dtype=complex)
    for key, own in points[points["itable"].isin(wanted[wanted != 0])].sort_values("tap").groupby("itable"):
        by_angle = shifts | (own["tap"].min() <= 0) | (own["tap"].max() > 2)  # no ratio is like that
        at, rows = np.where(by_angle, table[f"ang{winding}"], ratio), wanted == key
        factors[rows] = np.interp(at[rows], own["tap"], own["refact"] + 1j * own["imfact"])
    missing = (wanted != 0) & ~np.isin(wanted, points["itable"])
    case.note("Not corrected, as the file lacks the impedance correction table: {}.", table["place"][missing])
    return factors
