"""With no model named, every output gives the chosen fit, and every option reaches every output."""

import base64
import html
import json
import re

import matplotlib
import numpy as np
import pytest
from scipy import stats

import symlife as sl
from symlife.plot.saving import new_figure

# A Rayleigh wins by AICc, though five failures say little about the shape.
FAILED, SURVIVED = [310.0, 520, 640, 830, 990], [1000.0] * 60
KNOWN = "replacement --model exponential --param rate=1 --planned-cost 1 --failure-cost 2"


@pytest.fixture
def few(tmp_path):
    path = tmp_path / "few.csv"
    path.write_text("hours\n" + "".join(f"{x}\n" for x in FAILED) + "1000+\n" * len(SURVIVED))
    return path


@pytest.fixture(scope="module")
def ranking():
    return sl.compare(sl.LifeData.of(FAILED, SURVIVED))


def words(text):
    return " ".join(html.unescape(text).split())


def pictures(page):
    return [base64.b64decode(x).decode() for x in re.findall(r"svg\+xml;base64,([^\"]+)", page)]


def test_the_json_and_the_text_give_the_chosen_fit(command, few, ranking):
    found = json.loads(command("fit", few, "--json").out)
    assert found["fits"][0]["model"] != found["chosen"] == ranking.chosen.model.name
    assert found["life"]["b10"]["bounds"] == pytest.approx(ranking.life_bounds(0.9))
    low, high = map(float, found["life"]["median"]["bounds"])
    own = sl.fit("weibull", ranking.data).life_bounds(0.5)
    assert low <= own[0] * 1.02 and high >= own[1] / 1.02
    printed = words(command("fit", few).out)
    assert f"Chosen: {found['chosen']}" in printed and ranking.allowance in printed


def test_a_mission_on_a_file_has_the_wider_bound(command, few, ranking):
    asked = ("--age", 2000, "--duration", 100, "--threshold", 0.96, "--json")
    found = json.loads(command("mission", few, *asked).out)
    bound = ranking.reliability_bounds(2100, age=2000, side="lower")[0]
    assert found["missions"][0]["lower_bound"] == pytest.approx(bound)
    assert bound < ranking[0].reliability_bounds(2100, age=2000, side="lower")[0]
    assert (found["model"], found["allowance"]) == (ranking.chosen.model.name, ranking.allowance)


def test_rivals_that_would_change_a_decision_are_named():
    ranking = sl.compare(sl.LifeData.of(FAILED, SURVIVED), ["weibull", "exponential"])
    (doubt,) = sl.optimal_replacement(ranking, planned_cost=1, failure_cost=200).warnings
    assert "exponential (run to failure)" in doubt
    (doubt,) = sl.expected_repairs(ranking, 20_000).warnings
    assert f"exponential ({20_000 * 5 / (sum(FAILED) + sum(SURVIVED)):.4g})" in doubt


def test_rivals_that_agree_are_not_named():
    lives = stats.weibull_min(3, scale=100).ppf((np.arange(400) + 0.5) / 400)
    assert sl.optimal_replacement(sl.compare(lives), planned_cost=1, failure_cost=5).warnings == ()


def test_the_plot_of_a_comparison_shades_its_bounds(ranking):
    ax = sl.plot.reliability(ranking, ax=new_figure().axes[0], span=(0, 3000))
    ages, heights = ax.collections[0].get_paths()[0].vertices.T
    edge = heights[ages == ages.max()]
    assert (edge.min(), edge.max()) == pytest.approx(ranking.reliability_bounds(ages.max()))


def test_the_options_of_bounds_reach_the_plot_and_the_report(command, few, tmp_path):
    plot, report = tmp_path / "plot.svg", tmp_path / "report.html"
    options = ["--level=0.8", "--bounds=bootstrap", "--side=lower", "--seed=7", "--resamples=200"]
    run = command("fit", few, "--model", "weibull", *options, "--plot", plot, "--report", report)
    fit = sl.fit("weibull", sl.read(few))
    low, _ = fit.life_bounds(0.9, 0.8, "bootstrap", side="lower", seed=7, resamples=200)
    page = report.read_text(encoding="utf-8")
    assert f"{low:.6g}" in run.out and f"<td>{low:.5g}</td><td>∞</td>" in page
    for picture in (plot.read_text(encoding="utf-8"), *pictures(page)[:2]):
        assert "80% bootstrap lower bound" in picture


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("fit FILE --seed 3", "--seed and --resamples are for"),
        ("fit FILE --model weibull --criterion aicc", "for a ranking"),
        ("fit FILE --plot out.doc", "what kind of picture"),
        ("fit FILE --plot out.svg --report out.svg", "another output"),
        (f"{KNOWN} --level 0.9", "--level is for"),
        (f"{KNOWN} --sheet 2", "--sheet"),
    ],
)
def test_an_option_that_would_not_act_is_refused(command, few, line, reason):
    run = command(*(few if word == "FILE" else word for word in line.split()))
    assert run.status == 2 and reason in words(run.err)


def test_a_matplotlibrc_changes_nothing_in_the_report(tmp_path):
    fit = sl.fit("exponential", FAILED)
    sl.write_report(fit, tmp_path / "plain.html")
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black", "font.size": 30}):
        sl.write_report(fit, tmp_path / "styled.html")
        sl.plot.overview(fit).savefig(tmp_path / "overview.png")
    assert (tmp_path / "styled.html").read_bytes() == (tmp_path / "plain.html").read_bytes()
