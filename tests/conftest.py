import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

# The same examples on every run, and no verdict that depends on the machine's load.
settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=30,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests' models out of the user's own cache."""
    os.environ["SYMLIFE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """The reference data sets, which are kept beside the checkout because of their licences."""
    folder = ROOT.parent / "shared"
    if not (folder / "data" / "reference.json").exists():
        pytest.skip("the reference data sets are not beside this checkout")
    return folder


@pytest.fixture
def command(capsys):
    """Runs `symlife` with these words, and gives its exit status and what it printed."""
    from symlife.cli import main

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        printed = capsys.readouterr()
        return SimpleNamespace(status=status, out=printed.out, err=printed.err)

    return run
