"""The fixed part of the shares, over a period."""

from dataclasses import dataclass

from losstrace.methods.exemption import Rule
from losstrace.methods.fixed import fixed_fractions, fixed_part
from losstrace.methods.shares import Side
from losstrace.studies.settlement.blocks import Block, Kept
from losstrace.support.arrays import Floats


@dataclass(frozen=True)
class FixedShares:
    """A task that sums them in MWh, by position among the devices and `network`."""

    method: Rule
    sides: tuple[tuple[str, float], ...]  # each with its weight

    def __call__(self, block: Block) -> Kept:
        sides = block.shares(self.method).sides
        parts = [weight * _fixed(block, sides[name]) for name, weight in self.sides]
        return Kept({"fixed": sum(parts[1:], parts[0]).sum(axis=0) * (block.point.base_mva * block.hours)})


def _fixed(block: Block, side: Side) -> Floats:
    if side.totals is not None:
        return block.totals(side).real * fixed_fractions(block.point)[:, None]
    return block.totals(Side(side.parties, {"loss": lambda: fixed_part(block.point, side.tables["loss"]())})).real
