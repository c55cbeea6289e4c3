from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from losstrace.page.link.jobs import Waiting
from losstrace.page.link.request import Workspace, cached
from losstrace.page.link.totals import party_totals
from tests.page.periods import study_of
from tests.page.studies import Networks, opened


@pytest.fixture
def study():
    workspace = Workspace(Networks())
    return lambda query="": opened(query, workspace=workspace)[0]


def counted(function):
    calls = []
    return cached(lambda study: calls.append(1) or function(study)), calls


def test_a_result_depends_on_what_was_read_on_its_own_path(study):
    read, calls = counted(lambda each: each.view.price if each.view.money else 0)
    links = ("price=1", "price=2&tab=table", "price=1&money=1", "price=2&money=1", "price=2&money=1&tab=table")
    assert ([read(study(link)) for link in links], len(calls)) == ([0, 0, 1, 2, 2], 3)


def test_what_a_nested_result_read_counts_though_it_came_from_the_cache(study):
    inner, _ = counted(lambda each: each.view.price)
    outer, _ = counted(inner)
    inner(study("price=1"))
    assert [outer(study(f"price={price}")) for price in (1, 2)] == [1, 2]


def test_a_parameter_that_the_calculation_sets_itself_does_not_count(study):
    read, calls = counted(lambda each: each.with_view(price=5.0).view.price)
    assert ([read(study(f"price={price}")) for price in (1, 2)], len(calls)) == ([5, 5], 1)


def test_a_result_that_left_something_out_is_not_kept(study):
    def unfinished():
        raise Waiting("Settling")

    read, calls = counted(lambda each: each.attempt(unfinished))
    one = study()
    assert (read(one), read(one), len(calls), len(one.request.waits)) == (None, None, 2, 2)


def test_a_result_cannot_read_a_parameter_later(study):
    later = cached(lambda each: lambda: each.view.price)(study())
    with pytest.raises(RuntimeError, match="price"):
        later()


def test_visitors_who_ask_at_once_share_the_work(study):
    started, may_end = Event(), Event()
    read, calls = counted(lambda each: started.set() or may_end.wait())
    first, second = study(), study("tab=table")
    with ThreadPoolExecutor(2) as pool:
        asked = [pool.submit(read, first)]
        started.wait()
        asked.append(pool.submit(read, second))
        may_end.set()
    assert ([each.result() for each in asked], len(calls)) == ([True, True], 1)


def test_energy_cannot_be_set_against_money():
    energy = study_of("network=own_prices.csv&period=all")
    with pytest.raises(TypeError, match="energy cannot be set against money"):
        party_totals(energy).minus(party_totals(energy.with_view(money=True)))
