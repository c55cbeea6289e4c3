"""The sheets, columns and units of the plain workbook. Files in this format last for ever: only add."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

HELP_SHEET = "Read me"

_MILE_KM, _FOOT_KM = 1.609344, 0.0003048

# Each unit as a multiple of the unit that the reader computes in.
UNITS: Mapping[str, tuple[str, float]] = {
    symbol: (base, factor)
    for base, multiples in {
        "": {},
        "pu": {"%": 0.01},
        "kV": {"V": 1e-3},
        "kA": {"A": 1e-3},
        "MW": {"kW": 1e-3, "W": 1e-6},
        "Mvar": {"kvar": 1e-3, "var": 1e-6},
        "MVA": {"kVA": 1e-3, "VA": 1e-6},
        "km": {"m": 1e-3, "mi": _MILE_KM, "ft": _FOOT_KM},
        "ohm": {"mohm": 1e-3},
        "ohm/km": {"mohm/km": 1e-3, "mohm/m": 1, "ohm/m": 1e3, "ohm/mi": 1 / _MILE_KM},
        "S": {"mS": 1e-3, "µS": 1e-6},
        "S/km": {"mS/km": 1e-3, "µS/km": 1e-6, "µS/mi": 1e-6 / _MILE_KM},
        "µF": {"nF": 1e-3},
        "µF/km": {"nF/km": 1e-3, "pF/m": 1e-3, "nF/mi": 1e-3 / _MILE_KM},
        "mH": {},
        "mH/km": {},
        "deg": {},
        "Hz": {},
    }.items()
    for symbol, factor in {base: 1.0, **multiples}.items()
}


@dataclass(frozen=True)
class Field:
    """One quantity. Its header is its title or an alias, then a unit."""

    key: str
    title: str
    meaning: str
    aliases: str = ""  # separated by commas; * lets the unit alone be the header
    units: tuple[str, ...] = ()  # none for text, and "" for a bare number; multiples of these work too
    choices: Mapping[str, str] = field(default_factory=dict)  # each value with its other spellings
    # Where a sheet has no field of a group, a column that resembles one is refused instead of passed over.
    group: str = ""

    def header(self, unit: str = "") -> str:
        return f"{self.title} ({unit})" if unit else self.title

    @property
    def headers(self) -> list[str]:
        return [self.header(unit) for unit in self.units or [""]]


@dataclass(frozen=True)
class SheetFormat:
    title: str
    noun: str
    aliases: str
    required: tuple[str, ...]  # keys; a|b asks for either
    fields: tuple[Field, ...]

    def __getitem__(self, key: str) -> Field:
        return next(each for each in self.fields if each.key == key)

    def missing(self, keys: set[str]) -> list[list[Field]]:
        """The requirements that these fields leave open, each as the fields that would meet it."""
        options = [requirement.split("|") for requirement in self.required]
        return [[self[key] for key in either] for either in options if keys.isdisjoint(either)]


_NUMBER, _PU, _PERCENT, _MW, _MVAR = ("",), ("pu",), ("%",), ("MW", "kW"), ("Mvar", "kvar")
_YES_NO = {"yes": "y, true, 1, on, in service, ja, wahr", "no": "n, false, 0, off, out of service, nein, falsch"}
_SIDES = {"from": "", "to": "", "HV": "high", "LV": "low"}
_COMMENT = Field("comment", "Comment", "For you; not read.", "comments, note, notes, remark, remarks")
_IN_SERVICE = Field(
    "in_service", "In service", "Empty means yes.", "status, service, active, enabled", choices=_YES_NO, group="service"
)
_BUS = Field(
    "bus", "Bus", "The bus that it is connected to.", "node, bus id, bus name, bus number, bus no, at bus, busbar"
)
_FROM = Field(
    "from_bus",
    "From bus",
    "The bus at one end.",
    "from, from node, bus from, bus 1, node 1, fbus, start bus, sending bus",
)
_TO = Field(
    "to_bus", "To bus", "The bus at the other end.", "to, to node, bus to, bus 2, node 2, tbus, end bus, receiving bus"
)
_OPEN = Field(
    "open",
    "Open at",
    "The end whose switch is open. The other end still feeds the shunt admittance.",
    "open end",
    choices={"from": "", "to": "", "both": "", "none": "no"},
)
_PARALLEL = Field(
    "parallel",
    "Parallel",
    "The number of equal units side by side. Empty means 1.",
    "circuits, number of circuits, no of circuits, of circuits, count",
    _NUMBER,
    group="parallel",
)
_RATIO = Field(
    "ratio",
    "Ratio",
    "Off-nominal turns ratio at the from end, as in MATPOWER. Empty means 1.",
    "tap ratio, turns ratio",
    _PU,
)
_SHIFT = Field("shift", "Phase shift", "The angle by which the to side lags.", "shift", ("deg",))
_BASE = Field("base", "Base", "The base power of per-unit impedances.", "base power, s base, sb, system base", ("MVA",))
_P_ALIASES = "*, active power, real power, power, active"
_Q_ALIASES = "*, reactive power, power, reactive"
_POWER_FACTOR = Field(
    "pf",
    "Power factor",
    "Instead of Q. Positive gives Q the sign of P; negative, the opposite sign.",
    "pf, cos phi, cos φ",
    _NUMBER,
    group="reactive",
)


def _naming(noun: str, more: str = "") -> tuple[Field, Field]:
    return (
        Field(
            "id",
            "Id",
            "Names it in results and links. Made up if empty.",
            f"{noun}, {noun} id, {noun} no, {noun} number, {more}",
        ),
        Field("name", "Name", "A longer name, which need not be distinct.", f"label, {noun} name"),
    )


def _pi_model(series: tuple[str, ...], shunt: tuple[str, ...]) -> tuple[Field, ...]:
    return (
        Field("r", "R", "Series resistance per phase.", "resistance, r1, r ac", series),
        Field("x", "X", "Series reactance per phase.", "reactance, x1", series),
        Field(
            "b",
            "B",
            "Total shunt susceptance, half at each end. Charging is positive.",
            "susceptance, charging, line charging, b1, b total",
            shunt,
            group="charging",
        ),
        Field("g", "G", "Total shunt conductance, half at each end.", "conductance, g1", shunt),
        Field("r_back", "R back", "R as seen from the to end, where it differs.", "", series),
        Field("x_back", "X back", "X as seen from the to end, where it differs.", "", series),
        Field("b_from", "B from", "Further susceptance at the from end.", "", shunt),
        Field("b_to", "B to", "Further susceptance at the to end.", "", shunt),
        Field("g_from", "G from", "Further conductance at the from end.", "", shunt),
        Field("g_to", "G to", "Further conductance at the to end.", "", shunt),
    )


BUSES = SheetFormat(
    "Buses",
    "bus",
    "bus, busses, busbars, nodes, node",
    ("id|name",),
    (
        Field(
            "id",
            "Id",
            "What the other sheets call this bus: a number or a name.",
            "bus, bus id, bus no, bus number, bus i, node, node id, number, no",
        ),
        Field("name", "Name", "A longer name. It is the id where there is none.", "label, bus name, node name"),
        Field(
            "kv",
            "Voltage",
            "Nominal voltage, line to line. Needed wherever ohms are used.",
            "*, nominal voltage, rated voltage, base voltage, voltage level, base, nominal, v, u, vn, un, v nom",
            ("kV",),
        ),
        Field("zone", "Zone", "A group whose losses are added up.", "region"),
        Field("area", "Area", "Another such group."),
        Field(
            "x",
            "X",
            "Position on the map, eastwards.",
            "longitude, lon, easting, x coordinate, x coord, x m, x km, longitude deg",
            _NUMBER,
        ),
        Field(
            "y",
            "Y",
            "Position on the map, northwards.",
            "latitude, lat, northing, y coordinate, y coord, y m, y km, latitude deg",
            _NUMBER,
        ),
        Field(
            "vm",
            "Start voltage",
            "Where the power flow starts. Only hard cases need it, and then at every bus.",
            "vm",
            _PU,
        ),
        Field("va", "Start angle", "Goes with the start voltage.", "va", ("deg",)),
        Field(
            "internal",
            "Internal",
            "Yes for a point inside an element, such as a transformer's star point.",
            choices=_YES_NO,
        ),
        _IN_SERVICE,
        _COMMENT,
    ),
)

LINES = SheetFormat(
    "Lines",
    "line",
    "line, branches, branch, cables",
    ("from_bus", "to_bus", "r", "x|l"),
    (
        *_naming("line", "branch, branch id"),
        _FROM,
        _TO,
        Field(
            "length",
            "Length",
            "Multiplies the values that are given per length, and only those.",
            "*, len, l, distance",
            ("km", "m"),
        ),
        *_pi_model(("ohm/km", "ohm", "pu"), ("µS/km", "µS", "pu")),
        Field("l", "L", "Inductance, instead of X. Needs the frequency in Settings.", "inductance", ("mH/km", "mH")),
        Field(
            "c",
            "C",
            "Capacitance, instead of B. Needs the frequency in Settings.",
            "capacitance, c1",
            ("nF/km", "nF"),
            group="charging",
        ),
        Field(
            "rating",
            "Rating",
            "The thermal limit of one circuit.",
            "*, ampacity, max i, i max, rated current, max current, limit, capacity",
            ("A", "MVA"),
        ),
        replace(_BASE, meaning="The base power of this row's per-unit values, if not the one in Settings."),
        _PARALLEL,
        _RATIO,
        _SHIFT,
        Field(
            "kind",
            "Kind",
            "What to call it. Empty means line.",
            choices={"line": "cable, overhead line", "impedance": "", "switch": ""},
        ),
        _OPEN,
        _IN_SERVICE,
        _COMMENT,
    ),
)

TRANSFORMERS = SheetFormat(
    "Transformers",
    "transformer",
    "transformer, trafos, trafo",
    ("from_bus", "to_bus", "uk|x"),
    (
        *_naming("transformer", "trafo"),
        replace(
            _FROM,
            meaning="The bus at one side, usually the high-voltage one.",
            aliases=f"{_FROM.aliases}, hv bus, hv, primary bus",
        ),
        replace(_TO, meaning="The bus at the other side.", aliases=f"{_TO.aliases}, lv bus, lv, secondary bus"),
        Field(
            "rating",
            "Rating",
            "Rated power of one unit; the base of uk and the no-load current.",
            "*, s, sn, sr, rated power, power, size",
            ("MVA", "kVA"),
        ),
        Field(
            "from_kv",
            "From voltage",
            "Rated voltage of the from winding. Empty means its bus's.",
            "from, hv, vn hv, hv voltage, primary, primary voltage, u1, v1",
            ("kV",),
            group="windings",
        ),
        Field(
            "to_kv",
            "To voltage",
            "Rated voltage of the to winding. Empty means its bus's.",
            "to, lv, vn lv, lv voltage, secondary, secondary voltage, u2, v2",
            ("kV",),
            group="windings",
        ),
        Field(
            "uk",
            "uk",
            "Short-circuit voltage.",
            "vk, z, usc, ucc, impedance, short circuit voltage, impedance voltage",
            _PERCENT,
        ),
        Field(
            "copper",
            "Copper loss",
            "Load loss at rated current.",
            "copper losses, load loss, load losses, pk, pcu",
            ("kW",),
        ),
        Field("ukr", "ukr", "The resistive part of uk, instead of the copper loss.", "vkr, ur", _PERCENT),
        Field("x_over_r", "X/R", "Instead of the copper loss.", "x/r ratio", _NUMBER),
        Field(
            "iron",
            "Iron loss",
            "No-load loss at rated voltage.",
            "iron losses, no load loss, no load losses, core loss, core losses, p0, pfe",
            ("kW",),
            group="iron",
        ),
        Field(
            "i0",
            "No-load current",
            "Empty means only the current of the iron loss.",
            "i0, io, magnetising current, magnetizing current",
            _PERCENT,
        ),
        Field(
            "tap",
            "Tap",
            "How far the tapped winding's voltage is above its rated one, such as -2.5.",
            "",
            _PERCENT,
            group="tap",
        ),
        Field("tap_position", "Tap position", "With the step, instead of Tap.", "tap pos", _NUMBER, group="tap"),
        Field(
            "tap_neutral",
            "Tap neutral",
            "The position of the rated voltage. Empty means 0.",
            "neutral tap, neutral position",
            _NUMBER,
        ),
        Field("tap_step", "Tap step", "The rise in voltage from one position to the next.", "step", _PERCENT),
        Field("tap_side", "Tap side", "The tapped winding. Empty means HV.", choices=_SIDES),
        _SHIFT,
        *(replace(each, group="") for each in _pi_model(("pu", "ohm"), _PU)),
        replace(
            _BASE,
            meaning="The base power of this row's per-unit R, X, B and G, which stand instead of uk and the losses.",
        ),
        Field("referred", "Referred to", "The side that this row's ohms are referred to.", choices=_SIDES),
        _RATIO,
        _PARALLEL,
        _OPEN,
        _IN_SERVICE,
        _COMMENT,
    ),
)

_TYPE = Field("type", "Type", "What it is, in your words.")

GENERATORS = SheetFormat(
    "Generators",
    "generator",
    "generator, gens, gen, generation, sources",
    ("bus", "control"),
    (
        *_naming("generator", "gen"),
        _BUS,
        Field(
            "control",
            "Control",
            "slack holds the voltage and supplies the balance; PV holds P and the voltage; PQ holds P and Q.",
            "mode, control mode",
            choices={"slack": "swing, ref, reference", "PV": "voltage", "PQ": "fixed"},
        ),
        Field("p", "P", "Active power produced. A slack needs none.", f"{_P_ALIASES}, pg, output", _MW),
        Field(
            "q",
            "Q",
            "Reactive power produced under PQ control. Empty means 0.",
            f"{_Q_ALIASES}, qg",
            _MVAR,
            group="reactive",
        ),
        _POWER_FACTOR,
        Field(
            "vm",
            "Voltage",
            "The voltage that a slack or PV generator holds.",
            "v, u, vm, vg, v set, set point, voltage set point",
            ("pu", "kV"),
        ),
        Field("va", "Angle", "The angle that a slack holds. Empty means 0.", "va, voltage angle", ("deg",)),
        Field("q_min", "Q min", "Lower reactive limit. Empty means none.", "min q", _MVAR),
        Field("q_max", "Q max", "Upper reactive limit. Empty means none.", "max q", _MVAR),
        Field("fuel", "Fuel", "Such as wind, solar or gas.", "fuel type"),
        _TYPE,
        _IN_SERVICE,
        _COMMENT,
    ),
)

LOADS = SheetFormat(
    "Loads",
    "load",
    "load, demand, demands, consumers",
    ("bus", "p|s"),
    (
        *_naming("load"),
        _BUS,
        Field(
            "p", "P", "Active power drawn, over all three phases.", f"{_P_ALIASES}, pd, pl, load, demand, p load", _MW
        ),
        Field(
            "q",
            "Q",
            "Reactive power drawn. Empty means 0.",
            f"{_Q_ALIASES}, qd, ql, load, demand, q load",
            _MVAR,
            group="reactive",
        ),
        Field(
            "s",
            "S",
            "Apparent power, with the power factor, instead of P.",
            "*, apparent power, power, load, demand",
            ("MVA", "kVA"),
        ),
        _POWER_FACTOR,
        Field("p_current", "P constant current", "The part of P that follows the voltage.", "const i p", _PERCENT),
        Field("q_current", "Q constant current", "The part of Q that follows the voltage.", "const i q", _PERCENT),
        Field(
            "p_impedance",
            "P constant impedance",
            "The part of P that follows the voltage squared.",
            "const z p",
            _PERCENT,
        ),
        Field(
            "q_impedance",
            "Q constant impedance",
            "The part of Q that follows the voltage squared.",
            "const z q",
            _PERCENT,
        ),
        _TYPE,
        _IN_SERVICE,
        _COMMENT,
    ),
)

# There is no column Q: tools disagree on a capacitor's sign.
SHUNTS = SheetFormat(
    "Shunts",
    "shunt",
    "shunt, capacitors",
    ("bus", "capacitor|reactor|p"),
    (
        *_naming("shunt"),
        _BUS,
        Field(
            "capacitor",
            "Capacitor",
            "Reactive power produced at the bus's nominal voltage.",
            "capacitive",
            _MVAR,
            group="reactive",
        ),
        Field("reactor", "Reactor", "Reactive power drawn at that voltage.", "inductive", _MVAR, group="reactive"),
        Field("p", "P", "Active power drawn at that voltage.", _P_ALIASES, _MW),
        _TYPE,
        _IN_SERVICE,
        _COMMENT,
    ),
)

SWITCHES = SheetFormat(
    "Switches",
    "switch",
    "switch, couplers",
    ("from_bus", "to_bus"),
    (
        Field("name", "Name", "Used in messages only.", "id, switch"),
        _FROM,
        _TO,
        Field(
            "closed",
            "Closed",
            "A closed switch makes its two buses one node. Empty means yes.",
            "status, state, position",
            choices={"yes": f"closed, {_YES_NO['yes']}", "no": f"open, {_YES_NO['no']}"},
            group="closed",
        ),
        _COMMENT,
    ),
)

SETTINGS = SheetFormat(
    "Settings",
    "network",
    "setting",
    ("base|frequency",),
    (
        replace(_BASE, meaning="The base power of per-unit lines, and of per-unit results (100 if empty)."),
        Field("frequency", "Frequency", "Needed for inductances and capacitances.", "*, f", ("Hz",)),
        _COMMENT,
    ),
)

CAVEATS = SheetFormat(
    "Caveats",
    "caveat",
    "",
    ("caveat",),
    (Field("caveat", "Caveat", "A sentence to show beside the results, such as what a conversion left out."),),
)

SHEETS = (BUSES, LINES, TRANSFORMERS, GENERATORS, LOADS, SHUNTS, SWITCHES, SETTINGS, CAVEATS)
