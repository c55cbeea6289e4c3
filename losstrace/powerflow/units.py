"""Units that fit a network."""

from typing import Protocol

from losstrace.powerflow.point import OperatingPoint
from losstrace.support.arrays import Complexes
from losstrace.support.numbers import Quantity, Unit

QUANTITIES = {
    "W": Quantity.POWER,
    "Wh": Quantity.ENERGY,
    "var": Quantity.REACTIVE_POWER,
    "varh": Quantity.REACTIVE_ENERGY,
}


class PowersOrEnergies(Protocol):
    """The powers of an operating point, or the energies of a period."""

    @property
    def base_mva(self) -> float: ...
    @property
    def losses(self) -> complex: ...
    @property
    def injection(self) -> Complexes: ...


def hour_suffix(point: PowersOrEnergies) -> str:
    """What turns MW and Mvar into the units of these amounts."""
    return "" if isinstance(point, OperatingPoint) else "h"


def power_unit(point: PowersOrEnergies, part: str) -> Unit:
    """The unit for output, demand and flows: MW on a grid, kW on a feeder."""
    return _unit(point, part, _generated(point) / 10)


def loss_unit(point: PowersOrEnergies, part: str) -> Unit:
    return _unit(point, part, max(abs(point.losses.real), _generated(point) / 500) / 2)


def _generated(point: PowersOrEnergies) -> float:
    return float(point.injection.real.clip(0).sum() * point.base_mva)


def _unit(point: PowersOrEnergies, part: str, typical_mw: float) -> Unit:
    prefix, factor = ("M", 1.0) if typical_mw >= 1 or not typical_mw else ("k", 1e3)
    symbol = ("W" if part == "p" else "var") + hour_suffix(point)
    return Unit(QUANTITIES[symbol], prefix + symbol, factor, max(1e-8 * typical_mw, 1e-11))
