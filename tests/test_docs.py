"""The manual's examples run, its links lead somewhere, and its reference is up to date."""

import math
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from catalogue_values import VALUES
from scipy import stats

import symlife as sl

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def reference():
    return runpy.run_path(str(ROOT / "docs" / "write_model_reference.py"))


@pytest.mark.parametrize(
    "page", [x for x in PAGES if BLOCK.search(text_of(x))], ids=lambda x: x.name
)
def test_examples_run(page, command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    namespace = {}
    for language, code in BLOCK.findall(text_of(page)):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            continue
        for line in code.splitlines():
            program, *words = shlex.split(line, comments=True)
            result = command(*words)
            assert (program, result.status) == ("symlife", 0), f"{line}\n{result.err}"


def test_links_lead_to_files():
    links = [x.parent / y for x in PAGES for y in re.findall(r"\]\(([\w./-]+)\)", text_of(x))]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_model_reference_is_up_to_date(reference):
    assert text_of(reference["PAGE"]) == reference["page"]()


def test_api_reference_is_up_to_date_and_describes_every_name():
    writer = runpy.run_path(str(ROOT / "docs" / "write_api_reference.py"))
    assert text_of(writer["PAGE"]) == writer["page"]()
    named = {name: x for names in writer["public"]().values() for name, x in names.items()}
    assert [name for name, x in named.items() if not writer["documentation"](x)] == []


def test_scipy_forms_in_the_reference(reference):
    for name, form in reference["ELSEWHERE"]["SciPy"].items():
        life = sl.model(name)(*VALUES[name])
        peer = eval(form, vars(stats) | {"exp": math.exp} | life.params)
        assert life.pdf([400, 900]) == pytest.approx(peer.pdf([400, 900]), rel=1e-10), name
