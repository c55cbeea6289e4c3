"""Making and undoing changes as a hasty visitor does."""

from pytest import approx

import losstrace
from tests.browser.test_planning import submit
from tests.page.studies import number


def double_click(page, name, within):
    """Slowly enough for the answer to the first click to have redrawn the page."""
    button = page.page.locator(within).get_by_role("button", name=name, exact=True)
    button.hover()
    for count in (1, 2):
        page.page.mouse.down(click_count=count)
        page.page.mouse.up(click_count=count)
        page.settle()
    return page.link.get("change", [])


def test_each_action_makes_one_change_and_takes_one_undo(visit):
    page = visit("network=baran-wu&element=18&tab=what-if").open("What if…").press("Generator", "#inspector")
    first, second = "18:add-generator=0.1,0", "18:add-generator=0.3,0"
    assert double_click(page, "Add generator", "#inspector") == [first]
    power = page.page.locator("#inspector form:visible").get_by_label("P, kW")
    power.fill("300")
    power.evaluate("field => [1, 2].forEach(() => field.form.requestSubmit())")  # again before the answer
    assert page.settle().link["change"] == [first, second]

    scale = page.page.get_by_label("All loads, times")
    scale.fill("-1")
    assert "negative factor" in page.press("Scale").text("#tab .complaint")
    assert (scale.get_attribute("aria-invalid"), page.page.locator("#message").is_hidden()) == ("true", True)
    scale.fill("1.1")
    assert double_click(page, "Scale", "#tab") == [first, second, "loads:scale=1.1"]
    assert page.page.locator(".complaint").count() == 0
    assert double_click(page, "Undo last", "#changes") == [first, second]

    page.page.evaluate("change => losstrace.go({change, element: 'G18.2'})", [first, second, "G18:off", "G18.2:p=0.2"])
    assert page.settle().page.locator("#changes li").first.inner_text().strip() == "G18.2 set to 200 kW"
    page.press("Undo: Generator of 100 kW and 0 kvar added at bus 18")
    assert (page.link["change"], page.link["element"]) == ([second, "G18:p=0.2"], "G18")
    assert "G18 switched off" in page.text("#message")

    page.press("Undo all").page.evaluate("losstrace.go({element: '1-2'})")
    submit(page.settle(), "Set", **{"R,": 0.1, "X,": 0.05, "Rating": 100})
    assert page.link["change"] == ["1-2:r=0.1ohm,x=0.05ohm,rating=100A"]
    assert "overload" in page.text("#effect")
    assert submit(page, "Set", Rating="").link["change"][1:] == ["1-2:rating=none"]
    assert page.page.locator("#effect").count() == 0


def test_a_newcomer_keeps_its_kind_and_its_click_reports_what_was_promised(visit):
    page = visit("network=baran-wu&tab=what-if&change=loads:scale=1.2")
    p, q = (page.page.locator("#tab").get_by_label(label) for label in ("P, kW", "Q, kvar"))
    p.fill("0")
    for kvar in (200, -200):
        q.fill(str(kvar))
        for _ in range(2):
            assert float(page.press("Try a load").link["site_mvar"]) == -kvar / 1000
            assert q.input_value() == str(kvar)
    p.fill("500")
    q.fill("0")
    q.press("Enter")
    assert page.settle().text("#siting-summary").startswith("A load of 500 kW")

    best = page.press("Try a generator").page.locator("#sites tbody tr").first
    promised = number(best.locator("td").first.inner_text())
    best.get_by_role("button").click()
    changes = page.settle().link["change"]
    plain, scaled, connected = (
        1000 * losstrace.solve(losstrace.modify("baran-wu", changes[:n])).losses.real for n in range(3)
    )
    assert plain == approx(202.68, abs=0.01)  # as published
    assert (promised, number(page.text("#losses"))) == approx((connected - scaled,) * 2, abs=0.06)
    assert page.text("#sentence").startswith("With the last change, the total loss falls")
    assert number(page.press("Of the last change only").text("#losses")) == approx(connected - plain, abs=0.06)
