"""Two- and three-winding transformers with their tap changers, as pi models in per unit."""

from collections.abc import Iterator
from math import nan
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from losstrace.readers.pandapower_net.tables import Net, NetTable
from losstrace.support.arrays import Complexes, Flags, Floats

_CURVES = "trafo_characteristic_table"
_WINDINGS = ("hv", "mv", "lv")


class _Nameplate(NamedTuple):
    """A two-winding transformer's data. Its rated voltages are complex, as they include the tap changers."""

    mva: Floats
    hv_kv: Complexes
    lv_kv: Complexes
    shift_degree: Floats
    impedance: Complexes  # per unit of its own rating
    magnetising_mva: Complexes
    hv_part_of_r: Floats | float = 0.5
    hv_part_of_x: Floats | float = 0.5


def transformer_parts(net: Net) -> Iterator[pd.DataFrame]:
    for title in ("trafo", "trafo3w"):
        net[title].refuse(
            net[title].flag("tap_dependent_impedance"),
            f"takes its impedance from a stored Python object, which is not read. Use {_CURVES}, or set "
            "tap_dependent_impedance to False.",
        )
        _note_shared_curves(net[title])
    yield _two_windings(net, net["trafo"])
    yield from _three_windings(net, net["trafo3w"])


def _note_shared_curves(table: NetTable) -> None:
    if (tabulated := table.on & table.flag("tap_dependency_table")).any():
        steps = pd.Series(table.number("tap_pos", nan)).where(tabulated)
        table.note(
            tabulated & (steps.groupby(table.text("id_characteristic_table")).transform("nunique") > 1).to_numpy(),
            "Each of {} reads their shared tap table at its own tap_pos. pandapower 3.5 gives them all one step's "
            "values, so its losses may differ.",
        )


def _two_windings(net: Net, table: NetTable) -> pd.DataFrame:
    (hv, hv_open), (lv, lv_open) = net.ends(table, "t", "hv_bus", "lv_bus")
    rated: dict[str, np.ndarray] = {side: table.positive(f"vn_{side}_kv") + 0j for side in ("hv", "lv")}
    for changer in ("tap", "tap2"):
        factor = _tap_factor(table, changer, ("hv", "lv"))
        rated = {side: np.where(table.text(f"{changer}_side") == side, kv * factor, kv) for side, kv in rated.items()}
    mva, parallel = table.positive("sn_mva"), table.positive("parallel", 1.0)
    nameplate = _Nameplate(
        mva * parallel,
        rated["hv"],
        rated["lv"],
        table.number("shift_degree", 0.0),
        _short_circuit(table, ""),
        _magnetising(table, mva) * parallel,
        table.number("leakage_resistance_ratio_hv", 0.5),
        table.number("leakage_reactance_ratio_hv", 0.5),
    )
    return table.rows(
        from_bus=net.bus_ids[hv],
        to_bus=net.bus_ids[lv],
        from_open=hv_open,
        to_open=lv_open,
        rating_mva=nameplate.mva * table.number("df", 1.0),
        rated_from=table.positive("vn_hv_kv") / net.kv[hv],
        rated_to=table.positive("vn_lv_kv") / net.kv[lv],
        **_pi_model(nameplate, net.kv[hv], net.kv[lv], net.base_mva),
    )


def _three_windings(net: Net, table: NetTable) -> Iterator[pd.DataFrame]:
    """Models each as three two-winding transformers around a star point at the high voltage."""
    ends = net.ends(table, "t3", *(f"{side}_bus" for side in _WINDINGS))
    if not table.size:
        return
    star, star_kv = net.inner_bus(table, "star", ends[0][0]), net.kv[ends[0][0]]
    mva = [table.positive(f"sn_{side}_mva") for side in _WINDINGS]
    rated = [table.positive(f"vn_{side}_kv") + 0j for side in _WINDINGS]
    # vk_hv is measured from hv to mv, vk_mv from mv to lv, and vk_lv from lv to hv, each at the smaller rating.
    pairs = [_short_circuit(table, f"_{side}") / np.minimum(mva[k], mva[k - 2]) for k, side in enumerate(_WINDINGS)]
    factor, at_star = _tap_factor(table, "tap", _WINDINGS), table.flag("tap_at_star_point")
    lacks_angle = at_star & np.isnan(table.number("tap_step_degree", nan)) & ~table.flag("tap_dependency_table")
    table.note(
        lacks_angle & (factor != 1),
        "As in pandapower, a tap changer at the star point has no effect without tap_step_degree: {}.",
    )
    table.refuse(at_star & (table.text("tap_changer_type") == "Ideal"), "has an ideal phase shifter at its star point.")
    factor = np.where(lacks_angle, 1, factor)
    loss_side = table.text("loss_side") if "loss_side" in table else np.full(table.size, "hv")

    for k, (side, (bus, is_open)) in enumerate(zip(_WINDINGS, ends, strict=True)):
        tapped = table.text("tap_side") == side
        outer = rated[k] * np.where(tapped & ~at_star, factor, 1)
        inner = rated[0] / np.where(tapped & at_star, factor, 1)
        impedance = (pairs[k] + pairs[k - 1] - pairs[k - 2]) / 2 * mva[k]
        magnetising = _magnetising(table, mva[k]) * (loss_side == side)
        own_rating = rated[k].real / net.kv[bus]  # the star point has none
        if side == "hv":
            nameplate = _Nameplate(mva[k], outer, inner, np.zeros(table.size), impedance, magnetising)
            where: dict[str, ArrayLike] = {"from_bus": net.bus_ids[bus], "to_bus": star, "from_open": is_open}
            where |= {"rated_from": own_rating, "rated_to": 0.0}
        else:
            nameplate = _Nameplate(
                mva[k], inner, outer, table.number(f"shift_{side}_degree", 0.0), impedance, magnetising
            )
            where = {"from_bus": star, "to_bus": net.bus_ids[bus], "to_open": is_open}
            where |= {"rated_from": 0.0, "rated_to": own_rating}
        yield table.rows(
            name=np.where(table.names == "", "", table.names + f" {side.upper()}"),
            rating_mva=mva[k],
            **where,
            **_pi_model(nameplate, star_kv, net.kv[bus], net.base_mva),
        )


