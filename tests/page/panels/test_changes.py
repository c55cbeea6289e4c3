import pytest

import losstrace
from losstrace.network.changes import BadValue
from losstrace.page.link.totals import total_losses
from losstrace.page.link.view import View
from losstrace.page.panels.changes import change_list, undo
from losstrace.page.panels.edits import edits_for
from losstrace.page.panels.saving import saved_link
from losstrace.page.timeline import timeline
from tests.page.random_links import fresh_server, network_named, opened
from tests.page.studies import study_of


def test_a_value_that_replaces_a_profile_says_so_before_and_after():
    link = [("network", "metered"), ("at", "2026-02-01T01:00"), ("change", "L4:p=50"), ("change", "L6:p=50")]
    study = opened(link, fresh_server())
    said = ("L4 set to 50 MW in every interval, in place of its profile", "L6 set to 50 MW")
    assert change_list(study).changes == said
    assert ["every interval" in edits_for(study, load)[0].remark for load in ("L5", "L6")] == [True, False]


def test_what_was_typed_for_an_added_generator_stays_with_it():
    study = study_of("change=4:add-generator=1&change=4:add-generator=2&factors=G4=900,G4.2=10,*=0&party=G4.2")
    altered, remark = undo(study, 0)
    assert (altered["factors"], altered["party"], remark) == ("G4=10,*=0", "G4", "")


def test_saving_names_what_will_differ():
    query, remarks = saved_link(study_of("typical_day=1&period=all&change=loads:scale=0.9&diff=1"))
    assert ("typical_day=1" in query, "change" in query, "diff" in query) == (True, False, False)
    assert ["difference" in remarks[0], "typical day" in remarks[1]] == [True, True]


@pytest.mark.parametrize(("query", "key"), [("cost_per_km=-1", "cost_per_km"), ("change=1-2:r=1pu,x=2", "x")])
def test_a_typed_value_is_refused_by_its_field_where_a_link_would_drop_it(query, key):
    with pytest.raises(BadValue) as refusal:
        View.check(query)
    assert refusal.value.key == key


def test_over_a_period_the_last_change_is_taken_against_the_step_before():
    changes = ["loads:scale=0.9", "5:add-load=10"]
    link = [
        ("network", "metered"),
        ("period", "all"),
        ("diff", 1),
        ("diff_last", 1),
        *(("change", each) for each in changes),
    ]
    study = opened(link, fresh_server())
    before, after = (
        losstrace.settle(losstrace.modify(network_named("metered"), changes[:n])).intervals.loss_mw for n in (1, 2)
    )
    assert total_losses(study).value == pytest.approx((after - before).sum())
    assert timeline(study)["lanes"][0]["mean"] == pytest.approx(list(after - before), abs=1e-3)
