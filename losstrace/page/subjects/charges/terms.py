"""The form for the branches' costs."""

import pandas as pd

from losstrace.network.rates import OTHERS
from losstrace.page.link.names import name_of
from losstrace.page.link.study import Study
from losstrace.page.panels.terms import Entry, Terms
from losstrace.page.subjects.charges.results import assets_of
from losstrace.page.subjects.common import typed_values
from losstrace.support.numbers import significant
from losstrace.support.words import counted


def cost_terms(study: Study) -> Terms:
    view, branches, typed = study.view, study.network.branches, dict(typed_values(study, study.view.costs, "branches"))
    assets, free = assets_of(study), branches[branches.cost.isna() & ~branches.index.isin(typed)]
    entries = []
    for key in dict.fromkeys([view.element, *typed] if view.element in branches.index else typed):
        cost = assets.table.cost.get(key)
        if key != OTHERS and "=" not in key:
            hint = "none" if pd.isna(cost) else significant(cost, 7)
            hint += " a year" if key in assets.yearly else ""
            entries.append(Entry(name_of(study, key, short=True), "costs", typed.get(key), key, hint))
    if view.cost_per_km or free.length_km.notna().any():
        entries.append(Entry("Per km", "cost_per_km", view.cost_per_km or None))
    if view.cost_per_mva or free.rating_mva.notna().any():
        entries.append(Entry("Per MVA", "cost_per_mva", view.cost_per_mva or None))
    if OTHERS in typed or len(free):
        entries.append(Entry("Per branch", "costs", typed.get(OTHERS), OTHERS))
    remark = "Click a line to give it a cost of its own."
    if len(free):
        remark = (
            f"The first rate that applies gives the cost of the {counted(len(free), 'branch')} without one. {remark}"
        )
    if study.network.yearly_costs:
        remark += " A typed cost counts as given for the time in view, and not for a year."
    return Terms(f"Costs, {assets.currency}".removesuffix(", "), tuple(entries), remark)
