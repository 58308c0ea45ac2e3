import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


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
