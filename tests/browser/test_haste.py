"""Controls that are used before the answer to the last click has arrived, and clicks on a carpet plot."""

from contextlib import contextmanager

import pandas as pd

from tests.page.reference import SIX_BUS_FILE


@contextmanager
def held_back(page, route):
    """The server gets these requests only once the block ends."""

    page.page.route(f"**/{route}", lambda _: None)
    yield
    page.page.unroute(f"**/{route}")  # which sends them on


def test_enter_opens_what_was_typed_and_not_an_earlier_match(visit):
    page = visit("network=ieee14")
    search = page.page.locator("#search")
    search.press_sequentially("6-1")
    page.page.locator(".match").first.wait_for()
    with held_back(page, "_dash-update-component"):
        search.press_sequentially("3")
        search.press("Enter")
    page.page.wait_for_url(lambda address: "element=" in address)
    assert page.settle().link["element"] == "6-13"


def test_the_timeline_and_the_carpets_open_the_time_that_was_meant(visit):
    """A day, and six hours in which the clocks go back. Each has one peak."""
    hours = pd.date_range("2026-10-23 22:00", "2026-10-25 03:00", freq="h", tz="UTC").tz_convert("Europe/Berlin")
    loads = pd.Series(0.6, hours.strftime("%Y-%m-%d %H:%M").rename("Time"), name="loads (pu)")
    loads["2026-10-24 18:00"], loads["2026-10-25 01:00"] = 1.0, 0.9
    page = visit("tab=time").upload(("grid.m", SIX_BUS_FILE), ("meters.csv", loads.to_csv().encode()))
    assert page.click_plot("carpet", pd.Timestamp("2026-10-24").value / 1e6, 7).link["at"] == "2026-10-24T07:00"

    for late in ("_scene", "_timeline"):
        page.page.locator("#period").select_option("all")
        page.settle().page.locator("#timeline[aria-busy=false]").wait_for()
        with held_back(page, late):
            page.page.locator("#period").select_option(index=2)
            if late == "_timeline":
                page.settle()
            page.page.get_by_role("button", name="Peak loss").click()
        page.page.wait_for_url(lambda address: "at=" in address)
        assert page.settle().link["at"] == "2026-10-25T01:00"

    page.page.locator("#timeline-plot").scroll_into_view_if_needed()
    box, mouse = page.page.locator("#timeline-plot").bounding_box(), page.page.mouse
    mouse.move(box["x"] + 1.5 / 6 * box["width"], box["y"] + 10)
    mouse.down()
    mouse.move(box["x"] + 2.5 / 6 * box["width"], box["y"] + 10, steps=3)
    mouse.up()
    assert page.settle().link["period"] == "2026-10-25T01:00..2026-10-25T02:00~2"

    page.page.evaluate("losstrace.go({period: 'all', show: 'carbon', factors: '*=400', party: 'none', tab: 'time'})")
    at = page.settle().click_plot("pairs", pd.Timestamp("2026-10-25").value / 1e6, 3).link["at"]
    assert at == "2026-10-25T03:00"
