import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.visit import Visit
from tests.server.running import running

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="session")
def chromium():
    """The one on PATH, or else Playwright's own. Without either the tests fail: they never skip."""
    with sync_playwright() as playwright:
        path = next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with running(tmp_path_factory.mktemp("data")) as started:
        yield started
        assert "Traceback" not in started.log


@pytest.fixture
def browse(chromium):
    """Opens a full address in a new browser. No visit may log an error or reach beyond the server."""
    visits = []

    def open_address(address, **options):
        visits.append(Visit(chromium, address, **options))
        return visits[-1]

    yield open_address
    for each in visits:
        each.close()
    assert [fault for each in visits for fault in each.faults] == []


@pytest.fixture
def visit(browse, server):
    return lambda query="", **options: browse(f"{server.url}?{query}", **options)
