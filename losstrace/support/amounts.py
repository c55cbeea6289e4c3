"""Values that travel together with their unit, so that nobody has to guess what they are."""

from typing import NamedTuple

import pandas as pd

from losstrace.support.numbers import Unit


class Amount(NamedTuple):
    value: float  # in the base unit
    unit: Unit

    def text(self, digits: int = 4, signed: bool = False) -> str:
        return self.unit.text(self.value, digits, signed)


class Amounts(NamedTuple):
    """By the id of a party or an element."""

    values: pd.Series  # in the base unit
    unit: Unit

    def of(self, name: str | None) -> Amount:
        """Zero for an id that has no value."""
        return Amount(float(self.values.get(name, 0.0)), self.unit)

    @property
    def total(self) -> Amount:
        return Amount(float(self.values.sum()), self.unit)

    def minus(self, other: "Amounts") -> "Amounts":
        """An id that only one of the two has counts as zero in the other."""
        check_same_quantity(self.unit, other.unit)
        index = self.values.index.union(other.values.index, sort=False)
        mine, theirs = (each.reindex(index, fill_value=0) for each in (self.values, other.values))
        return Amounts(mine - theirs, self.unit)


def check_same_quantity(first: Unit, second: Unit) -> None:
    if first.quantity != second.quantity:
        raise TypeError(f"{first.quantity} cannot be set against {second.quantity}")
