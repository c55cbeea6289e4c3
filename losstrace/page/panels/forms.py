"""A what-if change as a form. `assets/editor.js` draws it, and writes what was typed into the link."""

from dataclasses import dataclass

from losstrace.page.link.study import Study
from losstrace.powerflow.units import power_unit
from losstrace.support.numbers import Unit


@dataclass(frozen=True)
class FieldUnit:
    """A unit that a field can be typed in."""

    label: str
    value: float | str | None  # what the field starts with
    written: str = ""  # after the number, in the link
    factor: float = 1.0  # from the link's unit to this one


@dataclass(frozen=True)
class Field:
    name: str
    units: tuple[FieldUnit, ...]
    key: str = ""  # written before it, and named by a refusal; "other" is a bus, which stands alone
    is_required: bool = True
    choices: tuple[tuple[str, str], ...] = ()  # value and label
    follows: str = ""  # the key of a field whose change restates this one too

    @property
    def label(self) -> str:
        return f"{self.name}, {self.units[0].label}" if self.units[0].label else self.name

    @property
    def value(self) -> float | None:
        return None if isinstance(first := self.units[0].value, str) else first

    @property
    def factor(self) -> float:
        return self.units[0].factor


@dataclass(frozen=True)
class Edit:
    """The fields' values complete `change`; or, in a data sheet, the altered ones make a change of that element."""

    button: str
    change: str
    fields: tuple[Field, ...] = ()
    group: str = ""  # of the forms that have one, one group shows at a time
    is_data_sheet: bool = False
    remark: str = ""  # what the change does beyond what the fields say


def number(name: str, value: float, unit: str = "") -> Field:
    return Field(name, (FieldUnit(unit, value),))


def typed_in(name: str, mw: float, unit: Unit, digits: int = 12) -> Field:
    """The link has MW, and the field the unit that suits the network."""
    return Field(name, (FieldUnit(unit.symbol, float(f"{mw * unit.factor:.{digits}g}"), factor=unit.factor),))


def power_field(study: Study, name: str, part: str, mw: float) -> Field:
    return typed_in(name, mw, power_unit(study.original, part), 6)


def typical_power(study: Study) -> float:
    """In MW: a round figure near the mean load."""
    point = study.original
    typical = point.devices.p_mw[point.circuit.is_load].abs().mean()
    return float(f"{typical:.1g}") if typical > 0 else 1.0


def power_fields(study: Study, power: complex | None = None) -> tuple[Field, Field]:
    power = complex(typical_power(study)) if power is None else power
    return power_field(study, "P", "p", power.real), power_field(study, "Q", "q", power.imag)
