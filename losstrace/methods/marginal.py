"""Marginal allocation: each injection times its loss factor, scaled to the true losses."""

import numpy as np

from losstrace.errors import LosstraceError
from losstrace.methods.islands import island_losses, island_name, island_noise, island_notes
from losstrace.methods.method import Method
from losstrace.methods.shares import Shares, Side
from losstrace.methods.steps import Step, listing
from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.factors import loss_derivatives
from losstrace.powerflow.point import OperatingPoint
from losstrace.support.arrays import Floats

NEARLY_ZERO = 1e-4  # of the unscaled shares' summed magnitudes


def share_out(point: OperatingPoint) -> Shares:
    c, losses = point.circuit, island_losses(point)
    by_p, by_q = loss_derivatives(point)
    unscaled = by_p[c.device_node] * point.injection.real + by_q[c.device_node] * point.injection.imag
    scale_p = _scale(point, unscaled.real, losses.real, "active")
    scale_q = _scale(point, unscaled.imag, losses.imag, "reactive")
    totals = (scale_p * unscaled.real + 1j * scale_q * unscaled.imag).astype(complex)

    notes = ["The slack balances every change, so it pays nothing, and another choice of slack gives other shares."]
    notes += [*_turned_signs(c, scale_p, "active"), *_turned_signs(c, scale_q, "reactive")]

    def working() -> tuple[Step, ...]:
        shares = {"injection": point.injection, "unscaled share": unscaled, "share": totals}
        in_mva = {name: values * point.base_mva for name, values in shares.items()}
        return (
            Step(
                "Loss factors",
                "The power flow's Jacobian J gives the change of the losses L per unit injected at each bus, with "
                "the slack balancing. Real parts are active losses, imaginary parts reactive ones.",
                (r"\frac{\partial L}{\partial (P, Q)} = J^{-T}\, \frac{\partial L}{\partial (\theta, |V|)}",),
                (listing("Loss factors", "", c.node_ids, {"dL/dP": by_p, "dL/dQ": by_q}),),
            ),
            Step(
                "Scaled to the true losses",
                "Losses grow with the square of the flow, so the marginal shares add up to about twice the losses. "
                "Active and reactive shares are each scaled to fit.",
                (
                    r"u_k = \frac{\partial L}{\partial P_k} P_k + \frac{\partial L}{\partial Q_k} Q_k",
                    r"L_k = L\, \frac{u_k}{\sum_m u_m}",
                ),
                (listing("Shares", "MVA", c.devices.index, in_mva).summed(down=True),),
            ),
        )

    return Shares(Side(c.devices.index, totals=totals), notes=tuple(notes), working=working)


def _turned_signs(c: Circuit, scale: Floats, name: str) -> tuple[str, ...]:
    text = (
        f"The {name} losses and the sum of their marginal shares have opposite signs, as when line charging "
        f"outweighs the lines' own demand. Scaling has turned the signs of the {name} shares."
    )
    return island_notes(c, scale.reshape(c.copies, -1).min(axis=1) < 0, lambda _: text)


def _scale(point: OperatingPoint, unscaled: Floats, losses: Floats, name: str) -> Floats:
    """By device, the factor that makes its island's shares add up to that island's losses."""
    island, noise = point.circuit.island[point.circuit.device_node], island_noise(point.circuit)
    total, magnitudes = np.bincount(island, unscaled), np.bincount(island, abs(unscaled))
    is_zero = abs(total) <= NEARLY_ZERO * magnitudes + noise
    if (unscalable := is_zero & (abs(losses) > noise)).any():
        raise LosstraceError(
            f"{island_name(point.circuit, unscalable)} has {name} losses of "
            f"{losses[unscalable].sum() * point.base_mva:.4g} {'MW' if name == 'active' else 'Mvar'}, but its marginal "
            "shares add up to nearly zero and cannot be scaled to them. Choose another method, such as `proportional`."
        )
    return np.divide(losses, total, out=np.zeros(len(total)), where=~is_zero)[island]


METHOD = Method(
    name="marginal",
    title="Marginal",
    summary="Each generator and load pays by how much one more MW or Mvar of it would change the losses, scaled so "
    "that the shares add up.",
    source="Incremental transmission loss factors, from the power flow's Jacobian",
    tables=(),
    limits="The shares depend on which bus is the slack, and the slack pays nothing. It gives totals only, and none "
    "where the unscaled shares cancel.",
    charges="both",
    signed=True,
    share_out=share_out,
)
