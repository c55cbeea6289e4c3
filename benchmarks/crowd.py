"""How long a light request takes while twenty heavy ones are in flight, against the same request on an idle server."""

import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from threading import Event

import numpy as np

from tests.server.running import Server, browser, running

CROWD, SECONDS = 20, 8
GENERATORS = 5000
NUMBERS = count(1)  # so that no request finds its answer in a cache


def crowded_six_bus() -> tuple[str, bytes]:
    text = (Path(__file__).parents[1] / "losstrace/examples/six_bus.m").read_text(encoding="utf-8")
    small = "\n".join(f"{4 + number % 3} 0.001 0 0 0 1 100 1 1 0;" for number in range(GENERATORS))
    return "crowded.m", f"{text}\nmpc.gen = [mpc.gen(:, 1:10);\n{small}\n];\n".encode()


def ask(server: Server, request: str) -> int:
    """An export's address, or a link's parameters."""
    if request.startswith("export/"):
        return browser().get(server.url + request).status_code
    answer = browser().post(f"{server.url}_scene", json={"query": request})
    assert not answer.ok or "refusal" not in answer.json(), answer.text
    return answer.status_code


def light_seconds(server: Server, seconds: float) -> list[float]:
    """A view of the six-bus example that nobody has asked for before."""
    times, end = [], time.perf_counter() + seconds
    while (started := time.perf_counter()) < end:
        assert ask(server, f"method=proportional&load_share={next(NUMBERS) / 1e6}") == 200
        times.append(time.perf_counter() - started)
        time.sleep(0.2)
    return times


def measure(server: Server, label: str, heavy: Callable[[int], str]) -> None:
    idle, is_over, answers = np.median(light_seconds(server, 1)), Event(), Counter[int]()

    def keep_asking() -> None:
        while not is_over.is_set():
            status = ask(server, heavy(next(NUMBERS)))
            answers[status] += 1
            time.sleep(0.5 if status == 503 else 0)

    with ThreadPoolExecutor(CROWD) as pool:
        crowd = [pool.submit(keep_asking) for _ in range(CROWD)]
        try:
            times = light_seconds(server, SECONDS)
        finally:
            is_over.set()
    for visitor in crowd:
        visitor.result()
    figures = "".join(f"{1000 * seconds:8.0f}" for seconds in (idle, np.median(times), max(times)))
    print(f"{label:36}{figures}{np.median(times) / idle:8.1f}   {dict(answers)}", flush=True)


def main() -> None:
    print(f"{'Milliseconds of a light request':36}    idle  median   worst   ratio   heavy answers by status")
    with tempfile.TemporaryDirectory() as folder, running(Path(folder)) as server:
        light_seconds(server, 1)  # the first view pays for imports
        crowded = server.upload(crowded_six_bus())
        crowds: dict[str, Callable[[int], str]] = {
            "Diagrams with 5,000 generators": lambda k: f"network={crowded}&method=proportional&load_share={k / 1e6}",
            "What-ifs on pegase9241": lambda k: f"network=pegase9241&change=loads:scale={1 + k / 1e7}",
            "Workbooks of ieee118": lambda _: "export/workbook.xlsx?network=ieee118",
            "Loss tables of pegase1354, as CSV": lambda _: "export/loss.csv?network=pegase1354",
        }
        for label, heavy in crowds.items():
            measure(server, label, heavy)


if __name__ == "__main__":
    main()
