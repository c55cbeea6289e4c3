import pytest

from tests.browser.visit import Visit, launched
from tests.server.running import running


@pytest.fixture(scope="package")
def chromium():
    with launched() as browser:
        yield browser


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with running(tmp_path_factory.mktemp("data")) as started:
        yield started
        assert "Traceback" not in started.log, started.log


@pytest.fixture
def browse(chromium):
    """Opens a full address in a new browser. No visit may log an error or reach beyond the server."""
    visits = []

    def open_address(address, **options):
        visits.append(Visit(chromium, **options))
        return visits[-1].go(address)

    yield open_address
    for each in visits:
        each.close()
    assert [fault for each in visits for fault in each.faults] == []


@pytest.fixture(scope="package")
def regular(chromium):
    """One tab for most tests, since a new one takes seconds to compile Plotly."""
    return Visit(chromium)


@pytest.fixture
def visit(regular, server):
    def open_link(query="", size=(1440, 900), color_scheme="light", reduced_motion="no-preference"):
        regular.page.set_viewport_size({"width": size[0], "height": size[1]})
        regular.page.emulate_media(color_scheme=color_scheme, reduced_motion=reduced_motion)
        return regular.go(f"{server.url}?{query}")

    yield open_link
    faults = list(regular.faults)
    regular.page.mouse.move(0, 0)
    regular.page.goto(f"{server.url}healthz")
    regular.context.clear_cookies()
    regular.faults.clear()
    assert faults == []
