"""Lines and transformers, from data-sheet values to the pi model in per unit."""

from dataclasses import dataclass
from math import nan, pi, sqrt

import numpy as np
import pandas as pd

from losstrace.readers.plain.element_table import ElementTable, fill_nan, is_given
from losstrace.support.arrays import Flags, Floats

LARGEST_TAP = 0.5  # beyond it, the cell holds a ratio such as 1.025 or 102.5%
LARGEST_WINDING_MISMATCH = 1.5  # beyond it, the windings are swapped or in other units

_SERIES = ("r", "x", "r_back", "x_back")
_SHUNT = ("g", "b", "g_from", "b_from", "g_to", "b_to")


@dataclass(frozen=True)
class NetworkSettings:
    base_mva: float  # of the network
    stated_base_mva: float  # NaN where the file has none
    frequency_hz: float


def line_table(table: ElementTable, from_kv: Floats, to_kv: Floats, settings: NetworkSettings) -> pd.DataFrame:
    length, own_base = table.number("length", "km"), table.positive("base", "MVA")
    own_base = fill_nan(own_base, settings.stated_base_mva)
    per_length = ("ohm/km", "S/km", "µF/km", "mH/km")
    physical = table.uses("ohm", "S", "µF", "mH", *per_length)
    in_per_unit = _in_per_unit(table)
    table.fault(table.uses(*per_length) & ~is_given(length), "has values per length but no Length (km).")
    table.fault(length < 0, "has a negative length.")
    table.fault(
        physical & ~(is_given(from_kv) & is_given(to_kv)),
        "is not in per unit, so both its buses need a Voltage (kV) in Buses.",
    )
    table.fault(
        physical & ~np.isclose(from_kv, to_kv, rtol=1e-9, atol=0),
        "joins buses of different voltages. Correct the buses, make it a transformer, or give it in per unit.",
    )
    table.fault(
        in_per_unit & ~is_given(own_base),
        "is in per unit of an unknown base. Add a column Base (MVA) here or in Settings; 100 is usual.",
    )
    table.fault(
        table.uses("µF", "µF/km", "mH", "mH/km") & np.isnan(settings.frequency_hz),
        "has an inductance or a capacitance, which needs a column Frequency (Hz) in Settings.",
    )

    # What is still unknown now multiplies only zeros.
    z_base = fill_nan(from_kv, 1) ** 2 / settings.base_mva
    rebase, length = settings.base_mva / fill_nan(own_base, 1), fill_nan(length, 1)
    omega = 2 * pi * np.nan_to_num(settings.frequency_hz)

    def ways(key: str, unit: str, factor: Floats) -> dict[str, Floats]:
        return table.scaled(key, f"{unit}/km", factor * length) | table.scaled(key, unit, factor)

    model = {key: ways(key, "ohm", 1 / z_base) | table.scaled(key, "pu", rebase) for key in _SERIES}
    model |= {key: ways(key, "S", z_base) | table.scaled(key, "pu", 1 / rebase) for key in _SHUNT}
    model["b"] |= ways("b_half", "S", 2 * z_base) | table.scaled("b_half", "pu", 2 / rebase)
    model["x"] |= ways("l", "mH", omega * 1e-3 / z_base)
    model["b"] |= ways("c", "µF", omega * 1e-6 * z_base)
    values = {key: table.merged(options) for key, options in model.items()}
    for key in ("r", "x"):
        table.fault(~is_given(values[key]), f"has no {key.upper()}. Write 0 if it has none.")
    table.fault(
        table.uses("kA") & ~is_given(from_kv), "is rated in amperes, so its buses need a Voltage (kV) in Buses."
    )
    rating = table.merged(table.scaled("rating", "MVA", 1) | table.scaled("rating", "kA", sqrt(3) * from_kv))
    kind = table.text("kind")
    branches = _branches(table, values, rating, np.ones(table.size))
    return branches.assign(kind=np.where(kind == "", "line", kind), length_km=table.number("length", "km"))


