import pandapower as pp
from pytest import approx

from losstrace.lessons import find_lesson, lesson_files
from tests.page.reference import LOSSES, losses_of, six_bus_net, solved
from tests.page.studies import number


def row_of(page, table, party):
    row = page.page.locator(".compared").nth(table).locator("tr", has=page.page.locator("th", has_text=party))
    return row.locator("td").all_inner_texts()


def test_a_comparison_with_its_costs(visit):
    page = visit().press("Compare methods")
    methods = page.page.locator(".compared thead button").all_inner_texts()
    first = dict(zip(methods, map(number, row_of(page, 0, "G1")), strict=False))
    assert first["Superposition"] == 13.44
    assert first["Pro rata"] == approx(LOSSES.real * 228.581 / 328.581, abs=0.006)
    assert list(map(number, row_of(page, 0, "G1")[-3:-1])) == [min(first.values()), max(first.values())]
    assert row_of(page, 0, "Total")[:9] == ["28.58"] * 9
    assert row_of(page, 0, "L4")[0] == "–"
    marked = page.page.locator(".compared th:has(.badge)").all_inner_texts()
    assert {text.split("±")[0] for text in marked} == {"G2", "G3", "network"}
    assert page.bars("#by-method") == first

    page.page.get_by_label("Price per MWh").fill("50")
    assert number(row_of(page.press("Show the cost"), 1, "G1")[0]) == approx(50 * 13.442, abs=0.05)
    assert "Paid by loads" in page.press("Loads", "#tab").text("#tab")


def edit(page, button, **values):
    form = page.open("What if…").page.locator("#inspector form", has=page.page.get_by_role("button", name=button))
    for label, value in values.items():
        form = form.filter(has_text=label)
        form.get_by_label(label).fill(str(value))
    form.get_by_role("button", name=button).click()
    return page.settle()


def test_a_what_if_travels_in_its_link_and_equals_pandapower(visit, browse):
    page = visit()
    places = page.places()
    edit(page.tap("G2"), "Set", **{"P, MW": 80})
    edit(page.tap("3-5"), "Switch off")
    edit(page.tap("4"), "Add generator", **{"P, MW": 25})
    assert page.link["change"] == ["G2:p=80", "3-5:off", "4:add-generator=25,0"]
    assert "change=G2:p=80&change=3-5:off" in page.page.url
    assert {name: page.places()[name] for name in places} == places

    net = six_bus_net()
    net.gen.loc[2, "p_mw"] = 80
    net.line.loc[net.line.name == "3-5", "in_service"] = False
    pp.create_sgen(net, 4, 25)
    changed = solved(net).res_line.pl_mw
    other = browse(page.page.url).press("Whole network")
    assert other.text("#losses") == f"{changed.sum():.2f} MW"
    assert other.values("branch") == approx(changed.to_dict(), abs=1e-6)
    assert other.shapes("branch")["3-5"]["dead"]

    difference = changed - solved(six_bus_net()).res_line.pl_mw
    assert other.press("Show the difference").values("branch") == approx(difference.to_dict(), abs=1e-6)
    assert number(other.text("#shares")) == approx(difference.sum(), abs=0.006)
    assert sum(row["1-2"] for row in other.heatmap("branches").values()) == approx(difference["1-2"], abs=1e-6)

    assert other.press("Undo: 3-5 switched off").link["change"] == ["G2:p=80", "4:add-generator=25,0"]
    assert other.press("Undo all").text("#losses") == "28.58 MW"


def test_a_change_that_splits_or_does_not_converge_keeps_the_last_good_view(visit):
    page = visit("change=4-5:off&element=2-4")
    link, losses = page.link, page.text("#losses")
    assert "splits the network" in edit(page, "Switch off").text("#message")
    assert (page.link, page.text("#losses")) == (link, losses)
    message = edit(page.tap("L5"), "Set", **{"P, MW": 9000}).text("#message")
    assert all(words in message for words in ("L5 set to 9", "mismatch", "Nothing was changed."))
    assert "kW taken as MW" not in message
    assert (page.link["change"], page.text("#losses")) == (["4-5:off"], losses)


def test_a_feeders_edits_are_typed_in_kilowatts_and_linked_in_megawatts(visit):
    page = edit(visit("network=feeder33&party=G30"), "Set", **{"P, kW": 450})
    assert page.link["change"] == ["G30:p=0.45"]
    assert page.text("#sentence").startswith("G30 produces 450 kW")


def test_a_sweep_and_scaled_loads(visit):
    page = visit("tab=what-if").select("sweep", "G3")
    page.page.get_by_label("To, MW").fill("200")
    total = page.press("Sweep").figure("sweep")["data"][0]
    net = six_bus_net()
    net.gen.loc[3, "p_mw"] = 120
    assert (total["x"][12], total["y"][12]) == approx((120, losses_of(net)))
    assert page.click_plot("sweep", 120, total["y"][12]).link["change"] == ["G3:p=120"]
    page.page.get_by_label("All loads, times").fill("0.9")
    net = six_bus_net()
    net.gen.loc[3, "p_mw"], net.load["scaling"] = 120, 0.9
    assert number(page.press("Scale").text("#losses")) == approx(losses_of(net), abs=0.006)


def test_the_working_has_typeset_equations_and_the_networks_numbers(visit):
    page = visit("tab=working")
    page.page.locator(".equations mjx-container svg").first.wait_for()
    assert page.page.locator("[data-mjx-error]").count() == 0
    assert "9.524 + j25.844" in page.text("#tab")  # Table II of the paper
    assert "Incidence matrix A" in page.select("method", "incidence-matrix").text("#tab")


def test_every_step_of_every_lesson(visit):
    page = visit("tab=lessons")
    lessons = [find_lesson(name, None) for name in lesson_files(None)]
    assert len(lessons) == 7
    for lesson in lessons:
        page.page.locator(".lesson-card", has_text=lesson.title).click()
        for count, step in enumerate(lesson.steps, 1):
            text = page.settle().text("#lesson-text")
            assert page.text("#lesson h2") == f"{lesson.title} · step {count} of {len(lesson.steps)}"
            assert text.startswith(step.text.split("{")[0])
            assert "{" not in text
            for name, value in (pair.split("=", 1) for pair in step.view.split("&")):
                assert value in page.link[name]
            assert page.page.locator("#message").is_hidden()
            assert page.page.locator("#lesson").bounding_box()["y"] >= 0
            page.press("Next" if count < len(lesson.steps) else "More lessons")
