import html
import json
import math
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

import symlife as sl
from symlife.report import summary

HOSTILE = '</title><script>document.title="run"</script><img src=x.png> {{ 7*7 }} &amp; 故障.csv'
TIMES = [16.0, 34, 53, 75, 93, 120]

# The report may run no script, so a page around it takes the measurements.
MEASURER = """<!DOCTYPE html><meta charset="utf-8"><pre id="found"></pre>
<iframe src="report.html" width="1000" height="800"></iframe>
<iframe src="report.html" width="360" height="800"></iframe>
<script>
onload = () => {
  found.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, all = query => [...page.querySelectorAll(query)];
    const box = element => element.getBoundingClientRect();
    return {
      title: page.title,
      source: page.querySelector(".source").textContent,
      notes: all("#data li").map(x => x.textContent),
      scripts: page.scripts.length,
      addresses: all("[src], [href]").map(x => (x.src || x.href).slice(0, 5)),
      fetched: frame.contentWindow.performance.getEntriesByType("resource").map(x => x.name),
      plots: all("img").map(x => [x.naturalWidth, box(x).width, box(x).left]),
      stacked: all("mfrac").map(x => box(x.children[0]).bottom <= box(x.children[1]).top),
      raised: all("msup").map(x => box(x.children[1]).bottom < box(x.children[0]).bottom),
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      cutFormulas: all(".formula").filter(x => x.scrollWidth > x.clientWidth + 1).length,
    };
  }));
};
</script>"""


@pytest.fixture(scope="module")
def forklift(root):
    return sl.read(root / "examples" / "forklift.csv")


@pytest.fixture
def written(tmp_path):
    """The text of each section of a report, with a bar after each cell."""

    def write(result, **options):
        sl.write_report(result, tmp_path / "report.html", **options)
        page = (tmp_path / "report.html").read_text(encoding="utf-8").replace("</td>", "|")
        return {
            name: html.unescape(" ".join(re.sub("<[^>]*>", "", body).split()))
            for name, body in re.findall(r'<section id="(\w+)">(.*?)</section>', page, re.S)
        }

    return write


