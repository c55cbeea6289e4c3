"""The reactive power that the branches' capacitance gives. Reactive losses are net of it."""

import numpy as np

from losstrace.powerflow.point import OperatingPoint
from losstrace.powerflow.units import loss_unit
from losstrace.support.arrays import Floats


def line_charging(point: OperatingPoint) -> Floats:
    """The reactive power that charging gives, by branch and end, in per unit."""
    c = point.circuit
    squares, is_open = abs(point.voltage) ** 2, np.flatnonzero(c.y_ft == 0)
    given = np.empty((len(c.from_node), 2))
    given[:, 0] = c.branches.b_from.to_numpy() / abs(c.tap) ** 2 * squares[c.from_node]
    given[:, 1] = c.branches.b_to.to_numpy() * squares[c.to_node]
    given[is_open] = -np.column_stack([point.power_from[is_open].imag, point.power_to[is_open].imag])  # at the live end
    return np.maximum(given, 0, out=given)


def reactive_remark(point: OperatingPoint) -> str:
    """A sentence that splits the reactive losses into absorption and charging; empty where nothing charges."""
    unit = loss_unit(point, "q")
    given = line_charging(point).sum() * point.base_mva
    absorbed = point.losses.imag + given
    parts = f"the branches absorb {unit.text(absorbed, 5)}, and their charging gives {unit.text(given, 5)}"
    return f"Reactive losses are net of line charging: {parts}." if given > unit.noise else ""
