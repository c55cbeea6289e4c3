"""The formats that pypowsybl parses, against MATPOWER, pandapower and pypowsybl's own power flow."""

import sys
from math import pi

import pandapower as pp
import pytest
from pypowsybl import loadflow
from pypowsybl import network as networks

import losstrace
from benchmarks.matpower_cases import listed_losses
from losstrace.readers import read_files
from losstrace.readers.archives import unzip
from tests.readers.cases import changed, losses, read, refusal, zipped
from tests.readers.nets import own_losses

UCTE = """##C 2007.05.01
A line and a transformer
##N
##ZFR
FALPHA11 Alpha        0 3 410.00 0.00000 0.00000 -300.00 0.00000 0.00000 -900.00 900.000 -900.00
FBETA_11 Beta         0 0        200.000 50.0000 0.00000 0.00000
FBETA_21 Beta         0 0        100.000 20.0000 0.00000 0.00000
##L
FALPHA11 FBETA_11 1 0 3.0000 30.000 300.0000   2000
##T
FBETA_21 FBETA_11 1 0 225.0 400.0 500.0 0.2000 12.000 0.000000 0.0000   1300
"""


def test_ucte_gives_the_losses_of_the_same_network_in_pandapower():
    net = pp.create_empty_network(add_stdtypes=False)
    pp.create_buses(net, 3, [380, 380, 220])
    pp.create_ext_grid(net, 0, vm_pu=410 / 380)
    pp.create_loads(net, [1, 2], [200, 100], [50, 20])
    pp.create_line_from_parameters(net, 0, 1, 1, 3, 30, 300e-6 / (100 * pi) * 1e9, 2)
    percent = 100 * 500 / 225**2  # UCTE's ohms are on the side of the first node
    pp.create_transformer_from_parameters(net, 1, 2, 500, 400, 225, 0.2 * percent, abs(0.2 + 12j) * percent, 0, 0)
    point = losstrace.solve(read(UCTE, "grid.txt"))
    assert point.losses == pytest.approx(own_losses(net))
    assert point.branches.loading_percent.iloc[0] == pytest.approx(net.res_line.loading_percent[0])
    assert point.buses.zone.tolist() == ["FR"] * 3


def test_ieee118_gives_matpowers_losses():
    archive = networks.create_ieee118().save_to_binary_buffer("XIIDM").getvalue()
    assert losses(archive, "a.zip") == pytest.approx(listed_losses()["case118"], rel=1e-6)


def their_losses(grid, point):
    slacks = point.network.devices.name[point.network.devices.control == "slack"]
    generators = grid.get_generators()
    nodes = generators.bus_id[generators.name.isin(slacks) | generators.index.isin(slacks)]
    chosen = {"slackBusSelectionMode": "NAME", "slackBusesIds": ",".join(nodes), "newtonRaphsonConvEpsPerEq": "1e-10"}
    options = {"distributed_slack": False, "use_reactive_limits": False, "read_slack_bus": False}
    everywhere = loadflow.ComponentMode.ALL_CONNECTED
    loadflow.run_ac(grid, loadflow.Parameters(component_mode=everywhere, provider_parameters=chosen, **options))
    tables = [grid.get_branches(), grid.get_3_windings_transformers(), grid.get_boundary_lines(all_attributes=True)]
    tables[0] = tables[0][tables[0]["type"] != "TIE_LINE"]
    return complex(*(sum(t.filter(regex=rf"^(boundary_)?{part}[123]?$").sum().sum() for t in tables) for part in "pq"))


def two_countries():
    grid = networks.create_micro_grid_be_network()
    grid.merge(networks.create_micro_grid_nl_network())
    return grid


def with_open_ends():
    grid = networks.create_ieee14()
    grid.update_lines(id=["L1-5-1", "L2-4-1"], connected1=[False, True], connected2=[True, False])
    grid.update_loads(id="B3-L", connected=False)
    return grid


@pytest.mark.parametrize(
    "make",
    [
        networks.create_micro_grid_be_network,  # three windings, a phase shifter, boundaries, remote control
        two_countries,  # tie lines
        networks.create_four_substations_node_breaker_network,  # switches, DC lines, an SVC, two synchronous parts
        with_open_ends,
    ],
)
def test_xiidm_gives_pypowsybls_losses(make):
    grid = make()
    point = losstrace.solve(read(grid.save_to_string("XIIDM"), "grid.xml"))
    assert point.losses == pytest.approx(their_losses(grid, point), rel=1e-6)


def test_cgmes_as_a_zip_as_zips_in_a_zip_and_as_loose_files():
    grid = networks.create_eurostag_tutorial_example1_network()
    archive = grid.save_to_binary_buffer("CGMES").getvalue()
    files = unzip("a.zip", archive)
    nested = zipped({f"{name}.zip": zipped({name: content}) for name, content in files})
    points = [
        losstrace.solve(network) for network in (read(archive, "a.zip"), read(nested, "a.zip"), read_files(files))
    ]
    assert [point.losses for point in points] == [pytest.approx(their_losses(grid, points[0]), rel=1e-6)] * 3
    assert "Taken as the slack" in " ".join(points[0].notes)
    with pytest.raises(losstrace.LosstraceError):
        read_files([file for file in files if "_EQ" in file[0]])


def test_slack_without_a_reactive_range_stays_the_slack():
    grid = networks.create_ieee14()
    expected = losses(grid.save_to_string("XIIDM"), "a.xiidm")
    grid.update_generators(id="B1-G", target_q=0, voltage_regulator_on=False)
    assert losses(grid.save_to_string("XIIDM"), "a.xiidm") == pytest.approx(expected)


def test_pypowsybls_warnings_are_passed_on():
    network = read(changed(UCTE, ("3.0000 30.000", "3.0000 0.0100")), "a.uct")
    assert "2 warnings about the file: “" in network.notes[1]
    assert "“Small reactance 0.01 of element" in network.notes[1]


def test_branch_without_impedance():
    grid = networks.create_ieee14()
    grid.update_lines(id="L2-4-1", r=0, x=0)
    point = losstrace.solve(read(grid.save_to_string("XIIDM"), "a.xiidm"))
    assert "having no impedance: L2-4-1" in point.notes[1]
    assert point.buses.vm_pu["4"] == pytest.approx(point.buses.vm_pu["2"], abs=1e-5)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.uct", changed(UCTE, ("FALPHA11 FBETA_11", "FALPHA11 FGAMMA11")), "line 9: the branch ends at the unknown"),
        ("a.xiidm", '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "<!DOCTYPE>"),
        ("a.xiidm", "<a>", "cannot be read as XIIDM"),
    ],
    ids=range(3),
)
def test_refusals(name, text, message):
    assert message in refusal(text, name)


def test_detailed_dc_grid_is_refused_by_name():
    text = networks.create_ac_dc_monopolar_network().save_to_string("XIIDM")
    assert "conv23 is a converter to a detailed DC grid" in refusal(text, "a.xiidm")


def test_without_pypowsybl_the_message_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypowsybl", None)
    monkeypatch.setattr(sys, "executable", "/opt/tools/python")
    assert refusal(UCTE, "a.uct").endswith('Install it with: /opt/tools/python -m pip install "pypowsybl>=1.16,<2"')
    monkeypatch.setitem(sys.modules, "pip", None)
    assert refusal(UCTE, "a.uct").endswith('with: uv pip install --python /opt/tools/python "pypowsybl>=1.16,<2"')
