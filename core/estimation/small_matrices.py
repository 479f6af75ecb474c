"""Stacks of small matrices, one for each point. numpy makes a call of LAPACK for each, and these do not."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats


def eigen(symmetric: Floats) -> tuple[Floats, Floats]:
    """As `numpy.linalg.eigh`: the values, ascending, and the vectors as columns."""
    if symmetric.shape[-1] != 2:
        return np.linalg.eigh(symmetric)
    first, cross, second = symmetric[:, 0, 0], symmetric[:, 1, 0], symmetric[:, 1, 1]
    mean, half = (first + second) / 2, (first - second) / 2
    spread, turn = np.hypot(half, cross), np.arctan2(cross, half) / 2
    cosine, sine = np.cos(turn), np.sin(turn)
    vectors = np.column_stack([-sine, cosine, cosine, sine]).reshape(-1, 2, 2)
    return np.column_stack([mean - spread, mean + spread]), vectors


def applied(square: Floats, other: Floats) -> Floats:
    """square·other for each. It is `other` itself where nothing is turned or weighted."""
    return other if (square == np.eye(square.shape[-1])).all() else square @ other


def crossed(left: Floats, right: Floats) -> Floats:
    """left·rightᵀ for each."""
    return np.einsum("nap,nbp->nab", left, right)


def row_sums(values: Floats) -> Floats:
    """Of (n, d). numpy is slow to add along a short last axis."""
    return np.einsum("na->n", values)
