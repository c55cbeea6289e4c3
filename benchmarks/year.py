"""The example's year in a real browser, for one visitor and for a class, beside release 2's `settle` of that year.

It also times a year of `case118` beside lightsim2grid, if that is installed. Times in the page are by the clock.
"""

import argparse
import io
import logging
import pickle
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import Any

import losstrace
from benchmarks import peers
from benchmarks.classroom import visitor
from benchmarks.networks import case_path
from benchmarks.settlement import hourly, totals
from benchmarks.timing import medians
from tests.browser.visit import Visit, launched
from tests.server.running import ROOT, running

RELEASE_2 = "5b42a5b"
SETTLE = """
import sys, time, losstrace
network = losstrace.load("rural-year")
for _ in sys.stdin:
    started = time.perf_counter()
    losstrace.settle(network, "proportional").totals
    print(time.perf_counter() - started, flush=True)
"""
COLOURED = "window.losstrace?.scene?.diagram.layers.length && !losstrace.scene.waiting"
HEATMAPS = "document.querySelectorAll('.js-plotly-plot .hm image').length >= 2"
OTHER_METHODS = ("superposition", "current-tracing")
VISITORS = 60
# Milliseconds from a change of the link to the new sentence, and to the panels, the ranking among them.
TIMED = """async changes => {
    const started = performance.now(), pause = () => new Promise(resume => setTimeout(resume, 5));
    losstrace.go(changes);
    while (document.body.dataset.busy === 'scene' || losstrace.scene.waiting) await pause();
    const sentence = performance.now() - started;
    while (document.body.dataset.busy) await pause();
    return [sentence, performance.now() - started];
}"""


