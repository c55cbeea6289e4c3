"""What losses cost in a view: at the link's price, or else at the readings' own.

This is the only way from energy to money. A unit of money is never handed out without the amounts that it is for.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.support.arrays import Floats
from losstrace.support.numbers import PLAIN, Quantity, Unit, Values, fixed


@cached
def prices(study: Study) -> Floats | float | None:
    """One price, or one for each interval of a period; None without any, and for reactive power."""
    view = study.view
    if view.part != "p":
        return None
    if view.price:
        return view.price
    if not (view.at or view.period):
        return None
    intervals = study.calendar.intervals
    if study.row is not None:
        price = float(intervals.price.iloc[study.row])
        return price if np.isfinite(price) else None
    intervals = intervals.iloc[slice(*study.row_range)]
    return intervals.price.to_numpy() if (intervals.price.notna() | intervals.left_out).all() else None


def one_price(study: Study) -> float | None:
    return price if isinstance(price := prices(study), float | int) else None


def can_be_money(study: Study) -> bool:
    """Whether the page offers to show the losses as their cost."""
    return study.is_period and prices(study) is not None


def is_in_money(study: Study) -> bool:
    return study.view.money and can_be_money(study)


def currency(study: Study) -> str:
    """That of the prices in use. One that is typed does not convert the readings' own."""
    profiles = study.original.network.profiles
    own = profiles.currency if profiles else ""
    return study.view.currency or own if study.view.price else own or study.view.currency


def cost(study: Study, losses: Values, unit: Unit, at_own_prices: Callable[[], Any]) -> tuple[Values, Unit]:
    """What active losses come to in a view that has `prices`, with the unit of that.

    Where the price varies, the cost is no multiple of the energy, so `at_own_prices` has to add it up.
    """
    price = prices(study)
    if price is None or unit.quantity not in (Quantity.POWER, Quantity.ENERGY):
        raise TypeError(f"{unit.quantity} has no price here")
    money = Unit(Quantity.MONEY, currency(study) or "¤", noise=unit.noise * float(np.nanmax(np.abs(price))))
    return losses * price if isinstance(price, float | int) else at_own_prices(), money


def as_shown(study: Study, losses: Values, at_own_prices: Callable[[], Any]) -> tuple[Values, Unit]:
    """Losses in MW or MWh as they are or, if the link asks for money, as their `cost`."""
    return cost(study, losses, study.loss_unit, at_own_prices) if is_in_money(study) else (losses, study.loss_unit)


def at_price(study: Study) -> str:
    """The start of a sentence."""
    price = one_price(study)
    return "At each interval’s price" if price is None else f"At {f'{price:g} {currency(study)}'.strip()} per MWh"


def cost_words(study: Study, *costs: float) -> str:
    """A cost, or from one to another: 12.50 to 13.00 EUR an hour."""
    decimals = min(max(PLAIN.decimals(max(map(abs, costs)), 2), 2), 6)
    amounts = " to ".join(fixed(amount, decimals) for amount in costs)
    return " ".join(filter(None, (amounts, currency(study), "" if study.is_period else "an hour")))
