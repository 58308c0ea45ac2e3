import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from symlife.fitter.optimize import batch, newton
from symlife.fitter.optimize.coordinates import Exponent, Linear, Logarithmic, Logit
from symlife.fitter.optimize.newton import End
from symlife.fitter.optimize.space import Derivatives, Space

AXES = [Linear(3.0), Logarithmic(2, math.inf), Logarithmic(-math.inf, 5), Logit(-1, 4), Exponent()]


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def valley(u):
    return -optimize.rosen(u), -optimize.rosen_der(u), optimize.rosen_hess(u)


def plateau(u):
    return -np.exp(-u).sum(), np.exp(-u), np.diag(np.exp(-u))


def slope(u):
    return u.sum(), np.ones(u.size), np.zeros((u.size, u.size))


def nowhere(u):
    return math.nan, *slope(u)[1:]


def together(functions, starts, **options):
    def objective(u, which):
        found = [functions[k](x) for k, x in zip(which, u, strict=True)]
        return tuple(map(np.array, zip(*found, strict=True)))

    return batch.climb_all(objective, np.array(starts, dtype=float), steps=200, **options)


def alone(function, start):
    def objective(u):
        value, gradient, curvature = function(np.array(u))
        return value, gradient.tolist(), curvature.tolist()

    return newton.climb(objective, start)


@given(st.lists(st.floats(-3, 3), min_size=2, max_size=3))
def test_both_solvers_reach_the_top_of_rosenbrocks_valley(start):
    one, many = alone(valley, start), together([valley], [start])
    assert one.end is End.PEAK
    assert many.is_peak.all()
    assert [*one.u, *many.u[0]] == pytest.approx([1] * 2 * len(start), abs=1e-9)


def test_each_problem_of_a_batch_ends_in_its_own_way():
    found = together([valley, plateau, slope, nowhere], [[-1.2, 1]] * 4)
    assert found.end.tolist() == [End.PEAK, End.PLATEAU, End.SLOPE, End.NOWHERE]
    assert [alone(f, [-1.2, 1.0]).end for f in (plateau, slope)] == [End.PLATEAU, End.SLOPE]
    assert (found.u[0] == together([valley], [[-1.2, 1]]).u[0]).all()


def test_a_saddle_is_no_peak():
    def saddle(u):
        x, y = u
        curvature = np.diag([12 * x**2 - 2, 2])
        return x**2 - x**4 - y**2, np.array([2 * x - 4 * x**3, -2 * y]), curvature

    assert alone(saddle, [0.0, 0.0]).value == pytest.approx(0.25)
    assert together([saddle], [[0, 0]]).value == pytest.approx([0.25])


def test_a_climb_is_given_up_only_if_it_cannot_contend():
    def hill(height):
        return lambda u: (height - np.cosh(u).sum(), -np.sinh(u), np.diag(np.cosh(u)))

    found = together([hill(0), hill(-50), hill(-0.5)], [[0.01], [3], [3]], within=1)
    assert found.end.tolist() == [End.PEAK, End.OUTDONE, End.PEAK]


@given(st.integers(1, 5), st.integers(0, 1000))
def test_stacked_systems_are_solved_as_lapack_does(size, seed):
    source = np.random.default_rng(seed)
    roots, vectors = source.normal(size=(6, size, size + 2)), source.normal(size=(6, size))
    matrices = roots @ roots.transpose(0, 2, 1)
    matrices[0, -1, -1] *= -1
    solutions, pivots = batch.solve(matrices, vectors)
    assert (pivots > 0).tolist() == [False] + [True] * 5
    assert solutions[1:] == pytest.approx(np.linalg.solve(matrices, vectors[..., None])[1:, :, 0])
    assert batch.inverse(matrices)[1:] == pytest.approx(np.linalg.inv(matrices[1:]))


@given(st.sampled_from(AXES), st.floats(-0.3, 8))
def test_a_coordinate_is_the_same_for_one_point_and_for_many(axis, u):
    found = axis.value(u)
    assert axis.low < found[0] < axis.high
    assert np.ravel(axis.values(np.array([u]))) == pytest.approx(found, rel=1e-9, abs=1e-14)
    assert [axis.of(found[0]), *axis.positions(np.array(found[:1]))] == pytest.approx(
        [u, u], abs=1e-9
    )


def test_a_space_carries_derivatives_back_through_domains_fixed_values_and_a_basis():
    space = Space(AXES, {2: -1.0}, np.eye(4) + 0.2 * np.arange(16).reshape(4, 4) / 16)
    u = np.array([0.3, -0.5, 0.2, 0.01])
    values, slopes, bends = space.mapped(u[None])
    x = values[0]
    inner = (optimize.rosen(x), optimize.rosen_der(x), optimize.rosen_hess(x))
    _, gradient, curvature = space.locals(
        Derivatives(*(np.array([y]) for y in inner)), slopes, bends
    )

    def outer(u):
        return optimize.rosen(np.array(space.values(u.tolist())))

    steps = 1e-4 * np.eye(4)
    by_differences = [
        [outer(u + a + b) - outer(u + a - b) - outer(u - a + b) + outer(u - a - b) for a in steps]
        for b in steps
    ]
    assert gradient[0] == pytest.approx(
        [(outer(u + a) - outer(u - a)) / 2e-4 for a in steps], rel=1e-5
    )
    assert -curvature[0] == pytest.approx(np.array(by_differences) / 4e-8, rel=1e-4)
    assert space.position(x.tolist()) == pytest.approx(u)
