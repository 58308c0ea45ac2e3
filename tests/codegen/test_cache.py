import subprocess
import sys

import pytest

import symlife as sl


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SYMLIFE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_second_use_needs_no_sympy(cache):
    sl.define("flat", hazard="a")
    script = "import sys, symlife; symlife.define('flat', hazard='a'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "numpy" in loaded.split()
    assert "sympy" not in loaded.split()


def test_same_name_with_another_formula_is_another_model(cache):
    assert [sl.define("flat", hazard=x)(3).hazard(1) for x in ("a", "2*a", "a")] == [3, 6, 3]
    assert len(list(cache.iterdir())) == 2


@pytest.mark.parametrize(
    "damage", [lambda x: x[: len(x) // 2], lambda x: x.replace(b"-a * t", b"-t"), lambda x: b"\xff"]
)
def test_a_damaged_entry_is_made_again(cache, damage):
    sl.define("flat", hazard="a")
    (entry,) = cache.iterdir()
    whole = entry.read_bytes()
    assert damage(whole) != whole
    entry.write_bytes(damage(whole))
    assert sl.define("flat", hazard="a")(3).logsf(2) == -6
    assert entry.read_bytes() == whole


def test_a_cache_that_cannot_be_written_is_done_without(cache):
    cache.write_text("a file where the folder should be")
    assert sl.define("flat", hazard="a")(3).logsf(2) == -6
