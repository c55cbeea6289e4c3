"""The cache on disk is only a saving."""

import shutil

import pytest

from losstrace.server import results
from losstrace.server.results import ResultCache

THIRD = b"x" * 300_000  # three fit in a MB


@pytest.fixture
def cache(tmp_path):
    return ResultCache(tmp_path, 1, is_served=lambda content: content != "deleted")


def test_the_least_recently_used_make_room(cache):
    for key in "abc":
        cache.put("grid", key, THIRD)
    assert cache.get("grid", "a") == THIRD
    cache.put("other", "d", THIRD)
    cache.put("grid", "e", 4 * THIRD)  # it could never fit, so nothing goes for it
    assert [key for key in "abce" if cache.get("grid", key)] == ["a", "c"]
    assert cache.get("other", "d") == THIRD


@pytest.mark.parametrize("damage", [lambda kept: b"", lambda kept: kept[:-1], lambda kept: kept[:-1] + b"y"])
def test_a_damaged_result_is_missing_and_is_replaced(cache, tmp_path, damage):
    cache.put("grid", "a", THIRD)
    (tmp_path / "grid/a").write_bytes(damage((tmp_path / "grid/a").read_bytes()))
    assert cache.get("grid", "a") is None
    cache.put("grid", "a", THIRD)
    assert cache.get("grid", "a") == THIRD


def test_one_result_is_never_taken_for_another(cache, tmp_path):
    cache.put("grid", "a", THIRD)
    shutil.copy(tmp_path / "grid/a", tmp_path / "grid/b")
    assert cache.get("grid", "b") is None


def test_a_result_that_comes_after_its_upload_was_deleted_is_not_kept(cache, tmp_path):
    cache.put("deleted", "a", THIRD)
    assert list(tmp_path.iterdir()) == []


def test_any_change_of_the_code_is_a_new_version(tmp_path, monkeypatch):
    monkeypatch.setattr(results, "__file__", str(tmp_path / "server" / "results.py"))
    versions = []
    for text in ("share = 1", "share = 2", "share = 1"):
        (tmp_path / "method.py").write_text(text)
        versions.append(results.code_version.__wrapped__())
    assert versions[0] == versions[2] != versions[1]
