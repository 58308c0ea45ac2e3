"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest
from compatibility import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def accepts(now, then):
    """Whether every call that suited the arguments `then` still suits them `now`."""
    by_place = [[name for name, has_place, _ in one if has_place] for one in (now, then)]
    needed = [{name for name, _, is_needed in one if is_needed} for one in (now, then)]
    return (
        by_place[0][: len(by_place[1])] == by_place[1]
        and {x[0] for x in now} >= {x[0] for x in then}
        and needed[0] <= needed[1]
    )


def test_names_and_arguments(released):
    now = surface.names()
    assert released["names"].keys() - now.keys() == set()
    taking = {name: then for name, then in released["names"].items() if then is not None}
    assert [name for name, then in taking.items() if not accepts(now[name], then)] == []


@pytest.mark.parametrize(("part", "find"), [("flags", surface.flags), ("json", surface.json_keys)])
def test_flags_and_json_keys(released, part, find):
    now = find()
    lost = {key: set(then) - set(now[key]) for key, then in released[part].items()}
    assert {key: names for key, names in lost.items() if names} == {}


def test_a_renamed_moved_or_newly_needed_argument_would_be_caught():
    then = surface.arguments(lambda t, level=0.9, *, side="both": None)
    assert accepts(surface.arguments(lambda t, level=0.9, side="both", seed=0: None), then)
    for changed in (
        lambda age, level=0.9, *, side="both": None,
        lambda t, side="both", level=0.9: None,
        lambda t, level=0.9: None,
        lambda t, level=0.9, *, side: None,
    ):
        assert not accepts(surface.arguments(changed), then)
