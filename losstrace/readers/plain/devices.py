"""Generators, loads and shunts, from the units that they were typed in to MW, Mvar and per unit."""

import numpy as np
import pandas as pd

from losstrace.readers.assemble import SET_POINT_RANGE
from losstrace.readers.plain.element_table import ElementTable, fill_nan, is_given
from losstrace.support.arrays import Floats

CONTROLS = {"slack": "slack", "PV": "pv", "PQ": "fixed"}
LOAD_FRACTIONS = ("p_current", "q_current", "p_impedance", "q_impedance")
POWER_FACTOR_ROUNDING = 0.005
SIGNS = {
    "load": {"lagging": 1, "inductive": 1, "underexcited": 1, "leading": -1, "capacitive": -1, "overexcited": -1},
    "generator": {"lagging": 1, "overexcited": 1, "leading": -1, "underexcited": -1},
}


def generator_table(table: ElementTable, kv: Floats) -> pd.DataFrame:
    control = table.text("control")
    table.fault(control == "", "has no Control. Write slack, PV or PQ.")
    holds_voltage = (control == "slack") | (control == "PV")
    p = table.number("p", "MW")
    table.fault(~is_given(p) & (control != "slack"), "has no P. Write 0 if it produces none.")
    table.fault(table.uses("kV") & ~is_given(kv), "holds a voltage in kV, so its bus needs a Voltage (kV) in Buses.")
    vm = table.merged(table.scaled("vm", "pu", 1) | table.scaled("vm", "kV", 1 / kv))
    table.fault((control == "slack") & ~is_given(vm), "has no Voltage (pu) to hold. Give one, such as 1.")
    table.fault(
        (control == "PV") & ~is_given(vm),
        "has no Voltage (pu) to hold. Give one, or write PQ for a fixed output such as a solar panel's.",
    )
    low, high = SET_POINT_RANGE
    table.fault(
        holds_voltage & ((vm < low) | (vm > high)),
        f"holds a voltage outside {low:g} to {high:g} per unit. Check it against the unit in the header.",
    )
    return pd.DataFrame(
        {
            "kind": "generator",
            "control": [CONTROLS.get(choice, "fixed") for choice in control],
            "p_mw": p,
            "q_mvar": _reactive_power(table, p),
            "vm": np.where(table.faulty, 1, vm),
            "va": fill_nan(table.number("va", "deg"), np.where(control == "slack", 0, np.nan)),
            "q_min": table.number("q_min", "Mvar"),
            "q_max": table.number("q_max", "Mvar"),
            "fuel": table.labels("fuel"),
        }
    )


def load_table(table: ElementTable) -> pd.DataFrame:
    p = table.merged(table.scaled("p", "MW", 1) | table.scaled("s", "MVA", _power_factor(table)))
    apparent = table.number("s", "MVA")
    table.fault(is_given(apparent) & ~is_given(p), "has an apparent power but no Power factor.")
    table.fault(~is_given(p), "has no P. Write 0 if it draws none.")
    q = _reactive_power(table, p)
    table.fault(is_given(apparent) & ~is_given(q) & (abs(apparent) > abs(p)), "has P and S, but no Q or Power factor.")
    fractions = {key: table.number(key, "pu") for key in LOAD_FRACTIONS}
    return pd.DataFrame({"kind": "load", "p_mw": p, "q_mvar": q, **fractions})


def shunt_table(table: ElementTable) -> pd.DataFrame:
    capacitor, reactor = table.number("capacitor", "Mvar"), table.number("reactor", "Mvar")
    table.fault((capacitor < 0) | (reactor < 0), "has a negative size. Capacitor and Reactor are both positive.")
    q = fill_nan(reactor, 0) - fill_nan(capacitor, 0)
    return pd.DataFrame({"kind": "shunt", "p_mw": table.number("p", "MW"), "q_mvar": q})


def _reactive_power(table: ElementTable, p: Floats) -> Floats:
    q, factor, tangent = table.number("q", "Mvar"), table.number("pf"), table.number("tan_phi")
    table.fault((abs(factor) > 1) | (factor == 0), "needs a Power factor between -1 and 1, other than 0.")
    table.fault(
        abs(1 / np.hypot(1, tangent) - abs(factor)) > POWER_FACTOR_ROUNDING,
        "has a tan φ and a Power factor that disagree. Keep one.",
    )
    table.fault(
        abs(abs(p) / np.hypot(p, q) - _power_factor(table)) > POWER_FACTOR_ROUNDING,
        f"has a Q and a {'Power factor' if table.has('pf') else 'tan φ'} that disagree. Keep one.",
    )
    sign = _sign_in_words(table)
    table.fault((q < 0) & (sign > 0), "has a negative Q, which Lead or lag contradicts. Keep one.")
    q = fill_nan(q, p * fill_nan(tangent, np.sqrt(1 - factor**2) / factor))
    return fill_nan(sign * abs(q), q)


def _power_factor(table: ElementTable) -> Floats:
    return fill_nan(abs(table.number("pf")), 1 / np.hypot(1, table.number("tan_phi")))


def _sign_in_words(table: ElementTable) -> Floats:
    """The sign that Lead or lag gives to the Q that a load draws or a generator produces; NaN without a word."""
    sense, signs = table.text("sense"), SIGNS[table.sheet.noun]
    sign = np.array([signs.get(word, np.nan) for word in sense], dtype=float)
    table.fault(
        (sense != "") & ~is_given(sign),
        "is called inductive or capacitive, which is used both ways for generators. Write overexcited if it "
        "produces reactive power, or underexcited.",
    )
    return sign
