"""CGMES sets: their slack, their saved state and their hours."""

import re
from functools import cache

import pandas as pd
import pytest
from pypowsybl import loadflow
from pypowsybl import network as networks

import losstrace
from losstrace.readers import read_files
from losstrace.readers.archives import unzip
from losstrace.readers.powsybl import hours
from tests.readers.cases import DATA, changed


@cache
def texts(name):
    return {
        path: content.decode() for path, content in unzip(name, (DATA / "cgmes" / f"cgmes_{name}.zip").read_bytes())
    }


def read(files):
    return read_files([(path, text.encode()) for path, text in files.items()])


def edited(name, path, *pairs):
    return texts(name) | {path: changed(texts(name)[path], *pairs)}


def slacks(network):
    return network.devices.name[network.devices.control == "slack"].tolist()


@pytest.mark.parametrize(
    ("name", "loss_mw", "note"),
    [
        ("reference_priority", 2.15375, "best reference priority: B1-G1"),  # pypowsybl's power flow
        ("two_infeeds", 0.15811, "saved solved"),  # the set's own SV
        ("with_workbook", 3.40629, "no part of the network: remarks.xlsx"),  # the same network in MATPOWER
        ("two_hours", 1.10511, "The one shown is that of 2026-12-21 02:33 UTC (hour02_SSH.xml)"),
    ],
)
def test_losses_of_the_samples(name, loss_mw, note):
    point = losstrace.solve(DATA / "cgmes" / f"cgmes_{name}.zip")
    assert point.losses.real == pytest.approx(loss_mw, abs=1e-5)
    assert note in " ".join(point.notes)


def test_the_lowest_priority_above_zero_is_the_best():
    def with_priorities(first, big):
        pairs = ("Priority>1<", f"Priority> {first}<"), ("Priority>0<", f"Priority>{big}<"), ("Priority> ", "Priority>")
        return read(edited("reference_priority", "cgref_SSH.xml", *pairs))

    assert [slacks(with_priorities(*pair)) for pair in ((2, 3), (3, 2), (1, 1))] == [["B1-G1"], ["BIG"], ["BIG"]]


def test_an_infeed_without_a_voltage_set_point_is_the_slack_at_its_nominal_voltage():
    files = {path: text for path, text in texts("two_hours").items() if "02" not in path}
    machine = r"(?s)<cim:SynchronousMachine (rdf:\w+=\"#?_B1-G1\")>.*?</cim:SynchronousMachine>"
    infeed = r"<cim:ExternalNetworkInjection \1>{}</cim:ExternalNetworkInjection>"

    def fields(**values):
        return "".join(
            f"<cim:ExternalNetworkInjection.{k}>{v}</cim:ExternalNetworkInjection.{k}>" for k, v in values.items()
        )

    name = "<cim:IdentifiedObject.name>Grid</cim:IdentifiedObject.name>"
    container = (
        fields(minP=-999, maxP=999, minQ=-999, maxQ=999) + '<cim:Equipment.EquipmentContainer rdf:resource="#_VL1"/>'
    )
    state = fields(referencePriority=1, p=0, q=0)
    state += "<cim:RegulatingCondEq.controlEnabled>false</cim:RegulatingCondEq.controlEnabled>"
    for path, body in (("grid_EQ.xml", name + container), ("hour01_SSH.xml", state)):
        files[path] = re.sub(machine, infeed.format(body), files[path])
    network = read(files)
    assert network.devices.loc["G1", ["name", "type", "control", "vm"]].tolist() == [
        "Grid",
        "external grid",
        "slack",
        1,
    ]
    assert "nominal voltage, having no set point: Grid" in " ".join(network.notes)


def test_two_infeeds_give_their_saved_powers_and_the_leftover_is_nobodys_load():
    devices = losstrace.solve(read(texts("two_infeeds"))).devices
    assert devices.p_mw.abs().to_dict() == pytest.approx({"G1": 20.158112, "G3": 60, "L3": 80, "L1": 0}, abs=1e-6)


def test_stale_state_variables_leave_the_set_points():
    network = read(edited("two_infeeds", "two_SV.xml", ("-0.86849492214552", "-8")))
    assert "not a solution" in network.notes[-1]
    assert network.devices.p_mw[["G3", "L1"]].tolist() == [0, 0]


def with_tap_changers():
    """Without what refers to boundary files, and the boundary lines' shunts, which the export moves."""
    text = networks.create_micro_grid_be_network().save_to_string("XIIDM")
    of_cgmes = r"(?s)<iidm:(extension|alias)\b.*?</iidm:\1>|<iidm:property [^>]*/>"
    grid = networks.load_from_string("a.xiidm", re.sub(of_cgmes, "", text))
    boundaries = grid.get_boundary_lines()
    grid.update_boundary_lines(boundaries[["g", "b"]] * 0)
    return grid


def with_dc_lines():
    grid = networks.create_four_substations_node_breaker_network()
    grid.update_vsc_converter_stations(id="VSC2", target_q=0)  # pypowsybl writes it with one sign and reads the other
    return grid


