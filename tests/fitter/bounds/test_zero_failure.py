import json

import numpy as np
import pytest
from scipy import stats

import symlife as sl
from symlife.cli import main


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_with_no_failures_the_bound_is_the_success_run(unit):
    found = sl.weibayes(sl.LifeData([500 * unit], [np.inf], [22]), shape=3, level=0.9)
    assert found.failures == 0
    assert found.distribution.sf(500 * unit) == pytest.approx(0.1 ** (1 / 22))


def test_failures_and_late_entry():
    data = sl.LifeData([3, 4, 5], [3, 4, np.inf], [1, 1, 2], entry=[0, 1, 2])
    expected = np.sqrt(2 * (9 + 15 + 2 * 21) / stats.chi2.ppf(0.95, 6))
    assert sl.weibayes(data, 2).scale_lower == pytest.approx(expected)


def test_an_interval_counts_at_its_start():
    found = sl.weibayes(sl.LifeData([-np.inf, 2, 6], [1, 4, np.inf]), 1)
    assert found.scale_lower == pytest.approx(2 * 8 / stats.chi2.ppf(0.95, 6))
    assert "safe side" in found.warnings[0]


@pytest.mark.parametrize(
    ("data", "shape", "level", "cause"),
    [
        ([1], 0, 0.9, "shape"),
        ([1], 2, 90, "level"),
        ([-1, 2], 2, 0.9, "negative"),
        (sl.LifeData([0], [5]), 2, 0.9, "any time"),
    ],
)
def test_refusals(data, shape, level, cause):
    with pytest.raises(sl.SymlifeError, match=cause):
        sl.weibayes(data, shape, level)


def test_the_command(tmp_path, capsys):
    file = tmp_path / "bench.csv"
    file.write_text("hours,status,count\n500,suspended,22\n")
    words = ["weibayes", str(file), "--shape", "2", "--level", "0.9", "--at", "500"]
    assert main([*words, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["scale_lower"] == pytest.approx(500 * np.sqrt(22 / np.log(10)))
    assert printed["reliability_lower"][0]["reliability"] == pytest.approx(0.1 ** (1 / 22))
    assert main(words) == 0
    assert "0 failures, 22 suspensions" in capsys.readouterr().out
    assert main(["weibayes", str(file), "--shape", "-1"]) == 2
