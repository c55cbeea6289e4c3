import pytest

from losstrace import METHODS
from losstrace.page.panels.inspector import inspect
from losstrace.page.panels.matrices import heatmaps, sankey_chart
from losstrace.page.panels.numbers import numbers
from losstrace.page.panels.sentence import balance
from losstrace.page.panels.summary import ranking
from losstrace.page.search import search
from losstrace.support.numbers import fixed, percent, significant
from tests.page.reference import losses_of, six_bus_net, solved
from tests.page.studies import named, number, sentence, study_of, with_result_of


def test_the_sentence_states_the_papers_result():
    assert sentence(study_of("party=G1")) == (
        "G1 produces 228.6 MW and is charged 13.44 MW of the 28.58 MW lost (47%) under Superposition, "
        "most of it on line 1-2."
    )


@pytest.mark.parametrize("view", ["party=G1", "party=none", "diff=1"])
def test_a_fall_from_lost_load_is_called_no_saving(view):
    said = sentence(study_of(f"network=feeder33&change=32-33:trip&{view}"))
    assert said.endswith("Now 60 kW of load is not served, so a fall in the losses is no saving.")  # L33
    assert "saving" not in sentence(study_of(f"network=feeder33&change=32-33:trip&change=18-33:on&{view}"))


def test_a_side_that_is_only_traced_says_who_pays():
    assert sentence(study_of("method=proportional&party=L5")).endswith("As set, the generators pay for this.")


def test_the_difference_is_that_of_two_pandapower_runs():
    net = six_bus_net()
    net.gen.loc[2, "p_mw"] = 80
    after = losses_of(net)
    assert sentence(study_of("party=none&change=G2:p=80&diff=1")) == (
        f"With the changes, the total loss falls by {losses_of(six_bus_net()) - after:.3f} MW, "
        f"from 28.58 MW to {after:.2f} MW."
    )


def test_a_feeder_is_in_kilowatts():
    # Baran and Wu's feeder loses 202.7 kW.
    assert balance(study_of("network=case33bw")).losses == "202.7 kW"


def test_shares_of_another_point_do_not_pass_for_the_total(monkeypatch):
    assert balance(study_of("change=G2:p=51")).holds
    mixed = with_result_of("", "change=G2:p=51", monkeypatch)
    assert not balance(mixed).holds


@pytest.mark.parametrize("method", METHODS)
def test_the_ranking_adds_up_with_its_others(method):
    bars = ranking(study_of(f"network=case300&method={method}")).bars
    assert sum(number(row.value) for row in bars.rows) == pytest.approx(408.3, abs=0.05 * len(bars.rows))
    assert number(bars.total.value) == pytest.approx(408.3, abs=0.05)  # MATPOWER's


def test_circulating_shows_its_three_kinds_of_loss():
    split = ranking(study_of("network=six-bus-circulating")).split
    printed = {"Load loss": 15, "Circulating loss": 15.1, "Network loss": -0.4}  # the paper's case A
    assert {row.label: number(row.value) for row in split.rows} == pytest.approx(printed, abs=0.06)
    assert sum(number(row.share) for row in split.rows) == pytest.approx(100, abs=1)


def test_a_line_listed_against_its_flow_is_described_from_its_sending_end():
    line = solved(six_bus_net()).res_line.loc["4-5"]
    shown = inspect(study_of("element=4-5"))
    facts = dict(shown.facts)
    assert shown.subtitle == "from bus 5 to bus 4"
    assert number(facts["Sent from 5"]) == pytest.approx(line.p_to_mw, abs=0.01)
    assert number(facts["Current at 4"]) == pytest.approx(1000 * line.i_from_ka, abs=0.01)
    assert number(shown.charts[1].total.value) == pytest.approx(-line.p_from_mw, abs=0.01)


@pytest.mark.parametrize("method", ["superposition", "proportional", "current-tracing"])
def test_the_power_that_leaves_a_bus_is_what_enters_it(method):
    lines = solved(six_bus_net()).res_line
    entering = -lines.p_to_mw[["1-5", "2-5", "3-5"]].sum()
    chart = inspect(study_of(f"method={method}&element=5")).charts[-1]
    assert number(chart.total.value) == pytest.approx(entering, abs=0.05)


def test_phasors_end_at_the_bus_voltage():
    bus = solved(six_bus_net()).res_bus.loc[5]
    _, *parts = inspect(study_of("element=5")).phasors["data"]
    assert len(parts) == 3
    assert abs(complex(parts[-1]["x"][1], parts[-1]["y"][1])) == pytest.approx(bus.vm_pu)


def test_search_takes_words_in_any_order_and_puts_the_exact_id_first():
    assert [match.id for match in search(study_of(""), "5 Load").found] == ["L5"]
    found = search(study_of("network=ieee118"), "g1")
    assert (found.found[0].id, found.more > 0) == ("G1", True)


