"""The fixed part of the shares: the loss in the branches' shunt conductance, which is mostly transformers' iron."""

import numpy as np

from losstrace.methods.shares import Side, Table
from losstrace.powerflow.operators import diagonal
from losstrace.powerflow.point import OperatingPoint
from losstrace.support.arrays import Floats


def fixed_losses(point: OperatingPoint) -> Floats:
    """By branch, in per unit. A branch that is open at one end carries only what its own shunts draw."""
    c, squares = point.circuit, abs(point.voltage) ** 2
    g_from, g_to = c.branches.g_from.to_numpy(), c.branches.g_to.to_numpy()
    closed = g_from / abs(c.tap) ** 2 * squares[c.from_node] + g_to * squares[c.to_node]
    return np.where(c.y_ft == 0, _losses(point) * (g_from + g_to != 0), closed)


def fixed_fractions(point: OperatingPoint) -> Floats:
    """By copy in a stack, the part of the whole network's active losses that is fixed."""
    fixed, losses = (
        each.reshape(point.circuit.copies, -1).sum(axis=1) for each in (fixed_losses(point), _losses(point))
    )
    return _fraction(fixed, losses)


def fixed_part(point: OperatingPoint, loss: Table) -> Table:
    """Of a loss table: each party's share of a branch is split as that branch's loss is."""
    return Table(loss.rows, loss.parties, diagonal(_fraction(fixed_losses(point), _losses(point))) @ loss.operator)


def fixed_totals(point: OperatingPoint, side: Side) -> Floats:
    """By party of a single point's side, in per unit. Without a loss table, all are split as the network is."""
    if side.totals is not None:
        return np.asarray(side.totals.real * fixed_fractions(point)[0])
    table = fixed_part(point, side.tables["loss"]())
    return table.row(np.ones(len(table.rows))).real


def _losses(point: OperatingPoint) -> Floats:
    return point.power_from.real + point.power_to.real


def _fraction(fixed: Floats, losses: Floats) -> Floats:
    return np.divide(fixed, losses, out=np.zeros(len(losses)), where=losses != 0)
