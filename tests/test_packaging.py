import os
import shutil
import subprocess
import sys
import zipfile


def test_the_wheel_works_outside_the_checkout(root, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(root, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    (wheel,) = source.glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
        assert {name.split("/")[0].split("-")[0] for name in archive.namelist()} == {"symlife"}
    folders = ("app", "symbolic", "codegen", "generated", "fitter", "analysis")
    wanted = [x for folder in folders for x in (source / folder).rglob("*.*") if x.suffix != ".pyc"]
    inside = [x.relative_to(source).as_posix().removeprefix("app/") for x in wanted]
    assert [name for name in inside if not (site / "symlife" / name).exists()] == []

    script = f"""
import sys, symlife as sl
data = sl.read({str(root / "examples" / "forklift.csv")!r})
fit = sl.fit(sl.define("erlang", pdf="a^2*t*exp(-a*t)"), data)
sl.write_report(fit, "report.html")
sl.mission_verdict(fit, age=10, duration=1, threshold=0.9)
files = [x.__file__ for name, x in sys.modules.items() if name.startswith("symlife")]
assert all(file.startswith({str(site)!r}) for file in files), files
"""
    result = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert "<math" in (tmp_path / "report.html").read_text(encoding="utf-8")
