"""The columns of the sheets Lines and Transformers."""

from dataclasses import replace

from losstrace.readers.plain.fields import (
    BASE,
    FROM,
    NUMBER,
    PERCENT,
    PU,
    STATE_AND_COMMENT,
    TO,
    SheetField,
    SheetFormat,
    id_and_name,
)

_SIDES = {"from": "", "to": "", "HV": "high", "LV": "low"}
_OPEN = SheetField(
    "open",
    "Open at",
    "The end whose switch is open. The other end still feeds the shunt admittance.",
    "open end",
    choices={"from": "", "to": "", "both": "", "none": "no"},
)
_PARALLEL = SheetField(
    "parallel",
    "Parallel",
    "The number of equal units side by side. Empty means 1.",
    "circuits, number of circuits, no of circuits, of circuits, count",
    NUMBER,
    group="parallel",
)
_RATIO = SheetField(
    "ratio",
    "Ratio",
    "Off-nominal turns ratio at the from end, as in MATPOWER. Empty means 1.",
    "tap ratio, turns ratio",
    PU,
)
_SHIFT = SheetField("shift", "Phase shift", "The angle by which the to side lags.", "shift", ("deg",))


def _pi_model(series: tuple[str, ...], shunt: tuple[str, ...]) -> tuple[SheetField, ...]:
    return (
        SheetField("r", "R", "Series resistance per phase.", "resistance, r1, r ac", series),
        SheetField("x", "X", "Series reactance per phase.", "reactance, x1", series),
        SheetField(
            "b",
            "B",
            "Total shunt susceptance, half at each end. Charging is positive.",
            "susceptance, charging, line charging, b1, b total",
            shunt,
            group="charging",
        ),
        SheetField("g", "G", "Total shunt conductance, half at each end.", "conductance, g1", shunt),
        SheetField("r_back", "R back", "R as seen from the to end, where it differs.", "", series),
        SheetField("x_back", "X back", "X as seen from the to end, where it differs.", "", series),
        SheetField("b_from", "B from", "Further susceptance at the from end.", "", shunt),
        SheetField("b_to", "B to", "Further susceptance at the to end.", "", shunt),
        SheetField("g_from", "G from", "Further conductance at the from end.", "", shunt),
        SheetField("g_to", "G to", "Further conductance at the to end.", "", shunt),
    )


LINES = SheetFormat(
    "Lines",
    "line",
    "line, branches, branch, cables",
    ("from_bus", "to_bus", "r", "x|l"),
    (
        *id_and_name("line", "branch, branch id"),
        FROM,
        TO,
        SheetField(
            "length",
            "Length",
            "Multiplies the values that are given per length, and only those.",
            "*, len, l, distance",
            ("km", "m"),
        ),
        *_pi_model(("ohm/km", "ohm", "pu"), ("µS/km", "µS", "pu")),
        SheetField("b_half", "B/2", "Half of B, as textbooks print it.", units=("µS/km", "µS", "pu"), literal=False),
        SheetField(
            "l", "L", "Inductance, instead of X. Needs the frequency in Settings.", "inductance", ("mH/km", "mH")
        ),
        SheetField(
            "c",
            "C",
            "Capacitance, instead of B. Needs the frequency in Settings.",
            "capacitance, c1",
            ("nF/km", "nF"),
            group="charging",
        ),
        SheetField(
            "rating",
            "Rating",
            "The thermal limit of one circuit.",
            "*, ampacity, max i, i max, rated current, max current, limit, capacity",
            ("A", "MVA"),
        ),
        replace(BASE, meaning="The base power of this row's per-unit values, if not the one in Settings."),
        _PARALLEL,
        _RATIO,
        _SHIFT,
        SheetField(
            "kind",
            "Kind",
            "What to call it. Empty means line.",
            choices={"line": "cable, overhead line", "impedance": "", "switch": ""},
        ),
        _OPEN,
        *STATE_AND_COMMENT,
    ),
)

TRANSFORMERS = SheetFormat(
    "Transformers",
    "transformer",
    "transformer, trafos, trafo",
    ("from_bus", "to_bus", "uk|x"),
    (
        *id_and_name("transformer", "trafo"),
        replace(
            FROM,
            meaning="The bus at one side, usually the high-voltage one.",
            aliases=f"{FROM.aliases}, hv bus, hv, primary bus",
        ),
        replace(TO, meaning="The bus at the other side.", aliases=f"{TO.aliases}, lv bus, lv, secondary bus"),
        SheetField(
            "rating",
            "Rating",
            "Rated power of one unit; the base of uk and the no-load current.",
            "*, s, sn, sr, rated power, power, size",
            ("MVA", "kVA"),
        ),
        SheetField(
            "from_kv",
            "From voltage",
            "Rated voltage of the from winding. Empty means its bus's.",
            "from, hv, vn hv, hv voltage, primary, primary voltage, u1, v1",
            ("kV",),
            group="windings",
        ),
        SheetField(
            "to_kv",
            "To voltage",
            "Rated voltage of the to winding. Empty means its bus's.",
            "to, lv, vn lv, lv voltage, secondary, secondary voltage, u2, v2",
            ("kV",),
            group="windings",
        ),
        SheetField(
            "uk",
            "uk",
            "Short-circuit voltage.",
            "vk, z, usc, ucc, impedance, short circuit voltage, impedance voltage",
            PERCENT,
        ),
        SheetField(
            "copper",
            "Copper loss",
            "Load loss at rated current.",
            "copper losses, load loss, load losses, pk, pcu",
            ("kW",),
        ),
        SheetField("ukr", "ukr", "The resistive part of uk, instead of the copper loss.", "vkr, ur", PERCENT),
        SheetField("x_over_r", "X/R", "Instead of the copper loss.", "x/r ratio", NUMBER),
        SheetField(
            "iron",
            "Iron loss",
            "No-load loss at rated voltage.",
            "iron losses, no load loss, no load losses, core loss, core losses, p0, pfe",
            ("kW",),
            group="iron",
        ),
        SheetField(
            "i0",
            "No-load current",
            "Empty means only the current of the iron loss.",
            "i0, io, magnetising current, magnetizing current",
            PERCENT,
        ),
        SheetField(
            "tap",
            "Tap",
            "How far the tapped winding's voltage is above its rated one, such as -2.5.",
            "",
            PERCENT,
            group="tap",
        ),
        SheetField("tap_position", "Tap position", "With the step, instead of Tap.", "tap pos", NUMBER, group="tap"),
        SheetField(
            "tap_neutral",
            "Tap neutral",
            "The position of the rated voltage. Empty means 0.",
            "neutral tap, neutral position",
            NUMBER,
        ),
        SheetField("tap_step", "Tap step", "The rise in voltage from one position to the next.", "step", PERCENT),
        SheetField("tap_side", "Tap side", "The tapped winding. Empty means HV.", choices=_SIDES),
        _SHIFT,
        *(replace(each, group="") for each in _pi_model(("pu", "ohm"), PU)),
        replace(
            BASE,
            meaning="The base power of this row's per-unit R, X, B and G, which stand instead of uk and the losses.",
        ),
        SheetField("referred", "Referred to", "The side that this row's ohms are referred to.", choices=_SIDES),
        _RATIO,
        _PARALLEL,
        _OPEN,
        *STATE_AND_COMMENT,
    ),
)
