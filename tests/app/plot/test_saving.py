import subprocess
import sys

import pytest

import symlife as sl
from symlife.plot.saving import new_figure, save


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_the_suffix_sets_the_format(tmp_path, name, start):
    save(new_figure(), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize("name", ["a.docx", "a"])
def test_an_unknown_suffix_is_refused(tmp_path, name):
    with pytest.raises(sl.DataError, match=r"\.png, \.svg"):
        save(new_figure(), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_picture_that_cannot_be_drawn_leaves_the_old_file(tmp_path):
    figure, path = new_figure(), tmp_path / "a.svg"
    figure.axes[0].set_title(r"$\nonsense$")
    path.write_text("old")
    with pytest.raises(ValueError):
        save(figure, path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_plots_load_on_first_use_and_need_pyplot_only_for_axes_of_their_own():
    script = """
import sys, symlife as sl
fit = sl.fit("weibull", [3, 5, 9])
assert "matplotlib" not in sys.modules
sl.plot.overview(fit)
assert not {"matplotlib.pyplot", "sympy"} & set(sys.modules)
import matplotlib
matplotlib.use("agg")
assert sl.plot.hazard(fit) is matplotlib.pyplot.gca()
"""
    subprocess.run([sys.executable, "-c", script], check=True)
