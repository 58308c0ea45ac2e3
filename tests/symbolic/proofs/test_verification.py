"""Verification must be able to fail. CI runs `symlife verify` on the whole catalogue besides."""

import json

import pytest

import symlife as sl

FORKLIFT = {"rate": 9.818e-4, "amplitude": -9.407, "omega": 5.67e-3}


def failures(claims):
    return {claim.text: claim.detail for claim in claims if claim.status == "failed"}


def test_claims_are_proved_or_checked_with_their_error():
    claims = {claim.text: claim for claim in sl.verify("weibull", sf="exp(-(t/scale)^shape)")}
    for text in ("f integrates to 1", "-R' = f", "h = f/R", "the stated reliability R"):
        assert claims[text].status == "proved"
    for text in ("the MTTF", "emitted logsf", "emitted grad_logpdf", "emitted Hessian"):
        assert claims[text].status == "checked numerically"
        assert "worst error" in claims[text].detail
    assert failures(claims.values()) == {}


def test_misprinted_cumulative_hazard_of_the_weibull():
    found = failures(sl.verify("weibull3", cumulative_hazard="(t - location)^shape/scale"))
    assert list(found) == ["the stated cumulative hazard"]
    assert "at t = " in found["the stated cumulative hazard"]


@pytest.mark.parametrize(("printed", "is_right"), [("5.534e-2", False), ("-9.407*5.67e-3", True)])
def test_misprinted_coefficient_of_the_oscillating_hazard(printed, is_right):
    hazard = f"9.818e-4*({printed}*sin(2*5.67e-3*t) + 1)"
    found = failures(sl.verify("oscillating", params=FORKLIFT, hazard=hazard))
    assert list(found) == ([] if is_right else ["the stated hazard"])


SKEWED_HESSIAN = """
_rows = _BLUEPRINT.logsf_by_row
_BLUEPRINT = _BLUEPRINT._replace(logsf_by_row=lambda *x: (*_rows(*x)[:-1], 1.0001 * _rows(*x)[-1]))
"""


@pytest.mark.parametrize(
    ("fault", "claim"),
    [
        ("cdf = lambda *x: 1 - sf(*x)", "emitted cdf"),
        ("grad_logsf = lambda *x, right=grad_logsf: right(*x) * 1.00001", "emitted grad_logsf"),
        (SKEWED_HESSIAN, "emitted Hessian"),
        ("mttf = lambda *x, right=mttf: right(*x) * (1 + 1e-8)", "the MTTF"),
    ],
)
def test_slight_fault_in_a_generated_module(command, tmp_path, fault, claim):
    path = sl.model("weibull").export(tmp_path)
    path.write_text(f"{path.read_text()}\n{fault}\n")
    result = command("verify", "weibull", "--out", tmp_path, "--json")
    assert result.status == 1
    failed = [x["text"] for x in json.loads(result.out)["weibull"] if x["status"] == "failed"]
    assert failed == [claim]


def test_continuity_at_a_joint():
    stepped = sl.define("stepped", hazard="Piecewise((a, t < c), (b, True))")
    claims = sl.verify(stepped)
    assert "R is continuous at c" in [x.text for x in claims if x.status == "proved"]
    assert list(failures(claims)) == ["f is continuous at c"]


def test_command_checks_a_papers_pair_of_formulas(command):
    pdf = ("verify", "--pdf", "a^2*t*exp(-a*t)")
    assert command(*pdf, "--sf", "(1 + a*t)*exp(-a*t)").status == 0
    wrong = command(*pdf, "--sf", "(1 - a*t)*exp(-a*t)")
    assert wrong.status == 1
    assert "failed" in wrong.out
