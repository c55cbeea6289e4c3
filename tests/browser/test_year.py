"""From an upload down to one interval. The library, which has its own references, says what the page must show."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace.server.job_registry import JobRegistry
from tests.browser.visit import Visit
from tests.page.periods import YEAR
from tests.page.reference import SIX_BUS_FILE
from tests.page.studies import number
from tests.server.running import browser, running, wait_until


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A year of hours, which is too long for a request."""
    folder, hours = tmp_path_factory.mktemp("year"), np.arange(8760)
    loads = 0.7 - 0.2 * np.cos(2 * np.pi * hours / 24) + 0.1 * np.cos(2 * np.pi * hours / 8760)
    times = pd.date_range("2026", periods=8760, freq="h", name="Time")
    meters = {"loads (pu)": loads, "G2 (MW)": np.random.default_rng(0).uniform(0, 70, 8760)}
    pd.DataFrame(meters, times).round(4).to_csv(folder / "meters.csv")
    (folder / "grid.m").write_bytes(SIX_BUS_FILE)
    return [folder / "grid.m", folder / "meters.csv"]


def assert_shows(page, result, unit):
    shares = {party: total.real for party, total in result.totals.items() if abs(total.real) > 1e-6}
    shares["Total"] = sum(shares.values())
    assert {party: share for party, share in page.bars("#ranking").items() if share} == approx(shares, rel=2e-3)
    assert page.text("#sentence").count(f" {unit} ") >= 2
    assert page.values("branch") == approx(result.table("loss")[page.link["party"]].apply(np.real).to_dict(), abs=1e-4)


def test_from_an_upload_to_the_year_to_a_month_to_an_interval(visit, browse, files):
    network = losstrace.load(files)
    year, july = losstrace.settle(network), losstrace.settle(network, start="2026-07-01", end="2026-08-01")
    peak = july.intervals.loss_mw.idxmax()

    page = visit().upload(*files)
    assert (page.link["period"], page.text("#sentence")[:8]) == ("all", "In 2026,")
    assert "8,760 intervals of 1 h" in page.about()
    assert_shows(page, year, "MWh")
    links = [page.page.url]

    page.choose("G2").page.locator("#period").select_option(label="July 2026")
    assert page.settle().link["period"] == "2026-07"
    assert_shows(page, july, "MWh")
    links.append(page.page.url)

    assert page.press("Peak loss").link["at"] == peak.strftime("%Y-%m-%dT%H:%M")
    assert_shows(page, july.at(peak), "MW")
    links.append(page.page.url)
    assert_shows(page.press("Next interval"), july.at(peak + pd.Timedelta(hours=1)), "MW")

    for link, result, unit in zip(links, (year, july, july.at(peak)), ("MWh", "MWh", "MW"), strict=True):
        assert_shows(browse(link), result, unit)


def test_a_drag_chooses_a_period_and_a_click_an_interval(visit):
    files = [("grid.m", SIX_BUS_FILE), YEAR / "clean.csv"]
    page, network = visit().upload(*files), losstrace.load("six-bus", profiles=files[1])
    assert page.text("#losses") == "527.6 MWh"  # data/year/expected.csv

    page.page.locator("#timeline-plot").scroll_into_view_if_needed()
    box, mouse = page.page.locator("#timeline-plot").bounding_box(), page.page.mouse
    mouse.move(box["x"] + 0.26 * box["width"], box["y"] + 10)
    mouse.down()
    mouse.move(box["x"] + 0.495 * box["width"], box["y"] + 10, steps=3)
    mouse.up()
    start, end = page.settle().link["period"].split("..")
    assert pd.Timestamp(end) - pd.Timestamp(start) == pd.Timedelta(hours=12)
    chosen = losstrace.settle(network, start=start, end=end)
    assert_shows(page, chosen, "MWh")

    mouse.click(box["x"] + 0.51 * box["width"], box["y"] + 10)
    assert pd.Timestamp(page.settle().link["at"]) == pd.Timestamp(start) + pd.Timedelta(hours=6)
    assert_shows(page, chosen.at(page.link["at"]), "MW")


def test_readings_added_to_a_network_leave_its_link_alone(visit):
    page = visit("tab=time").upload(("grid.m", SIX_BUS_FILE))
    plain = page.link["network"]
    assert page.page.locator("#timeline").is_hidden()
    page.page.locator("#readings").set_input_files(YEAR / "clean.csv")
    page.press("Settle").page.wait_for_url(lambda address: plain not in address)
    assert page.settle().text("#losses") == "527.6 MWh"
    metered = page.link["network"]

    assert visit(f"network={plain}&period=all").text("#losses") == "28.58 MW"  # the paper's Table II
    page = visit(f"network={metered}")
    assert page.text("#losses") == "28.58 MW"
    assert page.press("Show the whole period").text("#losses") == "527.6 MWh"


def test_a_what_if_over_a_period_in_money(visit):
    page = visit().upload(("grid.m", SIX_BUS_FILE), YEAR / "clean.csv")
    network, change = losstrace.load("six-bus", profiles=YEAR / "clean.csv"), "4:add-generator=20,0"
    before, after = (losstrace.settle(each).losses.real for each in (network, losstrace.modify(network, [change])))
    page = visit(f"network={page.link['network']}&period=all&change={change}&diff=1&party=none&price=80&currency=EUR")
    assert f"falls by {before - after:.1f} MWh" in page.text("#sentence")
    assert number(page.press("Money").text("#losses")) == approx(80 * (after - before), abs=1)


def test_a_settlement_shows_its_place_and_its_months_and_can_be_cancelled_and_run_again(chromium, files, tmp_path):
    with running(tmp_path, JOBS=1) as server:
        link, page = f"{server.url}?network={server.upload(*files)}&period=all", Visit(chromium).go(server.url)
        waiting = page.page.locator("#scene-wait")
        with JobRegistry(tmp_path / "cache" / "jobs", 1).free_slot():  # as another worker would hold it
            page.page.goto(link)
            waiting.get_by_text("number 1 in the queue").wait_for()
            assert page.press("Cancel", "#scene-wait").text("#sentence") == "In 2026, the losses are not yet settled."
            assert "cancelled" in waiting.inner_text()

            begun = {"state": "running", "fraction": 0.1, "arrived": ["January 2026: 12 MWh"]}
            page.page.route("**/jobs/*", lambda route: route.fulfill(json=begun))
            waiting.get_by_role("button", name="Run again").click()
            waiting.get_by_text("settled, not the total: January 2026: 12 MWh").wait_for()
            assert page.text("#losses") == "…"
            page.page.unroute("**/jobs/*")
        assert page.settle().text("#losses").endswith("MWh")
        page.close()
    assert page.faults == []


def test_a_server_killed_while_it_settles_comes_back_with_the_upload_whole(chromium, files, tmp_path):
    with running(tmp_path) as server:
        query = f"network={server.upload(*files)}&period=all&method=proportional"
        waiting = browser().post(f"{server.url}_scene", json={"query": query}).json()["waiting"]
        assert (waiting["state"], waiting["label"][:24]) == ("running", "Settling 8,760 intervals")
        job = f"{server.url}jobs/{waiting['id']}?waiter=patience"
        wait_until(lambda: browser().get(job).json()["state"] != "waiting", "the job to start")
        server.kill()
    with running(tmp_path) as server:
        page = Visit(chromium).go(f"{server.url}?{query}")
        assert_shows(page, losstrace.settle(losstrace.load(files), "proportional"), "MWh")
        page.close()
    assert page.faults == []
