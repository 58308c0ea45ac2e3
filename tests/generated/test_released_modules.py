"""Modules that 421ede5 exported, kept as they were in `released/`, beside today's helper file."""

import importlib
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import symlife as sl
from symlife.exported import write_helpers
from symlife.generated import _lifetime_numerics as nx

RELEASED = Path(__file__).parent / "released"
HELPERS = Path(nx.__file__).read_text(encoding="utf-8")


@pytest.fixture
def released(tmp_path, monkeypatch):
    """Imports an old module from a folder into which a new one has since been exported."""
    (tmp_path / "old").mkdir()
    for path in RELEASED.glob("*.py.txt"):
        shutil.copy(path, tmp_path / "old" / path.stem)
    sl.model("weibull").export(tmp_path / "old")
    monkeypatch.syspath_prepend(tmp_path)
    yield lambda name: importlib.import_module(f"old.{name}")
    for name in [x for x in sys.modules if x.partition(".")[0] == "old"]:
        del sys.modules[name]


@pytest.mark.parametrize(
    ("name", "values", "peer"),
    [
        ("gamma", (2.5, 3.0), lambda a, b: stats.gamma(a, scale=b)),
        ("beta_prime", (2.5, 3.5), stats.betaprime),
    ],
)
def test_an_old_module_gives_its_values(released, name, values, peer):
    module, t, life = released(name), np.geomspace(1e-3, 100, 500), peer(*values)
    for function in ("pdf", "logpdf", "cdf", "sf", "logsf"):
        found = getattr(module, function)(t, *values)
        assert found == pytest.approx(getattr(life, function)(t), rel=1e-9, abs=1e-15)
    assert module.hazard(t, *values) == pytest.approx(life.pdf(t) / life.sf(t), rel=1e-9)
    assert module.isf([0.9, 1e-6], *values) == pytest.approx(life.isf([0.9, 1e-6]), rel=1e-9)
    assert module.mttf(*values) == pytest.approx(life.mean(), rel=1e-9)
    slopes = [
        (peer(*(values + x)).logsf(t) - peer(*(values - x)).logsf(t)) for x in np.eye(2) / 1e5
    ]
    assert module.grad_logsf(t, *values) == pytest.approx(np.array(slopes) * 5e4, 1e-6, 1e-9)


def test_an_old_module_still_integrates_its_hazard(released):
    true = integrate.quad(lambda t: (t / 2) ** 1.5 / (2 * np.log(2 + t / 2)), 0, 5, epsrel=1e-12)[0]
    assert released("bent").cumulative_hazard(5, s=2, k=1.5) == pytest.approx(true, rel=1e-10)


def test_every_released_name_is_still_there():
    assert set((RELEASED / "names.txt").read_text().split()) - set(vars(nx)) == set()


@pytest.mark.parametrize(
    "present",
    ["BLOCK = 1\n", "def cut(\n", HELPERS.replace("8192", "64")],
    ids=["older", "cut", "edited"],
)
def test_an_older_or_damaged_helper_file_is_replaced(tmp_path, present):
    (tmp_path / "helpers.py").write_text(present, encoding="utf-8")
    write_helpers(tmp_path / "helpers.py", HELPERS)
    assert (tmp_path / "helpers.py").read_text(encoding="utf-8") == HELPERS


def test_a_helper_file_never_loses_a_name(command, tmp_path):
    path, newer = tmp_path / "_lifetime_numerics.py", f"{HELPERS}\ndef log_zeta(x): ...\n"
    path.write_text(newer, encoding="utf-8")
    write_helpers(path, HELPERS)
    (tmp_path / "mine.py").write_text(
        "from symlife.symbolic import Definition\nFLAT = Definition('flat', hazard='a')\n"
    )
    result = command("generate", tmp_path / "mine.py", "--out", tmp_path)
    assert result.status == 2
    assert "log_zeta" in result.err
    assert not (tmp_path / "flat.py").exists()
    with pytest.raises(sl.ModelError, match="log_zeta"):
        write_helpers(path, f"{HELPERS}\ndef other(x): ...\n")
    assert path.read_text(encoding="utf-8") == newer
