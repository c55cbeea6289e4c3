"""Which generators are the slacks: the file's, where it names any, and else the largest."""

import pandas as pd

from losstrace.readers.powsybl.grid import PowsyblGrid, names_of
from losstrace.support.words import listed


def priorities(grid: PowsyblGrid, generators: pd.DataFrame) -> pd.Series:
    """Each generator's reference priority, of which 1 is the best. 0 means "no preference", and becomes NaN."""
    known = grid.source.get_extensions("referencePriorities")["priority"].to_dict()
    priority = pd.Series(known | dict(grid.hints.priorities), dtype=float)
    return priority.where(priority > 0).reindex(generators.index).astype(float)


def marked_nodes(grid: PowsyblGrid, generators: pd.DataFrame) -> set[str]:
    """The nodes that the file marks as slacks: by a slack terminal, a reference priority or an angle reference."""
    part = grid.by_node("synchronous_component")
    table = generators.assign(
        priority=priorities(grid, generators), part=generators["bus_id"].map(part), size=-generators["target_p"].abs()
    )[generators["connected"]]
    nodes = set(grid.source.get_extensions("slackTerminal")["bus_id"]) - {""}
    has_voltage = (table["target_v"] > 0) | (table["bus_id"].map(grid.by_node("v_mag")).astype(float) > 0)
    lacks_regulator = ~table["part"].isin(table["part"][table["voltage_regulator_on"]])
    ranked = table["priority"].notna() & (has_voltage | lacks_regulator)
    at_reference = table["bus_breaker_bus_id"].isin(grid.hints.angle_references) & has_voltage
    for candidates, reason in (
        (ranked, "having the best reference priority"),
        (at_reference, "being at the saved angles' reference"),
    ):
        best = table[candidates & ~table["part"].isin(part.reindex(list(nodes)))]
        best = best.sort_values(["priority", "size"], kind="stable").drop_duplicates("part")
        nodes |= set(best["bus_id"])
        if len(best):
            grid.notes.append(f"The slack, for {reason}: {listed(names_of(best).tolist())}.")
        if len(unset := best[~has_voltage[best.index]]):
            grid.notes.append(
                f"Holding its bus's nominal voltage, having no set point: {listed(names_of(unset).tolist())}."
            )
    return nodes


def slack_rows(grid: PowsyblGrid, holders: pd.DataFrame, marked: set[str]) -> pd.DataFrame:
    """In each synchronous part, a generator at each marked node, or else the one that generates most."""
    generators = holders[holders["size"].notna()].sort_values("size", ascending=False, kind="stable")
    part = generators["node"].map(grid.by_node("synchronous_component"))
    is_marked = generators["node"].isin(marked)
    chosen = ~part.isin(part[is_marked]) & ~part.duplicated()
    if chosen.any():
        grid.notes.append(
            f"Taken as the slack, for generating most where the file has no slack bus with a generator that holds a "
            f"voltage: {listed(generators['name'][chosen].tolist())}. The slack alone takes up the imbalance."
        )
    at_marks = generators[is_marked].sort_values("priority", kind="stable").drop_duplicates("node")
    return pd.concat([generators[chosen], at_marks])
