import pytest

import symlife as sl
from symlife.plot.saving import new_figure


@pytest.fixture
def ax():
    return new_figure().axes[0]


@pytest.fixture(scope="session")
def forklift(root):
    return sl.read(root / "examples" / "forklift.csv")


@pytest.fixture
def drawn(ax):
    """The x and y of each line of one kind: "model", "data" or "knee"."""
    return lambda kind: [line.get_xydata().T for line in ax.lines if line.get_gid() == kind]


@pytest.fixture
def legend(ax):
    return lambda: [text.get_text() for text in ax.get_legend().get_texts()]
