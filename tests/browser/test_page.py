import struct
from xml.etree import ElementTree

import pytest
from axe_playwright_python.sync_playwright import Axe
from pytest import approx

from tests.browser.visit import CY
from tests.page.reference import losses_of, paper_losses, six_bus_net, solved, superposed_supply
from tests.page.studies import number

SIZES = {"laptop": (1280, 720), "phone": (390, 844)}


def test_who_supplies_load_5_and_who_pays_for_line_1_2(visit):
    page = visit().tap("L5")
    expected = {generator: loads["L5"] for generator, loads in superposed_supply().items()}
    assert page.bars("#inspector", "Who supplies it") == approx(expected | {"Total": 100}, abs=0.006)
    page.tap("1-2")
    assert page.bars("#inspector", "Who pays") == approx({"G1": 9.524, "G2": 3.649, "G3": 1.134, "Total": 14.307})
    assert f"{1000 * solved(six_bus_net()).res_line.i_from_ka['1-2']:.1f} A" in page.text("#inspector")
    assert len(page.tap("6").figure("phasors")["data"]) == 4
    assert "element" not in page.press("Clear the selection").link


def test_a_tooltip_gives_the_part_and_the_whole(visit):
    page = visit()
    page.point_at("1-2")
    page.page.locator("#tooltip").wait_for()
    assert page.text("#tooltip").splitlines() == ["Line 1-2", "G1’s part of the loss: 9.524 MW", "In all: 14.31 MW"]


def test_the_view_menu_is_in_the_link(visit):
    page = visit().open("View").press("Percent of each total").press("One scale for all parties")
    assert page.shapes("branch")["1-2"]["label"] == "67%"
    schematic = page.places()
    assert page.select("layout", "free").places() != schematic
    page.press("Loss factors on buses")
    assert page.link.items() >= {"percent": "1", "fixed_scale": "1", "layout": "free", "loss_factors": "1"}.items()
    more, less = six_bus_net(), six_bus_net()
    more.load.loc[4, "p_mw"], less.load.loc[4, "p_mw"] = 100.5, 99.5
    assert page.shapes("dot")["4"]["label"] == f"4\n{1 + losses_of(more) - losses_of(less):.3f}"
    page.tap("4").press("Refer loss factors to this bus")
    assert page.shapes("dot")["4"]["value"] == approx(1)


def test_the_whole_network_shows_loads_as_pies(visit):
    page = visit("method=proportional").press("Whole network")
    slices = page.page.evaluate(f"() => [1, 2, 3].map(k => {CY}.$id('L4').numericStyle(`pie-${{k}}-background-size`))")
    assert slices == approx([part for _, part in page.shapes("load")["L4"]["pie"]])
    assert sum(slices) == approx(1, abs=1e-3)
    assert page.values("branch") == approx(solved(six_bus_net()).res_line.pl_mw.to_dict())


@pytest.mark.parametrize(("motion", "moving"), [("no-preference", 10), ("reduce", 0)])
def test_animation_respects_reduced_motion(visit, motion, moving):
    page = visit(reduced_motion=motion).open("View").press("Animate the flow")
    assert sum(data["moving"] for data in page.shapes("branch").values()) == moving


def test_everything_needed_works_from_the_keyboard(visit):
    page = visit()
    keys, focused = page.page.keyboard, page.page.locator(":focus")
    for _ in range(30):
        keys.press("Tab")
        if focused.inner_text().startswith("G2"):
            break
    keys.press("Enter")
    assert page.settle().link["party"] == "G2"
    assert focused.inner_text().startswith("G2")
    page.page.get_by_label("Search by name").fill("load 5")
    page.page.locator(".match").wait_for()
    keys.press("Enter")
    assert page.settle().text("#inspector h2") == "Load L5"


def test_zoom_fit_and_full_screen(visit):
    page = visit()
    fitted = page.viewport()
    assert page.press("Zoom in").viewport()[0] > fitted[0]
    assert page.press("Fit to the window").viewport() == fitted
    assert page.press("Full screen").page.locator("#stage").bounding_box()["width"] > 1400


def test_the_diagram_is_saved_with_its_legend(visit):
    page = visit("party=G2")
    name, svg = page.download("SVG")
    texts = " ".join(ElementTree.fromstring(svg).itertext())
    assert name == "six-bus-superposition-G2-diagram.svg"
    assert ("G2’s part of the loss, MW" in texts, "−0.51" in texts) == (True, True)
    name, png = page.download("PNG")
    assert (name.endswith(".png"), png[1:4]) == (True, b"PNG")
    assert struct.unpack(">I", png[16:20])[0] == approx(2.5 * float(ElementTree.fromstring(svg).get("width")), abs=3)


def test_heatmap_order_sankey_and_table(visit):
    page = visit("method=proportional")
    assert list(page.press("By size").heatmap("branches")["G1"])[:3] == ["1-2", "1-5", "2-4"]
    assert sum(page.press("Sankey").figure("sankey")["data"][0]["link"]["value"]) == approx(328.581, abs=1e-3)
    page.press("Table").press("Total ↓", "#tab")
    totals = [number(text) for text in page.page.locator("#tab tbody td:nth-child(2)").all_inner_texts()]
    assert totals == approx(sorted(solved(six_bus_net()).res_line.pl_mw), abs=1e-3)


