"""The examples that come from pandapower's library of networks, whose documentation names their sources."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from losstrace.network import Network
from losstrace.readers.pandapower_net import read_net
from losstrace.readers.pandapower_net.json_file import json_tables

# Bus number, MW and type. These are ours; the feeder is that of Baran and Wu (1989).
FEEDER_GENERATORS = ((14, 0.75, "PV"), (22, 0.9, "WP"), (30, 1.0, "biogas"))


def build(name: str) -> Network:
    if name in _NETS:
        return read_net(_NETS[name](), name)
    network = read_net(_CONVERTED_CASES[name](), name)
    # Where the original has no rating, pandapower holds 9,900 MVA or more or, for a transformer, the base power.
    branches, rating = network.branches, network.branches.rating_mva
    is_made_up = (rating > 9899) | ((branches.kind == "transformer") & (rating.round(1) == 100))
    # The original has no lengths either, where pandapower holds 1 km.
    return replace(network, branches=branches.assign(rating_mva=rating.mask(is_made_up), length_km=np.nan))


def _stored(path: str) -> dict[str, Any]:
    """The tables of one of pandapower's JSON files, read directly: importing pandapower would take seconds."""
    package = find_spec("pandapower")
    assert package and package.origin  # a dependency
    return json_tables(path, (Path(package.origin).parent / "networks" / path).read_text(encoding="utf-8"))


def _test_case(stem: str, first_number: int) -> dict[str, Any]:
    """`first_number` is the name that pandapower gives to the textbook's bus 1."""
    net = _stored(f"power_system_test_case_jsons/{stem}.json")
    buses = net["bus"].drop(columns="geo")  # made by a layout program, not places
    net["bus"] = buses.assign(name=buses["name"] - first_number + 1)
    return net


def _feeder() -> dict[str, Any]:
    net = _test_case("case33bw", 0)
    generators = pd.DataFrame(FEEDER_GENERATORS, columns=["bus", "p_mw", "type"])
    return net | {"sgen": generators.assign(bus=generators["bus"] - 1, q_mvar=0.0)}


def _cigre() -> Mapping[str, Any]:
    from pandapower.networks import create_cigre_network_mv

    net = create_cigre_network_mv(with_der="all")
    net.bus["name"] = net.bus.index
    return net


def _oberrhein() -> dict[str, Any]:
    """The high-load scenario that `mv_oberrhein()` gives, without the solar plants, which are off in it."""
    net = _stored("mv_oberrhein.json")
    loads = net["load"]
    return net | {
        "bus": net["bus"].assign(name=net["bus"].index),
        "load": loads.assign(q_mvar=loads["p_mw"] * np.tan(np.arccos(0.98)), scaling=0.6),
        "trafo": net["trafo"].assign(tap_pos=[-2, -3]),
        "sgen": None,
    }


_NETS: Mapping[str, Callable[[], Mapping[str, Any]]] = {"cigre-mv": _cigre, "oberrhein": _oberrhein}
_CONVERTED_CASES: Mapping[str, Callable[[], Mapping[str, Any]]] = {
    "baran-wu": partial(_test_case, "case33bw", 0),
    "feeder33": _feeder,
    "ieee14": partial(_test_case, "case14", 1),
    "ieee30": partial(_test_case, "case_ieee30", 0),
    "ieee39": partial(_test_case, "case39", 1),
    "ieee118": partial(_test_case, "case118", 1),
    "pegase1354": partial(_test_case, "case1354pegase", 0),
    "gb": partial(_test_case, "GBnetwork", 0),
    "pegase9241": partial(_test_case, "case9241pegase", 0),
}
