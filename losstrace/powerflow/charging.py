"""The reactive power that the branches' capacitance gives. Reactive losses are net of it."""

import numpy as np

from losstrace.powerflow.point import OperatingPoint
from losstrace.powerflow.units import loss_unit
from losstrace.support.arrays import Floats


def line_charging(point: OperatingPoint) -> Floats:
    """The reactive power that charging gives, by branch and end, in per unit."""
    c = point.circuit
    susceptance = np.column_stack([c.branches.b_from.to_numpy() / abs(c.tap) ** 2, c.branches.b_to.to_numpy()])
    squares = abs(point.voltage[np.column_stack([c.from_node, c.to_node])]) ** 2
    entering = np.column_stack([point.power_from.imag, point.power_to.imag])
    is_open = (c.y_ft == 0)[:, None]  # all of it then arrives at the live end
    return np.where(is_open, -entering, susceptance * squares).clip(min=0)


def reactive_remark(point: OperatingPoint) -> str:
    """A sentence that splits the reactive losses into absorption and charging; empty where nothing charges."""
    unit = loss_unit(point, "q")
    given = line_charging(point).sum() * point.base_mva
    absorbed = point.losses.imag + given
    parts = f"the branches absorb {unit.text(absorbed, 5)}, and their charging gives {unit.text(given, 5)}"
    return f"Reactive losses are net of line charging: {parts}." if given > unit.noise else ""
