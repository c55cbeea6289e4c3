import pandapower as pp
import pytest
from pandapower import networks

import losstrace
from benchmarks.networks import case_path
from losstrace.examples import EXAMPLES
from losstrace.examples.pandapower_cases import FEEDER_GENERATORS
from tests.readers.nets import own_losses


def feeder():
    net = networks.case33bw()
    for bus, p_mw, _ in FEEDER_GENERATORS:
        pp.create_sgen(net, bus - 1, p_mw)
    return net


ORIGINALS = {
    "baran-wu": networks.case33bw,
    "feeder33": feeder,
    "ieee14": networks.case14,
    "ieee30": networks.case_ieee30,
    "ieee39": networks.case39,
    "ieee118": networks.case118,
    "cigre-mv": lambda: networks.create_cigre_network_mv(with_der="all"),
    "oberrhein": networks.mv_oberrhein,
    "pegase1354": networks.case1354pegase,
    "gb": networks.GBnetwork,
    "pegase9241": networks.case9241pegase,
}


@pytest.mark.parametrize("name", ["ieee14", "ieee30", "ieee39", "ieee118", "feeder33", "pegase1354"])
def test_ratings_are_those_of_the_original_case(name):
    stems = {"ieee30": "case_ieee30", "feeder33": "case33bw", "pegase1354": "case1354pegase"}
    original = losstrace.load(case_path(stems.get(name, "case" + name[4:])))
    ours, theirs = (sorted(each.branches.rating_mva.dropna()) for each in (losstrace.load(name), original))
    assert ours == pytest.approx(theirs)


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name):
    point = losstrace.solve(name)
    network = point.network
    if name in ORIGINALS:
        assert point.losses == pytest.approx(own_losses(ORIGINALS[name]()), rel=1e-8)
    assert losstrace.allocate(point, EXAMPLES[name].method).totals.sum() == pytest.approx(point.losses)
    assert network.name == name
    assert network.profiles or point.notes == ()
    assert network.buses.index.str.isdigit().all()
    assert max(map(len, [*network.branches.index, *network.devices.index])) <= len("1234-5678.10")


@pytest.mark.parametrize(
    ("name", "generators"),
    [
        ("ieee14", [1, 2, 3, 6, 8]),
        ("ieee30", [1, 2, 5, 8, 11, 13]),
        ("ieee39", range(30, 40)),
        ("feeder33", [1, 14, 22, 30]),
    ],
)
def test_textbook_bus_numbers(name, generators):
    devices = losstrace.load(name).devices
    assert set(devices.index[devices.kind == "generator"]) == {f"G{bus}" for bus in generators}


@pytest.mark.parametrize(("name", "slack"), [("ieee118", "G69"), ("pegase1354", "G4231")])
def test_the_slack_has_matpowers_number(name, slack):
    assert losstrace.load(name).devices.control[slack] == "slack"


def test_the_feeder_has_generators_that_lower_its_losses_and_one_that_raises_them():
    net = feeder()
    with_all, lowers = own_losses(net).real, []
    for off in net.sgen.index:
        net.sgen["in_service"] = net.sgen.index != off
        lowers.append(own_losses(net).real > with_all)
    assert lowers == [True, False, True]


def test_oberrhein_has_places_and_two_parts():
    point = losstrace.solve("oberrhein")
    assert point.network.buses.y.between(48, 49).all()
    assert set(point.circuit.island) == {0, 1}
