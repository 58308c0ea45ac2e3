import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import symlife as sl
from symlife.fitter.mle import maximum
from symlife.fitter.optimize import parallel

SOURCE = np.random.default_rng(8)
GROUPS = {f"part {k}": SOURCE.gamma(2, 10 * k, 25) for k in range(1, 7)}
GROUPS["unworn"] = sl.LifeData.of([], [40, 50])


@pytest.fixture(scope="module")
def erlang():
    return sl.define("erlang", pdf="a^2*t*exp(-a*t)")


def outcome(model, executor):
    rows = sl.fit_groups(model, GROUPS, executor=executor)
    bounds = rows[0].fit.bounds(method="bootstrap", seed=5, resamples=100, executor=executor)
    return [(row.group, row.fit and row.fit.params, row.error) for row in rows], bounds


def test_one_groups_failure_is_a_row(erlang):
    *fitted, unworn = sl.fit_groups(erlang, GROUPS)
    for row in fitted:
        assert row.fit.params["a"] == pytest.approx(2 / GROUPS[row.group].mean())
    assert (unworn.group, unworn.fit) == ("unworn", None)
    assert "no failures" in unworn.error


def test_threads_give_the_same_seeded_results(erlang):
    with ThreadPoolExecutor(3) as executor:
        assert outcome(erlang, executor) == outcome(erlang, None)


def test_a_dask_cluster_gives_the_same_seeded_results(erlang):
    from dask.distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        assert outcome(erlang, client.get_executor()) == outcome(erlang, None)


def test_command_fits_each_group(command, tmp_path):
    path = tmp_path / "fleet.csv"
    path.write_text("part,hours,state\nA,10,F\nB,5,S\nA,30,F\nA,60,S\n")
    result = command("fit", path, "--model", "exponential", "--by", "part", "--json")
    first, second = json.loads(result.out)["groups"]
    assert result.status == 0
    assert (first["group"], first["params"]["rate"]) == ("A", pytest.approx(0.02))
    assert "no failures" in second["error"]


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_on_a_terminal(monkeypatch, capsys, is_terminal):
    monkeypatch.setattr(parallel, "_QUIET_SECONDS", -1)
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    sl.fit_groups("exponential", GROUPS)
    assert ("groups: 100%" in capsys.readouterr().err) == is_terminal


def test_a_numerical_breakdown_is_a_row_too(monkeypatch):
    maximise = maximum.maximise

    def overflowing(problem, *rest):
        if problem.likelihood.failures == 2:
            raise OverflowError("math range error")
        return maximise(problem, *rest)

    monkeypatch.setattr(maximum, "maximise", overflowing)
    broken, sound = sl.fit_groups("exponential2", {"a": [1.0, 2], "b": [1.0, 2, 3]})
    assert (broken.fit, broken.error) == (None, "The computation broke down: math range error.")
    assert sound.fit.params["rate"] == pytest.approx(1.0)