@pytest.mark.parametrize("make", [with_tap_changers, with_dc_lines])
def test_a_set_solved_with_all_controls_gives_its_saved_losses(make):
    grid = make()
    loads = grid.get_loads()
    grid.update_loads(id=loads.index, p0=loads.p0 * 1.1)
    controls = {"transformer_voltage_control_on": True, "shunt_compensator_voltage_control_on": True}
    everywhere = loadflow.ComponentMode.ALL_CONNECTED
    loadflow.run_ac(grid, loadflow.Parameters(distributed_slack=True, component_mode=everywhere, **controls))
    boundaries = grid.get_boundary_lines(all_attributes=True)
    tables = (grid.get_branches(), grid.get_3_windings_transformers(), boundaries)
    saved = sum(table.filter(regex=r"^(boundary_)?p[123]?$").sum().sum() for table in tables)
    point = losstrace.solve(read_files([("a.zip", grid.save_to_binary_buffer("CGMES").getvalue())]))
    assert point.losses.real == pytest.approx(saved, rel=1e-3)
    assert "saved solved" in " ".join(point.notes)


def test_all_hours_are_profiles():
    profiles = losstrace.load(DATA / "cgmes" / "cgmes_24_hours.zip").profiles
    assert profiles.values("p_mw").to_dict("list") == {"L3": list(range(40, 64))}
    assert profiles.intervals.index[0] == pd.Timestamp("2026-12-21T00:33:42Z")
    assert profiles.intervals.hours.tolist() == [1] * 24
    assert profiles.notes == ()


@pytest.mark.parametrize(("order", "shown"), [("E T 0 1 2", 42), ("0 1 2 E T", 40), ("E T 4 1 7 2 9", 42)])
def test_the_hour_shown_is_the_one_that_release_1_showed(order, shown, monkeypatch):
    monkeypatch.setattr(hours, "MAX_HOURS", 2)
    names = {"E": "grid_EQ.xml", "T": "grid_TP.xml"}
    paths = [names.get(key, f"hour0{key}_SSH.xml") for key in order.split()]
    network = read({path: texts("24_hours")[path] for path in paths})
    assert network.devices.p_mw["L3"] == shown
    assert "The other hours are not read: the limit is 2 hours" in network.notes[1]


def test_a_later_version_of_an_hour_replaces_it():
    pairs = ("T01:33", "T02:33"), ("version>1", "version>2")
    network = read(edited("two_hours", "hour01_SSH.xml", *pairs))
    assert (network.devices.p_mw["L3"], network.profiles) == (80, None)
    assert "another version or time of what the other files hold: hour02_SSH.xml" in network.notes[0]


def test_state_variables_count_only_for_their_own_hour():
    later = changed(
        texts("two_infeeds")["two_SSH.xml"], ("T18:37:36Z<", "T19:37:36Z<"), ("__FM", "__FM2"), ("p>80", "p>50")
    )
    network = read(texts("two_infeeds") | {"later.xml": later})
    assert network.profiles.values("p_mw").to_dict("list") == {"G3": [60, 0], "L3": [80, 50]}


def test_switching_between_hours_is_named():
    text = texts("two_hours")["hour01_SSH.xml"]
    opened = re.sub(
        r"(?s)(_B3-L1_EC_T_1.*?)true", r"\1false", re.sub(r"(?s)(_L-2-3-1_ACLS_T_2.*?)true", r"\1false", text)
    )
    profiles = read(texts("two_hours") | {"hour01_SSH.xml": opened}).profiles
    assert profiles.values("p_mw").L3.tolist() == [0, 40]
    assert "2-3" in profiles.notes[0]


def test_two_operators_set_points_are_one_hour():
    files = {}
    for country in ("be", "nl"):
        archive = getattr(networks, f"create_micro_grid_{country}_network")().save_to_binary_buffer("CGMES").getvalue()
        files |= {f"{country}/{path}": content.decode() for path, content in unzip("a.zip", archive)}
    models = hours.ModelSet(list(files), list(files.values()))
    assert [part.path for part in models.at(models.shown)] == list(files)


@pytest.mark.parametrize("regulated", ["Store", "B14-L"])
def test_a_battery_that_regulates_a_voltage(regulated):
    grid = networks.create_ieee14()
    grid.create_batteries(id="Store", voltage_level_id="VL9", bus_id="B9", min_p=-9, max_p=9, target_p=5, target_q=0)
    grid.create_extensions(
        "voltageRegulation", id="Store", voltage_regulator_on=True, target_v=12.3, regulated_element_id=regulated
    )
    point = losstrace.solve(read({"a.xiidm": grid.save_to_string("XIIDM")}))
    bus = "14" if regulated == "B14-L" else "9"
    assert point.buses.vm_pu[bus] * point.buses.kv[bus] == pytest.approx(12.3, rel=1e-7)
    assert point.devices.p_mw["G9"] == pytest.approx(5)
