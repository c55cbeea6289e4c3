import re
from dataclasses import replace
from itertools import combinations

import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace.methods import METHODS
from losstrace.network.profiles import interval_table
from losstrace.page.contents import PANELS
from losstrace.page.link.evidence import comparison_at
from losstrace.page.link.measures import element_parts, party_part
from losstrace.page.link.times import Calendar
from losstrace.page.link.totals import branch_totals, party_totals
from losstrace.page.panels.checks import check
from losstrace.page.scene import scene
from losstrace.page.subjects.losses import LOSSES
from tests.page.periods import WORKSPACE, expected, network_named, study_of
from tests.page.studies import opened, sentence


@pytest.mark.parametrize("method", ["superposition", "proportional"])
def test_a_period_has_the_figures_of_a_separate_calculation(method):
    study = study_of(f"network=clean.csv&period=all&method={method}")
    assert party_totals(study).values[["G1", "G2", "G3"]].to_dict() == approx(expected(method), abs=1e-5)
    assert element_parts(study, "supply", "L5").values.to_dict() == approx(expected(method, "supply L5"), abs=1e-5)
    assert scene(study, None)["balance"]["losses"] == "527.6 MWh"


@pytest.mark.parametrize(
    ("period", "start", "end", "said"),
    [
        ("2026-02-01", "2026-02-01", "2026-02-02", "On 1 Feb 2026, "),
        ("2026-01-31..2026-02-01", "2026-01-31", "2026-02-02", "From 31 Jan 2026 to 1 Feb 2026, "),
        ("2026-01-30T15:00..2026-02-01T07:00", "2026-01-30 15:00", "2026-02-01 07:00", "From 30 Jan 2026, 15:00 to 1 "),
        ("2026-01-31T03:00..2026-01-31T05:00", "2026-01-31 03:00", "2026-01-31 05:00", "On 31 Jan 2026, 03:00 to 05"),
        ("2026-02", "2026-02-01", None, "From 1 Feb 2026, 00:00 to 2 Feb 2026, 12:00, "),
    ],
)
def test_a_part_put_together_from_days_and_months_is_that_part_settled_alone(period, start, end, said):
    party_part(study_of("network=varied&method=proportional&period=all"), "loss")  # whose months the parts may use
    study = study_of(f"network=varied&method=proportional&period={period}&party=G1")
    alone = losstrace.settle(network_named("varied"), "proportional", start=start, end=end)
    losses = alone.table("loss").map(lambda cell: cell.real)
    assert party_part(study, "loss").values.to_dict() == approx(losses.G1.to_dict())
    assert branch_totals(study, "loss").values.to_dict() == approx(losses.sum(axis=1).to_dict())
    assert study.settlement.factors("month").loss_mwh.sum() == approx(alone.losses.real)
    assert sentence(study).startswith(said)
    assert study_of(study.view.query()).row_range == study.row_range


def test_an_interval_is_the_librarys_and_the_repeated_hour_has_two_links():
    year = losstrace.settle(network_named("wall_clock.csv"))
    for at, occurrence in (("2026-10-25T02:30", 1), ("2026-10-25T02:30~2", 2)):
        study = study_of(f"network=wall_clock.csv&at={at}")
        assert study.view.at == at
        totals = year.at("2026-10-25 02:30", occurrence=occurrence).totals
        assert party_totals(study).values.to_numpy() == approx(totals.to_numpy().real)
    assert study_of("network=wall_clock.csv&at=2026-10-24 18:10").view.at == "2026-10-24T18:00"


def test_a_link_without_a_period_shows_the_stored_point():
    assert sentence(study_of("network=clean.csv")) == sentence(study_of("network=six-bus&period=all"))


@pytest.mark.parametrize(
    ("query", "said", "period"),
    [
        ("network=clean.csv&period=2025", "No interval begins", "all"),
        ("network=clean.csv&period=2026-13", "There is no date 2026-13", "all"),
        ("network=clean.csv&period=last week", "is not a period", "all"),
        ("network=clean.csv&at=2025-01-01T00:00", "No interval holds", "all"),
        ("network=clean.csv&period=all&show=current", "Currents do not add up", "all"),
        ("network=six-bus&period=2026", "has no readings", ""),
    ],
)
def test_a_time_that_is_not_there_is_named(query, said, period):
    study, notices = opened(query, workspace=WORKSPACE)
    assert said in " ".join(notices)
    assert (study.view.period, study.view.at) == (period, "")


def test_a_what_if_is_the_difference_of_two_settlements():
    network = network_named("clean.csv")
    saved = (
        losstrace.settle(network).losses - losstrace.settle(losstrace.modify(network, "5:add-generator=20")).losses
    ).real
    study = study_of("network=clean.csv&period=all&change=5:add-generator=20&diff=1")
    assert f"the total loss falls by {saved:.4g} MWh, from 527.6 MWh" in sentence(study)


def test_the_comparison_has_each_methods_own_settlement():
    shares = comparison_at(study_of("network=varied&period=2026-01-31"), 0.5).shares
    for name, method in METHODS.items():
        load_share = 0.5 * (method.charges == "either")
        alone = losstrace.settle(
            network_named("varied"), name, load_share=load_share, start="2026-01-31", end="2026-02"
        )
        assert shares[name].dropna().to_dict() == approx(alone.totals.to_dict())


@pytest.mark.parametrize(
    "query",
    [
        "party=none",
        "element=1-2&show=flow&price=50",
        "element=4&part=q",
        "method=proportional&load_share=1&element=L3",
        "method=proportional&load_share=0.5&group=voltage&layout=zones",
        "method=zbus&change=G2:off&diff=1",
        "method=marginal&element=G2",
    ],
)
def test_nothing_over_a_period_is_given_as_a_power(query):
    study = study_of(f"network=varied&period=all&{query}")
    shown = scene(study, None)
    assert shown["balance"]["holds"]
    tabs = {name: content(study) for name, content in LOSSES.tabs.items()}
    # A carpet's cell is one interval, and a newcomer's size is typed as a power.
    tabs |= {"time": replace(tabs["time"], carpet=None), "what-if": replace(tabs["what-if"], siting=None)}
    panels = [*(content(study) for content in PANELS.values()), *tabs.values()]
    text = re.sub(r"edits=\(.*?\), is_selection", "", repr([shown["sentence"], shown["diagram"]["layers"], panels]))
    assert re.findall(r".{30}\b[kM](?:W|var)\b|.{30}an hour|.{30}per hour", text) == []


@pytest.mark.parametrize("method", ["superposition", "proportional", "current-tracing"])
def test_the_check_holds_for_every_party_though_some_change_sides(method):
    study = study_of(f"network=varied&period=all&method={method}")
    checks = [check(study.with_view(party=party)) for party in (*party_totals(study).values.index, "none")]
    assert all(each.holds for each in checks)
    assert any("received" in each.equation for each in checks)


def test_any_period_around_the_repeated_hour_is_read_back_as_written():
    clock = pd.date_range("2026-10-24 23:00", periods=10, freq="30min", tz="UTC").tz_convert("Europe/Berlin")
    calendar = Calendar(interval_table(clock.tz_localize(None), hours=0.5))
    for rows in combinations(range(11), 2):
        assert calendar.row_range(calendar.period(rows)) == calendar.row_range("..".join(calendar.ends(rows))) == rows
    assert calendar.period((1, 3)) == "2026-10-25T01:30..2026-10-25T02:30~1"
    assert calendar.row_range("2026-10-25T01:30..2026-10-25T02:30") == (1, 5)  # as links have always meant it