def transformer_table(table: ElementTable, from_kv: Floats, to_kv: Floats, settings: NetworkSettings) -> pd.DataFrame:
    rating, own_base = table.number("rating", "MVA"), table.positive("base", "MVA")
    from_is_high = ~(from_kv < to_kv)
    from_winding, to_winding = _winding(table, "from_kv", from_kv), _winding(table, "to_kv", to_kv)
    rated_kv = np.where(_is_from(table, "referred", from_is_high), from_winding * from_kv, to_winding * to_kv)

    in_ohms = table.uses("ohm")
    in_per_unit = _in_per_unit(table)
    table.fault(in_ohms & (table.text("referred") == ""), "is in ohms, so it needs Referred to: HV or LV.")
    table.fault(in_ohms & ~is_given(rated_kv), "is in ohms, so its buses need a Voltage (kV) in Buses.")
    table.fault(
        in_per_unit & ~is_given(own_base),
        "has R, X, B or G in per unit or percent. Add a column Base (MVA) with the power that they are "
        "based on: its own rating, or the system's base.",
    )
    table.fault(
        is_given(table.number("uk", "pu")) & ~in_per_unit & (abs(own_base - rating) > 0),
        "has a uk, which is based on its Rating, but also another Base. Clear the Base, or give R and X instead.",
    )

    # In per unit of the network's base power and the windings' rated voltages.
    rebase, z_base = settings.base_mva / fill_nan(own_base, 1), fill_nan(rated_kv, 1) ** 2 / settings.base_mva
    model = {key: table.scaled(key, "pu", rebase) | table.scaled(key, "ohm", 1 / z_base) for key in _SERIES}
    model |= {key: table.scaled(key, "pu", 1 / rebase) for key in _SHUNT}
    r, x, magnetising = _data_sheet(table, rating / settings.base_mva, settings.base_mva, model)

    # The magnetising branch sits between the two halves of the impedance: turn that T into a pi.
    z = r + 1j * x
    spread = 1 + z * magnetising / 4
    z, magnetising = z * spread, magnetising / spread
    values = {key: table.merged(model[key]) for key in model if key not in ("r", "x")}
    values |= {"r": z.real, "x": z.imag}
    values["g"] = fill_nan(values["g"], 0) + magnetising.real
    values["b"] = fill_nan(values["b"], 0) + magnetising.imag

    # The pi is on the to side, so it is referred through that winding.
    tap, tap_at_from = _tap(table), _is_from(table, "tap_side", from_is_high)
    rated = {"rated_from": from_winding, "rated_to": to_winding}
    from_winding = from_winding * np.where(tap_at_from, 1 + tap, 1)
    to_winding = to_winding * np.where(tap_at_from, 1, 1 + tap)
    values = {key: value * to_winding ** (2 if key in _SERIES else -2) for key, value in values.items()}
    return _branches(table, values, rating, from_winding / to_winding).assign(kind="transformer", **rated)


def _in_per_unit(table: ElementTable) -> Flags:
    return np.any([fill_nan(table.number(key, "pu"), 0) != 0 for key in (*_SERIES, *_SHUNT, "b_half")], axis=0)


