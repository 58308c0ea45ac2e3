import json

import numpy as np
import pytest
from scipy import stats

import symlife as sl
from symlife.plot.saving import new_figure

KNOWN = ["--model", "weibull", "--param", "scale=40,shape=1.7"]


@pytest.fixture(scope="module")
def examples(root):
    return root / "examples"


def answer(command, *words):
    result = command(*words, "--json")
    assert result.status == 0, result.err
    return json.loads(result.out)


def test_forecast_of_a_known_life(command):
    fleet = ["--ages", "0", "--counts", "500", "--horizon", 6, "--period", 4, "--cost", 10]
    found = answer(command, "forecast", *KNOWN, *fleet, "--level", 0.8)
    chance = stats.weibull_min.cdf(6, 1.7, scale=40)
    assert (found["expected"], found["cost"]) == pytest.approx((500 * chance, 5000 * chance))
    assert tuple(found["interval"]) == stats.binom.interval(0.8, 500, chance)
    assert [x["end"] for x in found["periods"]] == [4, 6]


def test_forecast_from_a_warranty_sheet_to_a_report(command, examples, tmp_path):
    sheet, page = examples / "warranty_returns.csv", tmp_path / "page.html"
    found = answer(command, "forecast", sheet, "--horizon", 3, "--report", page)
    expected = sl.forecast(sl.compare(sl.read(sheet)), 3)
    assert tuple(found["interval"]) == expected.interval
    assert "interval: {} to {})".format(*expected.interval) in page.read_text()


def test_modes(command, examples, tmp_path):
    file, picture = examples / "pump_modes.csv", tmp_path / "modes.png"
    options = ["--mode-model", "seal=lognormal", "--without", "seal", "--plot", picture]
    found = answer(command, "modes", file, *options)
    rows = {x["mode"]: x for x in found["modes"]}
    assert (rows["seal"]["model"], rows["bearing"]["model"]) == ("lognormal", "weibull")
    assert sum(x["share"] for x in rows.values()) == pytest.approx(1)
    assert found["without"][0]["b10"] > found["life"]["b10"]
    assert picture.stat().st_size


def test_repairs(command, examples):
    file = examples / "compressor_log.csv"
    found = answer(command, "repairs", file, "--kind", "kijima2", "--q", 1)
    assert found["kijima2"]["params"] == pytest.approx(found["params"])
    assert found["growth"]["rate"]["estimate"] == pytest.approx(1 - found["params"]["shape"])
    assert "come faster with age" in command("repairs", file).out


def test_a_log_with_no_repairs_still_gets_an_answer(command, tmp_path):
    (file := tmp_path / "log.csv").write_text("machine,age,event\na,5,end\nb,9,end\n")
    found = answer(command, "repairs", file, "--unit-column", "machine")
    assert (found["mean_cumulative"]["time"], found["trend"]) == ([], None)


def test_a_fit_shows_what_its_data_call_for(command, examples):
    modes = answer(command, "fit", examples / "pump_modes.csv", "--model", "weibull")["modes"]
    assert len(modes["modes"]) == 3
    log = answer(command, "fit", examples / "compressor_log.csv", "--model", "weibull")
    assert log["repairs"]["units"] == 8


def test_renewals(command):
    life = ["--model", "exponential", "--param", "rate=0.1"]
    (row,) = answer(command, "renewals", *life, "--at", 25, "--units", 4)["renewals"]
    assert row == pytest.approx({"time": 25, "expected": 2.5, "fleet": 10})


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["forecast", *KNOWN, "--horizon", 3], "give the ages"),
        (["forecast", *KNOWN, "--horizon", 3, "--shipments", "1,000"], "commas part"),
        (["forecast", *KNOWN, "--horizon", 3, "--ages", 1, "--report", "x.html"], "needs a FILE"),
        (["modes", "forklift.csv"], "no failure modes"),
        (["modes", "pump_modes.csv", "--without", "belt"], "The modes are"),
        (["repairs", "forklift.csv"], "needs a repair log"),
        (["repairs", "compressor_log.csv", "--q", 0], "--kind"),
        (["repairs", "compressor_log.csv", "--level", 95], "level"),
    ],
)
def test_refusals(command, examples, monkeypatch, words, message):
    monkeypatch.chdir(examples)
    result = command(*words)
    assert (result.status, message in result.err) == (2, True), result.err


def test_plots_show_the_results(examples):
    first, second, third = new_figure(3).axes
    life = sl.model("exponential")(rate=0.1)
    sl.plot.forecast(sl.forecast(life, 2, ages=0, counts=100), ax=first)
    heights = [bar.get_height() for bar in first.patches]
    assert heights == pytest.approx(100 * np.diff(stats.expon.cdf([0, 0.1, 0.2])))
    log = sl.LifeData.of_repairs(list("aaab"), [2, 5, 9, 4], [1, 1, 0, 0])
    steps = sl.plot.mean_cumulative(log, ax=second).lines[0].get_xydata()
    assert steps.tolist() == [[0, 0], [2, 0.5], [5, 1.5], [9, 1.5]]
    times, counts = sl.plot.renewals(life, 30, ax=third).lines[0].get_data()
    assert counts == pytest.approx(times / 10)
