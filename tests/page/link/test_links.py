import pytest

from losstrace import LosstraceError
from losstrace.page.link.view import DEFAULTS, View
from tests.page.studies import opened, study_of

# Links are a promise: parameters may be added to this list, and never taken from it.
RELEASED = (
    "network=ieee118&method=proportional&load_share=0.25&q_limits=1&change=G12:p=80&change=1-2:off&diff=1&group=voltage"
    "&party=138%20kV&side=sink&show=flow&part=q&element=L3&layout=zones&zone=345%20kV&percent=1&fixed_scale=1&animate=1"
    "&loss_factors=1&reference=12&tab=table&pairs=pair-loss&order=size&rows=loads&sort=-total&compare_load_share=1"
    "&price=55.5&sweep=G12&sweep_from=10&sweep_to=90&lesson=who-supplies&step=2&theme=dark&present=1"
    "&title=A%20%26%20B%3F&comment=50%25%20%2B%20%23%0Amore"
)


SINCE_RELEASED = {
    *("suggest", "fold_parties", "fold_inspector", "more", "limits"),
    *("period", "at", "follow_load", "fill_from_boundary", "typical_day", "money", "currency"),
    *("buses", "loading", "site_mw", "site_mvar", "site_like", "site_as", "diff_last"),
    *("factors", "life_cycle", "costs", "cost_per_km", "cost_per_mva", "charge_load_share", "recover"),
}


def test_every_parameter_is_read_and_written_back_alike():
    view, notices = View.parse(RELEASED)
    assert notices == []
    assert view.query() == RELEASED
    assert {name for name, default in DEFAULTS.items() if getattr(view, name) == default} == SINCE_RELEASED
    assert (view.title, view.comment, view.change) == ("A & B?", "50% + #\nmore", ("G12:p=80", "1-2:off"))


def test_an_empty_link_opens_six_buses_with_the_largest_payer():
    assert study_of("").view.query() == "network=six-bus&method=superposition&party=G1"


def test_an_example_opens_with_its_papers_method():
    assert study_of("network=five-node").view.method == "current-tracing"
    assert study_of("network=five-node&method=zbus").view.method == "zbus"


def test_parameters_of_mail_programs_are_passed_over():
    assert study_of("party=G2&utm_source=mail").party == "G2"


@pytest.mark.parametrize(
    ("bad", "said"),
    [
        ("method=guess", "method=guess"),
        ("show=heat", "show=heat"),
        ("load_share=2", "load_share=2"),
        ("load_share=nan", "load_share=nan"),
        ("load_share=0.5", "decides by itself who pays"),
        ("percent=perhaps", "percent=perhaps"),
        ("element=9-9", "no element “9-9”"),
        ("reference=99", "no live bus “99”"),
        ("sweep=G1", "“G1” is not a running generator"),
        ("group=fuel", "no two groups by fuel"),
        ("layout=geographic", "no coordinates"),
        ("side=sink", "does not trace power back"),
        ("pairs=pair-loss", "does not split losses by pairs"),
        ("change=G2:jump", "'G2:jump' is not a change"),
        ("lesson=../app", "no lesson “../app”"),
    ],
)
def test_a_bad_value_falls_back_alone_and_is_named(bad, said):
    study, notices = opened(f"party=G2&part=q&{bad}")
    assert study.view == study_of("party=G2&part=q").view
    assert len(notices) == 1
    assert said in notices[0]


def test_a_party_without_a_share_is_replaced_aloud():
    study, notices = opened("party=L4")
    assert (study.party, notices) == ("G1", ["Superposition gives L4 no share here, so G1 is shown."])


def test_a_load_is_followed_on_its_own_side():
    assert study_of("method=proportional&party=L5").side == "sink"


def test_a_change_without_a_solution_is_refused_on_a_click_and_left_out_of_a_link():
    with pytest.raises(LosstraceError):
        opened("change=loads:scale=50")
    study, notices = opened("change=loads:scale=50", lenient=True)
    assert study.view.change == ()
    assert "shown as it was stored" in notices[0]
