"""A release may add to the interface of the ones before it, and never take away."""

import json

import pytest

from tests import interface


def broken(released, now, path=()):
    """Whatever was released and is now missing, changed, or newly required."""
    if not isinstance(released, dict):
        relaxed = released == interface.REQUIRED
        return [] if released == now or relaxed else [f"{' > '.join(path)}: {released} is {now}"]
    faults = [
        f"{' > '.join((*path, name))} is newly required"
        for name, entry in now.items()
        if name not in released
        and isinstance(entry, dict)
        and entry.get("default") == interface.REQUIRED
    ]
    for name, entry in released.items():
        if name in now:
            faults += broken(entry, now[name], (*path, name))
        else:
            faults.append(f"{' > '.join((*path, name))} is gone")
    return faults


@pytest.fixture(scope="module")
def releases(frozen):
    paths = sorted(frozen.glob("release_*.json"))
    assert paths
    return [json.loads(path.read_text("utf-8")) for path in paths]


def test_nothing_released_is_taken_away(releases):
    now = interface.describe()
    for release in releases:
        assert broken(release["interface"], now) == []


def test_seeded_committees_stay_the_same(releases):
    now = interface.seeded_committees()
    for release in releases:
        assert broken(release["committees"], now) == []


def test_the_comparison_sees_each_kind_of_break():
    before = {"f": {"a": {"default": "1", "place": 0}, "b": {"default": "2"}}}
    after = {
        "f": {"a": {"default": "1", "place": 1}, "c": {"default": interface.REQUIRED}},
        "g": {},
    }
    assert broken(before, after) == [
        "f > c is newly required",
        "f > a > place: 0 is 1",
        "f > b is gone",
    ]
