"""The losses and powers of a view by party, branch and device. Every screen reads them here, so all agree."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from losstrace.export.losses import LossAnswer
from losstrace.methods import DEFAULT_METHOD
from losstrace.page.link.prices import as_shown, cost, currency, one_price, prices
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.powerflow.factors import loss_factors
from losstrace.support.amounts import Amount, Amounts
from losstrace.support.arrays import Complexes, Floats
from losstrace.support.numbers import Quantity, Unit


def loss_answer(study: Study) -> LossAnswer:
    """What the screen shows, and so what its exports hold."""
    side = None if study.is_charged else study.side
    return LossAnswer(study.by_party, side, one_price(study.with_view(part="p")), currency(study))


def _or_difference(study: Study, amounts: Callable[[Study], Amounts]) -> Amounts:
    return amounts(study).minus(amounts(study.baseline)) if study.view.diff else amounts(study)


def _shares(study: Study) -> pd.Series:
    totals = LossAnswer(study.by_party, None if study.is_charged else study.side).totals
    return pd.Series(study.part_of(totals.to_numpy()), totals.index)


@cached
def party_totals(study: Study) -> Amounts:
    """The losses by party: as charged, or as traced on a side that pays nothing."""
    return _or_difference(study, lambda each: Amounts(*as_shown(each, _shares(each), lambda: loss_answer(each).costs)))


@cached
def party_costs(study: Study) -> Amounts | None:
    """What they come to, if the view has a price."""

    def costs(each: Study) -> Amounts:
        return Amounts(*cost(each, _shares(each), each.loss_unit, lambda: loss_answer(each).costs))

    return None if prices(study) is None else _or_difference(study, costs)


def total_losses(study: Study) -> Amount:
    """From the power flow alone."""
    losses, unit = as_shown(study, study.part_of(study.flows.losses), lambda: _branch_costs(study).sum())
    if study.view.diff:
        losses -= total_losses(study.baseline).value
    return Amount(float(losses), unit)


def _branch_costs(study: Study) -> pd.Series:
    """A period's losses at each interval's own price."""
    flows = study.settlement.point
    return pd.Series(flows.cost * flows.base_mva, flows.circuit.branches.index)


def usual_offsetting(study: Study) -> float:
    """How far the default method's shares offset each other on the stored network."""
    return study.with_only().with_view(method=DEFAULT_METHOD).result.offsetting


@cached
def branch_totals(study: Study, name: str) -> Amounts:
    """Each branch's own loss, flow or current, from the power flow alone; or its total in a subject's table."""
    if name in study.subject_tables:
        return study.subject_tables[name].totals(study)

    def own(each: Study) -> Amounts:
        flows, ids = each.flows, each.flows.circuit.branches.index
        turn, unit = real_axis(each, name)
        if name == "current":
            return Amounts(pd.Series((each.point.current_from * turn).real, ids), unit)
        power = flows.power_from + flows.power_to if name == "loss" else flows.power_from
        values = pd.Series((power * flows.base_mva * turn).real, ids)
        if name != "loss":
            return Amounts(values, unit)
        return Amounts(*as_shown(each, values, lambda: _branch_costs(each)))

    return _or_difference(study, own)


def real_axis(study: Study, name: str) -> tuple[Complexes | complex, Unit]:
    """By row of a table, the factor after which the real part is what the page shows; and the unit of that.

    Flows and currents count along the branch's total. That makes their parts add up to its magnitude and a
    counter-flow negative, whichever end of the branch is listed first.
    """
    point = study.point
    if name == "current":
        # A branch that carries nothing has no direction of its own: its voltage lends one.
        along = np.where(abs(point.current_from) > 1e-10, point.current_from, point.voltage[point.circuit.from_node])
        if np.isfinite(point.amperes_per_unit).all():
            return along.conj() / abs(along) * point.amperes_per_unit, Unit(Quantity.CURRENT, "A", noise=1e-7)
        return along.conj() / abs(along), Unit(Quantity.CURRENT, "pu", noise=1e-10)
    if name == "voltage":
        voltage = point.voltage[point.circuit.bus_node]
        return voltage.conj() / abs(voltage), Unit(Quantity.VOLTAGE, "pu", noise=1e-10)
    turn = 1 + 0j if study.view.part == "p" else -1j
    if name == "flow":
        return turn * flow_signs(study).astype(complex), study.power_unit
    return turn, study.power_unit if name == "supply" else study.loss_unit


def flow_signs(study: Study) -> Floats:
    """By live branch: 1 where the total flows from the from end, else -1."""
    return np.where(study.part_of(study.flows.power_from) < 0, -1.0, 1.0)


@cached
def injections(study: Study) -> pd.Series:
    """What each device puts into the network, with the changes if there are any. Over a period, net."""
    flows = study.flows
    return pd.Series(study.part_of(flows.injection) * flows.base_mva, flows.circuit.devices.index)


@cached
def device_powers(study: Study) -> Amounts:
    """What each generator produces and each other device draws."""

    def own(each: Study) -> Amounts:
        return Amounts(injections(each) * np.where(each.flows.circuit.is_generator, 1, -1) + 0.0, each.power_unit)

    return _or_difference(study, own)


@cached
def given_and_taken(study: Study) -> tuple[pd.Series, pd.Series]:
    """What each device puts in, and what it takes out. Over a period it may do both, as a battery does."""
    net = injections(study)
    given = pd.Series(study.part_of(study.scope.given), net.index)
    return given, (given - net).clip(lower=0)


def reactive_parts(study: Study, branch: str | None = None) -> tuple[float, float]:
    """What a branch, or all, absorb and what their charging gives. The reactive loss is the first less the second."""
    net, given = branch_totals(study.with_view(part="q", diff=False), "loss").values, _line_charging(study)
    if branch is None:
        return float(net.sum() + given.sum()), float(given.sum())
    return float(net[branch] + given[branch]), float(given[branch])


@cached
def _line_charging(study: Study) -> pd.Series:
    return pd.Series(study.scope.charging, study.scope.circuit.branches.index)


@cached
def bus_factors(study: Study) -> pd.Series:
    """The marginal loss factors."""
    return loss_factors(study.point, study.view.reference or None).mlf
