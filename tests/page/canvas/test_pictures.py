import re

import numpy as np
import pytest

from losstrace.page.link.request import Workspace
from losstrace.page.scene import scene
from tests.page.reference import PRINTED, paper_losses, six_bus_net, solved
from tests.page.studies import Networks, number, opened, picture, study_of


def marks(query, kind="branch"):
    return picture(study_of(query)).layers[kind].marks


def test_negative_parts_are_blue_and_the_largest_is_thickest():
    painted, printed = marks("party=G1"), paper_losses("G1")
    assert {name: mark.value for name, mark in painted.items()} == pytest.approx(printed, abs=PRINTED)
    for name, mark in painted.items():
        red, _, blue = bytes.fromhex(mark.colour[1:])
        assert (blue > red) == (printed[name] < 0)
    assert max(painted, key=lambda name: painted[name].width) == "1-2"


@pytest.mark.parametrize(
    "more",
    [
        "party=G2",
        "show=flow",
        "part=q",
        "percent=1",
        "fixed_scale=1",
        "loss_factors=0",
        "buses=voltage",
        "reference=4",
        "theme=dark",
        "load_share=1",
        "change=L4:p=10",
        "element=1-2",
        "layout=free",
    ],
)
def test_a_view_is_painted_alike_whatever_was_seen_before(more):
    first = "method=proportional&party=G1&loss_factors=1"
    scene(study_of(first), None)
    alone, _ = opened(f"{first}&{more}", workspace=Workspace(Networks()))
    assert scene(study_of(f"{first}&{more}"), None) == scene(alone, None)


def test_arrows_follow_the_partys_own_part():
    # On a feeder, G30's power runs up towards the substation while the total runs down.
    assert marks("network=feeder33&method=superposition&party=none")["5-6"].arrow == 1
    assert marks("network=feeder33&method=superposition&party=G30")["5-6"].arrow == -1


def test_percent_is_of_the_branchs_own_total():
    assert marks("party=G1&percent=1")["1-2"].text == "67%"  # 9.524 of 14.307


def test_a_fixed_scale_is_the_same_for_all_parties():
    ticks = {picture(study_of(f"party={party}&fixed_scale=1")).layers["branch"].legend.ticks for party in ("G1", "G3")}
    assert [each[-1] for each in ticks] == ["9.52"]


def test_with_nobody_chosen_lines_show_totals_and_loads_their_suppliers():
    losses = solved(six_bus_net()).res_line.pl_mw.to_dict()
    assert {name: mark.value for name, mark in marks("party=none").items()} == pytest.approx(losses)
    devices = marks("method=proportional&party=none", "device")
    assert sum(fraction for _, fraction in devices["L5"].pie) == pytest.approx(1, abs=1e-3)
    assert devices["L5"].pie[0][0] == devices["G1"].colour


def test_a_generator_keeps_its_colour():
    views = ("party=G1", "method=zbus&party=G2", "change=G2:p=250", "change=4:add-generator=80")
    assert len({marks(view, "device")["G2"].colour for view in views}) == 1


def test_open_branches_are_dead():
    painted = marks("network=feeder33")
    assert sum(mark.dead for mark in painted.values()) == 5  # the feeder's tie lines


def test_a_what_if_moves_nothing():
    before = picture(study_of("network=ieee14")).sketch
    after = picture(study_of("network=ieee14&change=2-4:off&change=9:add-generator=5")).sketch
    assert after.frame == before.frame
    assert (after.drawing.buses, after.drawing.branches) == (before.drawing.buses, before.drawing.branches)
    assert {device.id for device in set(after.drawing.devices) - set(before.drawing.devices)} == {"G9"}


def test_elements_are_sent_only_to_a_browser_that_lacks_them():
    first = scene(study_of("party=G1"), None)["diagram"]
    assert first["elements"]
    assert scene(study_of("party=G2&show=flow"), first["key"])["diagram"]["elements"] is None


@pytest.mark.parametrize("view", ["", "layout=nearby&element=100", "layout=zones&group=voltage&zone=275 kV"])
def test_a_large_network_is_drawn_in_part_and_says_how_much(view):
    study = study_of(f"network=gb&{view}")
    shown = picture(study)
    assert 1 < len(shown.sketch.drawing.buses) <= 400
    payers = study.result.totals.index
    members = payers[(study.groups.parties.reindex(payers) if study.groups else payers) == study.party]
    column = study.result.table("loss", members).sum(axis=1)
    sizes = column.map(np.real).abs()
    in_view = sizes.reindex([branch.id for branch in shown.sketch.drawing.branches]).sum() / sizes.sum()
    assert float(re.search(r"with ([\d.]+)%", shown.extent)[1]) == pytest.approx(100 * in_view, abs=0.5)


def test_the_overview_of_zones_adds_up():
    layers = picture(study_of("network=case300&layout=zones&group=zone&party=none")).layers
    total = sum(mark.value for layer in layers.values() for mark in layer.marks.values())
    assert total == pytest.approx(408.3156, abs=1e-3)  # MATPOWER's


def test_a_link_between_zones_carries_their_net_flow():
    lines = solved(six_bus_net()).res_line
    (link,) = marks("network=awkward&layout=zones&group=zone&party=none&show=flow").values()
    assert link.value == pytest.approx(lines.p_from_mw[["1-5", "2-3", "2-4", "2-5", "2-6"]].sum())
    assert link.arrow == 1  # from +West, where buses 1 and 2 are


def test_a_difference_is_written_with_its_sign():
    painted = marks("change=G2:p=80&diff=1&party=none", "device")
    assert (number(painted["G2"].text), painted["G2"].text[0], painted["G1"].text[0]) == (30, "+", "−")
