import json

import pandapower as pp
import pytest
from pandapower import networks

import losstrace
from losstrace.cli import main
from tests.network.test_edits import town
from tests.readers.nets import own_losses
from tests.studies.periods import with_readings

RAW = """0, 100, 33, 0, 0, 50


1,'A',110,3,1,1,1,1.0,0,1.05,0.96,1.2,0.8
2,'B',110,1,1,1,1,1.0,0
0
2,'1',1,1,1,10,2
0
0
1,'1',0,0,99,-99,1.0
0
1,2,'1',0.01,0.1,0
0
Q
"""


def test_each_format_gives_its_band(tmp_path):
    import pypowsybl

    def band(source, bus):
        return losstrace.load(source).buses[["vm_min", "vm_max"]].fillna(0).iloc[bus].tolist()

    (tmp_path / "two.raw").write_text(RAW)
    grid = pypowsybl.network.create_eurostag_tutorial_example1_network()
    grid.update_voltage_levels(id="VLGEN", low_voltage_limit=22.8, high_voltage_limit=26.4)
    grid.save(tmp_path / "grid.xiidm")
    net = town()
    pp.create_bus(net, 20)  # which pandapower gives a lower limit of 0
    assert (band(tmp_path / "two.raw", 0), band(tmp_path / "two.raw", 1)) == ([0.96, 1.05], [0, 0])
    assert band(tmp_path / "grid.xiidm", 0) == pytest.approx([0.95, 1.1])
    assert (band("six-bus", 0), band(net, 0), band(net, 4)) == ([0.9, 1.1], [0.95, 0], [0, 0])


def test_breaches_against_pandapower():
    net = town()
    net.load.p_mw *= 2
    net.ext_grid.vm_pu, net.bus.loc[4, "min_vm_pu"] = 1.12, 1.09
    found = losstrace.breaches(net)
    pp.runpp(net, numba=False)
    assert found.reset_index()[["element", "breach", "limit", "default_limit"]].to_numpy().tolist() == [
        ["2-3", "overload", 100, False],
        ["4", "undervoltage", 1.09, False],
        ["1", "overvoltage", 1.1, True],
    ]
    assert found.value.tolist() == pytest.approx([net.res_line.loading_percent[0], *net.res_bus.vm_pu[[4, 1]]])


def test_hours_in_breach_and_the_worst_interval(monkeypatch):
    monkeypatch.setattr("losstrace.studies.settlement.period.STACK_NODES", 8)
    # 300 A at 20 kV is 10.4 MVA, of which L3 takes 4 MW.
    demand, hours = [1, 8, 3, 9, 2, 7], [1, 0.5, 1, 0.25, 1, 1]
    network = with_readings(losstrace.load(town()), {("L4", "p_mw"): demand}, hours=hours)
    found = losstrace.breaches(losstrace.settle(network)).query("breach == 'overload'")
    net = town()
    net.load.loc[4, "p_mw"] = 9
    pp.runpp(net, numba=False)
    assert found[["hours", "worst"]].to_dict("index") == {
        "2-3": {"hours": 1.75, "worst": network.profiles.intervals.index[3]}
    }
    assert found.value.item() == pytest.approx(net.res_line.loading_percent[0])


def test_ties_have_pandapowers_losses():
    net = networks.case33bw()
    net.bus["name"] += 1
    tripped = losstrace.modify(net, ["6-7:trip"])
    ties = losstrace.restoring_ties(tripped)
    assert set(ties.index) == {"21-8", "12-22", "18-33"}  # 9-15 has both ends in the dark
    assert ties.restored_mw.tolist() == pytest.approx([net.load.p_mw[net.load.bus.between(6, 17)].sum()] * 3)
    for tie, line in (("21-8", 32), ("12-22", 34), ("18-33", 35)):
        net.line["in_service"] = ((net.line.index < 32) & (net.line.index != 5)) | (net.line.index == line)
        assert ties.loss_mw[tie] == pytest.approx(own_losses(net).real, rel=1e-7)
    assert ties.index[-1] == "18-33"
    assert any("1.075 MW not served" in note and "no saving" in note for note in losstrace.solve(tripped).notes)


def test_the_commands(capsys):
    def printed(*arguments):
        assert main(arguments) == 0
        return " ".join(capsys.readouterr().out.split())

    # Bus 8 of the IEEE case is held at 1.09 per unit, above its own limit of 1.06.
    changes = ("--change", "G8:v=1.05", "--change", "1-2:rating=100MVA")
    said = printed("allocate", "ieee14", *changes)
    assert "The changes create 1 overload (1-2 at " in said
    assert "8 now at 1.050 pu" in said.partition("and cure")[2]
    rows = json.loads(printed("limits", "ieee14", *changes, "--format", "json"))["rows"]
    assert [(row["element"], row["created"]) for row in rows] == [("1-2", True), ("6", False)]
    assert "18-33 60.000 0 " in printed("limits", "feeder33", "--change", "32-33:trip")
    assert "18 no solution" in printed("siting", "feeder33", "-5", "--bus", "18", "--bus", "2")
    assert printed("siting", "feeder33", "-5", "--bus", "18", "--format", "csv").endswith("18,,,,,,False")
