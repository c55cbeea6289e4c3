"""Carbon and network charges, of anything that names an operating point or of a settlement."""

import os
from collections.abc import Sequence
from math import isfinite, nan
from numbers import Real
from typing import Any

import pandas as pd

from losstrace.allocation.groups import GroupBy, Groups, find_groups
from losstrace.allocation.result import Allocation
from losstrace.api.stages import as_point
from losstrace.errors import LosstraceError
from losstrace.network import Network
from losstrace.network.rates import COSTS, Assets, Factors
from losstrace.readers.rate_files import listings
from losstrace.readers.rates.assets import assets_in, filled_in
from losstrace.readers.rates.factors import KEYS, factors_in
from losstrace.readers.rates.listing import Listing
from losstrace.readers.rates.typed import pairs, typed_listing
from losstrace.readers.sources import files_at
from losstrace.studies.scope import Scope
from losstrace.studies.settlement import Settlement
from losstrace.studies.tracing.carbon import trace_carbon
from losstrace.studies.tracing.charges import STAMP_MEANS, charged, check_terms
from losstrace.support.words import listed


def emissions(
    point_or_settlement: Any,
    factors: Any = None,
    *,
    life_cycle: bool = False,
    group: GroupBy | None = None,
    table: str | None = None,
) -> pd.DataFrame:
    """By consumer, and for `network` (the losses): mwh, tonnes, g_per_kwh and the fraction that is carbon_free.

    It takes a settlement, an operating point (as one hour) or anything that `solve` takes. As with `allocate`, a
    network means its stored point even if it has profiles: for its period, pass `settle(network)`.

    `factors` are g/kWh by source, by fuel, or under "*" for all others, as a mapping, a DataFrame or a file. They go
    before the network's own. `life_cycle` lets the IPCC's medians stand in for the common fuels. The table "mix" has
    each consumer's MWh by fuel, and "sources" the factors that were used. `attrs["notes"]` has the notes.

    >>> emissions("six-bus", {"*": 400}).g_per_kwh.round(6).tolist()
    [400.0, 400.0, 400.0, 400.0]
    """
    _check_table(table, ("mix", "sources"))
    scope, groups = _scope(point_or_settlement, group)
    carbon = trace_carbon(scope, read_factors(factors, scope.network, life_cycle), in_detail=table == "mix")
    found = carbon.sources if table == "sources" else carbon.mix(groups) if table else carbon.consumers(groups)
    found.attrs = {"notes": carbon.notes + scope.flows.notes, "emitted_tonnes": carbon.emitted_tonnes}
    return found


def charges(
    point_or_settlement: Any,
    assets: Any = None,
    *,
    load_share: float = 0.5,
    recover: str = "full",
    cost_per_km: float | None = None,
    cost_per_mva: float | None = None,
    group: GroupBy | None = None,
    table: str | None = None,
) -> Any:
    """A Series by party: its part of the branches' costs, by average participation. `network` has the rest.

    It takes what `emissions` takes. `assets` is a table by branch with `cost` and, optionally, `rating_mva`, as a
    DataFrame, a mapping or a file; without it, the network's own costs count. A cost per km, or else per MVA, stands
    in for a branch that has none. Consumers pay `load_share`. `recover="used"` shares out only mean MW / rating.

    The table "postage-stamp" is a DataFrame with a charge by MWh beside this one, and "branches" one with branches
    down and parties across. `attrs["notes"]` has the notes.

    >>> charges("six-bus", {"*": 100}).sum().round(6).item()
    1000.0
    """
    check_terms(load_share, recover)
    _check_table(table, ("postage-stamp", "branches"))
    scope, groups = _scope(point_or_settlement, group)
    given = read_assets(assets, scope.network, cost_per_km, cost_per_mva)
    result = charged(scope, given, load_share, recover, is_whole=table == "branches")
    found: pd.DataFrame | pd.Series
    if table == "branches":
        found = result.cells(groups)
    else:
        found = result.parties(groups) if table else result.parties(groups).charge
    notes = result.notes + ((STAMP_MEANS,) if table == "postage-stamp" else ()) + scope.flows.notes
    found.attrs = {"notes": notes, "cost": result.cost, "currency": result.assets.currency}
    return found


def read_factors(source: Any, network: Network, life_cycle: bool = False, typed: str = "") -> Factors:
    """A list is read as one table, and so is what is typed beside it."""
    return factors_in([*_listings(source, KEYS), typed_listing(pairs(typed), *KEYS)], network, bool(life_cycle))


def read_assets(source: Any, network: Network, per_km: float | None = None, per_mva: float | None = None) -> Assets:
    for rate in (per_km, per_mva):
        if rate is not None and not (isinstance(rate, Real) and isfinite(rate) and rate >= 0):
            raise LosstraceError(f"A cost per km or per MVA must be a number of 0 or more, not {rate!r}.")
    assets = Assets.of(network) if source is None else assets_in(_listings(source, COSTS), network)
    rates = (nan if rate is None else rate for rate in (None, per_km, per_mva))
    return filled_in(assets, network.branches.length_km, *rates)


def _listings(source: Any, keys: Sequence[str]) -> list[Listing]:
    if source is None or isinstance(source, list):
        return [listing for part in source or () for listing in _listings(part, keys)]
    return listings(source, keys, files_at(source) if isinstance(source, str | os.PathLike) else ())


def _scope(source: Any, group: GroupBy | None) -> tuple[Scope, Groups | None]:
    """A grouped result keeps its groups."""
    if isinstance(source, Settlement):
        scope, own = Scope(source.point), source.groups.by if source.groups else ""
    elif isinstance(source, Allocation):
        scope, own = Scope(source.point), source.grouped_by
    else:
        scope, own = Scope(as_point(source)), ""
    by = own if group is None or not len(group) else group
    return scope, find_groups(scope.network, by) if len(by) else None


def _check_table(table: str | None, known: Sequence[str]) -> None:
    if table is not None and table not in known:
        raise LosstraceError(f"There is no table {table!r}. Choose {listed(known, last='or')}, or leave it out.")
