"""Cases in which two features once gave a wrong figure together, each with its right value."""

import re
from dataclasses import replace

import pytest
from pytest import approx

import losstrace
from losstrace.network.typical_day import with_typical_day
from losstrace.page.contents import PANELS
from losstrace.page.link import periods
from losstrace.page.link.jobs import InProcess, Running
from losstrace.page.link.request import Workspace
from losstrace.page.link.totals import total_losses
from losstrace.page.link.view import View
from losstrace.page.scene import scene
from losstrace.report import report_of
from tests.page.periods import Networks, study_of
from tests.page.random_links import everything_shown
from tests.page.studies import number, opened


def test_another_visitors_price_does_not_stay_in_the_siting():
    link, workspace = "network=six-bus&typical_day=1&period=all&tab=what-if&site_mw=20", Workspace(Networks())
    PANELS["tab"](study_of(f"{link}&money=1&price=80", workspace))
    assert "fall by 117.8 MWh" in PANELS["tab"](study_of(link, workspace)).siting.answer.sentence


@pytest.mark.parametrize("tab", ["heatmaps", "sankey", "table", "time", "compare", "what-if"])
def test_own_prices_that_are_all_80_give_the_figures_of_a_price_of_80(tab):
    link = f"network=own_prices.csv&period=all&method=proportional&money=1&site_mw=20&buses=siting&tab={tab}"
    own, typed = (everything_shown(study_of(link + more)) for more in ("", "&price=80"))
    for shown in (own, typed):
        shown["scene"] = [shown["scene"]["balance"], shown["scene"]["diagram"]["layers"]]
        shown["tab"].pop("price", None)  # the form's
    assert own == typed


def test_a_typed_currency_does_not_rename_the_readings_prices():
    study = study_of("network=own_prices.csv&period=all&currency=USD")
    said = scene(study, None)["sentence"] + re.sub(r'<code id="command">.*?</code>', "", report_of(study))
    assert ("EUR" in said, "USD" in said) == (True, False)
    assert "own prices are in EUR" in PANELS["notes"](study).notes[0]
    assert "At 90 USD per MWh" in scene(study.with_view(price=90.0), None)["sentence"]


def test_a_load_that_is_only_traced_is_in_the_comparison_and_the_working():
    study = study_of("network=six-bus&method=proportional&side=sink&party=L4&tab=compare")
    table = PANELS["tab"](study).tables[0]
    column = next(at for at, each in enumerate(table.columns) if each.title == "Proportional sharing")
    answer = PANELS["tab"](study.with_view(tab="working")).steps[-1].tables[-1]
    found = [
        number(next(row[at] for row in each.rows() if row[0] == "L4")) for each, at in ((table, column), (answer, 1))
    ]
    assert found == approx([13.595] * 2, abs=0.006)


@pytest.mark.parametrize("like", ["", "L4"])
def test_a_newcomer_over_a_typical_day_is_connected_as_it_was_ranked(like):
    study = study_of(f"network=six-bus&typical_day=1&period=all&tab=what-if&site_mw=20&site_like={like}")
    bus, change = PANELS["tab"](study).siting.answer.table.columns[:2]
    clicked = View(
        network="six-bus", typical_day=True, period="all", change=tuple(bus.looks[0].click["change"]), diff=True
    )
    connected = study_of(clicked.query())
    assert total_losses(connected).value == approx(change.values[0])
    day = losstrace.modify(with_typical_day(losstrace.load("six-bus")), clicked.change)
    energy = losstrace.settle(day, follow_load=True).point.devices.p_mwh.iloc[-1]
    assert energy == approx(20 * 19.92 if like else 20 * 24)  # the day's hourly percentages add up to 1,992
    assert scene(connected, None)["balance"]["holds"]


def test_a_job_that_ends_while_the_link_is_being_opened_leaves_the_page_waiting(monkeypatch):
    class EndsOnSecondAsking(InProcess):
        asked = 0

        def ask(self, name, network, job, wait=0):
            self.asked += 1
            return super().ask(name, network, job) if self.asked > 1 else Running("first")

    monkeypatch.setattr(periods, "BRIEF", 0)
    workspace = replace(Workspace(Networks()), jobs=EndsOnSecondAsking())
    shown = scene(opened("network=own_prices.csv&period=all", workspace=workspace)[0], None)
    assert (shown["waiting"]["id"], shown["sentence"].endswith("not yet settled.")) == ("first", True)
    assert "G1 produces" in scene(opened("network=own_prices.csv&period=all", workspace=workspace)[0], None)["sentence"]
