import numpy as np
import pytest
from scipy import stats

import symlife as sl


def test_the_data_are_drawn_with_the_units_that_a_cutoff_hides():
    source, truth = np.random.default_rng(0), stats.weibull_min(2, scale=10)
    lives, cutoffs = truth.rvs(4000, random_state=source), source.uniform(2, 16, 4000)
    seen = lives < cutoffs
    fit = sl.fit("weibull", sl.LifeData(lives[seen], lives[seen], cutoff=cutoffs[seen]))
    panels = sl.plot.overview(fit, bounds=None).axes
    ages, sf = next(x for x in panels[1].lines if x.get_gid() == "data").get_data()
    assert np.mean(lives[seen] > 8) < truth.sf(8) - 0.2
    assert np.interp([4, 8, 12], ages, sf) == pytest.approx(truth.sf([4, 8, 12]), abs=0.04)
    assert all("filled in by Weibull" in ax.get_xlabel() for ax in panels)
