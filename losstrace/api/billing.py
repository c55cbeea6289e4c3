"""Loss factors to publish, and the difference between two results."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from losstrace.api.periods import settle
from losstrace.errors import LosstraceError
from losstrace.export.multipliers import ScheduleAnswer
from losstrace.studies.billing.change import Shared, branch_changes, change_notes, check_alike, party_changes
from losstrace.studies.billing.multipliers import DECIMALS, Multipliers, check_decimals
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.period import Progress


def schedule(
    network_or_settlement: Any, sites: Iterable[str] = (), *, decimals: int = DECIMALS, progress: Progress | None = None
) -> pd.DataFrame:
    """By site or class, tariff period and direction: mwh, loss_mwh, and the factor from a reading to the boundary.

    It takes anything that `settle` takes, or a settlement, of which only the intervals and power flows count. `sites`
    are customers whose losses are measured by switching them off. The factors are not rounded, but
    `attrs["balance"]` checks them as published with `decimals`. `attrs["notes"]` has the warnings and the method, and
    `attrs["provenance"]` the inputs' checksums too.
    """
    check_decimals(decimals)
    result = network_or_settlement
    if not isinstance(result, Settlement):
        result = settle(result, "pro-rata", progress=progress)  # the quickest: it only finds the intervals that count
    found = Multipliers(result.point, () if sites is None else sites, decimals, progress)
    table = found.table.copy()
    table.attrs = {
        "notes": found.notes,
        "balance": found.balance.to_dict("index"),
        "provenance": ScheduleAnswer(found).provenance(),
    }
    return table


def difference(before: Shared, after: Shared, *, table: str | None = None) -> pd.DataFrame:
    """By party, the change of its active share between two settlements, in MWh, or two allocations, in MW.

    `change` is `from_volume` + `from_rate`, and also `fixed` + `variable`. With the energy E that a party imports and
    exports, and its rate r = losses / E, `from_volume` is (E2 - E1)(r1 + r2) / 2. A party that is in only one of the
    two is all volume. The table "branches" splits each party's change by branch. `attrs["notes"]` has the notes.
    """
    check_alike(before, after)
    if table not in (None, "branches"):
        raise LosstraceError(f"There is no table {table!r}. Choose branches, or leave it out.")
    found = branch_changes(before, after) if table else party_changes(before, after)
    found.attrs = {"notes": change_notes(before, after)}
    return found