def _data_sheet(
    table: ElementTable, size: Floats, base_mva: float, model: dict[str, dict[str, Floats]]
) -> tuple[Floats, Floats, np.ndarray]:
    """A transformer's resistance, reactance and magnetising admittance. `size` is its rating in per unit."""
    uk, i0, x_over_r = table.positive("uk", "pu"), table.number("i0", "pu"), table.positive("x_over_r")
    copper, ukr = table.number("copper", "MW"), table.number("ukr", "pu")
    g = fill_nan(table.number("iron", "MW"), 0) / base_mva
    rated = is_given(uk) | is_given(i0) | is_given(copper) | is_given(ukr)
    table.fault(rated & ~((size > 0) & np.isfinite(size)), "needs its Rating (MVA), which its data are based on.")
    table.fault((copper < 0) | (ukr < 0) | (g < 0) | (i0 < 0), "has a negative loss or no-load current.")

    z, x = uk / size, table.merged(model["x"])
    table.fault(~is_given(z) & ~is_given(x), "has neither uk (%) nor X.")
    r = table.merged(
        table.scaled("copper", "MW", 1 / base_mva / size**2)
        | table.scaled("ukr", "pu", 1 / size)
        | model["r"]
        | {"X/R": fill_nan(z / np.hypot(1, x_over_r), x / x_over_r)}
    )
    table.fault(~is_given(r), "has no Copper loss (kW), ukr (%), X/R or R. Write 0 if it has no resistance.")
    table.fault(abs(r) > z, "has more resistance than its uk allows. Check the units of uk, the rating and the loss.")
    x = table.merged({"uk": np.sqrt(z**2 - r**2), "X": x})
    # Data sheets round the no-load current, at times to less than the iron loss alone draws.
    b = -np.sqrt(np.maximum(fill_nan(i0 * size, 0) ** 2 - g**2, 0))
    return r, x, g + 1j * b


def _winding(table: ElementTable, key: str, bus_kv: Floats) -> Floats:
    """The winding's rated voltage in per unit of its bus's."""
    rated, title = table.positive(key, "kV"), table.sheet[key].title
    table.fault(is_given(rated) & ~is_given(bus_kv), f"has a {title}, so that bus needs a Voltage (kV) in Buses.")
    table.fault(
        np.maximum(rated / bus_kv, bus_kv / rated) > LARGEST_WINDING_MISMATCH,
        f"has a {title} far from that of its bus. Check the unit, and whether the two buses are swapped.",
    )
    return fill_nan(rated / bus_kv, 1)


def _is_from(table: ElementTable, key: str, from_is_high: Flags) -> Flags:
    side = table.text(key)
    return np.select([side == "from", side == "to", side == "LV"], [True, False, ~from_is_high], from_is_high)


def _tap(table: ElementTable) -> Floats:
    steps = table.number("tap_position") - fill_nan(table.number("tap_neutral"), 0)
    step = table.number("tap_step", "pu")
    tap = table.merged(table.scaled("tap", "pu", 1) | {"Tap position": np.where(steps == 0, 0, steps * step)})
    table.fault(is_given(steps) & ~is_given(tap), "has a Tap position but no Tap step (%).")
    table.fault(
        abs(tap) >= LARGEST_TAP,
        f"has a tap of {LARGEST_TAP:.0%} or more. Give the change from the rated voltage: 2.5 for 102.5%.",
    )
    ratio = fill_nan(table.number("ratio", "pu"), 1)
    table.fault((ratio != 1) & (fill_nan(tap, 0) != 0), "has both a tap and a Ratio. Keep one.")
    return fill_nan(tap, 0)


def _branches(table: ElementTable, values: dict[str, Floats], rating: Floats, ratio: Floats) -> pd.DataFrame:
    count = fill_nan(table.positive("parallel"), 1)
    table.fault(count % 1 != 0, "needs a whole number for Parallel.")
    model = {key: values[key] / count for key in _SERIES}
    for part in "gb":
        for end in ("from", "to"):
            own = fill_nan(values[f"{part}_{end}"], 0)
            model[f"{part}_{end}"] = (fill_nan(values[part], 0) / 2 + own) * count
    model["ratio"] = ratio * fill_nan(table.number("ratio", "pu"), 1)
    model["shift"] = table.number("shift", "deg")
    computed = [values for key, values in model.items() if key not in ("r_back", "x_back", "shift")]
    table.fault(~np.isfinite(computed).all(axis=0).reshape(-1), "has values too large or too small to compute with.")

    # A faulty row goes on with harmless values, so that its buses and its id are still checked.
    branches = pd.DataFrame({key: np.where(table.faulty, nan, value) for key, value in model.items()})
    opened = table.text("open")
    return branches.assign(
        x=np.where(table.faulty, 1, model["x"]),
        rating_mva=rating * count,
        from_open=(opened == "from") | (opened == "both"),
        to_open=(opened == "to") | (opened == "both"),
    )
