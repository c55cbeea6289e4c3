import numpy as np
import pytest
from pytest import approx

from losstrace import METHODS
from tests.page.reference import LOSSES, PRINTED, SIX_BUS_FILE, paper_losses, six_bus_net, solved, superposed_supply
from tests.page.studies import number

GENERATORS = ("G1", "G2", "G3")


def test_upload_a_file_click_a_generator_and_read_the_diagram_and_both_heatmaps(visit):
    page = visit("network=ieee14").upload(("my grid.m", SIX_BUS_FILE)).tap("G2")
    assert (page.link["party"], len(page.link["network"])) == ("G2", 32)
    assert page.page.title() == "my grid · losstrace"
    assert (page.text("#losses"), page.text("#balance-sign"), page.text("#shares")) == ("28.58 MW", "=", "28.58 MW")

    supply, branches = superposed_supply(), page.shapes("branch")
    assert page.values("branch") == approx(paper_losses("G2"), abs=PRINTED)
    assert page.values("load") == approx(supply["G2"])
    assert (branches["1-2"]["label"], branches["2-4"]["label"]) == ("3.65", "−0.51")
    for name, is_blue in (("1-2", False), ("2-4", True)):
        red, _, blue = map(int, branches[name]["drawn"][4:-1].split(","))
        assert (blue > red) == is_blue
    assert "G2’s part of the loss, MW" in page.text("#legends")

    pairs, losses = page.heatmap("pairs"), page.heatmap("branches")
    for generator in GENERATORS:
        assert {load: pairs[generator][load] for load in ("L4", "L5", "L6")} == approx(supply[generator])
        assert losses[generator] == approx(paper_losses(generator), abs=PRINTED)
    assert page.outlined("pairs") == page.outlined("branches") == ["G2"]


def test_another_party_recolours_without_new_elements_and_keeps_zoom_and_pan(visit):
    page = visit().press("Zoom in")
    page.page.locator("#stage").press("ArrowLeft")
    before = page.viewport()
    with page.page.expect_response("**/_scene") as answer:
        page.choose("G3")
    assert answer.value.json()["diagram"]["elements"] is None
    assert page.viewport() == before
    assert page.values("branch") == approx(paper_losses("G3"), abs=PRINTED)
    assert page.press("Q").values("branch") == approx(paper_losses("G3", np.imag), abs=PRINTED)


def test_a_heatmap_cell_chooses_its_party_and_selects_its_element(visit):
    page = visit("order=natural").click_plot("branches", 3, 2)
    assert (page.link["party"], page.link["element"]) == ("G3", "2-4")
    assert page.shapes("branch")["2-4"]["selected"]
    assert page.outlined("branches") == ["G3", "2-4"]
    assert page.bars("#inspector", "Who pays") == {"G1": 4.312, "G3": 0.28, "G2": -0.51, "Total": 4.082}
    page.click_plot("pairs", 2, 0)
    assert (page.link["party"], page.link["element"]) == ("G1", "L5")


def test_a_click_that_starts_while_the_pointer_still_moves_is_not_lost(visit):
    page = visit("order=natural")
    # The hover that Plotly puts off after the second move falls due just before the release.
    page.page.evaluate(
        """([clientX, clientY]) => {
            const target = document.elementFromPoint(clientX, clientY);
            const send = type => target.dispatchEvent(new MouseEvent(type, {clientX, clientY, bubbles: true}));
            ['mousemove', 'mousemove', 'mousedown'].forEach(send);
            setTimeout(send, 51, 'mouseup');
        }""",
        page.point_in_plot("branches", 3, 2),
    )
    page.page.wait_for_url("**element=2-4*", timeout=15_000)
    assert page.settle().link["party"] == "G3"


def test_the_link_holds_the_view_and_visitors_do_not_affect_each_other(visit, browse):
    first = visit().choose("G2").press("Power flow").tap("1-5")
    second = browse(first.page.url)
    shown = first.values("branch"), first.text("#inspector"), first.text("#sentence")
    assert (second.values("branch"), second.text("#inspector"), second.text("#sentence")) == shown
    second.select("network", "ieee14")
    first.page.reload()
    assert (first.settle().values("branch"), first.text("#inspector"), first.text("#sentence")) == shown


