"""`symlife system` and `symlife plan`, and their pictures."""

import json
import math
import shutil

import pytest
from scipy import stats

import symlife as sl
from symlife.plot.saving import new_figure

PAIR = """diagram = "parallel(a, b)"
[parts.a]
model = "exponential"
params = { rate = 0.01 }
[parts.b]
"""
GOAL = ("plan", "--reliability", 0.9, "--confidence", 0.95)


@pytest.fixture
def system(command, tmp_path):
    def run(text, *words):
        (tmp_path / "plant.toml").write_text(text, encoding="utf-8")
        return command("system", tmp_path / "plant.toml", *words)

    return run


@pytest.mark.parametrize(
    "part",
    [
        'model = "weibull"\nparams = { scale = 100, shape = 1 }',
        'model = "weibull"\nparams = [100, 1]',
        'distribution = "weibull"\nscale = 100\nshape = 1',
        'sf = "exp(-t/s)"\nparameters = { s = 100 }',
        'hazard = "1/100"',
    ],
)
def test_a_part_by_its_values(system, part):
    found = json.loads(system("t = 100\n" + PAIR + part, "--json", "--formula").out)
    failed = 1 - math.exp(-1)
    assert found["unreliability"] == pytest.approx(failed**2)
    assert found["importance"] == pytest.approx({"a": failed, "b": failed})
    assert found["b10"] == pytest.approx(-100 * math.log(1 - math.sqrt(0.1)))
    assert found["mttf"] == pytest.approx(150)
    assert (found["formula"], found["warnings"]) == ("1 - (1 - a)*(1 - b)", [])


def test_parts_from_files_beside_it(system, root, tmp_path):
    for name in ("forklift.csv", "windings.csv"):
        shutil.copy(root / "examples" / name, tmp_path)
    fit = sl.fit("weibull", sl.read(tmp_path / "forklift.csv"))
    fit.save(tmp_path / "fit.json")
    model = sl.accelerated("weibull", stresses={"temp": "arrhenius"})
    hot = sl.fit(model, sl.read(tmp_path / "windings.csv", covariates=["temp"])).at(temp=200)
    text = """[system]
structure = "series(a, b, c)"
[parts]
a = { data = "forklift.csv", model = "weibull" }
b = "fit.json"
c = { file = "windings.csv", model = "weibull", stress = { temp = "arrhenius" }, at.temp = 200 }
"""
    result = system(text, "--at", 500, "--at", 900, "--json")
    expected = [fit.distribution.sf(t) ** 2 * hot.distribution.sf(t) for t in (500, 900)]
    assert [x["reliability"] for x in json.loads(result.out)["at"]] == pytest.approx(expected)
    assert "as known" in result.err


def test_with_no_time_it_answers_at_the_b10(system, tmp_path):
    result = system(PAIR + 'model = "exponential"\nrate = 1', "--plot", tmp_path / "plant.svg")
    assert "at the B10 life" in result.out and "R = 0.9, F = 0.1" in result.out
    assert (tmp_path / "plant.svg").stat().st_size


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIR + 'model = "weibull"\nscale = 1\nshap = 2', "no key 'shap' in its table. Did you"),
        (PAIR + 'model = "weibull"\nscale = 1', "Part 'b': weibull takes scale, shape, but shape"),
        (PAIR + 'model = "exponential"\nrate = 1\nat = 5', "before the first heading"),
        (PAIR + 'data = "x.csv"\nfile = "y.csv"', "data or file, not both"),
        (PAIR + 'file = "missing.csv"', "missing.csv"),
        (PAIR, "Part 'b': Give model with params"),
        ("tme = 3\n" + PAIR, "no key 'tme'"),
        (PAIR + "[parts.c]", "does not use 'c'"),
        ("diagram = series(a)", "is not TOML"),
        ("", "needs a line such as diagram"),
    ],
)
def test_a_bad_file_is_refused_by_name(system, text, message):
    result = system(text)
    assert result.status == 2
    assert message in result.err


def test_the_diagram_has_a_box_for_each_appearance_and_none_overlap():
    text = "series(a, k_of_n(2, series(b, c), b, parallel(d, a)), standby(e, f))"
    plant = sl.System(text, dict.fromkeys("abcdef", sl.model("exponential")(1)))
    ax = sl.plot.block_diagram(plant, ax=new_figure().axes[0])
    assert sorted(x.get_text() for x in ax.texts) == ["2 of 3", *"aabbcdef", "standby"]
    boxes = [path.get_extents() for path in ax.collections[-1].get_paths()]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 10


def test_a_plan_finds_whatever_is_left_out(command):
    def plan(*words):
        return json.loads(command(*GOAL, *words, "--json").out)

    assert plan()["units"] == 29
    assert [x["units"] for x in plan()["alternatives"]] == [46, 61, 76]
    assert plan("--units", 75)["failures"] == 2
    timed = ("--shape", 2, "--life", 100)
    assert plan(*timed, "--duration", 200)["units"] == 8
    expected = 100 * math.sqrt(math.log(0.05) / 8 / math.log(0.9))
    assert plan(*timed, "--units", 8)["duration"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "truth",
    [
        ("--true-life", 300),
        ("--true-reliability", 0.9 ** (1 / 9)),
        ("--model", "weibull", "--param", f"scale={300 / math.sqrt(-math.log(0.9))},shape=2"),
    ],
)
def test_the_chance_of_passing(command, tmp_path, truth):
    test = ("--shape", 2, "--life", 100, "--duration", 200, "--failures", 1)
    found = json.loads(command(*GOAL, *test, *truth, "--json", "--plot", tmp_path / "x.svg").out)
    expected = stats.binom.cdf(1, found["units"], 1 - 0.9 ** (4 / 9))
    assert found["chance_of_passing"] == pytest.approx(expected)
    assert f"passes {100 * expected:.3g}%" in (tmp_path / "x.svg").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--duration", 5), "needs --life and --shape"),
        (("--units", 10), "It takes 29"),
        (("--units", 50, "--failures", 1), "nothing to find"),
        (("--true-life", 5), "needs --life and --shape"),
        (("--model", "exponential", "--param", "rate=1"), "needs --life"),
    ],
)
def test_a_plan_ignores_no_option(command, words, message):
    result = command(*GOAL, *words)
    assert result.status == 2
    assert message in result.err
