"""Every party under every method."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.allocation.result import Flows, allocate, check_load_share, checked_price, find_method, in_network_order
from losstrace.errors import LosstraceError
from losstrace.methods import METHODS, Method
from losstrace.methods.islands import island_noise
from losstrace.powerflow.point import OperatingPoint

NOT_CHARGED = complex(np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class Spread:
    """One part of a comparison in real numbers. All are indexed by party."""

    values: pd.DataFrame  # methods across; NaN as in `Comparison.shares`
    lowest: pd.Series  # over the methods that charge the party
    highest: pd.Series
    changes_sign: pd.Series  # one method charges it and another credits it, both by more than rounding


@dataclass(frozen=True, eq=False)
class Comparison:
    """What the command line and the page show; `compare` gives its `shares`."""

    shares: pd.DataFrame  # complex MVA; NaN where a method does not charge a party, and throughout if it refuses
    payers: Mapping[str, str]  # by method, whom it charges, in words
    refusals: Mapping[str, str]  # by method that gave no answer, why
    notes: Mapping[str, tuple[str, ...]]  # by method that answered, its own notes without the operating point's
    offsetting: Mapping[str, float]  # by method that answered, as `Allocation.offsetting`
    noise: float  # MVA: anything smaller is rounding

    def part(self, part: str = "p") -> Spread:
        """Active shares in MW for "p", reactive shares in Mvar for "q"."""
        if part not in ("p", "q"):
            raise LosstraceError(f'There is no part {part!r}. Choose "p" or "q".')
        cells = self.shares.to_numpy()
        return self._spread(cells.real if part == "p" else cells.imag, 1.0)

    def cost(self, price: float) -> Spread:
        """The active shares as money per hour, at a price per MWh. A price may be negative, as on markets."""
        return self._spread(self.shares.to_numpy().real, checked_price(price))

    def _spread(self, cells: np.ndarray, factor: float) -> Spread:
        values = pd.DataFrame(cells * factor + 0.0, self.shares.index, self.shares.columns)
        lowest, highest, noise = values.min(axis=1), values.max(axis=1), self.noise * abs(factor)
        return Spread(values, lowest, highest, (lowest < -noise) & (highest > noise))


def compare(point: OperatingPoint, methods: Iterable[str] | None = None, *, load_share: float = 0.0) -> pd.DataFrame:
    """Complex MVA, parties down and methods across, as `losstrace.compare` describes them."""
    return as_table(comparison(point, methods, load_share=load_share), is_strict=methods is not None)


def as_table(found: Comparison, is_strict: bool) -> pd.DataFrame:
    """If `is_strict`, a method's refusal is raised."""
    if is_strict and found.refusals:
        raise LosstraceError(" ".join(f"{name}: {reason}" for name, reason in found.refusals.items()))
    found.shares.attrs.update(payers=dict(found.payers), refusals=dict(found.refusals))
    return found.shares


def comparison(
    point: OperatingPoint, methods: Iterable[str] | None = None, *, load_share: float = 0.0, group: str | None = None
) -> Comparison:
    """As `compare`, but no method's refusal is raised, and parties can be grouped as by `Allocation.grouped`."""
    chosen = chosen_methods(methods)
    check_load_share(load_share)

    totals, refusals, notes, offsetting = {}, {}, {}, {}
    for name, method in chosen.items():
        try:
            result = allocate(point, name, load_share=load_share if method.charges == "either" else 0.0)
        except LosstraceError as refusal:
            refusals[name] = str(refusal)
            continue
        totals[name] = (result.grouped(group) if group else result).totals
        notes[name], offsetting[name] = result.method_notes, result.offsetting
    return side_by_side(point, chosen, totals, load_share, refusals, notes, offsetting)


def chosen_methods(methods: Iterable[str] | None) -> dict[str, Method]:
    if methods is not None and (isinstance(methods, str) or not isinstance(methods, Iterable)):
        methods = [methods]
    chosen = {method.name: method for method in map(find_method, METHODS if methods is None else methods)}
    if not chosen:
        raise LosstraceError("There is nothing to compare. Name at least one method, or leave `methods` out for all.")
    return chosen


def side_by_side(
    point: Flows,
    chosen: Mapping[str, Method],
    totals: Mapping[str, pd.Series],
    load_share: float,
    refusals: Mapping[str, str],
    notes: Mapping[str, tuple[str, ...]],
    offsetting: Mapping[str, float],
    hours: float = 1.0,
) -> Comparison:
    parties = in_network_order(point, [column.index for column in totals.values()]).rename("party")
    cells = np.full((len(parties), len(chosen)), NOT_CHARGED)
    for position, name in enumerate(chosen):
        if name in totals:
            cells[parties.get_indexer(totals[name].index), position] = totals[name]
    shares = pd.DataFrame(cells, parties, pd.Index(list(chosen), name="method"))
    payers = {name: who_pays(method, load_share) for name, method in chosen.items()}
    noise = float(island_noise(point.circuit).sum() * point.base_mva * hours)
    return Comparison(shares, payers, refusals, notes, offsetting, noise)


def who_pays(method: Method, load_share: float) -> str:
    """In words: generators, loads, both, or a blend with its percentages."""
    if method.charges == "both":
        return "generators and loads"
    if method.charges == "generators" or load_share == 0:
        return "generators"
    return "loads" if load_share == 1 else f"generators {100 * (1 - load_share):.4g}%, loads {100 * load_share:.4g}%"
