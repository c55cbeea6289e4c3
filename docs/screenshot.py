"""Remakes the README's screenshot: python -m docs.screenshot"""

from pathlib import Path
from tempfile import TemporaryDirectory

from tests.browser.visit import Visit, launched
from tests.server.running import running

if __name__ == "__main__":
    with TemporaryDirectory() as data, running(data) as server, launched() as chromium:
        visit = Visit(chromium).go(f"{server.url}?network=ieee14&party=G1&element=1-2")
        visit.plot("branches")
        visit.page.screenshot(path=Path(__file__).with_suffix(".png"))
