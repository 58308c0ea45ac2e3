import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("script", "figures", "printed"),
    [
        ("1_classic_families.py", 4, ["10536.05", "17467.1"]),
        ("2_forklift.py", 2, ["-457.932", "1023.22", "-5.334e-02"]),
        ("3_machining_centre.py", 1, ["SIMULATED", "739.716", "10713.6"]),
        ("4_load_strength.py", 1, ["0.997227", "3.77033e-05"]),
        ("5_pin_tooth.py", 1, ["394.508", "0.968222", "4.60608", "other verdict"]),
        ("6_warranty_forecast.py", 1, ["SIMULATED", "647.2", "662.5"]),
        ("7_accelerated_life.py", 1, ["SIMULATED", "0.78176", "32549.6"]),
    ],
)
def test_example(root, tmp_path, script, figures, printed):
    command = [sys.executable, "-W", "error::RuntimeWarning", root / "examples" / script, tmp_path]
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert [text for text in printed if text not in result.stdout] == []
    assert len(list(tmp_path.glob("*.png"))) == figures
