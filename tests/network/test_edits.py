"""Each edit against the same edit of a pandapower net."""

from math import nan, pi

import pandapower as pp
import pytest

import losstrace
from losstrace.export.convert import write_plain
from losstrace.network.changes import BadValue, Change
from losstrace.network.changes.data_sheet import DataSheet
from losstrace.network.changes.undoing import undone
from tests.network.test_changes import setting
from tests.readers.nets import own_losses
from tests.studies.periods import with_readings


def town():
    """A transformer whose windings differ from its buses, and a feeder of two cables."""
    net = pp.create_empty_network(sn_mva=10)
    pp.create_buses(net, 4, [110, 20, 20, 20], index=[1, 2, 3, 4], name=["1", "2", "3", "4"], min_vm_pu=0.95)
    pp.create_ext_grid(net, 1, 1.02)
    pp.create_transformer_from_parameters(
        net, 1, 2, 25, 115, 21, 0.4, 12, 14, 0.1, tap_side="hv", tap_neutral=0, tap_step_percent=1.5, tap_pos=1,
        tap_changer_type="Ratio",
    )  # fmt: skip
    pp.create_lines_from_parameters(net, [2, 3], [3, 4], [3, 2], 0.2, 0.1, 250, 0.3)
    pp.create_loads(net, [3, 4], [4, 3], q_mvar=1, index=[3, 4])
    return net


def new_bus(net):
    pp.create_line_from_parameters(net, 4, pp.create_bus(net, 20, index=7), 2, 0.3, 0.4, 1e3 * 3 / (100 * pi), 0.2)
    pp.create_load(net, 7, 1, 0.2)


@pytest.mark.parametrize(
    ("changes", "in_pandapower"),
    [
        (["2-3:r=0.5ohm/km"], setting("line", 0, "r_ohm_per_km", 0.5)),
        (["2-3:x=1.5Ω"], setting("line", 0, "x_ohm_per_km", 0.5)),
        (["2-3:r=0.03pu"], setting("line", 0, "r_ohm_per_km", 0.03 * 40 / 3)),
        (["2-3:b=0uS"], setting("line", 0, "c_nf_per_km", 0)),
        (["3-4:length=7"], setting("line", 1, "length_km", 7)),
        (["3-4:rating=100A"], setting("line", 1, "max_i_ka", 0.1)),
        (["1-2:tap=-3%"], setting("trafo", 0, "tap_pos", -2)),
        (["1-2:uk=18"], setting("trafo", 0, "vk_percent", 18)),
        (["1-2:copper=200kW"], setting("trafo", 0, "vkr_percent", 0.8)),
        (["4:add-capacitor=2"], lambda net: pp.create_shunt(net, 4, -2)),
        (["4:add-reactor=2", "S4:q=1"], lambda net: pp.create_shunt(net, 4, 1)),
        (["4:add-generator=2", "G4:hold=1"], lambda net: pp.create_gen(net, 4, 2, 1)),
        (["4:add-bus=7,length=2,r=0.3ohm/km,x=0.8ohm,b=3µS/km,rating=200A", "7:add-load=1,0.2"], new_bus),
        (["2:add-line=4,r=1ohm,x=2ohm"], lambda net: pp.create_line_from_parameters(net, 2, 4, 1, 1, 2, 0, 9)),
        (["L3:remove"], setting("load", 3, "in_service", False)),
        (["4:remove"], lambda net: pp.toolbox.drop_buses(net, [4])),
        (["3-4:trip"], setting("line", 1, "in_service", False)),
    ],
)
def test_an_edit_gives_pandapowers_losses_and_loading(changes, in_pandapower):
    net = town()
    point = losstrace.solve(losstrace.modify(net, changes))
    in_pandapower(net)
    assert point.losses == pytest.approx(own_losses(net), rel=1e-7)
    pp.runpp(net, numba=False)
    highest = max(net.res_line.loading_percent.max(), net.res_trafo.loading_percent.max())
    assert point.branches.loading_percent.max() == pytest.approx(highest, rel=1e-6)


def test_a_converted_network_keeps_its_data_sheets_and_limits(tmp_path):
    network = losstrace.modify(town(), ["4:add-bus=A: b,c,length=2,r=0.3ohm/km,x=0.4ohm/km"])
    write_plain(network, tmp_path / "town")
    for each in (network, losstrace.load(tmp_path / "town")):
        unit, cable = DataSheet(each, "1-2"), DataSheet(each, "2-3")
        found = [unit.get("uk", "%"), unit.get("copper", "kW"), unit.get("tap", "%"), cable.get("length", "km")]
        assert [*found, cable.get("r", "ohm/km"), cable.get("rating", "A")] == pytest.approx(
            [12, 100, 1.5, 3, 0.2, 300]
        )
        assert each.buses.vm_min["A: b,c"] == 0.95


