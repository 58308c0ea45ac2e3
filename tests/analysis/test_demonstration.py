"""Demonstration tests, against SciPy's binomial and exact fractions."""

import json
import math

import mpmath as mp
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import symlife as sl
from symlife.analysis.demonstration import failures_to_allow

goals = st.fixed_dictionaries(
    {"reliability": st.floats(0.51, 0.9999), "confidence": st.floats(0.51, 0.999)}
)


def test_reference_cases(shared):
    cases = json.loads((shared / "cases" / "field.json").read_text())["cases"]
    cases = [x for x in cases if x["kind"].startswith("plan")]
    assert len(cases) == 4
    for case in cases:
        if case["kind"] == "plan":
            assert sl.units_to_test(**case["input"]) == case["expected"]["units"]
        else:
            assert sl.time_to_test(**case["input"]) == pytest.approx(case["expected"]["duration"])


@given(goals, st.integers(0, 30), st.floats(0.5, 4), st.floats(0.3, 2))
def test_the_units_are_the_fewest_that_do(goal, failures, shape, lives):
    test = {"shape": shape, "life": 100, "duration": 100 * lives}
    units = sl.units_to_test(**goal, **test, failures=failures)
    failing = -math.expm1(math.log(goal["reliability"]) * lives**shape)
    enough, too_few = stats.binom.cdf(failures, [units, units - 1], failing)
    assert type(units) is int
    assert enough <= (1 - goal["confidence"]) * (1 + 1e-12) < too_few
    assert failures_to_allow(**goal, **test, units=units) == failures


@given(goals, st.integers(0, 5), st.integers(6, 500), st.floats(0.5, 4))
def test_a_design_at_the_limit_passes_as_often_as_the_risk(goal, failures, units, shape):
    test = {"units": units, "failures": failures}
    duration = sl.time_to_test(**goal, **test, shape=shape, life=100)
    life = sl.model("weibull")(100 / (-math.log(goal["reliability"])) ** (1 / shape), shape)
    risk = pytest.approx(1 - goal["confidence"], rel=1e-9)
    assert stats.binom.cdf(failures, units, life.cdf(duration)) == risk
    assert sl.chance_of_passing(life, **test, duration=duration) == risk


@pytest.mark.parametrize(
    ("reliability", "confidence", "failures", "units"),
    [
        (0.9, 0.19, 0, 2),
        (0.8, 0.488, 0, 3),
        (0.7, 0.51, 0, 2),
        (0.5, 0.5, 10, 21),
        (0.9, 0.028, 1, 3),
    ],
)
def test_a_tie_is_enough(reliability, confidence, failures, units):
    goal = {"reliability": reliability, "failures": failures}
    assert sl.units_to_test(**goal, confidence=confidence) == units
    assert sl.units_to_test(**goal, confidence=confidence + 1e-14) == units + 1


def test_a_reliability_next_to_one():
    with mp.workdps(50):
        expected = int(mp.ceil(mp.log(1 - mp.mpf(0.9)) / mp.log(1 - 1e-9)))
    assert sl.units_to_test(reliability=1 - 1e-9, confidence=0.9) == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reliability": 95}, "For 95%, give 0.95"),
        ({"confidence": 1}, "confidence must be above 0 and below 1"),
        ({"failures": 1.5}, "whole number"),
        ({"duration": 5, "life": 2}, "Give shape too"),
        ({"shape": 9, "life": 1e9, "duration": 1}, "more than 1e"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(sl.DataError, match=message):
        sl.units_to_test(**{"reliability": 0.9, "confidence": 0.9} | change)


def test_a_test_that_cannot_be_failed_is_refused():
    with pytest.raises(sl.DataError, match="more units than failures"):
        sl.time_to_test(reliability=0.9, confidence=0.9, failures=3, shape=2, life=1, units=3)
