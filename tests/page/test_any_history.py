"""What a link shows does not depend on what the server was asked before."""

import random

import pytest

from losstrace.page.contents import PANELS, fingerprint
from losstrace.page.link.request import Screen
from losstrace.page.link.view import PARAMETERS
from tests.page.random_links import everything_shown, fresh_server, opened, random_link, values_of

USED_SERVER = fresh_server()


def alone(link, screen=Screen()):  # noqa: B008
    return everything_shown(opened(link, fresh_server(), screen))


@pytest.mark.parametrize("seed", range(40))
def test_after_any_other_links(seed):
    link, screen = random_link(seed), Screen(dark=seed % 3 == 0, tab_width=(1376, 360)[seed % 2])
    assert everything_shown(opened(link, USED_SERVER, screen)) == alone(link, screen)


@pytest.mark.parametrize("name", PARAMETERS)
def test_after_a_link_that_differs_in_one_parameter(name):
    """Links are drawn until the parameter makes a difference beyond the link itself, as most do only in some."""
    for seed in range(8):
        value = random.Random(seed).choice(values_of(name)[1])
        second = random_link(f"{name} {seed}", **{name: value})
        server = fresh_server()
        before = everything_shown(opened(second | {name: "small" if name == "network" else ""}, server))
        after = everything_shown(opened(second, server))
        assert after == alone(second)
        for shown in (before, after):
            del shown["scene"]["query"], shown["scene"]["state"]
        if before != after or (seed and PARAMETERS[name].in_report == "unused"):
            break


@pytest.mark.parametrize(
    ("link", "change"),
    [
        ({"element": "4", "loss_factors": 1}, {"reference": "4"}),
        ({"element": "4"}, {"loss_factors": 1}),
        ({"show": "charge", "costs": "*=100"}, {"theme": "dark"}),
    ],
)
def test_the_inspector_is_sent_again_when_it_has_changed(link, change):
    first, second = (opened({"network": "plain"} | each, USED_SERVER) for each in (link, link | change))
    assert fingerprint(PANELS["inspector"](first)) != fingerprint(PANELS["inspector"](second))


@pytest.mark.parametrize("panel", ["tab", "ranking", "notes"])
def test_a_click_on_a_party_does_not_send_again_what_it_leaves_as_it_was(panel):
    first, second = (opened({"network": "plain", "party": party}, USED_SERVER) for party in ("G1", "G2"))
    assert fingerprint(PANELS[panel](first)) == fingerprint(PANELS[panel](second))