@pytest.mark.parametrize(
    ("change", "key", "said"),
    [
        ("2-3:r=0.5", "r", "ohm/km, ohm or pu"),
        ("2-3:r=-1ohm", "r", "0 or more"),
        ("2-3:x=1e999ohm", "x", "must be a number"),
        ("2-3:length=0", "length", "more than 0"),
        ("2-3:tap=1", "tap", "no transformer"),
        ("1-2:tap=102.5", "tap", "such as -2.5%"),
        ("1-2:r=1ohm", "r", "two sides"),
        ("1-2:uk=0.1", "uk", "more copper loss"),
        ("4:add-bus=3,r=1ohm,x=1ohm", "other", "is taken"),
        ("4:add-bus=7,r=1ohm/km,x=1ohm", "r", "no known length"),
        ("4:add-bus=7,r=0ohm,x=0ohm", "x", "no impedance"),
        ("4:add-bus=7,r=1ohm", "x", "needs its reactance"),
        ("4:add-line=1,r=1ohm,x=1ohm", "other", "20 kV and 110 kV"),
        ("4:add-line=4,r=1ohm,x=1ohm", "other", "two different buses"),
        ("4:add-line=9,r=1ohm,x=1ohm", "other", "no bus '9'"),
    ],
)
def test_a_bad_value_is_named(change, key, said):
    with pytest.raises(BadValue, match=said) as refusal:
        losstrace.modify(town(), [change])
    assert refusal.value.key == key


@pytest.mark.parametrize(
    "changes",
    [
        ["32-33:off"],
        ["32-33:remove"],
        ["32:remove"],
        ["32-33:trip", "17-18:off"],
        ["17-18:off", "32-33:trip"],
        ["6-7:trip", "21-8:on", "17-18:off"],
        ["33:add-bus=34,r=1ohm,x=1ohm", "33-34:off"],
    ],
)
def test_only_a_trip_cuts_off_a_bus(changes):
    with pytest.raises(losstrace.LosstraceError, match="splits the network"):
        losstrace.modify("feeder33", changes)


def test_changes_meet_profiles():
    network = with_readings(losstrace.load(town()), {("L4", "p_mw"): [1, 4, 2], ("L3", "p_mw"): [1, 1, 2]}, hours=0.5)
    changed = losstrace.modify(network, ["3:add-generator=2,1,like=L4", "L3:remove", "3:add-load=5"])
    assert changed.profiles.values("p_mw").to_dict("list") == {"L4": [1, 4, 2], "G3": [0.5, 2, 1]}
    assert changed.profiles.values("q_mvar").G3.tolist() == [0.25, 1, 0.5]
    settled = losstrace.settle(losstrace.modify(network, ["3-4:trip"]))
    assert "Over these hours, 3.5 MWh of load is not served." in settled.notes
    assert any("1 load of 4 MW not served" in note for note in settled.at("2026-01-31 21:00").notes)


def test_an_edit_reads_as_a_sentence():
    assert str(Change.parse("T: 1:tap=-2.5")) == "Tap of T: 1 set to -2.5%"
    assert str(Change.parse("4:add-bus=7,x=2ohm,r=1ohm")) == (
        "Bus 7 added, with a line from bus 4 (resistance 1 ohm, reactance 2 ohm)"
    )


def test_a_branchs_data_are_set_together_and_its_rating_can_be_cleared():
    changed = losstrace.modify("six-bus", ["1-2:rating=80MVA", "1-2:r=0.2pu,x=0.5pu, rating=none"])
    assert changed.branches.loc["1-2", ["r", "x", "rating_mva"]].tolist() == pytest.approx([0.2, 0.5, nan], nan_ok=True)
    assert changed.changes[1] == "Resistance of 1-2 set to 0.2 pu, reactance to 0.5 pu, rating to none"


@pytest.mark.parametrize(
    ("changes", "left", "dependent"),
    [
        (["4:add-load=1", "4:add-load=2", "L4.2:p=3", "L4.3:q=4"], ["4:add-load=2", "L4.2:q=4"], [2]),
        (["L4:remove", "4:add-load=2", "L4:off"], ["4:add-load=2", "L4.2:off"], []),
        (
            ["4:add-bus=7,r=1pu,x=1pu", "7:add-load=1", "L7:p=2", "5:add-line=7,r=1pu,x=1pu", "G2:p=9"],
            ["G2:p=9"],
            [1, 2, 3],
        ),
        (
            ["1:add-line=2,r=1pu,x=1pu", "1:add-line=2,r=2pu,x=2pu", "1-2.3:off"],
            ["1:add-line=2,r=2pu,x=2pu", "1-2.2:off"],
            [],
        ),
    ],
)
def test_without_the_first_change_the_others_keep_their_elements(changes, left, dependent):
    assert undone(losstrace.load("six-bus"), changes, 0)[:2] == (left, dependent)
