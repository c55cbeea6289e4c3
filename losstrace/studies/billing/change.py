"""How the parties' shares differ between two results. Each split adds up exactly, and none is a cause."""

import numpy as np
import pandas as pd

from losstrace.allocation import Allocation
from losstrace.allocation.groups import find_groups
from losstrace.errors import LosstraceError
from losstrace.studies.scope import Scope
from losstrace.studies.settlement import Settlement
from losstrace.support.notes import as_note, warning, warnings_among

Shared = Allocation | Settlement
NO_ENERGY = 1e-9  # MWh


def party_changes(before: Shared, after: Shared) -> pd.DataFrame:
    """As `losstrace.difference` describes them."""
    parties = _parties(before, after)
    losses = [_active(result.totals).reindex(parties, fill_value=0.0) for result in (before, after)]
    first, second = (_energy(result).reindex(parties, fill_value=0.0) for result in (before, after))
    change = losses[1] - losses[0]
    has_first, has_second = first > NO_ENERGY, second > NO_ENERGY
    mean_rate = (losses[0] / first.where(has_first) + losses[1] / second.where(has_second)) / 2
    is_in_one = (parties.isin(before.totals.index) != parties.isin(after.totals.index)) | (has_first != has_second)
    volume = ((second - first) * mean_rate).fillna(0.0).mask(is_in_one, change)
    fixed = after.fixed.reindex(parties, fill_value=0.0) - before.fixed.reindex(parties, fill_value=0.0)
    columns = {
        "before": losses[0],
        "after": losses[1],
        "change": change,
        "from_volume": volume,
        "from_rate": change - volume,
        "fixed": fixed,
        "variable": change - fixed,
        "energy_before": first,
        "energy_after": second,
    }
    return pd.DataFrame(columns) + 0.0


def branch_changes(before: Shared, after: Shared) -> pd.DataFrame:
    """Branches down, parties across. A column adds up to that party's change."""
    first, second = (_loss_cells(result) for result in (before, after))
    rows, parties = second.index.union(first.index, sort=False), _parties(before, after)
    first, second = (each.reindex(index=rows, columns=parties, fill_value=0.0) for each in (first, second))
    return (second - first).rename_axis("branch") + 0.0


def change_notes(before: Shared, after: Shared) -> tuple[str, ...]:
    """What makes the two unlike, and each one's own warnings."""
    notes: list[str] = [
        warning(f"{label}: {as_note(note).text}")
        for label, result in (("Before", before), ("After", after))
        for note in warnings_among(result.notes)
    ]
    if len({(each.method.name, each.load_share, each.exempt) for each in (before, after)}) > 1:
        notes.append(warning("The two differ in method, load share or exemptions, which is part of the change."))
    if isinstance(before, Settlement) and isinstance(after, Settlement):
        notes.append(f"They cover {before.point.hours:,g} hours before, and {after.point.hours:,g} after.")
    return tuple(notes)


def check_alike(before: object, after: object) -> None:
    if not isinstance(before, Shared) or not isinstance(after, Shared) or type(before) is not type(after):
        raise LosstraceError("A difference is between two results of `settle`, or between two of `allocate`.")
    if _grouping(before) != _grouping(after):
        first, second = (_grouping(each) or "device" for each in (before, after))
        raise LosstraceError(f"One result is by {first} and the other by {second}. Group them alike.")


def _parties(before: Shared, after: Shared) -> pd.Index:
    return after.totals.index.union(before.totals.index, sort=False).rename("party")


def _grouping(result: Shared) -> str:
    if isinstance(result, Allocation):
        return result.grouped_by
    return result.groups.by if result.groups else ""


def _active(totals: pd.Series) -> pd.Series:
    return pd.Series(totals.to_numpy().real, totals.index)


def _energy(result: Shared) -> pd.Series:
    """By party, what its devices import plus what they export."""
    flows = result.point
    given, net = Scope(flows).given.real, flows.injection.real * flows.base_mva
    energy = pd.Series(2 * given - net, flows.circuit.devices.index)
    return energy.groupby(find_groups(flows.network, by).parties).sum() if (by := _grouping(result)) else energy


def _loss_cells(result: Shared) -> pd.DataFrame:
    """With branches as rows, even where the parties are groups."""
    table = result.by_element().table("loss")
    return pd.DataFrame(np.real(table.to_numpy()), table.index, table.columns)
