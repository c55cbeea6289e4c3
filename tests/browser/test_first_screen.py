"""The diagram leads, and a link opens on what it is about."""

import pytest

from tests.browser.sight import is_in_sight, text_over_text
from tests.browser.visit import CY

PHONE = (390, 844)


def is_on_stage(page, element):
    x, y = page.page.evaluate(
        f"""id => {{
            const element = {CY}.getElementById(id), box = {CY}.container().getBoundingClientRect();
            const at = element.isNode() ? element.renderedPosition() : element.renderedMidpoint();
            return [box.left + at.x, box.top + at.y];
        }}""",
        element,
    )
    box, height = page.page.locator("#stage").bounding_box(), page.page.viewport_size["height"]
    return box["x"] < x < box["x"] + box["width"] and max(box["y"], 0) < y < min(box["y"] + box["height"], height)


@pytest.mark.parametrize(
    "query",
    [
        "network=six-bus",
        "network=ieee118",  # with a warning
        "network=rural-year&period=2016-07-25&method=proportional&price=80",
        "network=feeder33&typical_day=1&period=all&change=loads:scale=1.5&diff=1",
    ],
)
def test_the_diagram_has_two_fifths_of_the_screen_and_no_text_lies_over_text(visit, query):
    page = visit(query)
    box = page.page.locator("#stage").bounding_box()
    assert is_in_sight(page, "#stage")
    assert box["width"] * box["height"] >= 0.4 * 1440 * 900
    assert text_over_text(page) == []


def test_a_click_on_a_cell_brings_its_element_into_view_and_one_on_the_others_opens_them(visit):
    page = visit("network=ieee118&method=proportional")
    page.press("Heatmaps")
    meta = page.figure("branches")["layout"]["meta"]
    whole, _ = page.viewport()
    page.click_plot("branches", 3, 2)
    assert (page.link["element"], page.link["party"]) == (meta["elements"][3], meta["parties"][2])
    page.page.wait_for_function(f"zoom => {CY}.zoom() > zoom && !{CY}.animated()", arg=whole)
    assert is_on_stage(page, meta["elements"][3])
    page.click_plot("branches", len(page.figure("branches")["layout"]["meta"]["elements"]), 0)
    assert len(page.figure("branches")["layout"]["meta"]["elements"]) == 186


def test_all_who_pay_for_a_line_can_be_listed(visit):
    page = visit("network=ieee118&element=89-92")
    folded = page.bars("#inspector")
    page.page.locator("#inspector .bar", has_text="others").first.click()
    whole = page.settle().bars("#inspector")
    total = whole.pop("Total")
    assert len(whole) > 2 * len(folded)
    assert sum(whole.values()) == pytest.approx(total, abs=0.03)


def test_a_link_opens_on_its_tab_or_its_element(visit):
    assert is_in_sight(visit("network=ieee14&tab=compare", size=(1280, 720)), "#by-method")
    page = visit("network=ieee118&element=89-92", size=PHONE)
    assert is_on_stage(page, "89-92")
    size = page.page.evaluate(f"() => {CY}.getElementById('89-92').renderedBoundingBox()")
    assert max(size["w"], size["h"]) > 40
    assert page.page.evaluate("() => document.documentElement.scrollWidth") == PHONE[0]
