"""A pandapower net as a network, modelled as `runpp` models it by default.

Only the net's tables are read, so pandapower is not imported, and the tables of a file serve as well as a net.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from losstrace.network import Network
from losstrace.readers.assemble import assemble, device_ids, stacked
from losstrace.readers.file_format import JSON_START, Evidence, Format, one_file, text_matches
from losstrace.readers.pandapower_net.branches import branch_parts
from losstrace.readers.pandapower_net.buses import bus_table
from losstrace.readers.pandapower_net.devices import device_parts, extended_wards
from losstrace.readers.pandapower_net.json_file import json_tables
from losstrace.readers.pandapower_net.profiles import time_series, with_profiles
from losstrace.readers.pandapower_net.tables import TABLES, UNSUPPORTED, Net, version_1_error
from losstrace.readers.pandapower_net.transformers import transformer_parts
from losstrace.readers.text import decode
from losstrace.support.words import listed


def read_net(source: Mapping[str, Any], name: str | None = None) -> Network:
    """The network of a pandapower net, which is left unchanged, or of any mapping of its tables and parameters."""
    own_name = source.get("name")
    name = name or (own_name.strip() if isinstance(own_name, str) else "") or "pandapower net"
    if "sn_kva" in source or any("p_kw" in getattr(source.get(title), "columns", ()) for title in TABLES):
        raise version_1_error(name)
    # Faulty values give NaN or infinity, which `assemble` reports.
    with np.errstate(all="ignore"):
        net = Net(name, source)
        for title, noun in UNSUPPORTED.items():
            net[title].refuse(True, f"is a {noun}, which is not modelled. Replace it by a load or a generator.")
        buses = bus_table(net)
        ward_branches, ward_sources = extended_wards(net)
        branches = stacked([*branch_parts(net), *transformer_parts(net), ward_branches])
        devices = stacked([*device_parts(net), ward_sources])
    buses = stacked([buses, *net.inner_buses])
    problems = list(dict.fromkeys(net.problems))  # a column that is read twice reports twice
    series, unread = time_series(net, source)
    notes = [*net.notes, *unread, *_ignored(source)]
    network = assemble(name, net.base_mva, buses, branches, devices, notes, problems)
    if series is None:
        return network
    return with_profiles(network, net, series, devices.assign(id=device_ids(buses, branches, devices)))


def _ignored(source: Mapping[str, Any]) -> Iterator[str]:
    options = source.get("user_pf_options")
    if isinstance(options, Mapping) and options:
        yield f"The net's own power flow options are not used: {listed([str(key)[:40] for key in options])}."


PANDAPOWER_JSON = Format(
    "pandapower .json",
    text_matches(JSON_START, Evidence.SYNTAX),
    one_file(lambda name, content: read_net(json_tables(name, decode(name, content)), name)),
    suffixes=("json",),
    listed_as="pandapower (.json, .xlsx)",
)
