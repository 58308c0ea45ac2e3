import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import symlife as sl
from symlife import saving

AGES = stats.weibull_min(1.7, scale=100).ppf((np.arange(30) + 0.5) / 30).round(1)
MESSY = sl.LifeData(
    [*AGES, 0, 40, 150], [*AGES, 20, 60, np.inf], [*[1] * 30, 2, 3, 4], [*[0] * 31, 10, 5]
)
LOG = sl.LifeData.of_repairs(
    ["A", "A", "A", "B", "B", "B"], [30, 410, 1000, 70, 600, 900], [1, 1, 0, 1, 1, 0]
)
FITS = {
    "built_in": lambda: sl.fit("weibull", MESSY),
    "fixed": lambda: sl.fit("gamma", MESSY, fixed={"shape": 2}, start={"scale": 40}),
    "boundary": lambda: sl.fit("exponential2", AGES),
    "sectional": lambda: sl.fit("sectional_weibull", AGES, search={"change_point": (40, 90)}),
    "regression": lambda: sl.fit("weibull", AGES, method="rrx"),
    "typed": lambda: sl.fit(sl.define("hump", sf="1/(1 + z^β)", where={"z": "t/η"}), MESSY),
    "mixed": lambda: sl.fit(sl.mixture("exponential", "rayleigh"), [*AGES, *AGES / 40]),
    "repairs": lambda: sl.fit("weibull", LOG),
    "field": lambda: sl.fit(
        "weibull", sl.LifeData(AGES, AGES, cutoff=AGES * 0 + 400, mode=["seal", "轴承"] * 15)
    ),
}


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "fit.json"
    FITS["built_in"]().save(path)
    return path


def resealed(path, change):
    content = json.loads(path.read_text(encoding="utf-8"))
    del content["sha256"]
    change(content)
    path.write_text(json.dumps(content | {"sha256": saving._digest(content)}))
    return path


@pytest.mark.parametrize("kind", FITS)
def test_a_fit_comes_back_whole(tmp_path, kind):
    fit = FITS[kind]()
    fit.save(tmp_path / "fit.json")
    back = sl.load(tmp_path / "fit.json")
    for name in ("params", "loglik", "fixed", "method", "warnings", "aicc"):
        assert getattr(back, name) == getattr(fit, name)
    np.testing.assert_array_equal(back.covariance, fit.covariance)
    assert back.data.to_dict() == fit.data.to_dict()
    how = {} if fit.method == "mle" else {"method": "bootstrap", "resamples": 50}
    assert back.life_bounds(0.9, **how) == fit.life_bounds(0.9, **how)


def test_a_typed_fit_opens_in_another_process_with_an_empty_cache(tmp_path):
    fit = FITS["typed"]()
    fit.save(tmp_path / "fit.json")
    run = subprocess.run(
        [sys.executable, "-m", "symlife", "fit", tmp_path / "fit.json", "--json"],
        env=os.environ | {"SYMLIFE_CACHE": str(tmp_path / "empty")},
        capture_output=True,
        check=True,
    )
    assert json.loads(run.stdout)["life"]["b10"]["bounds"] == pytest.approx(fit.life_bounds(0.9))


def test_a_ranking_keeps_its_bounds_and_its_chosen_fit_says_so(tmp_path):
    ranking = sl.compare(AGES[::3])
    ranking.save(tmp_path / "all.json")
    back = sl.load(tmp_path / "all.json", ranking=True)
    assert (back.rows(), back.failures) == (ranking.rows(), ranking.failures)
    assert back.life_bounds(0.9) == ranking.life_bounds(0.9)
    chosen = sl.load(tmp_path / "all.json")
    assert chosen.params == ranking.chosen.params and "ranking=True" in chosen.warnings[-1]


@pytest.mark.parametrize("model", [[], ["--model", "lognormal"]], ids=["chosen", "named"])
@pytest.mark.parametrize(
    "line",
    [
        "fit FILE",
        "mission FILE --age 50 --duration 5 --threshold 0.9",
        "replacement FILE --planned-cost 1 --failure-cost 5",
        "forecast FILE --horizon 10 --ages 20 --counts 100",
        "renewals FILE --at 500",
    ],
)
def test_a_command_answers_alike_from_the_data_and_the_saved_fit(command, tmp_path, line, model):
    data, kept = tmp_path / "data.csv", tmp_path / "kept"
    data.write_text("hours\n" + "\n".join(map(str, AGES[::2])))
    assert command("fit", data, *model, "--save", kept).status == 0
    name, _, *rest = line.split()
    direct, later = (
        command(name, data, *model, *rest, "--json"),
        command(name, kept, *rest, "--json"),
    )
    assert later.status == 0 and later.out == direct.out


def test_other_line_ends_indentation_and_order_do_no_harm(saved):
    before = sl.load(saved).params
    text = json.dumps(json.loads(saved.read_text()), indent=4, sort_keys=True)
    saved.write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert sl.load(saved).params == before


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "", "cut short"),
        (lambda text: text.replace("150.0", "151.0"), "edited"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "newer"),
        (lambda text: '{"hours": [1, 2]}', "not a fit"),
        (lambda text: "hours\n1\n2\n", "not a saved fit"),
        (lambda text: '{"a":' * 100_000, "damaged"),
    ],
)
def test_a_spoilt_file_is_refused_with_the_cause(command, saved, spoil, reason):
    saved.write_text(spoil(saved.read_text()))
    with pytest.raises(sl.DataError, match=reason):
        sl.load(saved)
    run = command("mission", saved, "--age", 1, "--duration", 1, "--threshold", 0.5)
    assert run.status == 2 and reason in run.err


def test_nothing_in_the_file_is_run(saved, tmp_path):
    formula = f"__import__('pathlib').Path({str(tmp_path / 'ran')!r}).touch()"
    resealed(saved, lambda x: x.update(model={"rule": "define", "name": "x", "pdf": formula}))
    with pytest.raises(sl.DataError, match="not a valid saved fit"):
        sl.load(saved)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("key", ["model", "data", "options", "estimates"])
@pytest.mark.parametrize("value", [None, 3, [], {}, {"x": 1}])
def test_a_sealed_file_of_another_shape_is_refused(saved, key, value):
    with pytest.raises(sl.DataError, match="not a valid saved fit"):
        sl.load(resealed(saved, lambda x: x.update({key: value})))


def test_estimates_that_no_longer_fit_are_made_again(saved):
    right = sl.load(saved).params
    back = sl.load(resealed(saved, lambda x: x["estimates"]["params"].update(shape=9)))
    assert back.params == pytest.approx(right) and "fitted again" in back.warnings[-1]


def test_a_save_that_fails_leaves_the_old_file(saved, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(OSError, match="No space"):
        FITS["fixed"]().save(saved)
    assert saved.read_bytes() == before and os.listdir(saved.parent) == [saved.name]
