"""Isotropic covariance functions of least-squares collocation, as correlations of a distance."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats

HALF_CORRELATION = 1.67834699
"""The half-correlation length of `markov2` over its scale length: (1 + x)·exp(−x) is ½ here."""
# Beyond this many scale lengths the exponential would underflow, which is slow.
_FARTHEST = 100.0


def markov1(distance: Floats, scale_length: float) -> Floats:
    """The first-order Gauss-Markov correlation, exp(−d/L). d and L are in one unit; d has any shape."""
    return np.exp(-np.minimum(distance / scale_length, _FARTHEST))


def markov2(distance: Floats, scale_length: float) -> Floats:
    """The second-order Gauss-Markov correlation, (1 + d/L)·exp(−d/L), which is smooth at d = 0."""
    exponent = distance / -scale_length
    result = np.exp(np.maximum(exponent, -_FARTHEST))
    result *= 1 - exponent
    return result
