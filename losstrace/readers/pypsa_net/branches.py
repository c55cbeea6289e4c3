"""Lines and transformers, as PyPSA's power flow models them."""

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.assemble import keep_nan, stacked
from losstrace.readers.pypsa_net.tables import Component, Tables
from losstrace.support.notes import warning
from losstrace.support.words import listed

BASE_MVA = 100.0

_PER_KM = ["r_per_length", "x_per_length", "c_per_length", "f_nom"]  # ohms, ohms, nF, Hz
# The types of PyPSA's continental models, from Oeding and Oswald, Elektrische Kraftwerke und Netze (2011).
_BUNDLES = {
    "Al/St 240/40 2-bundle 220.0": (0.06, 0.301, 12.5, 50.0),
    "Al/St 240/40 3-bundle 300.0": (0.04, 0.265, 13.2, 50.0),
    "Al/St 240/40 4-bundle 380.0": (0.03, 0.246, 13.8, 50.0),
    "Al/St 560/50 4-bundle 750.0": (0.013, 0.276, 13.13, 50.0),
}
_NO_TYPE = "its type is not in the file. In PyPSA, call n.calculate_dependent_values() before saving the network."


def branch_table(tables: Tables, kv: pd.Series, left_out: pd.Index) -> pd.DataFrame:
    parts = []
    for title, model in (("lines", _lines), ("transformers", _transformers)):
        own = tables[title]
        is_outside = own.text("bus0").isin(left_out) | own.text("bus1").isin(left_out)
        if is_outside.any():
            names = listed(own.names[is_outside])
            tables.notes.append(warning(f"These {title} end at buses that are not AC, and are left out: {names}."))
        own = own.only(~is_outside)
        table = model(own, kv).assign(name=own.names, place=own.places, in_service=own.active())
        # An optimisation may have changed the rating, but never changes the impedance.
        optimal = own.number("s_nom_opt")
        table["rating_mva"] = optimal.where(optimal > 0, table["rating_mva"])
        parts.append(table.assign(from_bus=own.text("bus0"), to_bus=own.text("bus1")))
    if not tables.problems:
        _check_resistance(tables, *(part[part["in_service"]] for part in parts))
    return stacked(parts)


def _check_resistance(tables: Tables, lines: pd.DataFrame, transformers: pd.DataFrame) -> None:
    if lines.empty and transformers.empty:
        raise ReadError(f"{tables.name} has no lines or transformers between AC buses, and so no losses to share.")
    title, judged = ("lines", lines) if len(lines) else ("transformers", transformers)
    if (judged["r"] == 0).all():
        raise ReadError(
            f"The {title} of {tables.name} have no resistance, so there are no losses to share. Give them r or a type."
        )
    if len(ideal := lines.index[lines["r"] == 0]):
        tables.notes.append(warning(f"These lines have no resistance, and so lose nothing: {listed(ideal)}."))
    if len(ideal := transformers.index[transformers["r"] == 0]):
        tables.notes.append(f"These transformers have no resistance, and so no load losses: {listed(ideal)}.")


def _pi(series: pd.Series, shunt: pd.Series) -> pd.DataFrame:
    """`shunt` is the admittance at each end."""
    z, y = series.to_numpy(dtype=complex), shunt.to_numpy(dtype=complex)
    columns = {"r": z.real, "x": z.imag, "g_from": y.real, "b_from": y.imag, "g_to": y.real, "b_to": y.imag}
    return pd.DataFrame({title: keep_nan(values) for title, values in columns.items()}, series.index)


def _lacks_values(own: Component) -> pd.Series:
    """PyPSA writes a type's values into the element when it solves, together with x_pu."""
    return (own.text("type") != "") & (own.number("x_pu") == 0)


def _line_types(lines: Component) -> pd.DataFrame:
    given = lines.tables["line_types"]
    own = pd.DataFrame({title: given.number(title, 50.0 if title == "f_nom" else 0.0) for title in _PER_KM})
    known = {**_BUNDLES, **dict(zip(own.index, own.to_numpy(), strict=True))}
    if not lines.text("type")[_lacks_values(lines)].isin(known).all():
        from pandapower.std_types import basic_line_std_types  # PyPSA has its other types from there

        for title, values in basic_line_std_types().items():
            known.setdefault(title, (values["r_ohm_per_km"], values["x_ohm_per_km"], values["c_nf_per_km"], 50.0))
    table = pd.DataFrame(list(known.values()), list(known), _PER_KM)
    return table.reindex(lines.text("type")).set_axis(lines.names)