def test_the_back_button_steps_through_views(visit):
    page = visit().choose("G2").select("network", "four-bus")
    assert page.link["method"] == "superposition-teng"
    for party in ("G2", "G1"):
        page.page.go_back()
        page.page.locator("#sentence", has_text=f"{party} produces").wait_for()
        assert page.settle().values("branch") == approx(paper_losses(party), abs=PRINTED)


def test_a_bad_file_gives_a_message_and_leaves_the_view(visit):
    page = visit("party=G2")
    link, sentence = page.link, page.text("#sentence")
    files = {
        "line 4": SIX_BUS_FILE.replace(b"mpc.version = '2';", b"system('ls');"),
        "mismatch": SIX_BUS_FILE.replace(b"\t100\t15\t", b"\t100000\t15000\t"),
    }
    for said, content in files.items():
        assert said in page.upload(("bad.m", content)).text("#message")
        assert (page.link, page.text("#sentence")) == (link, sentence)
        assert page.values("branch") == approx(paper_losses("G2"), abs=PRINTED)


def test_a_bad_value_in_a_link_is_named(visit):
    page = visit("party=G2&show=heat")
    assert "show=heat is not understood" in page.text("#message")
    assert page.link == {"network": "six-bus", "method": "superposition", "party": "G2"}


def test_every_method_and_quantity_adds_up_or_is_disabled_with_its_reason(visit):
    page, lines = visit(), solved(six_bus_net()).res_line
    expected = {
        ("loss", "P"): lines.pl_mw,
        ("loss", "Q"): lines.ql_mvar,
        ("flow", "Q"): lines.q_from_mvar.abs(),
        ("flow", "P"): lines.p_from_mw.abs(),
        ("current", "P"): 1000 * lines.i_from_ka,
    }
    labels = {"loss": "Loss", "flow": "Power flow", "current": "Current"}
    for name, method in METHODS.items():
        page.select("method", name)
        assert method.summary in page.text("#method-summary")
        assert page.bars("#ranking")["Total"] == approx(LOSSES.real, abs=0.006)
        for (table, part), totals in expected.items():
            if method.tables and table not in method.tables:
                page.press(labels[table], force=True)
                assert f"{method.title} does not split" in page.text("#message")
                continue
            if page.link.get("show", "loss") != table:
                page.press(labels[table])
            if page.link.get("part", "p") != part.lower():
                page.press(part)
            assert page.text("#balance-sign") == "="
            if not method.tables:
                assert page.values("branch") == approx(totals.to_dict(), rel=1e-6)
                assert page.text("#tab").count(f"{method.title} does not") == 2
                continue
            cells = page.heatmap("branches")
            assert page.values("branch") == approx(cells[page.link["party"]])
            summed = {line: sum(row[line] for row in cells.values()) for line in totals.index}
            assert summed == approx(totals.to_dict(), rel=1e-6)
        if page.link.get("show"):
            page.press("Loss")
        if page.link.get("part"):
            page.press("P")
        if "pair-loss" in method.tables:
            paired = page.press("Pair loss").heatmap("pairs")
            assert sum(sum(row.values()) for row in paired.values()) == approx(LOSSES.real, abs=PRINTED)
            page.press("Supply")
        if "supply" in method.tables:
            assert sum(row["L5"] for row in page.heatmap("pairs").values()) == approx(100)


@pytest.mark.parametrize("method", ["proportional", "current-tracing"])
def test_loads_pay_and_are_followed(visit, method):
    page = visit(f"method={method}").select("load_share", "1")
    page.tap("L6" if page.link["party"] != "L6" else "L5")
    load = page.link["party"]
    assert page.text("#sentence").startswith(f"{load} draws 100 MW and is charged")
    assert "Load × branch" in page.text("#tab")
    assert sum(page.values("branch").values()) == approx(page.bars("#ranking")[load], abs=0.006)
    suppliers = page.bars("#inspector", "Who supplies it")
    assert page.values("generator") == approx({name: suppliers.get(name, 0) for name in GENERATORS}, abs=0.006)
    assert suppliers["Total"] == 100
    whole = page.bars("#ranking")[load]
    assert page.select("load_share", "0.5").bars("#ranking")[load] == approx(whole / 2, abs=0.01)
    assert number(page.text("#shares")) == 28.58


def test_a_warning_stands_above_the_numbers_and_leads_to_a_better_method(visit):
    page = visit("network=ieee118")
    assert "shares offset each other" in page.text("#warnings")
    assert page.press("Proportional sharing", "#warnings").link["method"] == "proportional"
