"""From profiles in memory to all totals, beside other tools' bare power flows. See `peers` for what to install."""

import argparse
import logging
import time
import tracemalloc
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import losstrace
from benchmarks import peers
from benchmarks.timing import medians
from losstrace.network import Network
from losstrace.network.profiles import Profiles, interval_table, reading_table
from losstrace.support.arrays import Floats

GRID = "1-MV-rural--0-sw"
HOURS = {"case118": 8760, "case1354pegase": 744}
METHODS = ("superposition", "proportional")
PANDAPOWER_STEPS = 500  # of a year that would take it minutes


def hourly(case: str, hours: int, is_smooth: bool = False) -> tuple[Network, Any, dict[str, Floats]]:
    """pandapower's case, with every power on a daily wave with noise: from 50% of its stored one, or else from 90%."""
    from pandapower import networks

    net, random, angle = getattr(networks, case)(), np.random.default_rng(0), 2 * np.pi * np.arange(hours)[:, None] / 24
    factors = {
        table: 0.95 + 0.05 * np.sin(angle) + random.normal(0, 0.005, (hours, len(net[table])))
        if is_smooth
        else 0.75 - 0.2 * np.cos(angle) + random.uniform(-0.05, 0.05, (hours, len(net[table])))
        for table in ("gen", "sgen", "load")
    }
    names = []
    for table in factors:
        net[table]["name"] = [f"{table} number {index}" for index in net[table].index]
        names += list(net[table]["name"])
    net.sgen["q_mvar"] = 0.0  # lightsim2grid cannot vary it
    net.trafo["i0_percent"] = 0.0  # nor does it model this as pandapower does
    network = losstrace.load(net)
    devices = network.devices.reset_index().set_index("name").loc[names]
    columns = np.arange(len(devices))
    readings = [reading_table(devices.id, quantity, columns, devices[quantity]) for quantity in ("p_mw", "q_mvar")]
    intervals = interval_table(pd.date_range("2026-01-01", periods=hours, freq="h"))
    profiles = Profiles(intervals, np.hstack(list(factors.values())), pd.concat(readings))
    powers = {table: factor * net[table].p_mw.to_numpy() for table, factor in factors.items()}
    return replace(network, profiles=profiles), net, powers | {"load_q": factors["load"] * net.load.q_mvar.to_numpy()}


def totals(network: Network, method: str = METHODS[0], **options: Any) -> pd.Series:
    return losstrace.settle(network, method, **options).totals


def beside(title: str, network: Network, others: Mapping[str, peers.Peer], rounds: int) -> None:
    losses, counts = losstrace.settle(network).intervals.loss_mw.to_numpy(), dict.fromkeys(METHODS, 0)
    for name, peer in others.items():
        theirs = peer()()
        if not np.allclose(theirs, losses[: len(theirs)], rtol=1e-3):
            raise SystemExit(f"{name}'s losses on {title} differ, so the two did not solve the same network.")
        counts[name] = len(theirs)
    ours = {method: partial(totals, network, method, scheduler="synchronous") for method in METHODS}
    seconds = medians({**ours, **others}, rounds)
    each = {name: 1e6 * seconds[name] / (counts[name] or len(losses)) for name in seconds}
    print(f"\n{title}, {len(losses):,} intervals: CPU microseconds an interval")
    for name, cost in each.items():
        ratios = [f"{cost / each[other]:.3g} times {other}'s" for other in others if name in METHODS]
        print(f"  {name:16} {cost:8.0f}  {', '.join(ratios)}", flush=True)


def scaling(rounds: int) -> None:
    short, long = (hourly("case118", hours)[0] for hours in (3500, 35_000))
    tasks = {name: partial(totals, each, scheduler="synchronous") for name, each in (("short", short), ("long", long))}
    seconds = medians(tasks, rounds)
    print(f"\ncase118, 35,000 intervals against 3,500: {seconds['long'] / seconds['short']:.1f} times the CPU time")
    for network in (short, long):
        tracemalloc.start()
        year = losstrace.settle(network)
        held, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        print(f"  {len(year.intervals):6,} intervals: at most {(peak - held) / 1e6:.0f} MB in arrays beyond the result")


def workers(title: str, network: Network, rounds: int) -> None:
    import dask
    from distributed import LocalCluster

    def threads(count: int) -> None:
        with dask.config.set(num_workers=count):
            totals(network)

    def cluster(count: int) -> Any:
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        return LocalCluster(n_workers=count, threads_per_worker=1, silence_logs=logging.ERROR, **local)

    with cluster(1) as one, cluster(2) as two:
        tasks: dict[str, Callable[[], object]] = {f"threads {count}": partial(threads, count) for count in (1, 2)}
        tasks |= {
            f"cluster {n}": partial(totals, network, scheduler=c.scheduler_address) for n, c in ((1, one), (2, two))
        }
        seconds = medians(tasks, rounds, time.perf_counter)
    print(f"\n{title}: seconds by the clock with one worker and with two")
    for kind in ("threads", "cluster"):
        alone, both = seconds[f"{kind} 1"], seconds[f"{kind} 2"]
        print(f"  {kind:8} {alone:6.2f} {both:6.2f}  {alone / both:.2f} times faster", flush=True)


def main() -> None:
    parts = ("year", *HOURS, "scaling", "workers")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="*", choices=parts, default=parts)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    if {"year", "workers"} & set(options.parts):
        import simbench

        net = simbench.get_simbench_net(GRID)
        year = losstrace.load(net)
    if "year" in options.parts:
        others = {
            "power-grid-model": peers.power_grid_model(year),
            "pandapower": peers.run_timeseries(net, PANDAPOWER_STEPS),
        }
        beside(GRID, year, others, options.rounds)
    for case in HOURS:
        if case in options.parts:
            network, case_net, powers = hourly(case, HOURS[case])
            beside(case, network, {"lightsim2grid": peers.lightsim2grid(case_net, powers)}, options.rounds)
    if "scaling" in options.parts:
        scaling(options.rounds)
    if "workers" in options.parts:
        workers(GRID, year, options.rounds)


if __name__ == "__main__":
    main()
