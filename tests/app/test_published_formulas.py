"""Families from the literature, each as its paper gives it, against values from mpmath."""

import json

import pytest

import symlife as sl

KINDS = ("plain", "cdf", "latex", "where", "generator", "special", "unnormalized", "quantile")


@pytest.fixture(scope="module")
def cases(shared):
    found = json.loads((shared / "cases" / "formulas.json").read_text(encoding="utf-8"))["cases"]
    assert {case["kind"] for case in found} == set(KINDS)
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_published_families_are_accurate_in_both_tails(cases, kind):
    for case in (x for x in cases if x["kind"] == kind):
        life = sl.define(case["id"], **case["define"])(**case["values"])
        times = [point["t"] for point in case["points"]]
        for function in ("pdf", "sf", "cdf"):
            true = pytest.approx([point[function] for point in case["points"]], rel=1e-9, abs=0)
            assert getattr(life, function)(times) == true, (case["id"], function)
        assert life.mttf() == pytest.approx(case["mttf"], rel=1e-8), case["id"]
