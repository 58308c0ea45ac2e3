"""Accelerated models through the commands, the report, saved fits and exported modules."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import symlife as sl
from symlife import accelerating

ARRHENIUS = ("--model", "weibull", "--stress", "temp=arrhenius")


@pytest.fixture(scope="module")
def sheet(root):
    return root / "examples" / "windings.csv"


@pytest.fixture(scope="module")
def fit(sheet):
    model = sl.accelerated("weibull", {"temp": "arrhenius"})
    return sl.fit(model, sl.read(sheet, covariates=["temp"]))


def test_json_gives_the_life_at_the_stress(command, sheet, fit):
    found = json.loads(command("fit", sheet, *ARRHENIUS, "--at", "temp=393.15K", "--json").out)
    use = fit.at(temp=120)
    assert found["life"]["b10"]["estimate"] == pytest.approx(use.distribution.isf(0.9))
    assert found["life"]["mttf"]["bounds"] == pytest.approx(use.mttf_bounds())
    own = found["accelerated"]
    assert own["temperature_units"] == {"temp": "celsius"}
    assert own["activation_energy_ev"]["Ea"]["estimate"] == pytest.approx(fit.params["Ea"])
    assert own["extrapolation"][0]["distance"] == 40
    factor = fit.acceleration_factor({"temp": 220}, {"temp": 120})
    assert own["acceleration_factors"][-1]["estimate"] == pytest.approx(factor)
    assert found["common_shape"]["p_value"] == pytest.approx(fit.common_shape().p_value)


def test_from_the_sheet_to_a_report(command, sheet, tmp_path):
    result = command("fit", sheet, *ARRHENIUS, "--at", "temp=120", "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for text in (" ".join((result.out + result.err).split()), page):
        assert "temp is taken in Celsius" in text and "40 °C below the tested range" in text
    assert re.findall('<img alt="([^"]*)"', page) == [
        "Probability plot on Weibull paper",
        "Life against temp",
        "Residuals",
        "Residuals of all levels together",
    ]


def test_a_link_finds_its_columns(command, sheet, fit):
    link = "scale=exp(b0 + b1*11604.518/(temp + 273.15))"
    found = json.loads(command("fit", sheet, "--model", "weibull", "--link", link, "--json").out)
    assert found["params"]["b1"] == pytest.approx(fit.params["Ea"])


def test_steps_by_named_profiles(command, tmp_path):
    ages, names = [410, 520, 610, 640, 655, 700, 90, 150, 240, 260], "AAAAAABBBB"
    rows = "".join(f"{age},{name}\n" for age, name in zip(ages, names, strict=True))
    (tmp_path / "steps.csv").write_text(f"hours,rig\n{rows}")
    words = ["fit", tmp_path / "steps.csv", "--model", "weibull", "--stress", "volt=power"]
    words += ["--profile-column", "rig", "--steps", "volt:A=0:10,300:15,600:20"]
    assert "Row 7 has the profile B" in command(*words).err
    found = json.loads(command(*words, "--steps", "volt:B=0:20", "--json").out)
    volts = [sl.Steps([0, 300, 600], [10, 15, 20])] * 6 + [20] * 4
    data = sl.LifeData(ages, ages, covariates={"volt": volts})
    assert found["loglik"] == pytest.approx(
        sl.fit(sl.accelerated("weibull", {"volt": "power"}), data).loglik
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--model", "weibull", "--at", "temp=120"], "--stress or --link"),
        (["--model", "weibull", "--temperature-unit", "kelvin"], "goes with --stress"),
        (["--link", "scale=exp(a + b*temp)"], "--model weibull"),
        (["--model", "weibull", "--link", "scale=exp(a + b*heat)"], "--covariate"),
        ([*ARRHENIUS, "--at", "volt=3"], "no stress volt"),
        ([*ARRHENIUS, "--steps", "temp=100,200"], "AGE:LEVEL"),
    ],
)
def test_options_that_could_not_act(command, sheet, words, message):
    result = command("fit", sheet, *words)
    assert result.status != 0 and message in " ".join(result.err.split())


def test_derive_shows_the_gradient_of_a_link(command):
    printed = command("derive", "weibull", "--stress", "volt=power").out
    assert re.search(r"d scale / d b_volt +=\s+scale\*log\(volt\)", printed)


def test_verify_catches_a_wrong_gradient_of_a_link(monkeypatch):
    model = sl.accelerated("weibull", covariates=["s"], links={"scale": "A*(s - g)^n"})
    assert all(claim.holds for claim in accelerating.link_claims(model))
    links = model.module._LINKS
    scale, shape = links.links

    def faulty(*arguments):
        value, first, *rest = scale.function(*arguments)
        return value, 1.0001 * first, *rest

    monkeypatch.setattr(
        model.module, "_LINKS", links._replace(links=(scale._replace(function=faulty), shape))
    )
    failed = [claim.text for claim in accelerating.link_claims(model) if not claim.holds]
    assert len(failed) == 3 and all("grad" in text for text in failed)


def test_an_exported_module_runs_without_symlife_and_keeps_labels_as_text(tmp_path):
    labels = ['a"""\nimport os', "b\\"]
    ages = np.array([30.0, 41, 55, 62, 11, 14, 19, 25])
    covariates = {"Oven temp": np.repeat([100.0, 150], 4), "t": labels * 4}
    model = sl.accelerated("weibull", {"Oven temp": "arrhenius", "t": "category"}, name="oven")
    fit = sl.fit(model, sl.LifeData(ages, ages, covariates=covariates))
    assert fit.model.export(tmp_path) == tmp_path / "oven.py"
    script = (
        "import sys, oven; assert 'symlife' not in sys.modules; "
        f"print(*oven.sf(20, 120, {[*labels, 'c']!r}, *{[*fit.params.values()]!r}))"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    b0, energy, second, shape = fit.params.values()
    scale = np.exp(b0 + energy * 11604.518 / 393.15 + np.array([0, second, np.nan]))
    expected = stats.weibull_min(shape, scale=scale).sf(20)
    assert np.array(run.stdout.split(), float) == pytest.approx(expected, nan_ok=True), run.stderr


def test_a_saved_fit_keeps_its_stress_for_the_decisions(command, sheet, fit, tmp_path):
    saved = tmp_path / "oven.json"
    assert command("fit", sheet, *ARRHENIUS, "--at", "temp=120", "--save", saved).status == 0
    assert sl.load(saved).at(temp=90).life_bounds(0.9) == pytest.approx(
        fit.at(temp=90).life_bounds(0.9)
    )
    mission = ("--age", 0, "--duration", 9000, "--threshold", 0.9, "--json")
    for temp, words in (
        (120, [saved]),
        (150, [saved, "--at", "temp=150"]),
        (140, [sheet, *ARRHENIUS, "--at", "temp=140"]),
    ):
        (found,) = json.loads(command("mission", *words, *mission).out)["missions"]
        assert found["reliability"] == pytest.approx(fit.at(temp=temp).distribution.sf(9000))
    found = json.loads(command("warranty", saved, "--at", 5000, "--at", "temp=160", "--json").out)
    repairs = fit.at(temp=160).distribution.cumulative_hazard(5000)
    assert found["expected_repairs"][0]["count"] == pytest.approx(repairs)


def test_a_description_gives_the_same_model():
    family = sl.define("lomax", sf="(1 + t/s)^(-k)")
    stresses = {"temp": "eyring", "volt": "power"}
    model = sl.accelerated(
        family,
        stresses,
        covariates=["wet"],
        links={"k": "exp(c0 + c1*wet)"},
        interactions=[("temp", "volt")],
        temperature_unit="K",
    )
    description = json.loads(json.dumps(accelerating.describe(model)))
    assert accelerating.rebuild(description).source == model.source
    with pytest.raises(sl.ModelError):
        accelerating.rebuild(description | {"source": "import os"})
