"""What a newcomer is told first: which method, how far to rely on the share, and that old links still mean the same."""

import pandapower as pp
from pytest import approx

from tests.page.reference import losses_of, six_bus_net
from tests.readers.plain.feeder import csv_files


def offsetting_feeder():
    """Eight plants whose currents run up a feeder against the flow, with names that differ only at their ends."""
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 3, 20, name=[f"MV2.101 Bus {number}" for number in range(3)])
    pp.create_ext_grid(net, buses[0], name="Grid at MV2.101")
    for start in buses[:2]:
        pp.create_line_from_parameters(net, start, start + 1, 3, 0.2, 0.4, 0, 1, name=f"MV2.101 Line {start}")
    pp.create_loads(net, [buses[0], buses[2]], [40, 8], name=["MV2.101 Load 0", "MV2.101 Load 2"])
    pp.create_sgens(net, [buses[2]] * 8, 0.6, name=[f"MV2.101 Rooftop solar plant number {n}" for n in range(8)])
    return "feeder.json", pp.to_json(net).encode()


def test_the_page_suggests_a_method_until_the_visitor_chooses_one_and_old_links_keep_theirs(visit):
    for query in ("network=cigre-mv", "network=cigre-mv&method=superposition"):
        page = visit(query)
        assert page.link == {"network": "cigre-mv", "method": "superposition", "party": "G0"}
        assert "shares offset each other" in page.text("#warnings")

    assert page.select("network", "ieee14").link == {"network": "ieee14", "method": "superposition", "party": "G1"}
    assert page.upload(offsetting_feeder()).link["method"] == "proportional"
    labels = page.page.locator("#ranking .bar-label")
    assert {f"Rooftop solar plant number {n}" for n in range(8)} < set(labels.all_inner_texts())
    assert labels.evaluate_all("all => all.every(each => each.scrollWidth <= each.clientWidth)")
    page.page.reload()
    assert "offset each other here" in page.settle().open("Chosen for this network").text("#finding-suggested")

    assert page.select("method", "superposition").link["method"] == "superposition"
    assert "Chosen for this network" not in page.text("#standing")
    page.page.reload()
    assert page.settle().select("network", "cigre-mv").link["method"] == "superposition"


def test_a_share_of_the_other_sign_than_the_measurement_is_marked_and_loads_can_be_charged(visit):
    net = six_bus_net()
    net.gen.loc[2, "in_service"] = False
    saved = losses_of(net) - losses_of(six_bus_net())
    page = visit().choose("G2")
    assert "is charged 9.863 MW of the 28.58 MW lost (35%) under Superposition" in page.text("#sentence")
    assert page.text("#finding-measured strong") == f"It lowers the losses by {saved:.2f} MW"
    assert page.page.locator("#standing .badge").all_inner_texts() == ["Changes sign", "Yet it is charged"]
    assert page.open("Check").text("#finding-check strong") == "50.00 MW produced = 40.14 supplied + 9.86 lost"
    page.page.locator("#finding-range button").click()
    assert f"−{saved:.2f}" in page.settle().page.locator(".compared mark").all_inner_texts()

    page.press("Loads", ".parties")
    assert [page.link[name] for name in ("method", "load_share", "side")] == ["proportional", "1", "sink"]
    assert sum(page.bars("#ranking")[load] for load in ("L4", "L5", "L6")) == approx(28.58, abs=0.02)


def test_a_warning_comes_before_the_answer(visit):
    page = visit().upload(*csv_files(loads="Bus,MW,Mvar,Coincidence factor\nCafé,4,2,0.6"))
    warning = page.page.locator("#warnings [role=alert]")
    assert "'Coincidence factor'" in warning.inner_text()
    assert warning.bounding_box()["y"] < page.page.locator("#sentence").bounding_box()["y"]
