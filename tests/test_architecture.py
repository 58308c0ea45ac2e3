import ast
import subprocess
import sys

import pytest

EVERYWHERE = {"errors", "files", "showing"}
MAY_IMPORT = {
    "symbolic": {"symbolic", *EVERYWHERE},
    "codegen": {"codegen", "symbolic", *EVERYWHERE},
    "generated": set(),
    "fitter": {"fitter", "generated", *EVERYWHERE},
    "analysis": {"analysis", "fitter", "generated", "symbolic", "codegen", *EVERYWHERE},
}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = ((prefix + alias.name).split(".") for alias in node.names)
            yield from (name[1] for name in names if name[0] == "symlife" and name[1:])


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(root, layer):
    paths = list((root / layer).rglob("*.py"))
    assert paths
    strays = {(x.name, part) for x in paths for part in set(imported_parts(x)) - MAY_IMPORT[layer]}
    assert strays == set()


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
