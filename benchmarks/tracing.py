"""A year of carbon and of network charges beside its settlement, and charges beside InfraFair on the same snapshots.

python -m benchmarks.tracing --infrafair infrafair/bin/python    # `reading` says how to install it
"""

import argparse
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

import losstrace
from benchmarks.networks import case_path
from benchmarks.reading import usage_of, write_infrafair_case
from benchmarks.settlement import hourly
from benchmarks.timing import medians
from losstrace.network import Network

COST, RATING = 100.0, 10_000.0
HALF_EACH = {
    "Losses Allocation Results": 0,
    **dict.fromkeys(["Generation Cost Responsibility (%)", "Demand Cost Responsibility (%)"], 50),
}


def with_storage(network: Network) -> Network:
    """The batteries charge and discharge daily, and have no factor. That takes one more pass."""
    assert network.profiles
    devices, profiles = network.devices, network.profiles
    readings = profiles.readings.copy()
    stores = devices.index[devices.fuel == "storage"]
    is_store = readings.device.isin(stores) & (readings.quantity == "p_mw")
    readings.loc[is_store, "shape"] = profiles.shapes.shape[1]
    cycle = 0.2 * np.sin(2 * np.pi * np.arange(len(profiles.shapes)) / 96)
    profiles = replace(profiles, shapes=np.column_stack([profiles.shapes, cycle]), readings=readings)
    return replace(network, devices=devices.assign(g_per_kwh=devices.g_per_kwh.drop(stores)), profiles=profiles)


def beside_settlement(title: str, network: Network, end: str | None, rounds: int) -> None:
    settle = partial(losstrace.settle, network, "proportional", end=end, scheduler="synchronous")
    year = settle()
    tasks: dict[str, Callable[[], object]] = {
        "settlement": settle,
        "emissions": partial(losstrace.emissions, year, {"*": 400}),
        "charges": partial(losstrace.charges, year, {"*": COST}),
    }
    seconds = medians(tasks, rounds)
    print(f"\n{title}, {len(year.intervals):,} intervals: CPU seconds, each with its own power flows")
    for name, taken in seconds.items():
        print(f"  {name:11} {taken:6.2f}  {taken / seconds['settlement']:.2f} times the settlement", flush=True)


def beside_infrafair(python: str, case: str, snapshots: int, rounds: int) -> None:
    """Ours reads the case and solves the power flows too. InfraFair is given them, and writes no result."""
    factors = np.linspace(0.8, 1, snapshots)
    loads = pd.DataFrame(
        {"loads (pu)": factors, "generators (pu)": factors}, pd.date_range("2026", periods=snapshots, freq="h")
    )

    def settled() -> losstrace.Settlement:
        return losstrace.settle(losstrace.load(case_path(case), profiles=loads), "pro-rata", scheduler="synchronous")

    year = settled()
    points = [year.at(start).point for start in loads.index]
    with tempfile.TemporaryDirectory() as folder:
        write = partial(write_infrafair_case, points, Path(folder), Cost=COST, Capacity=RATING)
        usage_of([python, "-c", write(HALF_EACH | {"Agent Results": 1, "Aggregated Results": 1})])
        theirs = pd.read_csv(
            next(Path(folder).rglob("Demand agents overall network usage total cost*")), index_col=0
        ).iloc[:, 0]
        run = write(HALF_EACH)
        running = median(usage_of([python, "-c", run]).cpu_seconds for _ in range(rounds))
    starting = usage_of([python, "-c", "import InfraFair.InfraFair"]).cpu_seconds
    paid, devices = losstrace.charges(year, {"*": COST}), points[0].devices
    ours = paid.reindex(devices.index[(devices.kind == "load") & (devices.p_mw > 0)]).groupby(devices.bus).sum()
    apart = abs(ours - theirs.rename(str).reindex(ours.index, fill_value=0)).sum() / ours.sum()
    seconds = medians({"ours": lambda: losstrace.charges(settled(), {"*": COST})}, rounds)["ours"]
    print(f"\n{case}, {snapshots} snapshots, from the files to the charges: CPU seconds without imports")
    print(f"  InfraFair {running - starting:7.2f}")
    print(f"  losstrace {seconds:7.2f}  {(running - starting) / seconds:.0f} times faster")
    print(f"  The loads' charges differ by {apart:.1e} of their sum.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--days", type=int, help="only the first days of each year; 0 leaves the years out")
    parser.add_argument("--infrafair", metavar="PYTHON", help="the Python of an environment that has InfraFair")
    parser.add_argument("--case", default="case1354pegase", help="for InfraFair")
    parser.add_argument("--snapshots", type=int, default=24)
    options = parser.parse_args()
    if options.days != 0:
        rural, end = losstrace.load("rural-year"), options.days and str(np.datetime64("2016-01-01") + options.days)
        beside_settlement("rural-year", rural, end, options.rounds)
        beside_settlement("rural-year with cycling batteries", with_storage(rural), end, options.rounds)
        beside_settlement("case118", hourly("case118", 24 * (options.days or 365))[0], None, options.rounds)
    if options.infrafair:
        beside_infrafair(options.infrafair, options.case, options.snapshots, options.rounds)


if __name__ == "__main__":
    main()
