"""Over random links, each figure is the library's in the unit printed beside it, and the exports hold the same."""

import csv
import re
from functools import cache
from io import BytesIO

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace.diagram.drawing import Mark
from losstrace.network.typical_day import with_typical_day
from losstrace.page import downloads
from losstrace.page.contents import PANELS
from losstrace.page.scene import scene
from losstrace.report.statements import statements
from tests.page.random_links import fresh_server, network_named, opened, random_link
from tests.page.studies import number

SERVER = fresh_server()
FACTORS = {"M": 1.0, "k": 1e3}
AMOUNT = r"([−+]?\d[\d,.]*) ([Mk](?:W|var)h?|EUR|USD|¤)"


@cache
def intervals_of(name, changes, q_limits, follow_load, typical_day, period, at):
    """The changed network, its settlement if it is a period, and each point in view with its hours and its price."""
    network = network_named(name)
    if not (period or at):
        point = losstrace.solve(losstrace.modify(network, changes), q_limits=q_limits)
        return point, [(point, 1.0, np.nan)]
    network = losstrace.modify(with_typical_day(network) if typical_day else network, changes)
    start = None if period in ("", "all") or at else period.partition("..")[0]
    settled = losstrace.settle(network, start=start, q_limits=q_limits, follow_load=follow_load or typical_day)
    rows = settled.intervals.reindex(columns=["hours", "price"])
    if at:
        point = settled.at(int(at) if typical_day else at).point
        return point, [(point, 1.0, rows.price[int(at) if typical_day else at])]
    return settled, [(settled.at(start).point, row.hours, row.price) for start, row in rows.iterrows()]


@cache
def allocated(point, method, load_share, group):
    result = losstrace.allocate(point, method, load_share=load_share)
    return result.grouped(group) if group else result


class Library:
    """A view's figures by their definition: solve each interval, allocate it, weigh it and add."""

    def __init__(self, view):
        self.view, self.is_period = view, bool(view.period) and not view.at
        self.load_share = view.load_share if 0 < view.load_share < 1 else float(view.side == "sink")
        if losstrace.METHODS[view.method].charges != "either":
            self.load_share = 0.0

    def run(self, changes):
        view = self.view
        return intervals_of(
            view.network, changes, view.q_limits, view.follow_load, view.typical_day, view.period, view.at
        )

    def added(self, of_point, symbol, diff=False, part=None):
        """In the printed unit, which must be one that fits the view."""
        view, part = self.view, part or self.view.part
        is_money = symbol[:1] not in FACTORS
        if is_money:
            own = "EUR" if view.network == "metered" else ""
            assert symbol.strip("¤") == ((view.currency or own) if view.price else own)
        else:
            assert symbol[1:] == {"p": "W", "q": "var"}[part] + ("h" if self.is_period else "")

        def total(changes):
            found = None
            for point, hours, price in self.run(changes)[1]:
                weight = hours * ((view.price or price) if is_money else FACTORS[symbol[0]])
                value = of_point(point).map(np.imag if part == "q" and not is_money else np.real) * weight
                found = value if found is None else found.add(value, fill_value=0)
            return found

        return (
            total(view.change).sub(total(view.change[:-1] if view.diff_last else ()), fill_value=0)
            if diff
            else total(view.change)
        ).fillna(0)

    def shares(self, symbol, diff=False, method=None, load_share=None, part=None):
        method, load_share = method or self.view.method, self.load_share if load_share is None else load_share
        load_share = load_share if losstrace.METHODS[method].charges == "either" else 0.0
        return self.added(
            lambda point: allocated(point, method, load_share, self.view.group).totals, symbol, diff, part
        )

    def table(self, name, symbol, diff=False):
        """By single elements and devices."""
        share = self.load_share if name == "loss" else 0.0
        return self.added(lambda point: allocated(point, self.view.method, share, "").table(name), symbol, diff)


def printed(text):
    """Equal to whatever rounds to this text."""
    digits = text.split()[0].rstrip("%").partition(".")[2]
    return approx(number(text), abs=0.51 * 10 ** -len(digits), rel=1e-6)


def assert_bars(bars, expected):
    named = [bar for bar in bars.rows if bar.id]
    assert {bar.id: expected.get(bar.id, 0) for bar in named} == {bar.id: printed(bar.value) for bar in named}
    assert expected.sum() == printed(bars.total.value)


def symbol_in(title):
    return title.rpartition(", ")[2]


