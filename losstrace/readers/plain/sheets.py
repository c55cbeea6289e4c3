"""The sheets and columns of the plain workbook. Files in this format last for ever: only add."""

from dataclasses import replace

from losstrace.network.model import DEFAULT_BAND
from losstrace.readers.plain.branch_sheets import LINES, TRANSFORMERS
from losstrace.readers.plain.fields import (
    BASE,
    COMMENT,
    FROM,
    MVAR,
    MW,
    NUMBER,
    OUT_OF_SERVICE,
    PERCENT,
    PU,
    STATE_AND_COMMENT,
    TO,
    YES_NO,
    SheetField,
    SheetFormat,
    id_and_name,
)

HELP_SHEET = "Read me"

_BUS = SheetField(
    "bus", "Bus", "The bus that it is connected to.", "node, bus id, bus name, bus number, bus no, at bus, busbar"
)
_P_ALIASES = "*, active power, real power, power, active"
_Q_ALIASES = "*, reactive power, power, reactive"
_POWER_FACTOR = SheetField(
    "pf",
    "Power factor",
    "Instead of Q. Positive gives Q the sign of P; negative, the opposite sign.",
    "pf, cos phi, cos φ",
    NUMBER,
    group="reactive",
)
_TAN_PHI = SheetField("tan_phi", "tan φ", "Q divided by P, instead of Q.", units=NUMBER, literal=False)
_SENSE = SheetField(
    "sense",
    "Lead or lag",
    "The sign of Q. A lagging load draws reactive power, and a lagging generator produces it.",
    choices={
        "lagging": "lag, lagg, lg, en atraso, atraso, atrasado, arriere, ar, in ritardo",
        "leading": "lead, ld, en adelanto, adelanto, adiantado, avant, av, in anticipo",
        "inductive": "ind, induktiv, inductif, inductivo, induttivo, indutivo, inductief",
        "capacitive": "cap, kap, kapazitiv, capacitif, capacitivo, capacitief",
        "overexcited": "ubererregt",
        "underexcited": "untererregt",
    },
    literal=False,
)


BUSES = SheetFormat(
    "Buses",
    "bus",
    "bus, busses, busbars, nodes, node",
    ("id|name",),
    (
        SheetField(
            "id",
            "Id",
            "What the other sheets call this bus: a number or a name.",
            "bus, bus id, bus no, bus number, bus i, node, node id, number, no",
        ),
        SheetField("name", "Name", "A longer name. It is the id where there is none.", "label, bus name, node name"),
        SheetField(
            "kv",
            "Voltage",
            "Nominal voltage, line to line. Needed wherever ohms are used.",
            "*, nominal voltage, rated voltage, base voltage, voltage level, base, nominal, v, u, vn, un, v nom",
            ("kV",),
        ),
        SheetField("zone", "Zone", "A group whose losses are added up.", "region"),
        SheetField("area", "Area", "Another such group."),
        SheetField(
            "x",
            "X",
            "Position on the map, eastwards.",
            "longitude, lon, easting, x coordinate, x coord, x m, x km, longitude deg",
            NUMBER,
        ),
        SheetField(
            "y",
            "Y",
            "Position on the map, northwards.",
            "latitude, lat, northing, y coordinate, y coord, y m, y km, latitude deg",
            NUMBER,
        ),
        SheetField(
            "vm",
            "Start voltage",
            "Where the power flow starts. Only hard cases need it, and then at every bus.",
            "vm",
            PU,
        ),
        SheetField("va", "Start angle", "Goes with the start voltage.", "va", ("deg",)),
        *(
            SheetField(
                f"vm_{end}",
                f"{end.capitalize()} voltage",
                f"The {most} voltage that it should have. Empty means {default} pu.",
                f"{end}imum voltage, {most} voltage, voltage {end}, v {end}, u {end}, vm {end}, {end} vm",
                ("pu", "kV"),
                literal=False,
            )
            for end, most, default in (("min", "lowest", DEFAULT_BAND[0]), ("max", "highest", DEFAULT_BAND[1]))
        ),
        SheetField(
            "internal",
            "Internal",
            "Yes for a point inside an element, such as a transformer's star point.",
            choices=YES_NO,
        ),
        *STATE_AND_COMMENT,
    ),
)

_TYPE = SheetField("type", "Type", "What it is, in your words.")

