"""The likelihood kernels and the derivatives by row, for one problem and for many at once."""

from itertools import combinations_with_replacement

import mpmath as mp
import numpy as np
import pytest
from catalogue_values import VALUES
from scipy import integrate, stats

import symlife as sl
from symlife.generated import _lifetime_numerics as nx

TYPED = {
    "by_hazard": ({"hazard": "(t/s)^k/(s*log(2 + t/s))"}, (100.0, 1.5)),
    "by_density": ({"pdf": "t^a*exp(-b*t^2)/(1 + t)", "normalize": True}, (2.5, 0.01)),
    "by_quantile": ({"quantile": "s*u^a/(1 - u)^b"}, (100.0, 0.6, 0.2)),
}


@pytest.fixture(params=[*VALUES, *TYPED])
def life(request):
    if request.param in VALUES:
        return sl.model(request.param)(*VALUES[request.param])
    definition, values = TYPED[request.param]
    return sl.define(request.param, **definition)(*values)


def stacked(items):
    return np.array(np.broadcast_arrays(*items))


@pytest.mark.parametrize("term", ["logpdf", "logsf", "logcdf"])
def test_each_row_may_have_its_own_parameters(life, term):
    t = life.isf([0.93, 0.7, 0.62])
    values = np.outer(list(life.params.values()), [0.99, 1.0, 1.01])
    by_row, size = getattr(life.model._blueprint, f"{term}_by_row"), len(values)
    with np.errstate(all="ignore"):
        found = stacked([t, *by_row(t, *values)])[1:]
        assert found[0] == pytest.approx(getattr(life.model.module, term)(t, *values), rel=1e-10)
        slopes = []
        for step in 1e-6 * np.eye(size)[:, :, None] * values:
            up, down = (stacked([t, *by_row(t, *(values + x))])[1:] for x in (step, -step))
            slopes.append((up - down) / 2e-6)
    for i in range(size):
        assert found[1 + i] * values[i] == pytest.approx(slopes[i][0], rel=1e-6, abs=1e-7)
    for k, (i, j) in enumerate(combinations_with_replacement(range(size), 2)):
        bend = found[1 + size + k] * values[i] * values[j]
        assert bend == pytest.approx(slopes[i][1 + j] * values[j], rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("own_times", [False, True])
@pytest.mark.parametrize("counts", [None, (7,), (3, 7)])
def test_a_kernel_sums_the_rows_of_each_problem(life, own_times, counts):
    rng, blueprint = np.random.default_rng(1), life.model._blueprint
    t = life.isf(rng.uniform(0.65, 0.9, (3, 7) if own_times else 7))
    count = counts and rng.integers(0, 4, counts).astype(float)
    values = np.outer(list(life.params.values()), [0.99, 1.0, 1.01])[:, :, None]
    pairs = {
        blueprint.failures: blueprint.logpdf_by_row,
        blueprint.suspensions: blueprint.logsf_by_row,
    }.items()
    for kernel, by_row in pairs:
        with np.errstate(all="ignore"):
            terms = stacked([np.ones((3, 7)), *by_row(t, *values)])[1:]
            terms = terms if count is None else terms * count
            rows = kernel.prepare(t, count)
            found = stacked([values[0], *kernel.evaluate(rows, *values)])[1:, :, 0]
            taken = kernel.evaluate(rows.take([2, 0]), *values[:, [2, 0]])
        allowed = 1e-9 * np.abs(terms).sum(axis=-1) + 1e-18
        assert (np.abs(found - terms.sum(axis=-1)) <= allowed).all()
        assert stacked([values[0, :2], *taken])[1:, :, 0] == pytest.approx(found[:, [2, 0]])


def test_log_h_and_log_r_add_up_to_log_f():
    blueprint = sl.define("by_hazard", **TYPED["by_hazard"][0])._blueprint
    kernels, t = (blueprint.hazards, blueprint.suspensions, blueprint.failures), np.array([3.0, 90])
    hazards, survivals, failures = (
        np.array(x.evaluate(x.prepare(t, None), 100, 1.5)) for x in kernels
    )
    assert hazards[0] == pytest.approx(np.log((t / 100) ** 1.5 / (100 * np.log(2 + t / 100))).sum())
    assert hazards + survivals == pytest.approx(failures, rel=1e-12)


def test_a_row_of_no_weight_may_lie_before_the_support():
    kernel, t = sl.model("weibull3")._blueprint.failures, np.array([1.0, 5.0, 6.0])
    with np.errstate(all="ignore"):
        rows = kernel.prepare(t, np.array([[0.0, 1.0, 2.0], [0.0, 0.0, 0.0]]))
        found = np.array(kernel.evaluate(rows, 3.0, 2.0, 4.0))[:, :, 0]
    assert found[0, 0] == pytest.approx(np.log(2 / 9) - 1 / 9 + 2 * (np.log(4 / 9) - 4 / 9))
    assert np.isfinite(found).all()
    assert not found[:, 1].any()


@pytest.mark.parametrize("t", [1e-6, 1e-11, 1e-100])
def test_log_cdf_keeps_its_derivatives_where_failure_is_rare(t):
    def logcdf(weight, scale1, shape1, scale2, shape2):
        first, second = (
            -mp.expm1(-((t / s) ** k)) for s, k in ((scale1, shape1), (scale2, shape2))
        )
        return mp.log(weight * first + (1 - weight) * second)

    values = (0.3, 100.0, 1.5, 1000.0, 1.4)
    with np.errstate(all="ignore"):
        found = sl.model("weibull_mixture")._blueprint.logcdf_by_row(np.float64(t), *values)
    slots = [x for k in range(3) for x in combinations_with_replacement(range(5), k)]
    with mp.workdps(40):
        true = [float(mp.diff(logcdf, values, [x.count(i) for i in range(5)])) for x in slots]
    assert found == pytest.approx(true, rel=1e-8, abs=1e-13)


@pytest.mark.parametrize("shapes", [np.float64(2.5), np.array([[0.15], [3.0], [24.0]])])
def test_the_incomplete_gamma_on_long_rows(shapes):
    x = shapes * np.r_[0.0, np.geomspace(1e-6, 30, 49)]
    with np.errstate(all="ignore"):
        found = np.array([*nx.log_gamma_by_shape(shapes, x, -1), nx.log_gamma_q(shapes, x)])
    assert not found[..., 0].any()
    pairs = np.array(np.broadcast_arrays(shapes, x))[..., 1::8].reshape(2, -1).T
    for (shape, at), row in zip(pairs, found[..., 1::8].reshape(4, -1).T, strict=True):

        def log_q(a, at=at):
            if at < a:
                return mp.log1p(-mp.gammainc(a, 0, at, regularized=True))
            return mp.log(mp.gammainc(a, at, regularized=True))

        value, first, second = map(float, mp.diffs(log_q, shape, 2))
        assert row[2:] == pytest.approx([value, value], rel=1e-11, abs=0)
        assert row[:2] == pytest.approx([first, second], rel=1e-7, abs=0)


JOINTED = {
    "jump": {"hazard": "Piecewise((a/log(2 + t), t < c), (b/log(2 + t), True))"},
    "cusp": {"hazard": "a/log(2 + t) + b*sqrt(max(0, t - c))/log(3 + t)"},
    "late start": {"hazard": "a*max(0, t - c)^b/log(2 + t)"},
    "density": {"pdf": "exp(-a*t)/log(2 + t)*Piecewise((1, t < c), (b, True))", "normalize": True},
}


@pytest.mark.parametrize("case", JOINTED)
def test_a_quadrature_follows_the_movement_of_a_joint(case):
    model, t = sl.define("jointed", **JOINTED[case]), np.array([2.0, 7.0])
    values = np.array([{"a": 0.1, "b": 0.5, "c": 3.3}[name] for name in model.parameters])
    life, by_row = model(*values), model._blueprint.logsf_by_row
    mass = integrate.quad(life.pdf, 0, 7, points=[3.3], epsrel=1e-11)[0]
    assert life.cdf(7) == pytest.approx(mass, rel=1e-9)
    with np.errstate(all="ignore"):
        found = stacked([t, *by_row(t, *values)])[1:]
        pairs = (
            [stacked([t, *by_row(t, *(values + x))]) for x in (y, -y)] for y in np.eye(3) / 1e6
        )
        slopes = np.array([(up - down)[1:5] * 5e5 for up, down in pairs])
    assert found[1:4] == pytest.approx(slopes[:, 0], rel=1e-6, abs=1e-8)
    assert model.module.grad_logsf(t, *values) == pytest.approx(slopes[:, 0], rel=1e-6, abs=1e-8)
    assert found[4:] == pytest.approx(slopes[:, 1:][np.triu_indices(3)], rel=1e-6, abs=1e-7)


def test_a_piece_with_no_rows_adds_nothing_though_it_has_no_density():
    kernel = sl.define("late", cumulative_hazard="(max(0, t - c)/s)^k")._blueprint.failures
    t, peer = np.array([12.0, 20.0]), stats.weibull_min(3, loc=10, scale=20)
    with np.errstate(all="ignore"):
        found = kernel.evaluate(kernel.prepare(t, None), np.array([[10.0], [15.0]]), 20.0, 3.0)
    assert found[0][:, 0] == pytest.approx([peer.logpdf(t).sum(), -np.inf])
