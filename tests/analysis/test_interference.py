"""The load-strength integrals converge or say so."""

import numpy as np
import pytest
from scipy import stats

import symlife as sl
from symlife.generated import _lifetime_numerics as nx

NORMAL = sl.model("normal")


@pytest.mark.parametrize(("origin", "load_spread"), [(1e9, 1.0), (100.0, 1e-13)])
def test_a_far_origin_or_a_constant_load(origin, load_spread):
    study = sl.LoadStrength(NORMAL(origin, load_spread), NORMAL(origin + 4, 1))
    true = stats.norm.sf(4 / np.hypot(1, load_spread))
    assert study.failure_probability() == pytest.approx(true, rel=1e-6)


def test_spreads_that_floats_cannot_resolve_are_refused():
    with pytest.raises(sl.ModelError, match="nearer origin"):
        sl.LoadStrength(NORMAL(1e17, 30), NORMAL(1e17 + 128, 30)).reliability()


def test_a_count_of_loads_that_does_not_converge_is_withheld():
    life = sl.LoadStrength(NORMAL(100, 10), NORMAL(160, 10)).life("(1.5 + sin(t))/log(2 + t)")
    with pytest.warns(nx.ConvergenceWarning):
        assert np.isnan(life.sf([10, 1e8])).tolist() == [False, True]
