from pytest import approx

import losstrace
from losstrace.page.subjects.carbon.charts import mixes
from losstrace.page.subjects.carbon.panels import inspection
from tests.page.studies import number, study_of


def test_without_fuels_a_mix_is_by_generator():
    study = study_of("show=carbon&factors=*=400&party=L5")
    supply = losstrace.allocate(losstrace.solve("six-bus"), "proportional").table("supply").loc["L5"]
    supply = {source: power.real for source, power in supply.items() if power.real > 1e-6}
    (bars,) = inspection(study).charts
    assert bars.title == "Mix by generator"
    assert {row.label: number(row.value) for row in bars.rows} == approx(supply, abs=0.06)
    assert {trace["name"] for trace in mixes(study).pairs.figure["data"]} == {"G1", "G2", "G3"}


def test_generators_beyond_the_largest_are_added_up(monkeypatch):
    monkeypatch.setattr("losstrace.studies.tracing.carbon.MOST_TOLD_APART", 1)
    (bars,) = inspection(study_of("show=carbon&factors=*=401&party=none")).charts
    assert {row.label for row in bars.rows} == {"G1", "other sources"}
    assert number(bars.total.value) == approx(losstrace.load("six-bus").devices.query("kind == 'load'").p_mw.sum())