@contextmanager
def release_2(source: Path | None) -> Iterator[Any]:
    """A function that gives the seconds of its `settle`, in a process that has the network in memory."""
    with tempfile.TemporaryDirectory() as folder:
        if source is None:
            archive = subprocess.check_output(["git", "archive", RELEASE_2, "losstrace", "pyproject.toml"], cwd=ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(folder, filter="data")
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", SETTLE], cwd=source or folder, **pipes) as process:

            def seconds() -> float:
                assert process.stdin and process.stdout
                print(file=process.stdin, flush=True)
                return float(process.stdout.readline())

            seconds()  # pays for imports
            yield seconds


@contextmanager
def fresh_server() -> Iterator[tuple[Any, Path]]:
    with tempfile.TemporaryDirectory() as folder, running(Path(folder)) as server:
        server.upload(case_path("case9"))  # returns once the server has started up
        yield server, Path(folder)


def opening(visit: Any, url: str, period: str) -> float:
    """Seconds from the link to the coloured diagram and both heatmaps, to which the visitor scrolls at once."""
    started = time.perf_counter()
    visit.page.goto(f"{url}?network=rural-year&period={period}", wait_until="commit")
    visit.page.wait_for_function(f"() => {COLOURED}", polling=50)
    visit.page.evaluate("document.getElementById('tab').scrollIntoView()")
    visit.page.wait_for_function(f"() => {HEATMAPS}", polling=50)
    return time.perf_counter() - started


def moving(visit: Any, moves: Iterable[dict[str, str]]) -> tuple[float, float]:
    times = []
    for changes in moves:
        visit.settle().page.wait_for_timeout(300)  # a visitor reads before clicking again
        times.append(visit.page.evaluate(TIMED, changes))
    sentence, panels = map(median, zip(*times, strict=True))
    return sentence / 1000, panels / 1000


def row(work: str, figure: str, target: str) -> None:
    print(f"{work:58}{figure:>34}   target {target}", flush=True)


def page(options: argparse.Namespace) -> None:
    seconds: dict[tuple[str, float], list[tuple[float, float]]] = {}
    with release_2(options.release_2) as baseline, launched() as chromium:
        after = baseline()
        for _ in range(options.rounds):
            taken, before = {}, after
            with fresh_server() as (server, _):
                visit = Visit(chromium)
                taken["One month, to the diagram and both heatmaps", 1.0] = opening(visit, server.url, "2016-07")
                visit.close()
            with fresh_server() as (server, folder):
                visit = Visit(chromium)
                taken["The year, to the diagram and both heatmaps", 2.5] = opening(visit, server.url, "all")
                visit.settle().page.evaluate("scrollTo(0, 0)")
                stored = sum(path.stat().st_size for path in folder.glob("cache/results/*/*"))
                for method in OTHER_METHODS:
                    taken[f"Then {method}, to the diagram", 1.0] = moving(visit, [{"method": method}])[0]
                visit.close()
            usual = (before + (after := baseline())) / 2
            for name, time_taken in taken.items():
                seconds.setdefault(name, []).append((time_taken, usual))
    for (work, target), pairs in seconds.items():
        ours, theirs = map(median, zip(*pairs, strict=True))
        row(work, f"{ours:.2f} s / {theirs:.2f} s = {median(a / b for a, b in pairs):.2f}", f"{target:g}")
    row("On disk for that year: flows, sums, tables and series", f"{stored / 1e6:.0f} MB", "60")


def memory(_: argparse.Namespace) -> None:
    import tracemalloc

    network = losstrace.load("rural-year")
    losstrace.settle(network, end="2016-02")  # pays for imports
    tracemalloc.start()
    year = losstrace.settle(network, "proportional", load_share=0.5)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    figure = f"{held / 1e6:.0f} MB; {len(pickle.dumps(year)) / 1e6:.0f} MB"
    row("The library's result: in memory; pickled with its readings", figure, "60")


def case118(options: argparse.Namespace) -> None:
    if find_spec("lightsim2grid") is None:
        print("case118 is left out: pip install lightsim2grid")
        return
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    network, net, powers = hourly("case118", 8760, is_smooth=True)
    targets, peer = {"superposition": "2.5", "proportional": "3"}, peers.lightsim2grid(net, powers)
    if abs(peer()().sum() / totals(network).sum().real - 1) > 1e-3:
        raise SystemExit("lightsim2grid's losses differ, so the two did not solve the same network.")
    ours = {method: partial(totals, network, method, scheduler="synchronous") for method in targets}
    seconds = medians({**ours, "peer": peer}, options.rounds + 2)
    for method, target in targets.items():
        figure = f"{seconds[method]:.2f} s / {seconds['peer']:.2f} s = {seconds[method] / seconds['peer']:.2f}"
        row(f"A year of case118 by {method}, over lightsim2grid, CPU", figure, target)


def classroom(_: argparse.Namespace) -> None:
    links = [f"network=rural-year&period=2016-07&change=loads:scale={1.001 + at / 1000:.3f}" for at in range(VISITORS)]
    with fresh_server() as (server, _folder), ThreadPoolExecutor(VISITORS) as pool:
        answers = list(pool.map(partial(visitor, server.url), links))
    waits, placed = sorted(each.seconds for each in answers), sum(each.had_place for each in answers)
    row(f"{VISITORS} what-ifs on a month: the median; the last", f"{median(waits):.0f} s; {waits[-1]:.0f} s", "60")
    row("Of them, told a place or progress while they waited", str(placed), str(VISITORS))


def clicks(_: argparse.Namespace) -> None:
    with fresh_server() as (server, _folder), launched() as chromium:
        visit = Visit(chromium).go(f"{server.url}?network=rural-year&period=all")
        for label, moves in {
            "Another party": ({"party": party} for party in ("G14", "G15", "G26", "G69", "G2")),
            "Another month": ({"period": f"2016-0{month}"} for month in range(1, 8)),
            "Another ten days": ({"period": f"2016-0{m}-05..2016-0{m}-14"} for m in range(1, 6)),
            "The next interval": ({"at": f"2016-05-10T{hour}:00"} for hour in range(10, 19)),
        }.items():
            print("{:58}sentence {:.2f} s, panels {:.2f} s".format(label, *moving(visit, moves)), flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (page, case118, memory, classroom, clicks)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="*", choices=parts, default=parts)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--release-2", type=Path, help=f"its source; by default, the commit {RELEASE_2}")
    options = parser.parse_args()
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()
