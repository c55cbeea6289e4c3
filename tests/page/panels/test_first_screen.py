"""What is loud, what is quiet, and that all that is folded away can be opened."""

from dataclasses import replace

import pytest
from pytest import approx

import losstrace
from losstrace.page.link.names import with_names
from losstrace.page.link.request import Workspace
from losstrace.page.panels.changes import change_list
from losstrace.page.panels.inspector import inspect
from losstrace.page.panels.limits import alerts
from losstrace.page.panels.matrices import heatmaps
from losstrace.page.panels.summary import notes, ranking, warnings
from tests.page.studies import number, opened, picture, sentence, study_of


def clicked(study, changes):
    return study.with_view(**changes)


def on(network):
    class Networks:
        @staticmethod
        def point(_, /, q_limits=False):
            return losstrace.solve(network)

    return opened("network=own", workspace=Workspace(Networks()))[0]


def test_a_heatmap_runs_along_the_feeder_so_that_each_lateral_is_a_block():
    """Baran and Wu's laterals start at buses 2, 3 and 6."""
    chart = heatmaps(study_of("network=feeder33&method=proportional")).branches
    ends = [int(line.split("-")[1]) for line in chart.figure["layout"]["meta"]["elements"]]
    for lateral in (range(19, 23), range(23, 26), range(26, 34), range(7, 19)):
        start = ends.index(lateral[0])
        assert ends[start : start + len(lateral)] == list(lateral)
    assert ends[0] == 2


def test_the_others_of_a_heatmap_open_and_close():
    study = study_of("network=ieee118")
    folded = heatmaps(study).branches
    assert folded.figure["layout"]["xaxis"]["ticktext"][-1].endswith("others")
    whole = heatmaps(clicked(study, dict(folded.buttons)["Open the others"])).branches
    assert set(whole.figure["layout"]["meta"]["elements"]) == set(study.network.branches.index)
    assert [label for label, _ in whole.buttons] == ["Show fewer"]


@pytest.mark.parametrize(
    ("query", "bars_of"),
    [
        ("network=ieee118&element=89-92", lambda study: inspect(study).charts[0]),
        ("network=ieee118&method=proportional&load_share=1&side=sink", lambda study: ranking(study).bars),
    ],
)
def test_the_others_of_a_list_open_into_rows_that_add_up_to_the_same(query, bars_of):
    study = study_of(query)
    *named, others = bars_of(study).rows
    whole = bars_of(clicked(study, others.click))
    assert len(whole.rows) >= len(named) + number(others.label)
    assert not any(bar.label.endswith("others") for bar in whole.rows)
    assert number(whole.total.value) == approx(number(bars_of(study).total.value), abs=0.01)


def test_breaches_glow_when_asked_selected_or_created():
    query = "network=feeder33&change=loads:scale=2.2"
    asked = picture(study_of(f"{query}&limits=1")).alarms
    assert "18" in asked
    assert picture(study_of(query)).alarms == asked  # the change creates them all
    overloaded = study_of(query).network
    study = on(replace(overloaded, changes=()))
    assert picture(study).alarms == ()
    assert list(picture(study.with_view(element="18")).alarms) == ["18"]
    assert picture(study.with_view(limits=True)).alarms == asked


def test_what_changes_the_answer_is_a_warning_and_a_licence_is_not():
    study = study_of("network=rural-year&method=proportional")
    assert warnings(study) is None
    assert any("ODbL" in note or "Open Database" in note for note in notes(study))
    assert "offset each other" in warnings(study_of("network=cigre-mv&method=zbus")).warnings[0]
    cut_off = losstrace.load("feeder33")
    cut_off = replace(cut_off, branches=cut_off.branches.drop("32-33"))
    assert "1 load of 0.06 MW not served" in warnings(on(cut_off)).warnings[0]


def test_a_note_names_an_element_as_the_page_does():
    study = study_of("network=cigre-mv")
    assert with_names(study, "At a limit: 1 generator (G11), for 11 hours.") == (
        "At a limit: 1 generator (PV 11 [G11]), for 11 hours."
    )


def test_setting_a_follower_says_that_it_holds_in_every_interval():
    study = study_of("typical_day=1&at=3&change=G2:p=80")
    assert change_list(study).changes == ("G2 set to 80 MW in every interval, in place of its profile",)


def test_limits_and_lost_load_are_held_against_the_same_state_as_the_sentence():
    last = "&diff=1&diff_last=1"
    study = study_of(f"network=baran-wu&change=loads:scale=1.5&change=18:add-generator=0.3,0{last}")
    assert alerts(study).breaches.effect.startswith("The last change cures")
    assert picture(study).alarms == ()
    restored = sentence(study_of(f"network=baran-wu&change=6-7:trip&change=21-8:on{last}"))
    assert "not served goes from 1,075 kW to none" in restored  # the loads of buses 7 to 18


def test_the_largest_change_comes_first_whatever_its_sign():
    sizes = [abs(number(bar.value)) for bar in ranking(study_of("network=ieee14&change=G2:p=120&diff=1")).bars.rows]
    assert sizes == sorted(sizes, reverse=True)
