"""What a sheet's format is made of: units, fields, and the fields that several sheets share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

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
        "km": {"m": 1e-3, "mi": _MILE_KM, "ft": _FOOT_KM, "kft": 1e3 * _FOOT_KM},
        "ohm": {"mohm": 1e-3},
        "ohm/km": {"mohm/km": 1e-3, "mohm/m": 1, "ohm/m": 1e3, "ohm/mi": 1 / _MILE_KM, "ohm/kft": 1e-3 / _FOOT_KM},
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


NUMBER, PU, PERCENT, MW, MVAR = ("",), ("pu",), ("%",), ("MW", "kW"), ("Mvar", "kvar")
YES_NO = {"yes": "y, true, 1, on, in service, ja, wahr", "no": "n, false, 0, off, out of service, nein, falsch"}
COMMENT = Field("comment", "Comment", "For you; not read.", "comments, note, notes, remark, remarks")
IN_SERVICE = Field(
    "in_service", "In service", "Empty means yes.", "status, service, active, enabled", choices=YES_NO, group="service"
)
FROM = Field(
    "from_bus",
    "From bus",
    "The bus at one end.",
    "from, from node, bus from, bus 1, node 1, fbus, start bus, sending bus",
)
TO = Field(
    "to_bus", "To bus", "The bus at the other end.", "to, to node, bus to, bus 2, node 2, tbus, end bus, receiving bus"
)
BASE = Field("base", "Base", "The base power of per-unit impedances.", "base power, s base, sb, system base", ("MVA",))


def naming(noun: str, more: str = "") -> tuple[Field, Field]:
    return (
        Field(
            "id",
            "Id",
            "Names it in results and links. Made up if empty.",
            f"{noun}, {noun} id, {noun} no, {noun} number, {more}",
        ),
        Field("name", "Name", "A longer name, which need not be distinct.", f"label, {noun} name"),
    )
