import json
import shlex

import numpy as np
import pytest
from scipy import stats

import symlife as sl
from symlife.cli import main
from symlife.plot.saving import new_figure

WEIBULL = "--model weibull --param scale=1000,shape=2.5"
SECTIONAL = "--model sectional_weibull --param scale1=300,shape1=0.7,shape2=1.05,change_point=1412"
TERMS = (
    "--price 800000 --cost 560000 --repair-cost 3000 --repair-time 6 --revenue-rate 40 "
    "--service-life 40000"
)
PART = (
    "--load normal --load-param mu=400,sigma=40 --strength normal --strength-param mu=600,sigma=60"
)
MISSION = "--age 560 --duration 6 --threshold 0.96"


@pytest.fixture
def run(capsys, monkeypatch, root):
    monkeypatch.chdir(root / "examples")

    def command(line, status=0):
        assert main(shlex.split(line)) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out) if "--json" in line else printed

    return command


def test_mission_from_values(run):
    line = f"mission --model lognormal --param mu=5.7162 --param sigma=0.5409 {MISSION} --age 650"
    first, second = run(f"{line} --json")["missions"]
    assert first["reliability"] == pytest.approx(0.96822210, abs=5e-9)
    assert first["verdict"] == "go"
    assert second["longest_mission"] == pytest.approx(7.725834, abs=5e-7)


def test_mission_from_a_file(run):
    line = f"mission pin_tooth.csv --model weibull {MISSION}"
    printed = run(line)
    assert "164 interval-censored" in printed.out and "maintain first" in printed.out
    assert "lognormal" in printed.err
    result = run(f"{line} --json")
    assert result["params"] == pytest.approx({"scale": 394.50815, "shape": 2.044236}, rel=1e-6)
    assert result["data"]["interval_censored"] == 164 and result["warnings"]
    assert result["missions"][0]["lower_bound"] < result["missions"][0]["reliability"]


def test_warranty(run):
    result = run(f"warranty {SECTIONAL} {TERMS} --daily-use 16 --at 100 --json")
    assert result["period"] == pytest.approx(10713.60157, abs=5e-6)
    assert result["days"] == pytest.approx(10713.60157 / 16)
    assert result["early_failures"]["k"] == pytest.approx(0.373149623182)
    assert result["expected_repairs"][0]["cost"] == pytest.approx(-3000 * np.log(0.629101255455))
    assert "88.25 days" in run(f"warranty {SECTIONAL} --daily-use 16").out


def test_warranty_from_a_repair_log(run, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("unit,age,event\nA,30,1\nA,30,1\nA,900,1\nA,1000,0\nB,70,1\nB,1000,0\n")
    result = run(f"warranty {log} --model exponential --at 5000 --json")
    assert result["expected_repairs"] == [{"age": 5000, "count": pytest.approx(10)}]


def test_replacement(run):
    costs = "--planned-cost 1 --failure-cost 5"
    own = "--hazard 'k/s*(t/s)^(k-1)' --param s=1000,k=2.5"
    assert run(f"replacement {own} {costs} --json")["age"] == pytest.approx(493.0469576)
    assert "Replace at age 493.047" in run(f"replacement {WEIBULL} {costs}").out
    assert run(f"replacement forklift.csv {costs} --json")["age"] == "inf"


def test_load_strength(run):
    result = run(f"load-strength {PART} --loads 10 --rate 0.5 --at 100 --json")
    assert result["loads"][0]["reliability"] == pytest.approx(0.983679298866, rel=1e-11)
    assert result["times"][0]["hazard"] == pytest.approx(2.0550141040e-4, rel=1e-10)


def test_load_strength_from_a_formula_and_a_file(run):
    result = run(
        "load-strength --load-pdf 'a*exp(-a*t)' --load-param a=0.02 --stress 2*L "
        "--strength exponential --strength-file forklift.csv --json"
    )
    assert result["strength"]["data"]["failures"] == 60
    assert result["loads"][0]["reliability"] == pytest.approx(0.01 / (0.01 + 1.24804473e-3))


@pytest.mark.parametrize(
    "line",
    [
        f"mission {WEIBULL} {MISSION}",
        f"warranty {SECTIONAL} {TERMS}",
        "replacement --model weibull_defective --param fraction=0.2,scale=9,shape=2 "
        "--planned-cost 1 --failure-cost 5",
        f"load-strength {PART} --rate 0.5",
    ],
)
def test_plots_are_saved(run, tmp_path, line):
    run(f"{line} --plot {tmp_path / 'picture.svg'}")
    assert "<svg" in (tmp_path / "picture.svg").read_text()


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (f"mission {MISSION}", "--param NAME=VALUE"),
        (f"mission --model weibull --param scale=1 {MISSION}", "shape is missing"),
        (f"mission forklift.csv {WEIBULL} {MISSION}", "not both"),
        (f"mission {WEIBULL} {MISSION} --fix shape=2", "needs a FILE"),
        (f"mission {WEIBULL} {MISSION} --plot picture.doc", "kind of picture"),
        (f"warranty {WEIBULL}", "needs --price"),
        (f"warranty {SECTIONAL} --price 5", "needs --cost"),
        (f"warranty {SECTIONAL} {TERMS} --cost 900000", "maker can never gain"),
        (f"warranty {SECTIONAL} --daily-use 0", "above 0"),
        (f"load-strength {PART} --stress -L", "must increase"),
        (f"load-strength {PART} --rate -1", "negative"),
        (f"load-strength {PART} --at 5", "needs the --rate"),
        ("load-strength --load normal --load-param mu=1,sigma=1", "--strength-param"),
    ],
)
def test_bad_input(run, line, reason):
    assert reason in run(line, status=2)


def drawn(ax, gid):
    return [line.get_xydata() for line in ax.lines if line.get_gid() == gid]


def test_the_mission_plot_marks_the_longest_mission():
    life = sl.model("weibull")(393.4742, 2.0505)
    ax = sl.plot.mission(life, [60, 650], 12, threshold=0.96, ax=new_figure().axes[0])
    assert len(drawn(ax, "model")) == 2
    assert drawn(ax, "longest") == [pytest.approx(np.array([[4.606076, 0.96]]))]


def test_the_interference_plot_shows_the_density_of_the_stress():
    lognormal = sl.model("lognormal")
    part = sl.LoadStrength(lognormal(1, 0.2), lognormal(3, 0.1), "L^2")
    ((stresses, density),) = (
        x.T for x in drawn(sl.plot.interference(part, ax=new_figure().axes[0]), "stress")
    )
    assert density == pytest.approx(stats.lognorm(0.4, scale=np.exp(2)).pdf(stresses), abs=1e-12)


def test_a_chance_near_1_shows_why_it_misses_the_threshold(run, tmp_path):
    line = "mission --model exponential --param rate=2e-8 --age 5 --threshold 0.99999999"
    assert "0.99999998 " in run(f"{line} --duration 1").out
    assert run(f"{line} --duration 0 --plot {tmp_path / 'none.png'}").out.endswith("go\n")


def test_parts_that_mostly_never_fail_have_no_b10(run):
    load = "--load-pdf 1/10 --load-support 0:10"
    printed = run(f"load-strength {load} --strength normal --strength-param mu=12,sigma=1 --rate 2")
    assert f"only {100 * stats.norm.cdf(-2):.3g}% of the parts ever fail" in printed.out
