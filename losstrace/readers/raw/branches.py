"""Lines and system switching devices."""

import pandas as pd

from losstrace.readers.raw.buses import RawBuses
from losstrace.readers.raw.case import Case, element_names, in_id_order, name_or


def lines(case: Case, buses: RawBuses) -> pd.DataFrame:
    table = in_id_order(case["acline"], ["ibus", "jbus"], "ckt")
    one, other = (buses.field("name", table[end]).fillna("").map(str.strip).astype(object) for end in ("ibus", "jbus"))
    # With nodes, a line's name is also its id.
    by_name = (one != "") & (other != "") & (not buses.has_nodes)
    names = element_names("{}_{}_{}", one, other, table["ckt"])
    names[~by_name] = element_names("L-{}-{}-{}", *(table[field][~by_name] for field in ("ibus", "jbus", "ckt")))
    return _between(case, buses, table, names).assign(
        kind="line",
        r=table["rpu"],
        g_from=table["gi"],
        b_from=table["bi"] + table["bpu"] / 2,
        g_to=table["gj"],
        b_to=table["bj"] + table["bpu"] / 2,
        late=table["late"],
    )


def switches(case: Case, buses: RawBuses) -> pd.DataFrame:
    table = case["sysswd"]
    names = element_names("Sw-{}-{}-{}", table["ibus"], table["jbus"], table["ckt"])
    return _between(case, buses, table, names).assign(kind="switch", r=0.0, late=True)


def _between(case: Case, buses: RawBuses, table: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "name": name_or(table, names),
            "from_bus": buses.terminals("B", table["ckt"], table["ibus"], table["jbus"]),
            "to_bus": buses.terminals("B", table["ckt"], table["jbus"], table["ibus"]),
            "x": table["xpu"],
            "rating_mva": table["rate1"],
            "in_service": case.in_service(table),
            "place": table["place"],
        }
    )