def test_numbers_are_written_with_sensible_digits():
    assert [significant(value) for value in (1234.56, 0.012345, 50.0, -7)] == ["1,235", "0.01235", "50", "−7"]
    assert fixed(-0.0004, 3) == "0.000"
    assert [percent(part, 100) for part in (47.03, 0.26, 99.8)] == ["47%", "0.3%", "99.8%"]
    assert percent(1, 0) == ""


def test_a_branch_is_found_from_either_end():
    assert [search(study_of(""), text).found[0].id for text in ("1-2", "2-1", "Line 2-1")] == ["1-2"] * 3


def test_a_condensers_sentence_names_its_reactive_power():
    assert sentence(study_of("network=ieee14&party=G3")).startswith("G3 produces 0 MW (but 25.08 Mvar) and")  # MATPOWER


def test_a_credit_on_a_branch_without_loss_is_explained_wherever_it_shows():
    study = study_of("network=case14&party=G3")
    assert study.network.branches.r["4-7"] == 0
    texts = (
        inspect(study).remark,
        inspect(study.with_view(element="4-7")).remark,
        heatmaps(study).branches.caption,
        numbers(study).caption,
    )
    assert all("Nothing is lost on" in text and "4-7" in text for text in texts)
    assert "Nothing is lost" not in inspect(study.with_view(method="proportional", side="source", element="4-7")).remark


def test_a_generator_among_the_loads_is_explained_wherever_it_shows():
    study = study_of("network=six-bus-circulating&method=proportional&load_share=1")
    texts = (
        ranking(study).remark,
        heatmaps(study).pairs.caption,
        sankey_chart(study).chart.caption,
        numbers(study.with_view(rows="loads")).caption,
    )
    assert all("are among the loads because they take in active power here." in text for text in texts)


def test_a_share_above_the_losses_gets_its_reason_and_no_percentage():
    text = sentence(study_of("network=cigre-mv&party=G0"))
    assert "more than all the 181.5 kW lost, because others are credited" in text  # pandapower's losses
    assert "%" not in text


def test_the_sentence_uses_the_files_names_and_knows_their_ids():
    study = study_of("network=cigre-mv&method=proportional&party=G9.3")
    assert sentence(study).startswith("Fuel cell 1 produces 0.212 MW")
    assert named(study)[0] == "G9.3"
    assert named(study_of("party=G1")) == ("G1", "1-2")


def test_after_a_what_if_the_sentence_gives_before_and_after_and_with_a_price_money():
    net = six_bus_net()
    net.gen.loc[2, "p_mw"] = 80
    text = sentence(study_of("party=G1&change=G2:p=80"))
    assert f"of the {losses_of(net):.2f} MW lost" in text
    assert text.endswith("Before the changes, its share was 13.44 MW of 28.58 MW.")
    assert "Before the changes it had no share" in sentence(study_of("party=G4&change=4:add-generator=5"))
    assert "At 10 per MWh, its share is 134.42 an hour." in sentence(study_of("party=G1&price=10"))


def test_a_credit_that_is_no_counter_flow_is_explained():
    assert inspect(study_of("element=5-6")).remark.startswith("The credit to G1 is not for a counter-flow.")
    assert inspect(study_of("network=feeder33&method=superposition&element=5-6")).remark == ""


def test_parts_of_either_sign_get_no_percentage_of_a_negative_total():
    supplied = inspect(study_of("network=ieee14&party=G3")).charts[-1]
    assert number(supplied.total.value) < 0 < max(number(row.value) for row in supplied.rows)
    assert {row.share for row in supplied.rows} == {""}


def test_equal_parts_are_named_together():
    study = study_of("network=ieee118&method=proportional&party=G66")
    first, second = (study.network.branches.loc[each, ["r", "x"]].tolist() for each in ("49-66", "49-66.2"))
    assert first == second
    assert sentence(study).endswith(", the largest parts on line 49-66 and line 49-66.2.")
    assert named(study) == ("G66", "49-66", "49-66.2")


def test_a_generator_that_draws_power_is_told_what_its_share_is_for():
    study = study_of("network=six-bus&change=G2:p=-20&party=G2")
    net = six_bus_net()
    net.gen.loc[2, "p_mw"] = -20
    assert sentence(study).startswith(f"G2 draws 20 MW (but gives {solved(net).res_gen.q_mvar[2]:.4g} Mvar) and")
    assert inspect(study).remark.startswith("Its share is for the reactive power that it gives")
    assert "Its share is for" not in inspect(study.with_view(method="superposition-teng")).remark


def test_a_list_of_credits_begins_with_the_largest():
    rows = inspect(study_of("network=cigre-mv&party=G7")).charts[0].rows[:-1]
    sizes = [-number(row.value) for row in rows]
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[0] > 0


@pytest.mark.parametrize("text", ["89–92", "89 to 92", "Line 89 - 92", "92 to 89"])
def test_a_line_is_found_however_its_ends_are_joined(text):
    assert search(study_of("network=ieee118"), text).found[0].id == "89-92"
