"""Breaches in words."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from losstrace.network.model import DEFAULT_BAND
from losstrace.studies.planning.limits import OVERLOAD, UNDERVOLTAGE, Survey
from losstrace.support.words import counted, listed

MOST_NAMED = 3


def value_text(row: Any) -> str:
    """A breach's value, with enough digits to differ from its limit."""
    decimals = 0 if row.breach == OVERLOAD else 3
    while row.value != row.limit and round(row.value, decimals) == round(row.limit, decimals) and decimals < 6:
        decimals += 1
    return f"{row.value:,.{decimals}f}{'%' if row.breach == OVERLOAD else ' pu'}"


def limit_text(row: Any) -> str:
    if row.breach == OVERLOAD:
        return "of its rating"
    side = "below" if row.breach == UNDERVOLTAGE else "above"
    return f"{side} the default {row.limit:.4g}" if row.default_limit else f"{side} {row.limit:.4g}"


def tally(breaches: pd.DataFrame) -> str:
    """2 overloads and 1 undervoltage; empty for none."""
    return listed([counted(count, str(kind)) for kind, count in breaches.breach.value_counts(sort=False).items()])


def verdict(found: Survey) -> str:
    """The breaches counted, or that there are none. It does not rule out an overload where no branch has a rating."""
    no_overload = "no overload and " if len(found.values(OVERLOAD)) else ""
    return tally(found.breaches) or f"{no_overload}no voltage out of band"


def effect(after: Survey, before: Survey, called: Callable[[str], str] = str, is_last: bool = False) -> str:
    """Which breaches the changes, or only the last one, create and cure; empty if neither."""

    def named(table: pd.DataFrame, at: str) -> str:
        names = [f"{called(str(row.Index))} {at} {value_text(row)}" for row in table[:MOST_NAMED].itertuples()]
        return f"{tally(table)} ({', '.join(names)}{', …' if len(table) > MOST_NAMED else ''})"

    cause, create, cure = ("The last change", "creates", "cures") if is_last else ("The changes", "create", "cure")
    found = ((create, after.breaches[after.created(before)], "at"), (cure, after.cured(before), "now at"))
    parts = [f"{verb} {named(table, at)}" for verb, table, at in found if len(table)]
    return f"{cause} {', and '.join(parts)}." if parts else ""


def basis(found: Survey, branches: int) -> str:
    """Sentences that say which limits were checked, in a circuit with this many branches."""
    rated, bands = len(found.values(OVERLOAD)), found.table.default_limit[found.table.breach != OVERLOAD]
    ratings = "Every branch has a rating."
    if rated < branches:
        ratings = f"Only {rated:,} of {branches:,} branches can be checked: the others have no rating."
    default = "the default band of {:g} to {:g} pu".format(*DEFAULT_BAND)
    voltages = f"the network’s own limits, or else {default}" if bands.any() else "the network’s own limits"
    return (
        f"{ratings if rated else 'No branch has a rating, so none is checked for overload.'} "
        f"Voltages are checked against {default if bands.all() else voltages}."
    )
