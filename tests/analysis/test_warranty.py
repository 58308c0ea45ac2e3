import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize, stats

import symlife as sl
from symlife.symbolic.derive import warranty as derived
from symlife.symbolic.derive.algebra import is_zero

SECTIONAL = sl.model("sectional_weibull")(scale1=300, shape1=0.7, shape2=1.05, change_point=1412)
TERMS = {"price": 800_000, "cost": 560_000, "repair_cost": 3000, "repair_time": 6}
TERMS |= {"revenue_rate": 40, "service_life": 40_000}


def test_the_sectional_model():
    assert SECTIONAL.sf([100, 3000]) == pytest.approx([0.629101255455, 4.81763026666e-3], 1e-11)
    assert SECTIONAL.hazard(3000) == pytest.approx(1.52239405938e-3, rel=1e-11)
    assert SECTIONAL.mttf() == pytest.approx(374.692342872, rel=1e-11)


def test_early_failures():
    early = sl.early_failures(SECTIONAL, daily_use=16)
    assert (early.period, early.days, early.warnings) == (1412, 88.25, ())
    assert early.repairs == pytest.approx((1412 / 300) ** 0.7)
    assert early.derived == pytest.approx({"scale2": 739.716029235, "k": 0.373149623182}, 1e-11)


def test_early_failures_need_a_knee_and_a_falling_hazard():
    with pytest.raises(sl.ModelError, match="no change point"):
        sl.early_failures(sl.model("weibull")(300, 0.7))
    assert sl.early_failures(sl.model("sectional_weibull")(300, 1.5, 1.0, 100)).warnings


def test_expected_repairs():
    repairs = sl.expected_repairs(sl.model("weibull")(100, 2), [0, 50, 1e4], repair_cost=30)
    assert repairs.count == pytest.approx([0, 0.25, 1e4])
    assert repairs.cost == pytest.approx([0, 7.5, 3e5])


def test_the_machining_centre_warranty():
    best = sl.optimal_warranty(SECTIONAL, **TERMS)
    assert best.period == pytest.approx(10713.60157, abs=5e-6)
    assert best.repairs == pytest.approx(17.5401964, abs=5e-8)
    assert best.share == pytest.approx(0.810717, abs=5e-7)
    assert best.earliest == 1412


def test_every_identity_is_proved():
    assert all(is_zero(residue) for residue in derived.identities().values())


@pytest.mark.parametrize(
    ("life", "reference", "earliest"),
    [
        (sl.model("weibull")(20, 0.9), stats.weibull_min(0.9, scale=20), 0),
        (sl.model("lognormal")(6, 0.5), stats.lognorm(0.5, scale=np.exp(6)), 900),
        (sl.model("normal")(9000, 4000), stats.norm(9000, 4000), 100),
    ],
)
def test_the_numbers_are_those_of_the_derived_form(life, reference, earliest):
    terms = TERMS | {"repair_cost": 300}
    best = sl.optimal_warranty(life, **terms, earliest=earliest)
    point = {getattr(derived, name): value for name, value in terms.items()}
    point |= {derived.H_a: -reference.logsf(earliest), derived.H_L: -reference.logsf(40_000)}
    repairs, share = (float(x.subs(point)) for x in derived.optimum())
    period = optimize.brentq(lambda w: reference.logsf(w) + repairs, earliest, 40_000)
    assert (best.repairs, best.share, best.period) == pytest.approx((repairs, share, period), 1e-10)

    def benefits(w):
        at = point | {derived.H_w: -reference.logsf(w)}
        return float(derived.MAKER.subs(at)), float(derived.USER.subs(at))

    assert (best.maker_benefit, best.user_benefit) == pytest.approx(benefits(period), rel=1e-9)
    assert best.benefits(2000) == pytest.approx(benefits(2000), rel=1e-9)
    assert (best.maker_best, best.user_best) == pytest.approx(
        (benefits(earliest)[0], benefits(40_000)[1])
    )


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"cost": 795_000}, "maker can never gain"),
        ({"revenue_rate": 10}, "user can never gain"),
        ({"earliest": 50_000}, "beyond the service life"),
        ({"price": -1}, "price cannot be negative"),
        ({"service_life": np.inf}, "service_life must be finite"),
        ({"repair_time": None}, "repair_time must be a number"),
    ],
)
def test_refusals(change, reason):
    with pytest.raises(sl.DataError, match=reason):
        sl.optimal_warranty(SECTIONAL, **TERMS | change)


def test_a_shared_loss_is_called_one():
    best = sl.optimal_warranty(SECTIONAL, **TERMS | {"repair_cost": 30_000})
    assert best.share < 0 and "No warranty lets both sides gain" in best.warnings[0]


def test_with_no_failures_in_service_the_shortest_warranty_serves():
    best = sl.optimal_warranty(sl.model("weibull3")(100, 2, 50_000), **TERMS)
    assert (best.period, best.share) == (0, 1)


def test_decisions_without_a_formula_load_no_sympy():
    code = (
        "import sys, symlife as sl; life = sl.model('weibull')(3000, 2);"
        f"sl.optimal_warranty(life, **{TERMS} | dict(repair_cost=3));"
        "sl.LoadStrength(life, life).life(0.5).sf(1); assert 'sympy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
