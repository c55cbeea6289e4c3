"""A visitor without a browser, who makes the requests of `assets/view.js`, `busy.js` and `waiting.js`."""

import random
import time
from secrets import token_hex
from typing import NamedTuple

from tests.server.running import browser

POLL_SECONDS, SLOWEST_POLL_SECONDS = 0.25, 2


class Answer(NamedTuple):
    seconds: float  # to the sentence and the coloured diagram
    had_place: bool  # whether every poll gave a place in the queue or the progress


def visitor(url: str, link: str) -> Answer:
    session, waiter, started = browser(), token_hex(8), time.perf_counter()
    drawing, had_place = None, True
    while True:
        response = session.post(f"{url}_scene", json={"query": link, "drawing": drawing, "lenient": True})
        if response.status_code == 503:
            time.sleep(float(response.headers["Retry-After"]) * (0.25 + random.random()))
            continue
        scene = response.json()
        if "refusal" in scene or (scene["waiting"] and scene["waiting"]["state"] != "running"):
            raise SystemExit(f"{link} was refused: {scene.get('refusal') or scene['waiting']}")
        if not scene["waiting"]:
            return Answer(time.perf_counter() - started, had_place)
        drawing, job = scene["diagram"]["key"], f"{url}jobs/{scene['waiting']['id']}?waiter={waiter}"
        while (state := session.get(job).json())["state"] in ("waiting", "running"):
            had_place &= bool(state.get("place")) or "fraction" in state
            time.sleep(min(POLL_SECONDS * max((state.get("place") or 0) / 2, 1), SLOWEST_POLL_SECONDS))
