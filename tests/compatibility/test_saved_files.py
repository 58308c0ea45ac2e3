"""Files that a release saved open whole in every later one. Never write these files again."""

import json
from pathlib import Path

import numpy as np
import pytest

import symlife as sl

FILES = sorted(Path(__file__).parent.glob("saved_v*/*.json"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_saved_fit_opens_as_it_was_saved(path):
    content = json.loads(path.read_text(encoding="utf-8"))
    fit = sl.load(path, ranking=True).chosen if "ranking" in content else sl.load(path)
    # Loading checks the log-likelihood, and would add a warning if it came out otherwise.
    for key in ("params", "loglik", "warnings"):
        assert getattr(fit, key) == content["estimates"][key]
    assert fit.data.to_dict() == content["data"]
    bounds = fit.bounds(method="likelihood" if fit.method == "mle" else "bootstrap")
    low, high = np.transpose(list(bounds.values()))
    assert (low <= list(fit.params.values())).all() and (list(fit.params.values()) <= high).all()


def test_every_kind_of_model_is_among_them():
    rules = {json.loads(path.read_bytes())["model"]["rule"] for path in FILES}
    assert rules >= {"built_in", "define", "mixture", "accelerated"}