def cells_of(table):
    return pd.DataFrame(table.rows(), columns=[column.title for column in table.columns]).set_index(
        table.columns[0].title
    )


def of_losses(seed, **given):
    study = opened(random_link(seed, **{"show": "loss", "order": "natural"} | given), SERVER)
    return study, Library(study.view)


@pytest.mark.parametrize("seed", range(60))
def test_the_first_screen(seed):
    study, library = of_losses(seed, element="")
    view, shown, ranking = study.view, scene(study, None), PANELS["ranking"](study).bars
    shares = library.shares(ranking.unit, view.diff)
    assert_bars(ranking, shares)
    for text in (shown["balance"]["losses"], shown["balance"]["shares"]):
        assert library.shares(text.split()[1], view.diff).sum() == printed(text)
    assert shown["balance"]["holds"]
    if study.party and not view.diff:
        for amount in re.findall(
            rf"is (?:charged|allocated|credited) {AMOUNT}|its (?:share|credit) is {AMOUNT}", shown["sentence"]
        ):
            text, symbol = filter(None, amount)
            assert abs(library.shares(symbol)[study.party]) == printed(text.lstrip("−"))
    layer = shown["diagram"]["layers"][0]
    if study.party and "loss" in study.tables and not (view.group or view.loading):
        parts = library.table("loss", layer["unit"], view.diff)[study.party]
        assert {mark[0]: Mark(*mark[1:]).value for mark in layer["marks"]} == approx(
            parts.reindex([mark[0] for mark in layer["marks"]], fill_value=0).to_dict(),
            abs=1e-4 * abs(parts).max() + 1e-9,
        )
        for bars in (
            each for each in PANELS["inspector"](study).charts if each.title.startswith("Its share, by branch")
        ):
            assert_bars(bars, library.table("loss", bars.unit, view.diff)[study.party])
    for finding in PANELS["standing"](study).findings:
        assert finding.warning != "Does not hold"


@pytest.mark.parametrize("seed", range(16))
def test_the_range_and_the_comparison(seed):
    study, library = of_losses(
        seed,
        tab="compare",
        party="G2",
        side="source",
        group="",
        diff=0,
        change="loads:scale=0.9",
        load_share=0,
        compare_load_share="",
        typical_day=0,
    )
    tables = PANELS["tab"](study).tables
    for table in tables:
        is_cost = table.title.startswith("Cost")
        symbol = table.columns[1].unit.symbol if is_cost else symbol_in(table.title)
        cells = cells_of(table)
        unfit = {title.removesuffix(" (unfit here)") for title in cells.columns if "unfit" in title}
        cells = cells.rename(columns=lambda title: title.removesuffix(" (unfit here)"))
        by_method = {each.title: library.shares(symbol, method=name)["G2"] for name, each in losstrace.METHODS.items()}
        assert by_method == {title: printed(cells[title]["G2"]) for title in by_method}
    value = next(each.value for each in PANELS["standing"](study).findings if each.name == "range")
    low, high, symbol = re.match(rf"(\S+) to {AMOUNT}", value).groups()
    shares = [
        library.shares(symbol, method=name)["G2"] for name, each in losstrace.METHODS.items() if each.title not in unfit
    ]
    assert [min(shares), max(shares)] == [printed(low), printed(high)]


@pytest.mark.parametrize("seed", range(24))
def test_the_heatmaps_the_table_and_the_sankey_diagram(seed):
    study, library = of_losses(seed, method="proportional", group="", tab="heatmaps", rows="branches")
    view, heatmaps = study.view, PANELS["tab"](study)
    for name, chart in ((view.pairs, heatmaps.pairs), ("loss", heatmaps.branches)):
        expected, names = library.table(name, symbol_in(chart.title), view.diff), chart.figure["layout"]["meta"]
        expected = expected.reindex(
            [each or "network" for each in names["elements"]], columns=names["parties"], fill_value=0
        )
        assert (
            approx(expected.to_numpy(), abs=1e-5 * abs(expected).max().max() + 1e-9)
            == np.array(chart.figure["data"][0]["z"]).T
        )

    table = PANELS["tab"](study.with_view(tab="table"))
    expected = library.table("loss", re.search(r"[Ii]n (\S+)\.", table.caption.partition(". ")[2])[1], view.diff)
    for party, cells in cells_of(table).drop("Total").drop(columns="Total").items():
        if party in expected:
            assert expected[party][cells.index].tolist() == list(map(printed, cells))

    if chart := (sankey := PANELS["tab"](study.with_view(tab="sankey")).chart).figure:
        text, symbol = re.search(AMOUNT, chart["data"][0]["node"]["label"][-1]).groups()
        assert (library.shares(symbol).sum(), symbol) == (printed(text), symbol_in(sankey.title))


