"""What the plain workbook's format is declared with: fields, sheets, and the fields that several sheets share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# The units that the literal reading knows.
LITERAL_UNITS = (
    ",pu,%,kV,V,kA,A,MW,kW,W,Mvar,kvar,var,MVA,kVA,VA,km,m,mi,ft,kft,ohm,mohm,ohm/km,mohm/km,mohm/m,ohm/m,ohm/mi,"
    "ohm/kft,S,mS,µS,S/km,mS/km,µS/km,µS/mi,µF,nF,µF/km,nF/km,pF/m,nF/mi,mH,mH/km,deg,Hz"
)


@dataclass(frozen=True)
class SheetField:
    """One column that a sheet may have. Its header is its title or an alias, followed by a unit."""

    key: str
    title: str
    meaning: str
    aliases: str = ""  # separated by commas; * lets the unit alone be the header
    units: tuple[str, ...] = ()  # none for text, and "" for a bare number; multiples of these work too
    choices: Mapping[str, str] = field(default_factory=dict)  # each value with its other spellings
    # Where a sheet has no field of a group, a column that resembles one is refused instead of left unread.
    group: str = ""
    literal: bool = True  # whether the literal reading knows it; a new field must say no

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
    fields: tuple[SheetField, ...]

    def __getitem__(self, key: str) -> SheetField:
        return next(each for each in self.fields if each.key == key)

    def missing(self, keys: set[str]) -> list[list[SheetField]]:
        """The required columns that `keys` lack, each as a list of alternative fields."""
        options = [requirement.split("|") for requirement in self.required]
        return [[self[key] for key in either] for either in options if keys.isdisjoint(either)]


NUMBER, PU, PERCENT, MW, MVAR = ("",), ("pu",), ("%",), ("MW", "kW"), ("Mvar", "kvar")
_YES = "y, true, 1, ja, j, wahr, oui, vrai, si, verdadero, vero, sim, verdadeiro, waar"
_NO = "n, false, 0, nein, falsch, non, faux, falso, nao, nee, onwaar"
_ON = (
    "on, in, in service, closed, close, normally closed, nc, n/c, i/s, active, enabled, connected, energised, "
    "energized, live, online, in operation, operating, operational, running, in use, existing, ein, zu, geschlossen, "
    "in betrieb, aktiv, ferme, fermee, en service, cerrado, cerrada, en servicio, chiuso, chiusa, in servizio, "
    "fechado, fechada, em servico, dicht, gesloten, in bedrijf"
)
_OFF = (
    "off, out, out of service, not in service, oos, o/s, open, opened, normally open, n/o, nop, open point, inactive, "
    "disabled, disconnected, de-energised, de-energized, isolated, offline, outage, out of operation, not in use, "
    "decommissioned, retired, aus, offen, geoffnet, ausser betrieb, inaktiv, ouvert, ouverte, hors service, abierto, "
    "abierta, fuera de servicio, aperto, aperta, fuori servizio, aberto, aberta, fora de servico, uit bedrijf"
)
YES_NO = {"yes": f"{_YES}, {_ON}", "no": f"{_NO}, {_OFF}"}
OFF_ON = {"off": _OFF, "on": _ON}
OUT_OF_SERVICE = SheetField(
    "out_of_service",
    "Out of service",
    "The opposite of In service or Closed, also called Normally open. Empty means no.",
    choices={"yes": f"{_YES}, {_OFF}", "no": f"{_NO}, {_ON}"},
    literal=False,
)
COMMENT = SheetField("comment", "Comment", "For you; not read.", "comments, note, notes, remark, remarks")
IN_SERVICE = SheetField(
    "in_service", "In service", "Empty means yes.", "status, service, active, enabled", choices=YES_NO, group="service"
)
STATE_AND_COMMENT = (IN_SERVICE, OUT_OF_SERVICE, COMMENT)  # the last columns of every sheet of elements
FROM = SheetField(
    "from_bus",
    "From bus",
    "The bus at one end.",
    "from, from node, bus from, bus 1, node 1, fbus, start bus, sending bus",
)
TO = SheetField(
    "to_bus", "To bus", "The bus at the other end.", "to, to node, bus to, bus 2, node 2, tbus, end bus, receiving bus"
)
BASE = SheetField(
    "base", "Base", "The base power of per-unit impedances.", "base power, s base, sb, system base", ("MVA",)
)


def id_and_name(noun: str, more: str = "") -> tuple[SheetField, SheetField]:
    return (
        SheetField(
            "id",
            "Id",
            "Names it in results and links. Made up if empty.",
            f"{noun}, {noun} id, {noun} no, {noun} number, {more}",
        ),
        SheetField("name", "Name", "A longer name, which need not be distinct.", f"label, {noun} name"),
    )