@pytest.fixture(scope="module")
def in_chromium(tmp_path_factory, forklift):
    """What a browser makes of a report, on a wide screen and on a narrow one."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("chromium is not on PATH")
    folder = tmp_path_factory.mktemp("report")
    fit = sl.fit("weibull_mixture", forklift)
    sl.write_report(fit, folder / "report.html", source=HOSTILE, notes=[HOSTILE], bounds="wald")
    (folder / "measurer.html").write_text(MEASURER, encoding="utf-8")
    command = [
        *(browser, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run"),
        *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
        *("--allow-file-access-from-files", f"--user-data-dir={folder / 'profile'}"),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
        *("--dump-dom", (folder / "measurer.html").as_uri()),
    ]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    return json.loads(html.unescape(re.search('<pre id="found">(.*?)</pre>', run.stdout)[1]))


def test_chromium_lays_out_the_mathematics(in_chromium):
    wide, _ = in_chromium
    assert len(wide["stacked"]) > 20 and all(wide["stacked"])
    assert len(wide["raised"]) > 20 and all(wide["raised"])
    assert wide["cutFormulas"] == 0


def test_chromium_shows_the_plots_side_by_side_or_stacked(in_chromium):
    for screen, columns in zip(in_chromium, (2, 1), strict=True):
        natural, shown, left = np.transpose(screen["plots"])
        assert natural.size == 4 and natural.min() > 0 and shown.min() > 300
        assert len(set(left)) == columns and screen["overflow"] == 0


def test_chromium_fetches_nothing(in_chromium):
    assert in_chromium[0]["fetched"] == [] and set(in_chromium[0]["addresses"]) == {"data:"}


def test_file_names_and_notes_stay_text_in_chromium(in_chromium):
    page = in_chromium[0]
    assert page["source"] == HOSTILE and page["notes"] == [HOSTILE]
    assert page["title"].endswith(HOSTILE) and page["scripts"] == 0


def test_a_fit_is_reported_with_its_own_bounds(written, forklift):
    page = written(sl.fit("exponential", forklift), bounds="wald")
    rate, spread = 1.24804473e-3, math.exp(1.959964 / math.sqrt(60))
    for name, life in [("B10 life", -math.log(0.9)), ("Median life", math.log(2)), ("MTTF", 1)]:
        ages = (life / rate * factor for factor in (1, 1 / spread, spread))
        assert "{}|{:.5g}||{:.5g}|{:.5g}|".format(name, *ages) in page["model"]
    assert "the Exponential model describes them best" in page["summary"]
    assert "not for a wrong choice of model" in page["summary"]


def test_a_comparison_is_reported_by_its_chosen_fit(written, forklift):
    ranking = sl.compare(forklift, ["weibull", "exponential", "weibull3"])
    page = written(ranking)
    assert "uses the Weibull model. The Exponential model ranks first" in page["summary"]
    assert ranking.allowance in page["summary"] and "the MTTF rests on" in page["summary"]
    assert "|{:.5g}|{:.5g}|".format(*ranking.life_bounds(0.9)) in page["model"]
    assert "Weibull|925.56|1.18|−460.73|" in page["ranking"]
    assert "weibull3: The likelihood" in page["ranking"]
    assert "117 units, of which 60 failed" in page["summary"]
    assert "Units in all|117|" in page["data"] and "Suspended|577|57|" in page["data"]


def test_a_poor_lone_fit_is_shown_beside_better_models(written, forklift):
    page = written(sl.fit("normal", forklift))
    assert "the Exponential model does clearly better" in page["summary"]
    assert "failures before age 0" in page["summary"]
    assert page["ranking"].count("Normal|") == 1


def test_a_regression_gets_bootstrap_bounds_and_stays_out_of_the_ranking(written):
    page = written(sl.fit("weibull", TIMES, method="rry"), level=0.9)
    assert "y on x, with two-sided 90% bootstrap bounds" in page["model"]
    assert "own fit is not among these" in page["ranking"]


def test_many_rows_are_cut_off_and_any_file_name_can_be_written(written):
    ranking = sl.compare(np.arange(1.0, 5001), ["weibull"])
    page = written(ranking, source=os.fsdecode(b"\xff.csv"))
    assert "The first 120 of 5,000 rows" in page["data"]
    assert page["data"].endswith("Failed|120|")


def test_a_repair_log_is_reported_as_repairs(written):
    log = sl.LifeData.of_repairs([1, 1, 1, 2, 2], [4, 9, 10, 7, 10], [1, 1, 0, 1, 0])
    page = written(sl.compare(log, ["exponential"]))
    assert "need a first repair" in page["summary"]
    assert "1.5 repairs on average by age 10" in page["summary"]
    assert "Units|2| Repairs|3|" in page["data"] and "Log ends|10|2|" in page["data"]


def test_a_report_that_fails_leaves_the_old_file(tmp_path):
    (tmp_path / "report.html").write_text("old")
    with pytest.raises(sl.DataError, match="no 'exact' bounds"):
        sl.write_report(sl.fit("weibull", TIMES), tmp_path / "report.html", bounds="exact")
    assert (tmp_path / "report.html").read_text() == "old"


def words_for(name, **params):
    fit = sl.fit(name, TIMES, fixed=params)
    ages = zip(["B10", "Median", "MTTF"], fit.distribution.isf([0.9, 0.5, 0.4]), strict=True)
    lives = [summary.Life(title, age, age, age) for title, age in ages]
    return " ".join(summary.sentences(fit, None, lives)[1])


@pytest.mark.parametrize(
    ("name", "params", "words"),
    [
        ("weibull", {"scale": 70, "shape": 2}, "rises with age"),
        ("weibull", {"scale": 70, "shape": 0.5}, "falls with age"),
        ("exponential", {"rate": 0.01}, "is steady"),
        ("exponential", {"rate": 1e-5}, "too far to rely on"),
        ("lognormal", {"mu": 3, "sigma": 0.8}, "first rises, then falls"),
        ("oscillating", {"rate": 0.01, "amplitude": 2, "omega": 0.2}, "by turns"),
        ("weibull_defective", {"fraction": 0.3, "scale": 70, "shape": 2}, "only 30% of the units"),
    ],
)
def test_the_summary_says_what_the_model_does(name, params, words):
    assert words in words_for(name, **params)


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (66.222, 109.94, "66.2 to 110"),
        (99.9912, 100.0087, "99.9912 to 100.009"),
        (66.222, math.inf, "66.2 or more"),
    ],
)
def test_bounds_in_words(low, high, words):
    assert summary.Life("B10", 100, low, high).bounds_text == words
