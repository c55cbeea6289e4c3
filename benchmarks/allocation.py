"""Allocation against its floor, one sparse LU of the admittance matrix. Exits 1 if a target is missed."""

import argparse
import os
from collections.abc import Callable
from dataclasses import astuple, dataclass
from functools import partial

# Before numpy loads: idle BLAS threads spin, and would add several times the work to a dense baseline's CPU time.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import losstrace
from benchmarks.networks import NETWORKS, network
from benchmarks.timing import medians
from losstrace.powerflow.point import OperatingPoint

TARGETS_FROM = 9241  # buses; below, fixed costs outweigh an LU that takes next to no time
EVERY_GENERATOR_UP_TO = 10_000  # buses; beyond, that baseline's dense tables fill the memory
LEAST_SPEED_UP = 100
BLOCK = 64  # generators solved for at once, so that they stay in the cache


@dataclass(frozen=True)
class Cost:
    """In LUs."""

    totals: float  # `allocate` and all totals
    column: float  # one more, of the slowest table and side
    row: float


def targets(method: str) -> Cost:
    return Cost(3, 0.25, 0.25) if method == "superposition" else Cost(6, 0.5, 0.5)


def loaded_admittance(point: OperatingPoint) -> sparse.csc_array:
    c = point.circuit
    loads = c.sum_by_node(-point.injection.conj() * ~c.is_generator) / abs(point.voltage) ** 2
    return sparse.csc_array(c.y_bus + sparse.diags_array(loads))


def totals(point: OperatingPoint, method: str) -> object:
    return losstrace.allocate(point, method).totals


def solve_for_every_generator(point: OperatingPoint, matrix: sparse.csc_array, to_totals: bool) -> None:
    """The partial voltages of all generators; with `to_totals` also the loss table and its sums, as in the paper."""
    c, factors = point.circuit, splu(matrix)
    nodes = c.device_node[c.is_generator]
    currents = np.zeros((c.size, len(nodes)), dtype=complex, order="F")
    currents[nodes, np.arange(len(nodes))] = np.conj(point.injection[c.is_generator] / point.voltage[nodes])
    if to_totals:
        voltages = factors.solve(currents)
        at_from = point.voltage[c.from_node, None] * np.conj(c.by_ends(c.y_ff, c.y_ft) @ voltages)
        at_to = point.voltage[c.to_node, None] * np.conj(c.by_ends(c.y_tf, c.y_tt) @ voltages)
        (at_from + at_to).sum(axis=0)
    else:
        for start in range(0, len(nodes), BLOCK):
            factors.solve(currents[:, start : start + BLOCK])


def cost(point: OperatingPoint, method: str, lu: Callable[[], object], rounds: int) -> Cost:
    result = losstrace.allocate(point, method)
    tasks: dict[str, Callable[[], object]] = {"lu": lu, "totals": partial(totals, point, method)}
    for side in result.shares.sides:
        for name in result.side(side).tables:
            table = result.linear(name, side)
            party = table.parties[int(abs(result.side_totals(side)).argmax())]
            element = table.rows[len(table.rows) // 2]
            tasks[f"column {name} {side}"] = partial(result.table, name, parties=[party], side=side)
            tasks[f"row {name} {side}"] = partial(result.table, name, elements=[element], side=side)
    seconds = medians(tasks, rounds)
    slowest = (
        max((taken for task, taken in seconds.items() if task.startswith(kind)), default=np.nan)
        for kind in ("totals", "column", "row")
    )
    return Cost(*(taken / seconds["lu"] for taken in slowest))


def report_methods(point: OperatingPoint, rounds: int) -> bool:
    buses, lu, met = len(point.circuit.buses), partial(splu, loaded_admittance(point)), True
    milliseconds = 1e3 * medians({"lu": lu}, rounds)["lu"]
    print(f"\n## {point.network.name}: {buses:,} buses, one LU takes {milliseconds:.3g} ms\n")
    print("| Method | All totals, LU | One column, LU | One row, LU |\n|---|--:|--:|--:|")
    for method in losstrace.METHODS:
        cells = []
        for found, most in zip(astuple(cost(point, method, lu, rounds)), astuple(targets(method)), strict=True):
            missed = buses >= TARGETS_FROM and found > most
            met &= not missed
            cells.append("" if np.isnan(found) else f"{found:.2f} (over {most})" if missed else f"{found:.2f}")
        print(f"| `{method}` | {' | '.join(cells)} |", flush=True)
    return met


def report_speed_up(point: OperatingPoint, rounds: int) -> bool:
    buses, every = len(point.circuit.buses), partial(solve_for_every_generator, point, loaded_admittance(point))
    if buses > EVERY_GENERATOR_UP_TO:
        return True
    tasks: dict[str, Callable[[], object]] = {
        "ours": partial(totals, point, "superposition"),
        "totals": partial(every, to_totals=True),
        "voltages": partial(every, to_totals=False),
    }
    ours, to_totals, to_voltages = (1e3 * seconds for seconds in medians(tasks, rounds).values())
    missed = buses >= TARGETS_FROM and to_totals / ours < LEAST_SPEED_UP
    print(
        f"\nAll totals by superposition take {ours:.3g} ms. By solving for every generator they take "
        f"{to_totals:,.4g} ms, {to_totals / ours:.3g} times as long{f' (under {LEAST_SPEED_UP})' if missed else ''}. "
        f"Its solves alone, in blocks, take {to_voltages:,.4g} ms, {to_voltages / ours:.3g} times as long."
    )
    return not missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=NETWORKS, help=f"by default {', '.join(NETWORKS)}")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    met = []
    for name in arguments.networks:
        point = losstrace.solve(network(name))
        met += [report_methods(point, arguments.rounds), report_speed_up(point, arguments.rounds)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
