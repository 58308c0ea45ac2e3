"""Files that were once misread, and the sheets of the reference fits."""

import json
import re

import numpy as np
import pytest

from symlife.errors import DataError
from symlife.reading import read


def test_each_hard_file_is_read_right_or_refused(shared):
    folder = shared / "cases/files"
    cases = json.loads((folder / "expected.json").read_text())["cases"]
    assert len(cases) == 21
    for case in cases:
        with open(folder / case["file"], "rb") as file:
            if "refuse" in case:
                with pytest.raises(DataError, match=re.escape(case["refuse"])):
                    read(file)
                continue
            data = read(file)
        rows = np.c_[data.lower, data.upper, data.count, data.entry].tolist()
        assert rows == np.array(case["rows"], float).tolist(), case["file"]


def test_the_accelerated_tests_keep_their_stresses(shared):
    paths = sorted((shared / "cases/accelerated").glob("*.csv"))
    assert paths
    for path in paths:
        written = np.genfromtxt(path, delimiter=",", names=True)
        data = read(path, covariates=written.dtype.names[4:])
        found = [data.lower, data.upper, data.count, data.entry, *data.covariates.values()]
        assert np.array_equal(found, [written[name] for name in written.dtype.names])
        scales = {"kelvin", "fahrenheit"} & set(data.covariates)
        assert data.temperature_units == {name: name for name in scales}
        assert len(read(path)) == len(data)
