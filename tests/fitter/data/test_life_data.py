import datetime
import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import symlife as sl
from symlife import DataError, LifeData
from symlife.fitter.data.columns import Steps, as_ages, distinct

INF = np.inf
RAMP = Steps([0, 10], [5, 10])


def every_column():
    return LifeData(
        [5, 0, 7, 9, 2],
        [5, 4, INF, 12, 2],
        [1, 2, 3, 1, 0],
        [0, 0, 1, 3, 0],
        covariates={
            "temp": [300, 310, 320, 330, 340],
            "lot": list("abcab"),
            "volt": [RAMP, 4] * 2 + [RAMP],
        },
        cutoff=[8, INF, INF, 20, 9],
        mode=["wear", 2, "running", None, "wear"],
        temperature_units={"temp": "kelvin"},
    )


@given(st.lists(st.integers(0, 3), min_size=1, max_size=8))
def test_taken_rows_keep_every_column_through_json(rows):
    data = every_column()
    taken = LifeData(**json.loads(json.dumps(data.take(rows).to_dict(), allow_nan=False)))
    for name in ("lower", "upper", "count", "entry", "cutoff", "mode"):
        assert getattr(taken, name).tolist() == [getattr(data, name)[row] for row in rows]
    for name, column in data.covariates.items():
        assert taken.covariates[name].tolist() == [column[row] for row in rows]
    assert taken.temperature_units == {"temp": "kelvin"}


def test_groups_know_their_rows_and_cutoffs():
    data = pickle.loads(pickle.dumps(every_column()))
    rows = {name: found.tolist() for name, found in data.rows_by_group().items()}
    assert rows == {
        "failures": [0], "suspensions": [2], "opened": [1, 3], "closed": [1, 3],
        "entries": [2], "watched": [0, 3], "cutoffs": [0, 3],
    }  # fmt: skip
    assert data.groups.watched.time.tolist() == [-INF, 3]
    assert data.groups.cutoffs.time.tolist() == [8, 20]
    assert data.mode.tolist() == ["wear", 2, None, None, "wear"]
    assert data.describe().endswith("(4 with late entry, 2 with a cutoff)")


def test_weights_and_new_times_leave_the_other_columns():
    weighted = LifeData.of([1, 2], [3]).reweighted(np.array([0.0, 0.5, 1.5]))
    assert (weighted.groups.failures.total, weighted.upper.tolist()) == (0.5, [1, 2, INF])
    assert weighted.take([2, 1]).count.tolist() == [1.5, 0.5]
    log = LifeData.of_repairs(["a", "b", "b", "c"], [4, 1, 5, 6], [0, 1, 0, 0])
    assert log.take([1, 2, 3], lower=[1, 7, 8]).unit.tolist() == [0, 0, 1]
    assert every_column().take(covariates=None).temperature_units == {}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"covariates": {"temp": [1, None, 3]}}, "Row 2: the covariate temp"),
        ({"covariates": {"temp": np.array([1, 2, np.nan])}}, "Row 3: the covariate temp"),
        ({"covariates": {"temp": [1, "hot", 3]}}, "Row 2: the covariate temp must be a number"),
        ({"covariates": {"lot": ["a", "b", " "]}}, "Row 3: the covariate lot"),
        ({"covariates": {"lot": ["a", np.nan, "b"]}}, "Row 2: the covariate lot"),
        ({"covariates": {"temp": [1, 2]}}, "temp has 2 values"),
        ({"covariates": ["temp"]}, "dictionary"),
        ({"covariates": {"t": 1}, "temperature_units": {"t": "K"}}, "kelvin"),
        ({"cutoff": [5, 1, INF]}, "Row 2: a failure must not come after"),
        ({"cutoff": 9}, "Row 3: .* suspension"),
        ({"cutoff": [1, 2, INF], "entry": [0, 2, 0]}, "Row 2: entry must come before the cutoff"),
        ({"mode": ["a", 1.5, None]}, "Row 2: mode"),
    ],
)
def test_a_bad_column_names_its_row(columns, message):
    with pytest.raises(DataError, match=message):
        LifeData([1, 2, 3], [1, 2, INF], **columns)


@pytest.mark.parametrize(
    ("starts", "levels"), [([1, 2], [1, 2]), ([0, 0], [1, 2]), ([0], [1, 2]), ([0], [np.nan])]
)
def test_bad_steps_are_refused(starts, levels):
    with pytest.raises(DataError, match="Steps"):
        Steps(starts, levels)


def test_a_nevada_chart_becomes_merged_rows():
    for returns in ([[1, 0, 3], [2, 4], []], np.array([[1, 0, 3], [2, 4, np.nan], [np.nan] * 3])):
        data = LifeData.of_returns([10, 20, 5], returns)
        assert np.c_[data.lower, data.upper, data.count].tolist() == [
            [0, 1, 3], [0, INF, 5], [1, 2, 4], [2, 3, 3], [2, INF, 14], [3, INF, 6],
        ]  # fmt: skip
    with pytest.raises(DataError, match="Lot 2 has 6 returns, but only 5"):
        LifeData.of_returns([10, 5], [[1, 1], [6]])


def test_scipy_intervals_from_zero_stay_intervals():
    data = stats.CensoredData([1.0, 2.5, -0.5], left=[0.2], interval=[[0, 1], [0, 2]])
    fit = sl.fit("normal", data)
    life = stats.norm(*fit.params.values())
    chances = [*life.pdf([1.0, 2.5, -0.5]), life.cdf(0.2), *(life.cdf([1, 2]) - life.cdf(0))]
    assert fit.loglik == pytest.approx(np.log(chances).sum(), rel=1e-12)
    assert LifeData(**fit.data.to_dict()).counts["interval_censored"] == 2


@pytest.mark.parametrize(
    "value",
    [
        np.timedelta64(5, "ns"),
        [1.0, np.timedelta64(5, "ns")],
        datetime.timedelta(1),
        [datetime.date(2020, 1, 1)],
        np.ma.array([1.0], mask=[True]),
    ],
)
def test_durations_and_dates_are_no_ages(value):
    with pytest.raises(DataError, match="t must hold numbers"):
        as_ages(value, "t")


def test_equal_profiles_are_one():
    data = LifeData([1] * 4, 2, covariates={"volt": [RAMP, 4, Steps([0, 10], [5, 10]), 4.0]})
    profiles, places = distinct(data.covariates["volt"])
    assert (profiles, places.tolist()) == ([RAMP, Steps([0], [4])], [0, 1, 0, 1])
