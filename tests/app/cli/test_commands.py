import io
import json
import shlex
import sys

import pytest

import symlife as sl
from symlife.cli import COMMANDS, build_parser


@pytest.fixture
def pins(root):
    return root / "examples" / "pin_tooth.csv"


def test_fit_prints_the_counts_and_the_estimates(command, pins):
    result = command("fit", pins, "--model", "weibull")
    assert result.status == 0
    for text in ("164 interval-censored", "394.508", "2.04424", "B10 life", "-311.407782"):
        assert text in result.out


def test_json_of_one_model(command, root):
    found = json.loads(
        command("fit", root / "examples" / "forklift.csv", "--model", "weibull", "--json").out
    )
    assert found.keys() >= {"model", "params", "se", "bounds", "loglik", "warnings"}
    assert found["bounds"]["shape"][0] < 0.895135 < found["bounds"]["shape"][1]
    kinds = ("failures", "right_censored", "left_censored", "interval_censored")
    assert found["data"] == dict(zip(kinds, (60, 57, 0, 0), strict=True))


def test_json_of_a_ranking(command, pins):
    fits = json.loads(command("fit", pins, "--json").out)["fits"]
    assert [x["aicc"] for x in fits] == sorted(x["aicc"] for x in fits)
    assert {x["model"]: x["loglik"] for x in fits}["lognormal"] == pytest.approx(-309.709727)


def test_a_typed_formula_with_a_domain_and_a_support(command, pins):
    formula = "exp(-(t - m)^2/(2*s^2))/(s*sqrt(2*pi))"
    options = ("--domain", "m=real", "--support", "-inf:inf", "--json")
    found = json.loads(command("fit", pins, "--pdf", formula, *options).out)
    assert found["params"] == pytest.approx({"m": 349.05303, "s": 179.74116}, rel=1e-7)


def test_standard_input(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"10\n30\n60+\n")))
    found = json.loads(command("fit", "-", "--model", "exponential", "--json").out)
    assert found["params"]["rate"] == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("text", "options", "status", "reason"),
    [
        ("hours\n10+\n20+\n", ["--model", "weibull"], 1, "no failures"),
        ("hours\n10\n2O\n30\n", ["--model", "weibull"], 2, "ine 3"),
        ("hours\n10\n20\n", ["--model", "wiebull"], 2, "Did you mean weibull?"),
        ("hours\n10\n20\n", ["--pdf", "exp(-a*t)"], 2, "does not integrate to 1"),
        ("hours\n10\n20\n", ["--model", "weibull", "--fix", "beta=2"], 2, "no parameter beta"),
        ("hours\n10\n20\n", ["--fix", "shape=2"], 2, "for one model"),
        ("hours\n10\n20\n", ["--report", "absent/out.html"], 2, "no folder"),
        (None, [], 2, "data.csv"),
    ],
)
def test_exit_status_and_message(command, tmp_path, text, options, status, reason):
    if text is not None:
        (tmp_path / "data.csv").write_text(text)
    result = command("fit", tmp_path / "data.csv", *options)
    assert result.status == status
    assert reason in " ".join(result.err.split())


def test_derive_as_text_and_latex(command):
    text = command("derive", "oscillating").out
    assert "rate*(amplitude*omega*sin(2*omega*t) + 1)" in text
    assert "[derived]" in text
    assert "[numerical]" in text
    assert r"\frac{2}{a}" in command("derive", "--pdf", "a^2*t*exp(-a*t)", "--latex").out


def test_models_lists_each_with_its_parameters(command):
    listed = command("models").out
    assert "weibull3(scale, shape, location)" in listed
    assert all(f"{name}(" in listed for name in sl.models())


def test_version(command):
    assert command("--version").out == f"symlife {sl.__version__}\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_examples_that_parse(command, name):
    examples = command(name, "--help").out.split("examples:\n")[1].splitlines()
    assert examples
    for example in examples:
        assert build_parser([name]).parse_args(shlex.split(example)[1:]).command == name
