"""Units, and numbers written with sensible digits.

Values are calculated and cached in base units, such as MW and MWh. Only a `Unit` converts them, as it writes them.
"""

from dataclasses import dataclass, replace
from enum import StrEnum, auto
from math import floor, isfinite, log10
from typing import Any, TypeVar

MINUS = "−"
Values = TypeVar("Values", bound=Any)


class Quantity(StrEnum):
    POWER = auto()  # MW
    ENERGY = auto()  # MWh
    REACTIVE_POWER = auto()  # Mvar
    REACTIVE_ENERGY = auto()  # Mvarh
    MONEY = auto()
    CURRENT = auto()
    VOLTAGE = auto()
    EMISSIONS = auto()  # tonnes
    NUMBER = auto()  # a count, a factor or a ratio


@dataclass(frozen=True)
class Unit:
    """Its methods take values in the quantity's base unit."""

    quantity: Quantity
    symbol: str = ""
    factor: float = 1.0  # from the base unit
    noise: float = 0.0  # in the base unit: anything smaller is rounding, and is written as 0

    def text(self, value: float, digits: int = 4, signed: bool = False) -> str:
        """With the symbol: 1.25 kW."""
        return f"{self.number(value, digits, signed)} {self.symbol}"

    def number(self, value: float, digits: int = 4, signed: bool = False) -> str:
        return significant(0.0 if abs(value) <= self.noise else value * self.factor, digits, signed)

    def fixed(self, value: float, decimals: int, signed: bool = False) -> str:
        return fixed(value * self.factor, decimals, signed)

    def decimals(self, largest: float, digits: int = 4) -> int:
        """The decimals for a column of values."""
        return decimals_for(largest * self.factor, digits) if abs(largest) > self.noise else 0

    def after(self, title: str) -> str:
        """Losses, kW. Money may have no symbol."""
        return f"{title}, {self.symbol}" if self.symbol else title

    def converted(self, values: Values) -> tuple[Values, "Unit"]:
        """For a chart, which the browser writes: the values as they are shown, and the unit that takes them so."""
        return values * self.factor, replace(self, factor=1.0, noise=self.noise * self.factor)


PLAIN = Unit(Quantity.NUMBER)
PERCENT = Unit(Quantity.NUMBER, "%", 100, 1e-8)


def decimals_for(largest: float, digits: int = 4) -> int:
    if not largest or not isfinite(largest):
        return 0
    return min(max(digits - 1 - floor(log10(abs(largest))), 0), 9)


def fixed(value: float, decimals: int, signed: bool = False) -> str:
    """With thousands separators and a true minus sign; never −0."""
    digits = f"{abs(value):,.{decimals}f}"
    if not digits.strip("0.,"):
        return digits
    return (MINUS if value < 0 else "+" if signed else "") + digits


def significant(value: float, digits: int = 4, signed: bool = False) -> str:
    text = fixed(value, decimals_for(value, digits), signed)
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(part: float, whole: float, noise: float = 0.0) -> str:
    """Empty where the whole is nothing."""
    if abs(whole) <= noise:
        return ""
    share = 100 * part / whole
    is_close = abs(share) < 9.95 or 99.5 <= share < 99.95
    return fixed(share, int(is_close and abs(share) >= 0.05)) + "%"
