"""Reading a PSS/E RAW file, beside the same network as a MATPOWER case."""

import argparse
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import losstrace
from benchmarks.networks import CASES, case_path
from benchmarks.timing import medians
from losstrace.network import Network
from losstrace.readers.saved_state import with_saved_state

OWNERS = "   1,1.0000,   0,1.0000,   0,1.0000,   0,1.0000"


def raw_lines(network: Network) -> Iterator[str]:
    """A MATPOWER case in version 33, with every field and the padding that PSS/E writes."""
    devices, branches = network.devices, network.branches
    types = dict.fromkeys(devices.bus[devices.control == "pv"], 2)
    types |= dict.fromkeys(devices.bus[devices.control == "slack"], 3)
    yield from (f"0, {network.base_mva}, 33, 0, 0, 60.00", network.name, "")
    buses = network.buses.fillna({"kv": 0}).assign(type=[types.get(bus, 1) for bus in network.buses.index])
    yield from _formatted(
        buses.assign(name=buses["name"].str[:12].str.replace("'", "")),
        "{id:>6},'{name:12}',{kv:9.4f},{type},{area:>4},{zone:>4},   1,{vm:.8f},{va:11.6f},"
        " 1.10000, 0.90000, 1.10000, 0.90000",
    )
    forms = {
        "load": "{in_service:d},   1,   1,{p_mw:10},{q_mvar:10},     0.000,     0.000,     0.000,     0.000,   1,1,0",
        "shunt": "{in_service:d},{p_mw:10},{b:10}",
        "generator": "{p_mw:10},{q_mvar:10},  9999.000, -9999.000,{vm},    0,   100.000,   0.00000,   1.00000,"
        "   0.00000,   0.00000,1.00000,{in_service:d},  100.0,  9999.000,     0.000," + OWNERS + ",0, 1.0000",
    }
    for kind, form in forms.items():
        yield "0"
        rows = devices[devices.kind == kind].fillna({"vm": 1.0})
        rows = rows.assign(key=rows.groupby("bus").cumcount() + 1, b=-rows.q_mvar)
        yield from _formatted(rows, "{bus:>6},'{key:<2}'," + form)
    ends = np.sort(branches[["from_bus", "to_bus"]].to_numpy(dtype=int))
    branches = branches.assign(key=branches.groupby([ends[:, 0], ends[:, 1]]).cumcount() + 1).fillna({"rating_mva": 0})
    is_line = (branches.ratio == 1) & (branches["shift"] == 0) & ((branches.kind == "line") | (branches.b_to != 0))
    branches = branches.assign(b=2 * branches.b_to, base=network.base_mva, owners=OWNERS)
    yield "0"
    yield from _formatted(
        branches[is_line],
        "{from_bus:>6},{to_bus:>6},'{key:<2}',{r:11},{x:11},{b:9},{rating_mva:8.2f},    0.00,"
        "    0.00,  0.00000,  0.00000,  0.00000,  0.00000,{in_service:d},1,   0.0,{owners}",
    )
    yield "0"
    yield from _formatted(
        branches[~is_line],
        "{from_bus:>6},{to_bus:>6},     0,'{key:<2}',1,1,1,  0.00000,{b:9},2,'            ',"
        "{in_service:d},{owners},'            '\n{r:11},{x:11},{base:8.2f}\n"
        "{ratio},  0.000,{shift:8},{rating_mva:8.2f},    0.00,    0.00, 0,     0, 1.10000, 0.90000,"
        " 1.10000, 0.90000,  33, 0, 0.00000, 0.00000,  0.000\n1.00000,  0.000",
    )
    yield from ("0", "Q", "")


def _formatted(table: pd.DataFrame, record: str) -> Iterator[str]:
    return map(record.format_map, table.reset_index().to_dict("records"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", default=CASES[-1])
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = {"MATPOWER": case_path(arguments.case), "RAW": Path(folder) / "twin.raw"}
        case = losstrace.load(paths["MATPOWER"])
        paths["RAW"].write_text("\n".join(raw_lines(case)), encoding="utf-8")
        # Only a RAW file is read in its saved state.
        losses = [losstrace.solve(source).losses.real for source in (paths["RAW"], with_saved_state(case))]
        if not np.isclose(losses[0], losses[1], rtol=1e-5):
            raise SystemExit(f"The losses differ, so the two files are not the same network: {losses}")
        seconds = medians({name: partial(losstrace.load, path) for name, path in paths.items()}, arguments.rounds)
        print(f"{arguments.case}, median CPU seconds to read")
        for name, path in paths.items():
            print(f"{name:9} {path.stat().st_size / 1e6:5.1f} MB {seconds[name]:6.2f} s")
        print(f"RAW takes {seconds['RAW'] / seconds['MATPOWER']:.2f} times as long")


if __name__ == "__main__":
    main()
