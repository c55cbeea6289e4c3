"""Voltages and currents referred through the ideal transformers to the slack's side."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from losstrace.powerflow.operators import Solver
from losstrace.powerflow.point import OperatingPoint
from losstrace.support.arrays import Complexes

MATCHED = 1e-9  # a ratio that the referral meets this closely leaves nothing at the branch's ends


@dataclass(frozen=True, eq=False)
class Referral:
    """Each branch as a pi without a transformer. Powers are the same as before."""

    voltage: Complexes  # by node
    series: Complexes  # by branch, the current from its from end to its to end
    shunts: Complexes  # by branch and end: the current of charging, iron loss and what a loop's ratios miss


def refer(point: OperatingPoint) -> Referral:
    c = point.circuit
    factor = _factors(point)
    voltage = point.voltage * factor
    k_from, k_to = factor[c.from_node], factor[c.to_node]
    entering = np.column_stack([point.current_from / k_from.conj(), point.current_to / k_to.conj()])

    is_bare = (abs(c.tap * k_from / k_to - 1) < MATCHED) & (c.y_ft != 0)
    for column in ("g_from", "b_from", "g_to", "b_to"):
        is_bare &= c.branches[column].to_numpy() == 0
    is_bare &= abs(c.y_ft * c.tap.conj() - c.y_tf * c.tap) <= 1e-14 * abs(c.y_ft)  # the same in both directions

    admittance = -(c.y_ft / (k_from.conj() * k_to) + c.y_tf / (k_to.conj() * k_from)) / 2
    series = np.where(is_bare, entering[:, 0], admittance * (voltage[c.from_node] - voltage[c.to_node]))
    return Referral(voltage, series, ~is_bare[:, None] * (entering - np.column_stack([series, -series])))


def _factors(point: OperatingPoint) -> Complexes:
    """By node, k such that k_to = k_from * tap, with the slack's k V at angle 0.

    Around a loop the ratios may not multiply to 1. Then log k is their least-squares fit, which unlike a spanning tree
    does not depend on the order of branches. It is weighted by admittance, since a misfit draws a current in
    proportion to that.
    """
    c, voltage = point.circuit, point.voltage
    root = c.roots
    turn = (abs(voltage) / voltage)[root][c.island]
    if (c.tap == 1).all():
        return turn
    # Fitting log(k V) leaves only the small drops across series impedances, so no angle wraps around.
    drop = np.log(voltage[c.from_node] / (c.tap * voltage[c.to_node]))
    one = c.one  # every copy has the same matrix
    weight, ones = abs(one.y_ft * one.tap) / 2 + abs(one.y_tf * one.tap) / 2, np.ones(len(one.tap))
    incidence = one.by_ends(ones, -ones)
    laplacian = incidence.T @ one.by_ends(weight, -weight)
    anchors = one.sum_by_node(np.maximum(laplacian.diagonal()[one.roots], 1), one.roots)
    misfit = incidence.T @ (weight * drop.reshape(c.copies, -1)).T
    fitted = (Solver(laplacian + sparse.diags_array(anchors)) @ misfit).T.ravel()
    return np.exp(fitted - fitted[root][c.island]) * abs(voltage[root])[c.island] / voltage
