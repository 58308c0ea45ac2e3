"""Writing modules: for a user's folder, and for the catalogue in a copy of the package."""

import json
import math
import os
import shutil
import subprocess
import sys

import pytest

import symlife as sl

DEFINITIONS = """from symlife.symbolic import Definition

ERLANG = Definition("erlang", pdf="a^2*t*exp(-a*t)")
FLAT = Definition("flat", hazard="a")
"""


def python(*words, folder, **variables):
    """Runs Python in `folder`, whose packages then come before the installed ones."""
    command = [sys.executable, *map(str, words)]
    environment = os.environ | variables
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.fixture
def copy(root, tmp_path):
    """A folder with a copy of the package, laid out as it is when installed."""
    shutil.copytree(root / "app", tmp_path / "symlife")
    for part in ("symbolic", "codegen", "generated", "fitter"):
        shutil.copytree(root / part, tmp_path / "symlife" / part)
    return tmp_path


def test_an_emptied_folder_comes_back_byte_for_byte(root, copy):
    folder = copy / "symlife" / "generated"
    shutil.rmtree(folder)
    result = python("-m", "symlife", "generate", folder=copy, PYTHONHASHSEED="7")
    assert result.returncode == 0, result.stderr
    made, committed = (
        {path.name: path.read_bytes() for path in x.glob("*.py")}
        for x in (folder, root / "generated")
    )
    assert made == committed


def test_the_fit_follows_a_changed_formula_and_a_new_file_is_a_new_family(copy):
    models = copy / "symlife" / "symbolic" / "models"
    for path in models.glob("[!_]*.py"):
        if path.stem != "exponential":
            path.unlink()
    (copy / "times.csv").write_text("hours\n10\n20\n45\n25\n")

    def estimate(name):
        result = python("-m", "symlife", "fit", "times.csv", "--model", name, "--json", folder=copy)
        return list(json.loads(result.stdout)["params"].values())

    assert estimate("exponential") == pytest.approx([4 / 100])
    path = models / "exponential.py"
    path.write_text(path.read_text().replace("rate * exp(-rate * t)", "2*rate * exp(-2*rate * t)"))
    (models / "erlang.py").write_text(DEFINITIONS)
    stale = python("-m", "symlife", "generate", "--check", folder=copy)
    assert stale.returncode == 1
    for fault in ("exponential.py: stale", "erlang.py: missing", "weibull.py: orphaned"):
        assert fault in stale.stderr
    assert python("-m", "symlife", "generate", folder=copy).returncode == 0
    assert estimate("exponential") == pytest.approx([2 / 100])
    assert estimate("erlang") == pytest.approx([8 / 100])


def test_check_finds_edited_and_orphaned_modules_and_spares_other_files(command, tmp_path):
    source, folder = tmp_path / "mine.py", tmp_path / "gen"
    source.write_text(DEFINITIONS)
    generate = ("generate", source, "--out", folder)
    assert command(*generate, "--check").status == 1
    assert not folder.exists()
    assert command(*generate).status == 0
    (folder / "notes.py").write_text("# mine\n")
    assert command(*generate, "--check").status == 0

    (folder / "erlang.py").write_text((folder / "erlang.py").read_text() + "# an edit\n")
    source.write_text(DEFINITIONS.split("FLAT")[0])
    result = command(*generate, "--check")
    assert result.status == 1
    assert "erlang.py: stale or edited" in result.err
    assert "flat.py: orphaned" in result.err
    assert command(*generate).status == 0
    assert sorted(x.stem for x in folder.iterdir()) == ["_lifetime_numerics", "erlang", "notes"]


def test_a_users_own_file_is_never_overwritten(command, tmp_path):
    (tmp_path / "flat.py").write_text(DEFINITIONS)
    result = command("generate", tmp_path / "flat.py", "--out", tmp_path)
    assert result.status == 2
    assert (tmp_path / "flat.py").read_text() == DEFINITIONS


@pytest.mark.parametrize(("statement", "within"), [("import", "gen"), ("from gen import", ".")])
def test_an_exported_module_runs_without_symlife_or_sympy(tmp_path, statement, within):
    sl.define("bent", hazard="a*ln(1 + t)^c").export(tmp_path / "gen")
    script = "import sys; sys.modules.update(symlife=None, sympy=None, mpmath=None, jinja2=None)\n"
    result = python(
        "-c", f"{script}{statement} bent; print(bent.logsf(1, a=1, c=1))", folder=tmp_path / within
    )
    assert float(result.stdout) == pytest.approx(1 - 2 * math.log(2), rel=1e-10)
