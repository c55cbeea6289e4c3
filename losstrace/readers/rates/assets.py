"""The branches' costs and ratings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import nan

import numpy as np
import pandas as pd

from losstrace.errors import refuse_problems
from losstrace.network import Network
from losstrace.network.rates import COSTS, OTHERS, Assets, cost_from
from losstrace.readers.rates.listing import Listing
from losstrace.readers.tabular.cells import quoted
from losstrace.support.arrays import Floats
from losstrace.support.words import listed

SIZES = ("length_km", "rating_mva")


class _Branches:
    """Looks up branches by id, then by name, then by their two buses in either order."""

    def __init__(self, network: Network) -> None:
        self._tiers: list[dict[str, list[int]]] = [defaultdict(list) for _ in range(4)]
        for at, (own, name, start, end) in enumerate(network.branches[["name", "from_bus", "to_bus"]].itertuples()):
            by_tier = ({own}, {name}, {own.casefold()}, {f"{start}-{end}", f"{end}-{start}"})
            for tier, keys in zip(self._tiers, by_tier, strict=True):
                for key in keys - {""}:
                    tier[key].append(at)

    def named(self, name: str) -> list[int]:
        keys = (name, name, name.casefold(), name)
        return next((tier[key] for tier, key in zip(self._tiers, keys, strict=True) if key in tier), [])

    def between(self, ends: str) -> list[int]:
        return self._tiers[-1].get(ends, [])


def assets_in(listings: Sequence[Listing], network: Network) -> Assets:
    """The branches' costs and ratings from these tables. A row named * applies to all branches without a cost."""
    branches, finder = network.branches, _Branches(network)
    columns = {key: np.full(len(branches) + 1, nan) for key in (*COSTS, *SIZES)}  # the last row is that for others
    yearly = {key: np.full(len(branches) + 1, nan) for key in COSTS}
    places: dict[int, str] = {}
    problems = [problem for listing in listings for problem in listing.problems]
    for listing in listings:
        rates = {key: listing.rate(key) for key in columns}
        for row in np.flatnonzero(~np.isnan(list(rates.values())).all(axis=0)).tolist():
            place, name = listing.places[row], listing.text("name", row)
            ends = "-".join(filter(None, (listing.text(end, row) for end in ("from_bus", "to_bus"))))
            found = [len(branches)] if name == OTHERS else finder.named(name) or finder.between(ends)
            if not found:
                problems.append(
                    f"{place}: {network.name} has no branch {quoted(name or ends)}. Its branches are "
                    f"{listed(branches.index, 3)}."
                )
            elif len(found) > 1:
                problems.append(
                    f"{place}: {quoted(name or ends)} may be {listed(branches.index[found], last='or')}. Give its id."
                )
            elif found[0] in places:
                problems.append(f"{place}: {name or ends} is listed twice (first: {places[found[0]]}). Keep one.")
            elif rates["rating_mva"][row] == 0:
                problems.append(f"{place}: {name or ends} needs a rating above zero, or none.")
            else:
                places[found[0]] = place
                for key, values in rates.items():
                    columns[key][found[0]] = values[row]
                for key in listing.yearly.keys() & yearly.keys():
                    yearly[key][found[0]] = listing.yearly[key][row]

    own, others = pd.DataFrame(columns).iloc[:-1].set_axis(branches.index), pd.DataFrame(columns).iloc[-1]
    length, rating = (own[key].fillna(branches[key]).fillna(others[key]) for key in SIZES)
    cost = cost_from({key: own[key] for key in COSTS}, length, rating)
    for at in np.flatnonzero(np.isnan(cost) & own[list(COSTS)].notna().any(axis=1)).tolist():
        lacking = "length" if np.isnan(own.cost_per_mva.iloc[at]) else "rating"
        problems.append(f"{places[at]}: {branches.index[at]} has no {lacking} to multiply by. Give that, or its cost.")
    if len(currencies := sorted({currency for listing in listings for currency in listing.currencies})) > 1:
        problems.append(f"the costs are in {listed(currencies)}. Give them all in one.")
    refuse_problems("The list of costs", problems)
    notes = tuple(note for listing in listings for note in listing.notes)

    def completed(rates: Mapping[str, Floats]) -> Assets:
        listed_cost = cost_from({key: rates[key][:-1] for key in COSTS}, length, rating)
        assets = Assets(pd.DataFrame({"cost": listed_cost, "rating_mva": rating}), "".join(currencies), notes)
        return filled_in(assets, length, *(rates[key][-1] for key in COSTS))

    return replace(completed(columns), yearly=frozenset(branches.index[completed(yearly).table.cost > 0]))


def filled_in(assets: Assets, length_km: pd.Series, each: float, per_km: float, per_mva: float) -> Assets:
    """A branch without a cost gets the first of these that applies: per km, per MVA, or for each."""
    table = assets.table
    cost = cost_from(dict(zip(COSTS, (table.cost, per_km, per_mva), strict=True)), length_km, table.rating_mva)
    return replace(assets, table=table.assign(cost=np.where(np.isnan(cost), each, cost)))
