"""Pro rata: losses in proportion to active power, wherever it is."""

import numpy as np

from losstrace.methods.islands import island_losses, island_noise
from losstrace.methods.method import Method
from losstrace.methods.mixing import negligible, positive
from losstrace.methods.shares import Shares, Side, and_network
from losstrace.methods.steps import Numbers, Step, listing
from losstrace.powerflow.point import OperatingPoint
from losstrace.support.arrays import Flags, Floats


def share_out(point: OperatingPoint) -> Shares:
    c, losses = point.circuit, island_losses(point)
    island, floor = c.island[c.device_node], negligible(point)[c.device_node]

    def side(power: Floats, is_listed: Flags) -> tuple[Side, Floats]:
        total = np.bincount(island, power)
        # With nobody on this side in an island, its losses are no user's.
        unclaimed = losses * ((total == 0) & (abs(losses) > island_noise(c)))
        totals = np.append(power * (losses / np.where(total > 0, total, 1))[island], unclaimed.sum())
        kept = np.append(is_listed | (power > 0), unclaimed.any())
        parties = and_network(c.devices.index)[kept]
        return Side(parties, totals=totals[kept], unclaimed=unclaimed), np.append(power, 0)[kept]

    source, produced = side(positive(point.injection.real, floor), c.is_generator)
    sink, drawn = side(positive(-point.injection.real, floor), c.is_load)

    def numbers(title: str, side: Side, power: Floats) -> Numbers:
        columns = {"P": power * point.base_mva, "share": np.asarray(side.totals) * point.base_mva}
        return listing(title, "MVA", side.parties, columns).summed(down=True)

    def working() -> tuple[Step, ...]:
        step = Step(
            "In proportion to active power",
            "Every MW on the side that pays bears the same part of the losses L, wherever it is made or used.",
            (r"L_k = L\, \frac{P_k}{\sum_m P_m}",),
            (numbers("If the sources pay", source, produced), numbers("If the consumers pay", sink, drawn)),
        )
        return (step,)

    return Shares(source, sink, working=working)


METHOD = Method(
    name="pro-rata",
    title="Pro rata",
    summary="Everyone pays in proportion to their MW, wherever they are in the network.",
    source="The postage-stamp rule of many tariffs",
    tables=(),
    limits="It ignores the network: a plant beside its load pays the same per MW as a distant one. It gives totals "
    "only.",
    charges="either",
    signed=False,
    share_out=share_out,
)
