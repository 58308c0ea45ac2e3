import subprocess
import sys


def test_fits_and_decisions_load_nothing_heavy(root):
    script = """
import sys, symlife as sl
from symlife.cli import main
main(["fit", "examples/forklift.csv"])
sl.optimal_replacement(sl.model("weibull")(10, 3), planned_cost=1, failure_cost=5)
heavy = {"sympy", "mpmath", "jinja2", "matplotlib", "pandas", "scipy.stats"}
sys.exit(", ".join(heavy & set(sys.modules)) or 0)
"""
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=root, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