def test_the_first_screen_holds_the_diagram_the_parties_the_inspector_and_the_tabs(visit):
    page = visit()
    parts = ("#stage", ".parties", "#inspector", ".tab-button")
    stage, parties, inspector, tab = (page.page.locator(part).first.bounding_box() for part in parts)
    assert stage["width"] > parties["width"] + inspector["width"]
    assert tab["y"] + tab["height"] <= 901


@pytest.mark.parametrize("size", SIZES)
def test_nothing_is_wider_than_the_screen(visit, size):
    page = visit("network=cigre-mv&change=loads:scale=1.1&title=A study", size=SIZES[size])
    for tab in ("Heatmaps", "Table", "Compare methods", "Working", "Lessons"):
        assert page.press(tab, ".tab-bar").page.evaluate("document.documentElement.scrollWidth") <= SIZES[size][0]


def test_presentation_mode_enlarges_the_diagram_on_a_small_projector(visit):
    page = visit(size=SIZES["laptop"])
    zoom, _ = page.viewport()
    page.open("Settings").press("Presentation mode").page.wait_for_function(f"() => {CY}.zoom() > {1.05 * zoom}")
    assert page.tap("L5").bars("#inspector")["Total"] == 100


def test_bars_are_as_long_as_their_values_and_negative_ones_go_left(visit):
    page = visit("element=1-2").tap("5-6")
    from_zero = """shapes => shapes.map(shape => {
        const [bar, zero] = ['::before', '::after'].map(part => getComputedStyle(shape, part));
        return 2 * (parseFloat(bar.left) - parseFloat(zero.left)) + parseFloat(bar.width);
    })"""
    lengths = page.page.locator("#inspector .bars").first.locator(".bar-shape").evaluate_all(from_zero)
    printed = sorted((paper_losses(party)["5-6"] for party in ("G1", "G2", "G3")), reverse=True)
    assert [length / lengths[0] for length in lengths] == approx([part / printed[0] for part in printed], abs=0.02)


def test_a_picked_method_stays_except_for_a_papers_network(visit):
    page = visit().select("method", "zbus")
    assert page.select("network", "ieee14").link["method"] == "zbus"
    assert page.select("network", "five-node").link["method"] == "current-tracing"


def test_presentation_mode_and_dark_colours(visit):
    page = visit(color_scheme="dark")
    style = "element => [parseFloat(getComputedStyle(element).fontSize), getComputedStyle(element).color]"
    small, pale = page.page.locator("#sentence").evaluate(style)
    assert page.shapes("bar")["1"]["drawn"] == pale.replace(" ", "") == "rgb(231,235,241)"
    large, ink = (
        page.open("Settings")
        .press("Presentation mode")
        .select("theme", "light")
        .page.locator("#sentence")
        .evaluate(style)
    )
    assert page.shapes("bar")["1"]["drawn"] == ink.replace(" ", "") != pale.replace(" ", "")
    assert large > 1.3 * small


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_serious(visit, scheme):
    page = visit(
        "method=current-tracing&element=4&change=G2:p=60&title=A study&lesson=who-supplies&network=six-bus",
        color_scheme=scheme,
    )
    faults = set()

    def check(where, part):
        for found in Axe().run(page.page, context=part).response["violations"]:
            if found["impact"] in ("serious", "critical"):
                faults.add((where, found["id"], found["nodes"][0]["html"][:200]))

    page.open("What if…").plot("pairs")
    check("heatmaps", "html")
    for tab in ("Table", "Compare methods", "What if", "Working", "Lessons") if scheme == "light" else ():
        page.press(tab, ".tab-bar")
        check(tab, "#tab")
    for dialog in ("Upload", "Share", "Export", "Help") if scheme == "light" else ("Share",):
        page.press(dialog)
        check(dialog, "dialog[open]")
        page.page.keyboard.press("Escape")
    assert faults == set()


def test_a_large_grid_shows_a_footprint_a_neighbourhood_and_zones(visit):
    page = visit("network=gb")
    assert page.text("#scope").startswith("Footprint: ")
    assert len(page.shapes("dot")) < 200
    assert page.figure("branches")["layout"]["yaxis"]["ticktext"][-1].endswith(" others")
    page.page.get_by_label("Search by name").fill("bus 2000")
    page.page.locator(".match").first.click()
    assert page.settle().text("#scope").startswith("Around 2000: ")
    assert page.shapes("dot")["2000"]["selected"]

    page.open("View").select("layout", "zones").choose("275 kV")
    assert page.text("#sentence").startswith("275 kV produces")
    drawn = sum(page.values("zone").values()) + sum(page.values("branch").values())
    assert drawn == approx(sum(page.heatmap("branches")["275 kV"].values()))
    assert page.tap("400 kV").text("#scope").startswith("400 kV: ")
    assert "132 kV" in page.press("All zones").shapes("zone")
