"""A study goes on after it is saved, and after readings are added."""

from pytest import approx

import losstrace
from tests.page.periods import YEAR
from tests.page.studies import number


def saved(page, name):
    before = page.link["network"]
    page.press("Save as a new network").page.locator("#save-name").fill(name)
    page.page.locator("#save-dialog").get_by_role("button", name="Save", exact=True).click()
    page.page.wait_for_url(lambda address: f"network={before}" not in address)
    return page.settle()


def with_readings(page, text):
    before = page.link["network"]
    page.page.locator("#readings").set_input_files({"name": "m.csv", "mimeType": "text/csv", "buffer": text.encode()})
    page.press("Settle")
    page.page.wait_for_url(lambda address: f"network={before}" not in address)
    return page.settle()


def test_saving_keeps_the_study_and_the_trip(visit, tmp_path):
    changes = ["loads:scale=1.2", "25-26:trip", "L30:remove"]
    study = "method=proportional&load_share=0.5&q_limits=1&price=80&currency=EUR&party=G2&factors=L30=5,*=400"
    page = visit(f"network=ieee30&{study}" + "".join(f"&change={each}" for each in changes))
    link, card = page.link, page.text("#alerts").splitlines()[0]
    assert "4.2 MW of load is not served; 1 bus is dead" in card  # the case's 3.5 MW at bus 26, times 1.2
    losses = losstrace.solve(losstrace.modify("ieee30", changes), q_limits=True).losses.real

    saved(page, "Plan B")
    del link["change"]
    assert page.link == link | {"network": page.link["network"], "factors": "*=400"}
    assert number(page.text("#losses")) == approx(losses, abs=0.006)
    assert card in page.text("#alerts")
    assert page.page.locator("#message").is_hidden()

    name, content = page.download("Network: XLSX")
    (tmp_path / name).write_bytes(content)
    assert name == "Plan-B.xlsx"
    assert losstrace.solve(tmp_path / name, q_limits=True).losses.real == approx(losses)


def test_added_readings_keep_the_study_and_name_what_does_not_fit(visit):
    study = "method=proportional&load_share=1&party=L5&price=80&factors=*=400&costs=*=10&change=loads:scale=0.9"
    page = visit(study)
    link = page.link
    assert with_readings(page, (YEAR / "clean.csv").read_text()).link == link | {
        "network": page.link["network"],
        "period": "all",
    }
    network = losstrace.modify(losstrace.load("six-bus", profiles=YEAR / "clean.csv"), "loads:scale=0.9")
    assert number(page.text("#losses")) == approx(losstrace.settle(network).losses.real, abs=0.06)

    def two_days(year):
        return "Time,L4 (MW)\n" + "".join(
            f"{year}-10-{day} {hour:02}:00,50\n" for day in (23, 24) for hour in range(24)
        )

    page.page.locator("#period").select_option("2026-10-24")
    assert with_readings(page.settle(), two_days(2026)).link["period"] == "2026-10-24"
    assert "No interval begins from 2026-10-24" in with_readings(page, two_days(1999)).text("#message")
    assert (page.link["period"], page.link["change"]) == ("all", link["change"])
