"""From a utility's raw files to what one customer owes."""

from pytest import approx

import losstrace
from tests.page.studies import number
from tests.readers.billing.valley import CUSTOMERS, EXPECTED, FILES, LOSSES, NETWORK, WITHOUT_HOUSES, valley
from tests.studies.test_switching import OUTAGE


def losses(page):
    return approx(number(page.text("#losses").split()[0]), rel=1e-3)


def test_from_four_raw_files_to_one_customers_month(visit):
    page = visit().upload(*FILES[::-1])
    assert losses(page) == LOSSES
    page.select("method", "proportional").select("group", "customer").choose("Wind farm")
    assert (page.link["group"], page.link["party"]) == ("customer", "Wind farm")
    result = losstrace.settle(valley(), "proportional").grouped("customer")
    assert page.bars("#ranking")["Wind farm"] == approx(result.totals["Wind farm"].real, rel=1e-3)

    page.press("Over time")
    for by, labels in (("month", {"2026-03": "Mar"}), ("period", {"Day": "Day", "Night": "Night"})):
        for key, label in labels.items():
            cells = page.page.locator("#tab tbody tr", has_text=label).first.locator("td").all_inner_texts()
            expected = result.factors(by).loss_mwh["Wind farm", key]
            assert approx(expected, abs=1e-3) in [number(cell) for cell in cells if cell[-1:].isdigit()]


def test_loads_are_filled_from_the_boundary_and_each_interval_has_its_state(visit):
    page = visit().upload(NETWORK, WITHOUT_HOUSES, CUSTOMERS)
    assert "3 devices have no readings" in page.text("body")
    assert losses(page.press("Fill them")) == LOSSES
    page.press("Over time")
    for is_filled in (False, True):
        page.press("Fill loads from the boundary’s meter", within="#tab")
        assert (losses(page) == LOSSES) == is_filled

    link = page.page.url + "".join(f"&change={change}" for change in OUTAGE)
    assert losses(page.go(link)) == EXPECTED["losses with Main off and Tie on from 2026-03-03T08:00 to 16:00"]
    page.go(f"{link}&party=none&at=2026-03-03T07:00")
    assert "have no readings" not in page.text("body")
    assert "3 loads estimated" in page.text("#understood")
    for opened in ("Tie", "Main"):
        assert [name for name, data in page.shapes("branch").items() if data["dead"]] == [opened]
        page.press("Next interval")