GENERATORS = SheetFormat(
    "Generators",
    "generator",
    "generator, gens, gen, generation, sources",
    ("bus", "control"),
    (
        *id_and_name("generator", "gen"),
        _BUS,
        SheetField(
            "control",
            "Control",
            "slack holds the voltage and supplies the balance; PV holds P and the voltage; PQ holds P and Q.",
            "mode, control mode",
            choices={
                "slack": "swing, ref, reference, sl, slack bus, swing bus, reference bus, slack node, grid, "
                "external grid, ext grid, infinite bus, infeed, vθ, vδ, bilanzknoten, referenz, netz, bilan, "
                "referencia, oscilante, saldo",
                "PV": "voltage, pu, pv bus, pv node, voltage control, voltage controlled",
                "PQ": "fixed, pq bus, pq node, constant power, fixed power, load, load bus",
            },
        ),
        SheetField("p", "P", "Active power produced. A slack needs none.", f"{_P_ALIASES}, pg, output", MW),
        SheetField(
            "q",
            "Q",
            "Reactive power produced under PQ control. Empty means 0.",
            f"{_Q_ALIASES}, qg",
            MVAR,
            group="reactive",
        ),
        _POWER_FACTOR,
        _TAN_PHI,
        _SENSE,
        SheetField(
            "vm",
            "Voltage",
            "The voltage that a slack or PV generator holds.",
            "v, u, vm, vg, v set, set point, voltage set point",
            ("pu", "kV"),
        ),
        SheetField("va", "Angle", "The angle that a slack holds. Empty means 0.", "va, voltage angle", ("deg",)),
        SheetField("q_min", "Q min", "Lower reactive limit. Empty means none.", "min q", MVAR),
        SheetField("q_max", "Q max", "Upper reactive limit. Empty means none.", "max q", MVAR),
        SheetField("fuel", "Fuel", "Such as wind, solar or gas.", "fuel type"),
        _TYPE,
        *STATE_AND_COMMENT,
    ),
)

LOADS = SheetFormat(
    "Loads",
    "load",
    "load, demand, demands, consumers",
    ("bus", "p|s"),
    (
        *id_and_name("load"),
        _BUS,
        SheetField(
            "p", "P", "Active power drawn, over all three phases.", f"{_P_ALIASES}, pd, pl, load, demand, p load", MW
        ),
        SheetField(
            "q",
            "Q",
            "Reactive power drawn. Empty means 0.",
            f"{_Q_ALIASES}, qd, ql, load, demand, q load",
            MVAR,
            group="reactive",
        ),
        SheetField(
            "s",
            "S",
            "Apparent power, with the power factor, instead of P.",
            "*, apparent power, power, load, demand",
            ("MVA", "kVA"),
        ),
        _POWER_FACTOR,
        _TAN_PHI,
        _SENSE,
        SheetField("p_current", "P constant current", "The part of P that follows the voltage.", "const i p", PERCENT),
        SheetField("q_current", "Q constant current", "The part of Q that follows the voltage.", "const i q", PERCENT),
        SheetField(
            "p_impedance",
            "P constant impedance",
            "The part of P that follows the voltage squared.",
            "const z p",
            PERCENT,
        ),
        SheetField(
            "q_impedance",
            "Q constant impedance",
            "The part of Q that follows the voltage squared.",
            "const z q",
            PERCENT,
        ),
        _TYPE,
        *STATE_AND_COMMENT,
    ),
)

# There is no column Q: tools disagree on a capacitor's sign.
SHUNTS = SheetFormat(
    "Shunts",
    "shunt",
    "shunt, capacitors",
    ("bus", "capacitor|reactor|p"),
    (
        *id_and_name("shunt"),
        _BUS,
        SheetField(
            "capacitor",
            "Capacitor",
            "Reactive power produced at the bus's nominal voltage.",
            "capacitive",
            MVAR,
            group="reactive",
        ),
        SheetField("reactor", "Reactor", "Reactive power drawn at that voltage.", "inductive", MVAR, group="reactive"),
        SheetField("p", "P", "Active power drawn at that voltage.", _P_ALIASES, MW),
        _TYPE,
        *STATE_AND_COMMENT,
    ),
)

SWITCHES = SheetFormat(
    "Switches",
    "switch",
    "switch, couplers",
    ("from_bus", "to_bus"),
    (
        SheetField("name", "Name", "Used in messages only.", "id, switch"),
        FROM,
        TO,
        SheetField(
            "closed",
            "Closed",
            "A closed switch makes its two buses one node. Empty means yes.",
            "status, state, position",
            choices=YES_NO,
            group="closed",
        ),
        OUT_OF_SERVICE,
        COMMENT,
    ),
)

SETTINGS = SheetFormat(
    "Settings",
    "network",
    "setting",
    ("base|frequency",),
    (
        replace(BASE, meaning="The base power of per-unit lines, and of per-unit results (100 if empty)."),
        SheetField("frequency", "Frequency", "Needed for inductances and capacitances.", "*, f", ("Hz",)),
        COMMENT,
    ),
)

CAVEATS = SheetFormat(
    "Caveats",
    "caveat",
    "",
    ("caveat",),
    (
        SheetField("caveat", "Caveat", "A sentence to show beside the results, such as what a conversion left out."),
        SheetField(
            "lost", "Lost by a trip", "The id of an element that has tripped, or of a bus that a trip has cut off."
        ),
    ),
)

SHEETS = (BUSES, LINES, TRANSFORMERS, GENERATORS, LOADS, SHUNTS, SWITCHES, SETTINGS, CAVEATS)
