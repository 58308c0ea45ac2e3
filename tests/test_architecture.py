"""What the everyday paths leave unloaded. import-linter holds the layers, in `make lint`."""

import subprocess
import sys

SLOW = {"sympy", "mpmath", "pandas", "scipy.stats", "scipy.optimize", "scipy.interpolate"}


def loaded(root, script):
    start = "import symlife as sl, sys\nfrom symlife.cli import main"
    listing = f"{start}\n{script}\nprint(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", listing], cwd=root, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return set(run.stdout.splitlines()[-1].split())


def test_fits_and_decisions_load_nothing_heavy(root):
    script = """
assert main(["fit", "examples/forklift.csv"]) == 0
sl.optimal_replacement(sl.model("weibull")(10, 3), planned_cost=1, failure_cost=5)
"""
    assert loaded(root, script) & {*SLOW, "jinja2", "matplotlib"} == set()


def test_only_the_first_report_on_a_model_loads_sympy(root, tmp_path):
    words = ["fit", "examples/forklift.csv", "--report", str(tmp_path / "out.html")]
    assert loaded(root, f"assert main({words}) == 0") & SLOW <= {"sympy", "mpmath"}
    assert loaded(root, f"assert main({words}) == 0") & SLOW == set()
