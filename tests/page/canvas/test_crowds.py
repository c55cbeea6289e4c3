"""The six buses, with G2 split into 40 generators and L5 into 20 loads that do the same together."""

from dataclasses import replace
from functools import cache

import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace.page.link.request import Workspace
from losstrace.page.scene import crowd, scene
from tests.page.reference import superposed_supply
from tests.page.studies import number, opened, picture

GENERATORS, LOADS = "generators\n2", "loads\n5"


def crowded(generators=40, loads=20):
    """Part k of n has the weight k."""
    network = losstrace.load("six-bus")
    parts = [network.devices.drop(["G2", "L5"])]
    for device, count in (("G2", generators), ("L5", loads)):
        weights = pd.Series({f"{device}.{k}": k / (count * (count + 1) / 2) for k in range(1, count + 1)})
        copies = network.devices.loc[[device] * count].set_axis(weights.index)
        parts.append(copies.assign(p_mw=copies.p_mw * weights, q_mvar=copies.q_mvar * weights, name=""))
    return replace(network, devices=pd.concat(parts))


class Crowded:
    @staticmethod
    @cache
    def point(name, /, q_limits=False):
        return losstrace.solve(crowded())


WORKSPACE = Workspace(Crowded())


def study_of(query):
    return opened(f"network=crowded&{query}", workspace=WORKSPACE)[0]


@pytest.mark.parametrize("layout", ["schematic", "free"])
def test_the_largest_stand_apart_and_one_symbol_has_the_sum_of_the_others(layout):
    shown = picture(study_of(f"party=G1&layout={layout}"))
    labels = {shape.id: shape.label.text for shape in shown.sketch.drawing.devices if shape.bus == "2"}
    assert labels == {"G2.40": "G2.40", "G2.39": "G2.39", "G2.38": "G2.38", GENERATORS: "37 others"}
    marks = shown.layers["device"].marks
    assert marks[GENERATORS].total == approx(50 * sum(range(38)) / 820)
    assert marks[LOADS].value == approx(superposed_supply()["G1"]["L5"] * sum(range(18)) / 210)


def test_the_chosen_and_the_selected_step_out_and_nothing_moves():
    before, after = picture(study_of("party=G1")), picture(study_of("party=G2.1&element=G2.7"))
    assert [shape.at for shape in after.sketch.drawing.devices] == [shape.at for shape in before.sketch.drawing.devices]
    assert (after.sketch.frame, after.sketch.key != before.sketch.key) == (before.sketch.frame, True)
    powers = {name: mark.total for name, mark in after.layers["device"].marks.items() if name.startswith(("G2", "g"))}
    assert set(powers) == {"G2.40", "G2.1", "G2.7", GENERATORS}
    assert sum(powers.values()) == approx(50)


def test_the_others_are_listed_largest_first_and_can_be_chosen():
    listed = crowd(study_of("party=G2.1"), GENERATORS)
    assert [each["party"] for each in listed] == [f"G2.{k}" for k in range(38, 1, -1)]
    assert number(listed[0]["power"]) == approx(50 * 38 / 820, abs=0.005)
    assert {each["party"] for each in crowd(study_of(""), LOADS)} == {None}


def test_a_crowd_of_loads_has_a_pie():
    marks = picture(study_of("method=proportional&party=none")).layers["device"].marks
    assert dict(marks[LOADS].pie) == approx(dict(marks["L5.20"].pie))  # one bus has one mix
    assert len(marks[LOADS].pie) > 1


@pytest.mark.parametrize("more", ["method=proportional&load_share=1&party=L5.2", "change=G2.3:off&diff=1"])
def test_no_view_sends_the_whole_crowd(more):
    assert len(scene(study_of(more), None)["diagram"]["elements"]) < 50
