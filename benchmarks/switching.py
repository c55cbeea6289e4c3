"""A year in twenty switching states, against the same year in one."""

import argparse
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import losstrace
from benchmarks.timing import medians
from losstrace.network import Network
from losstrace.network.changes.switching import Switching

STATES = 20
METHODS = ("superposition", "proportional")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--methods", nargs="*", default=METHODS)
    options = parser.parse_args()
    year = losstrace.load("rural-year")
    assert year.profiles is not None
    lines = year.branches.query("kind == 'line' and in_service and not from_open and not to_open").index[::4][
        : STATES - 1
    ]
    starts = pd.date_range("2016-01-05", periods=len(lines), freq="18D")
    outages = [
        f"{line}:trip@{day:%Y-%m-%d}..{day + pd.Timedelta(days=7):%Y-%m-%d}"
        for line, day in zip(lines, starts, strict=True)
    ]
    drawn = np.random.default_rng(0).integers(STATES, size=len(year.profiles.intervals))
    shuffled = replace(
        year, profiles=replace(year.profiles, states={line: drawn != at for at, line in enumerate(lines)})
    )
    cases = {"one state": (year, []), "outages of a week": (year, outages), "a new state each interval": (shuffled, [])}
    assert len(Switching(losstrace.modify(year, outages))) == len(Switching(shuffled)) == STATES

    def settle(method: str, network: Network, changes: list[str]) -> pd.Series:
        return losstrace.settle(losstrace.modify(network, changes), method, scheduler="synchronous").totals

    for method in options.methods:
        seconds = medians({name: partial(settle, method, *case) for name, case in cases.items()}, options.rounds)
        print(f"\nrural-year under {method}: CPU seconds, and over the year in one state")
        for name, own in seconds.items():
            print(f"  {name:26} {own:6.2f} {own / seconds['one state']:6.2f}", flush=True)


if __name__ == "__main__":
    main()
