from urllib.parse import parse_qs

from pytest import approx

import losstrace
from losstrace.page.panels.saving import network_workbook, saved_link
from losstrace.readers import read_files
from tests.page.random_links import fresh_server, opened
from tests.readers.billing.valley import EXPECTED, valley
from tests.studies.test_switching import OUTAGE


def saved(*link):
    query, remarks = saved_link(opened([("network", "metered"), ("period", "all"), *link], fresh_server()))
    return parse_qs(query), remarks


def test_a_dated_change_stays_in_the_link():
    dated = "L4:scale=1.1@2026-02-01T01:00.."
    link, (remark,) = saved(("change", dated), ("change", "L5:scale=0.9"))
    assert link["change"] == [dated] and "stay in the link" in remark


def test_a_network_is_saved_without_its_dated_changes_and_says_so():
    network = read_files([("saved.xlsx", network_workbook("valley", valley(), OUTAGE))])
    assert any("Saved without: " in note and OUTAGE[0] in note for note in network.notes)
    expected = EXPECTED["losses with Main off and Tie on from 2026-03-03T08:00 to 16:00"]
    assert losstrace.settle(losstrace.modify(network, OUTAGE)).losses.real == approx(expected, rel=1e-5)


def test_saving_a_what_if_says_that_estimated_loads_will_differ():
    study = opened([("network", "metered"), ("period", "all")], fresh_server()).with_view(fill_from_boundary=True)
    assert saved_link(study)[1] == []
    assert "Loads are now estimated" in saved_link(study.with_view(change=("G2:off",)))[1][0]
