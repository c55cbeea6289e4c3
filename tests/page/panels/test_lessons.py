import re
from dataclasses import replace

import pytest

from losstrace.page.lessons import lesson_list, lesson_step
from losstrace.page.link.totals import party_totals, total_losses
from losstrace.page.panels.inspector import inspect
from losstrace.page.panels.summary import ranking
from tests.page.studies import WORKSPACE, number, opened, study_of

OWN = """title = "Mine"
summary = "A teacher's own."
[[steps]]
view = "http://example.org/?network=six-bus&party=G2"
text = "%s"
"""


def own_step(folder, text):
    (folder / "mine.toml").write_text(OWN % text, encoding="utf-8-sig")
    study, _ = opened("lesson=mine", workspace=replace(WORKSPACE, lessons=folder))
    return study, lesson_step(study)


def test_a_teachers_lesson_opens_its_view_and_computes_its_figures(tmp_path):
    text = "{losses}; {share: G1, G2}; {share%: G1}; {loss: G2, 1-2}; {loss: 1-2}; {power: L5}; {losses | part=q}"
    study, step = own_step(tmp_path, text)
    assert study.party == "G2"
    assert step.text == "28.6 MW; 23.3 MW; 47%; 3.65 MW; 14.3 MW; 100 MW; 22.7 Mvar"  # Table II of the paper


@pytest.mark.parametrize("figure", ["{share: G9}", "{profit: G1}", "{loss: G1, 9-9}", "{pair-loss: G1, L4}", "{power}"])
def test_a_wrong_figure_is_named(tmp_path, figure):
    assert own_step(tmp_path, figure)[1].text.startswith("This step has a mistake.")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("title = ", "not valid TOML"),
        ('title = "x"', "has no [[steps]]"),
        (OWN.replace("text", "txt"), "Step 1 of"),
        ('digits = "4"\n' + OWN, "whole number"),
    ],
)
def test_a_broken_lesson_is_named_and_leaves_the_others(tmp_path, content, said):
    (tmp_path / "broken.toml").write_text(content)
    listed = lesson_list(opened("", workspace=replace(WORKSPACE, lessons=tmp_path))[0])
    assert len(listed.lessons) == 7
    assert [said in fault and "broken.toml" in fault for fault in listed.faults] == [True]


def test_a_steps_figures_stay_when_the_visitor_strays():
    study = study_of("lesson=who-supplies&step=2")
    there, elsewhere = lesson_step(study), lesson_step(study.with_view(method="zbus", side=""))
    assert (there.has_strayed, elsewhere.has_strayed, elsewhere.text) == (False, True, there.text)


def amounts(query, *parties):
    study = study_of(query)
    return study.result.totals[list(parties)].sum().real if parties else study.point.losses.real


def test_what_the_lessons_claim_in_words_is_true():
    assert amounts("lesson=negative-share&step=3", "G30") < 0
    idle, near, much = (amounts(f"lesson=local-generation&step={step}") for step in (1, 2, 3))
    assert near < min(idle, much)
    assert amounts("network=feeder33&change=G22:p=0.8") < near
    circulating = [amounts(f"lesson=circulating-current&step={step}", "G1", "G2", "G3") for step in (3, 4)]
    assert circulating[0] == pytest.approx(amounts("lesson=circulating-current&step=2"))
    assert 0 < circulating[1] < circulating[0]
    assert amounts("lesson=methods-disagree&step=3", "G2") < 0


@pytest.mark.parametrize(("lesson", "steps"), [("negative-share", 5), ("circulating-current", 4)])
def test_a_lessons_figures_stand_on_the_screen_beside_it(lesson, steps):
    for step in range(1, steps + 1):
        study = study_of(f"lesson={lesson}&step={step}")
        charts = [ranking(study).bars, ranking(study).split, *inspect(study).charts]
        written = [row.value for chart in filter(None, charts) for row in (*chart.rows, chart.total)]
        for figure in re.findall(r"(−?[\d.,]+) [kM]W", lesson_step(study).text):
            is_shown = any(number(figure) == pytest.approx(number(text), abs=0.0051) for text in written)
            assert is_shown, figure


def test_the_peak_does_not_tell_the_year():
    peak, year, solar, imported = (study_of(f"lesson=peak-and-year&step={step}") for step in (1, 2, 3, 4))
    losses = year.settlement.intervals.loss_mw
    assert losses.idxmax().strftime("%FT%R") == peak.view.at
    held = re.search(r"come to ([\d,.]+) MWh", lesson_step(year).text)[1]
    assert number(held) == pytest.approx(366 * 24 * losses.max(), abs=0.5)
    then, overall = (party_totals(each).values / total_losses(each).value for each in (peak, year))
    assert then["solar"] > 2 * overall["solar"]
    assert then["import"] == pytest.approx(0, abs=1e-9)
    assert overall["import"] > 0.1
    assert not any("mistake" in lesson_step(each).text for each in (peak, solar, imported))