def _tap_factor(table: NetTable, changer: str, sides: tuple[str, ...]) -> Complexes:
    """What the tap changer multiplies its winding's rated voltage by."""
    position = table.number(f"{changer}_pos", nan)
    steps = np.nan_to_num(position - table.number(f"{changer}_neutral", nan))
    rise = steps * table.number(f"{changer}_step_percent", 0.0) / 100
    angle = np.radians(table.number(f"{changer}_step_degree", 0.0))
    if f"{changer}_changer_type" in table:
        kind = table.text(f"{changer}_changer_type")
    else:  # version 2
        kind = np.where(table.flag(f"{changer}_phase_shifter"), "Ideal", "Ratio")
    tabulated = table.flag(f"{changer}_dependency_table")
    is_ideal, is_ratio = (kind == "Ideal") & ~tabulated, np.isin(kind, ["Ratio", "Symmetrical"])
    table.refuse(
        is_ideal & (rise != 0) & (angle != 0),
        f"is an ideal phase shifter with both {changer}_step_percent and {changer}_step_degree. Keep one.",
    )
    has_effect = (is_ideal | is_ratio | tabulated) & np.isin(table.text(f"{changer}_side"), sides)
    table.note(
        ~has_effect & ((rise != 0) | (steps * angle != 0)),
        f"As in pandapower, a tap position has no effect without {changer}_changer_type and {changer}_side: {{}}.",
    )
    turn = np.where(angle != 0, steps * angle, 2 * np.arcsin(rise / 2))
    factor = np.select([is_ideal, is_ratio], [np.exp(1j * turn), 1 + rise * np.exp(1j * angle)], 1)
    if tabulated.any():
        ratio, degrees = (table.characteristic(_CURVES, tabulated, position, c) for c in ("voltage_ratio", "angle_deg"))
        factor = np.where(tabulated, ratio * np.exp(1j * np.radians(degrees)), factor)
    return factor


def _short_circuit(table: NetTable, side: str) -> Complexes:
    tabulated: Flags = table.flag("tap_dependency_table")

    def per_unit(column: str) -> Floats:
        percent = table.number(column, needed=~tabulated)
        if tabulated.any():
            at_tap = table.characteristic(_CURVES, tabulated, table.number("tap_pos", nan), column)
            percent = np.where(tabulated, at_tap, percent)
        return percent / 100

    z, r = per_unit(f"vk{side}_percent"), per_unit(f"vkr{side}_percent")
    table.refuse(abs(r) > abs(z), f"has a vkr{side}_percent above its vk{side}_percent, of which it is a part.")
    return r + 1j * np.sign(z) * np.sqrt(np.maximum(z**2 - r**2, 0))


def _magnetising(table: NetTable, mva: Floats) -> Complexes:
    """The no-load admittance, as MVA at the rated voltage."""
    iron, apparent = table.number("pfe_kw") / 1000, table.number("i0_percent") / 100 * mva
    return iron - 1j * np.sqrt(np.maximum(apparent**2 - iron**2, 0))


def _pi_model(nameplate: _Nameplate, from_kv: Floats, to_kv: Floats, base_mva: float) -> dict[str, np.ndarray | str]:
    """The T model, with the magnetising admittance between the two leakage impedances, as its exact pi."""
    referral = (abs(nameplate.lv_kv) / to_kv) ** 2 * base_mva
    z, y = nameplate.impedance / nameplate.mva * referral, nameplate.magnetising_mva / referral
    z_hv = z.real * nameplate.hv_part_of_r + 1j * z.imag * nameplate.hv_part_of_x
    z_lv = z - z_hv
    series = z + z_hv * z_lv * y
    y_from, y_to = (np.where(series == 0, 0, y * opposite / series) for opposite in (z_lv, z_hv))
    turns = nameplate.hv_kv / nameplate.lv_kv
    return {
        "kind": "transformer",
        "r": series.real,
        "x": series.imag,
        "g_from": y_from.real,
        "b_from": y_from.imag,
        "g_to": y_to.real,
        "b_to": y_to.imag,
        "ratio": abs(turns) * to_kv / from_kv,
        "shift": nameplate.shift_degree + np.degrees(np.angle(turns)),
    }
