"""Lines, transformers and boundary lines, from ohms and siemens to per unit."""

from collections.abc import Iterator
from math import sqrt

import pandas as pd

from losstrace.readers.assemble import keep_nan, stacked
from losstrace.readers.exchange_formats import with_jumpers
from losstrace.readers.powsybl.grid import BASE_MVA, PowsyblGrid, names_of

LEAST_REACTANCE = 1e-6  # per unit, for a branch that has no impedance


def branch_table(grid: PowsyblGrid) -> pd.DataFrame:
    table = stacked([_lines(grid), _two_windings(grid), *_three_windings(grid), _boundary_lines(grid)])
    if table.empty:
        return table
    # An open end may have no bus to return to.
    table = table.reindex(columns=table.columns.union(["from_bus", "to_bus"]))
    start, end = table["from_bus"], table["to_bus"]
    table = table.assign(from_bus=start.where(start.notna(), end), to_bus=end.where(end.notna(), start))
    return with_jumpers(table[table["from_bus"].notna()], grid.notes, LEAST_REACTANCE)


def _branches(
    from_kv: pd.Series, to_kv: pd.Series, ohms: dict[str, pd.Series], rho: pd.Series | float = 1.0, **columns: object
) -> pd.DataFrame:
    """Branches in per unit. `rho` is the ideal transformer's output voltage over its input; `ohms` lie behind it."""
    base = to_kv**2 / BASE_MVA
    per_unit = {key: keep_nan(value / base if key in "rx" else value * base) for key, value in ohms.items()}
    return pd.DataFrame({"ratio": to_kv / from_kv / rho, **per_unit, **columns})


def _between_buses(grid: PowsyblGrid, table: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "name": names_of(table),
        "from_bus": grid.bus(table, "1"),
        "to_bus": grid.bus(table, "2"),
        "from_open": ~table["connected1"],
        "to_open": ~table["connected2"],
        "in_service": table["connected1"] | table["connected2"],
    }


def _at_tap(table: pd.DataFrame, side: str) -> dict[str, pd.Series]:
    columns = {"r": "r", "x": "x", "g_from": "g", "b_from": "b"}
    return {column: table[f"{letter}{side}_at_current_tap"] for column, letter in columns.items()}


def _lines(grid: PowsyblGrid) -> pd.DataFrame:
    lines = grid.table("lines")
    columns = {"r": "r", "x": "x", "g_from": "g1", "b_from": "b1", "g_to": "g2", "b_to": "b2"}
    ohms = {column: lines[own] for column, own in columns.items()}
    from_kv, to_kv = grid.kv(lines, "1"), grid.kv(lines, "2")
    rating = sqrt(3) * from_kv * _amperes(grid).reindex(lines.index) / 1000
    return _branches(from_kv, to_kv, ohms, kind="line", rating_mva=rating, **_between_buses(grid, lines))


def _amperes(grid: PowsyblGrid) -> pd.Series:
    """By element, the lowest permanent current limit."""
    limits = grid.source.get_loading_limits().reset_index()
    lasting = limits[(limits["type"] == "CURRENT") & (limits["acceptable_duration"] == -1)]
    return lasting.groupby("element_id")["value"].min()


def _two_windings(grid: PowsyblGrid) -> pd.DataFrame:
    table = grid.table("2_windings_transformers")
    return _branches(
        grid.kv(table, "1"),
        grid.kv(table, "2"),
        _at_tap(table, ""),
        table["rho"],
        kind="transformer",
        shift=0.0 - table["alpha"],
        rating_mva=table["rated_s"],
        rated_from=table["rated_u1"] / grid.kv(table, "1"),
        rated_to=table["rated_u2"] / grid.kv(table, "2"),
        **_between_buses(grid, table),
    )


def _three_windings(grid: PowsyblGrid) -> Iterator[pd.DataFrame]:
    table = grid.table("3_windings_transformers")
    table = table[table["connected1"] | table["connected2"] | table["connected3"]]
    if table.empty:
        return
    star = grid.add_buses(names_of(table) + " star", table["rated_u0"], internal=True)
    for leg in "123":
        yield _branches(
            grid.kv(table, leg),
            table["rated_u0"],
            _at_tap(table, leg),
            table[f"rho{leg}"],
            name=names_of(table) + f" winding {leg}",
            kind="transformer",
            from_bus=grid.bus(table, leg),
            to_bus=star,
            from_open=~table[f"connected{leg}"],
            to_open=False,
            in_service=True,
            shift=0.0 - table[f"alpha{leg}"],
            rating_mva=table[f"rated_s{leg}"],
            rated_from=table[f"rated_u{leg}"] / grid.kv(table, leg),
            rated_to=0.0,
        )


def _boundary_lines(grid: PowsyblGrid) -> pd.DataFrame:
    lines, kv = grid.boundaries, grid.kv(grid.boundaries)
    return _branches(
        kv,
        kv.groupby(grid.boundary_ids).transform("first"),
        {"r": lines["r"], "x": lines["x"], "g_from": lines["g"], "b_from": lines["b"]},
        name=names_of(lines),
        kind="line",
        from_bus=grid.bus(lines),
        to_bus=grid.boundary_ids,
        from_open=~lines["connected"],
        to_open=False,
        in_service=True,
    )
