"""Standard errors of any quantity, by the delta method."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symlife.fitter.bounds.extremes import least_step
from symlife.fitter.bounds.quantities import Quantity
from symlife.fitter.data.columns import Array, Indices

_DIFFERENCE = 1e-6
"""The step of a difference, in standard errors, some of which span many orders of magnitude."""


def standard_errors(
    quantity: Quantity, which: Indices, values: Array, covariance: Array, places: Sequence[int]
) -> Array:
    """A row of errors for each row of `values`, due to the parameters at `places`; NaN if none.

    Differences are taken along directions in which the estimate is independent, so that
    parameters that move together cancel nothing.
    """
    chosen = np.array(places, dtype=np.intp)
    covariance = covariance[:, chosen[:, None], chosen]
    errors = np.sqrt(np.einsum("ijj->ij", covariance))
    correlation = covariance / errors[:, :, None] / errors[:, None, :]
    variances, axes = np.linalg.eigh(np.where(np.isfinite(correlation), correlation, 0.0))
    size = np.maximum(least_step(values[:, chosen], errors), _DIFFERENCE)[:, None]
    steps = np.zeros((chosen.size, *values.shape))
    moves = (size * errors)[:, :, None] * axes * np.sqrt(np.abs(variances))[:, None, :]
    steps[:, :, chosen] = moves.transpose(2, 0, 1)
    ahead, behind = quantity.at(np.array([values + steps, values - steps])[..., None, :], which)
    return np.linalg.norm(ahead - behind, axis=0) / (2 * size)
