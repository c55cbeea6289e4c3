"""The losses and their shares as one generator's output runs over a range."""

from dataclasses import dataclass
from math import floor, log10

import pandas as pd

from losstrace.allocation import allocate
from losstrace.errors import LosstraceError
from losstrace.network.changes import modify
from losstrace.powerflow import OperatingPoint, solve


@dataclass(frozen=True, eq=False)
class Sweep:
    point: OperatingPoint
    generator: str
    method: str
    load_share: float = 0.0
    group: str = ""

    def shares(self, output: float) -> pd.Series | None:
        """Complex MVA by party; None where there is no answer."""
        try:
            changed = modify(self.point.network, [f"{self.generator}:p={output!r}"])
            result = allocate(solve(changed, q_limits=self.point.q_limits), self.method, load_share=self.load_share)
        except LosstraceError:
            return None
        return (result.grouped(self.group) if self.group else result).totals

    def reach(self, search: bool) -> float:
        """The MW at which the range ends. With `search`, where the losses have come back up or the demand is met."""
        devices = self.point.devices
        demand = devices.p_mw[devices.kind == "load"].abs().sum() or 1.0
        reach = _round_up(2 * abs(devices.p_mw[self.generator]) or demand / self.point.circuit.is_generator.sum() / 2)
        at_zero = self.shares(0.0) if search else None
        while at_zero is not None and reach < demand:
            there = self.shares(reach)
            if there is None or there.sum().real > at_zero.sum().real:
                break
            reach = _round_up(1.5 * reach)
        return reach


def _round_up(value: float) -> float:
    decade = 10.0 ** floor(log10(value))
    return float(f"{next(step for step in (1, 2, 3, 4, 5, 6, 8, 10) if step * decade >= value * 0.999) * decade:.3g}")
