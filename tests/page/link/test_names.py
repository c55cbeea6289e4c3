from dataclasses import replace
from types import SimpleNamespace

import losstrace
from losstrace.page.link.names import name_of
from losstrace.page.link.request import Workspace
from tests.page.studies import opened, study_of


def renamed(names):
    """The six buses, with `names` giving each id's name."""
    network = losstrace.load("six-bus")
    tables = {table: getattr(network, table) for table in ("buses", "branches", "devices")}
    network = replace(network, **{key: table.assign(name=table.index.map(names)) for key, table in tables.items()})
    return opened("", workspace=Workspace(SimpleNamespace(point=lambda *_: losstrace.solve(network))))[0]


def test_a_files_own_names_are_shown():
    study = study_of("network=cigre-mv")
    assert [name_of(study, each, short=True) for each in ("G9.3", "L1", "G0")] == ["Fuel cell 1", "Load R1", "G0"]


def test_short_names_drop_the_words_that_nearly_all_share():
    study = renamed(lambda element: "Feed from Dale" if element == "G1" else f"Dale 20 kV unit-{element}")
    assert [name_of(study, each, short=True) for each in ("G1", "G2")] == ["Feed from Dale", "unit-G2"]
    assert name_of(study, "G2") == "Dale 20 kV unit-G2"


def test_no_two_elements_are_called_the_same():
    study = renamed(lambda element: {"G1": "Mill", "G2": "Mill", "G3": "L4", "L5": "17"}.get(element, ""))
    called = [name_of(study, each) for each in ("G1", "G2", "G3", "L4", "L5")]
    assert called == ["Mill (G1)", "Mill (G2)", "L4 (G3)", "L4", "L5"]