def _lines(lines: Component, kv: pd.Series) -> pd.DataFrame:
    types, length, parallel = _line_types(lines), lines.number("length"), lines.number("num_parallel", 1.0)
    is_typed = types["f_nom"].notna()
    lines.refuse(~is_typed & _lacks_values(lines), _NO_TYPE)
    r, x = (lines.number(part).mask(is_typed, types[f"{part}_per_length"] * length / parallel) for part in "rx")
    b = lines.number("b").mask(is_typed, 2e-9 * np.pi * types["f_nom"] * types["c_per_length"] * length * parallel)
    ohms = lines.text("bus0").map(kv).astype(float).fillna(1.0) ** 2 / BASE_MVA
    table = _pi((r + 1j * x) / ohms, (lines.number("g") + 1j * b) * ohms / 2)
    return table.assign(kind="line", length_km=length, rating_mva=lines.number("s_nom"))


def _transformer_values(own: Component) -> pd.DataFrame:
    """Per unit of the transformer's own rating."""
    defaults = {"r": 0.0, "x": 0.0, "g": 0.0, "b": 0.0, "s_nom": 0.0, "tap_side": 0.0, "tap_ratio": 1.0}
    values = pd.DataFrame({title: own.number(title, default) for title, default in defaults.items()})
    shift = own.over_time("phase_shift")
    if ("transformers", "phase_shift_opt") in own.tables.series:
        is_chosen = own.number("phase_shift_min") < own.number("phase_shift_max")
        shift = np.where(is_chosen, own.over_time("phase_shift_opt", gaps=0.0), shift)
    if len(moving := own.names[(shift != shift[0]).any(axis=0)]):
        own.tables.notes.append(warning(f"The first snapshot's phase shift holds throughout for {listed(moving)}."))
    values["phase_shift"] = shift[0]

    types, parallel = own.tables["transformer_types"], own.number("num_parallel", 1.0)
    is_typed = own.text("type").isin(types.names)
    own.refuse(~is_typed & _lacks_values(own), _NO_TYPE)

    def of_type(attribute: str) -> pd.Series:
        return own.text("type").map(types.number(attribute)).astype(float)

    r, g = of_type("vscr") / 100, of_type("pfe") / 1000 / of_type("s_nom")
    typed = {
        "r": r / parallel,
        "x": ((of_type("vsc") / 100) ** 2 - r**2) ** 0.5 / parallel,
        "g": g * parallel,
        "b": -(((of_type("i0") / 100) ** 2 - g**2).clip(lower=0) ** 0.5) * parallel,
        "tap_ratio": 1 + (own.number("tap_position") - of_type("tap_neutral")) * of_type("tap_step") / 100,
        **{title: of_type(title) for title in ("s_nom", "tap_side", "phase_shift")},
    }
    return pd.DataFrame({title: values[title].mask(is_typed, typed[title]) for title in typed})


def _transformers(own: Component, kv: pd.Series) -> pd.DataFrame:
    values = _transformer_values(own)
    own.refuse(own.active() & (values["s_nom"] <= 0) & ~_lacks_values(own), "it needs an s_nom, its impedance's base.")
    size, tap = values["s_nom"] / BASE_MVA, values["tap_ratio"].replace(0.0, 1.0)
    z, y = (values["r"] + 1j * values["x"]) / size, (values["g"] + 1j * values["b"]) * size
    t_to_pi = (1 + z * y / 4).where(own.text("model", "t") == "t", 1)
    # A tap at the to end is the inverse tap at the from end, with the impedance seen through it.
    to_tap = tap.where(values["tap_side"] == 1, 1.0)
    table = _pi(z * t_to_pi * to_tap**2, y / 2 / t_to_pi / to_tap**2)
    ratio = tap.where(values["tap_side"] != 1, 1 / tap)
    return table.assign(kind="transformer", ratio=ratio, shift=values["phase_shift"], rating_mva=values["s_nom"])
