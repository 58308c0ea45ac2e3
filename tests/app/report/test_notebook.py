import subprocess
import sys

import symlife as sl

TIMES = [16.0, 34, 53, 75, 93, 120]


def test_a_users_model_shows_its_formulas_and_how_each_was_obtained():
    page = sl.define("ramp", hazard="lambda*t")._repr_html_()
    assert "<mi>λ</mi>" in page and "<mfrac>" in page
    assert page.count('class="equation"') == 7 and page.count(">given<") == 1


def test_a_fit_shows_its_estimates():
    page = sl.fit("weibull", TIMES, fixed={"shape": 1})._repr_html_()
    assert "<td>scale</td><td>65.167</td><td>26.6</td>" in page
    assert "<td>shape</td><td>1</td><td>fixed</td>" in page
    assert "Median life 45.17," in page and "6 failures" in page


def test_a_comparison_shows_its_ranking_and_what_could_not_be_fitted():
    page = sl.compare([-5.0, *TIMES], ["gumbel_min", "weibull", "normal"])._repr_html_()
    assert page.index("<td>Normal") < page.index("<td>Smallest extreme value (gumbel_min)")
    assert "No fit for weibull" in page


def test_tables_need_neither_sympy_nor_matplotlib():
    script = """
import sys, symlife as sl
ranking = sl.compare([3, 5, 9, 14], ["weibull", "normal"])
assert "<table>" in ranking._repr_html_() and "<table>" in ranking[0]._repr_html_()
assert not {"sympy", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