@pytest.mark.parametrize("seed", range(16))
def test_the_months_and_siting(seed):
    given = {
        "network": ("metered", "small")[seed % 2],
        "period": "all",
        "at": "",
        "part": "p",
        "party": "G2",
        "group": "",
    }
    study, library = of_losses(
        seed, tab="time", site_mw=0.01, site_mvar=0, site_like="", change="loads:scale=0.9", **given
    )
    for title, text in cells_of(PANELS["tab"](study).tables[0]).loc["Total"].items():
        if title.startswith(("All losses", "Its share", "Cost")):
            shares = library.shares(symbol_in(title) if ", " in title else "¤")
            assert (shares.sum() if title.startswith("All") else shares[study.party]) == printed(text)

    sites = cells_of(PANELS["tab"](study.with_view(tab="what-if")).siting.answer.table).iloc[:, 0]
    connected = Library(study.view.changed(change=(*study.view.change, "4:add-generator=0.01")))
    symbol = symbol_in(sites.name)
    assert connected.shares(symbol).sum() - library.shares(symbol).sum() == approx(number(sites["4"]), rel=2e-3)


@pytest.mark.parametrize("seed", range(24))
def test_carbon_and_charges(seed):
    show = ("carbon", "charge")[seed % 2]
    given = {"factors": "G1=800,*=100", "costs": "*=100", "recover": "full", "cost_per_km": 0, "cost_per_mva": 0}
    study = opened(random_link(seed, show=show, **given), SERVER)
    view, bars = study.view, PANELS["ranking"](study).bars
    source, group = Library(view).run(view.change)[0], view.group or None
    if show == "carbon":
        assert bars.unit.endswith("/h") != study.is_period
        own = losstrace.emissions(source, {"G1": 800, "*": 100}, group=group).tonnes
        assert_bars(bars, own * (1e3 if bars.unit.startswith("kg") else 1))
    else:
        own = losstrace.charges(source, {"*": 100}, load_share=view.charge_load_share, group=group)
        assert_bars(bars, own)
    name, column = {"carbon": ("emissions", "tonnes"), "charge": ("charges", "charge")}[show]
    for table in (from_csv(downloads.csv_file(study, name, False)), sheet(study, name.capitalize())):
        assert table[column].astype(float).to_dict() == approx(own.to_dict(), abs=1e-6)


def from_csv(pieces):
    header, *rows = csv.reader("".join(pieces).splitlines())
    return pd.DataFrame(rows, columns=header).set_index(header[0])


def sheet(study, name, only_party=False):
    header, *rows = openpyxl.load_workbook(BytesIO(downloads.workbook(study, only_party)), read_only=True)[name].values
    return pd.DataFrame(rows, columns=header).set_index(header[0])


@pytest.mark.parametrize("seed", range(30))
def test_the_exports_hold_the_figures_of_their_screen(seed):
    study, _ = of_losses(seed, diff=0)
    bars, sentence = PANELS["ranking"](study).bars, scene(study, None)["sentence"]
    for table in (from_csv(downloads.csv_file(study, "totals", False)), sheet(study, "Totals")):
        if bars.unit[0] in FACTORS:
            column = table[f"{study.view.part}_m{bars.unit[1:].lower()}"].astype(float) * FACTORS[bars.unit[0]]
        else:
            column = table.cost.astype(float)
        assert_bars(bars, column)
        if cost := re.search(r"its (?:share|credit) is −?([\d,.]+\d)", sentence):
            assert abs(float(table.filter(like="cost").iloc[:, 0][study.party])) == printed(cost[1])
    if study.party:
        assert list(sheet(study, "Totals", only_party=True).index) == [study.party]
    if study.is_charged:
        in_energy = study.with_view(money=False)
        bars, rows = PANELS["ranking"](in_energy).bars, cells_of(statements(in_energy))
        assert_bars(bars, rows[f"Loss charged, {bars.unit}"].drop("Total").map(number))
    if study.is_period and "loss" in study.tables and not study.view.group:
        cells = from_csv(downloads.csv_file(study, "loss", False))
        assert cells.p_mwh.astype(float).sum() == approx(Library(study.view).shares("MWh", part="p").sum())
