"""The test of each point against a fit to the others, when heights may scatter more than plan positions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Booleans, Floats
from ..deferred import special
from . import statistics
from .small_matrices import eigen, row_sums

# With fewer degrees of freedom a variance of their own would let large blunders pass.
_FEWEST_DOF = 3.5
# Then heights are only allowed this many times the plan's sigma, as is usual in GNSS.
_USUAL_RATIO = 3.0
_FEWEST_FOR_A_MEDIAN = 6


class _Squares(NamedTuple):
    """For each point: its own sum of squares and dimensions, and those of a fit without it."""

    own: Floats
    size: Floats
    others: Floats
    dof: Floats

    def joined(self, other: _Squares, ratio: float) -> _Squares:
        """With the other's sigma taken as `ratio` times this one's."""
        return _Squares(
            self.own + other.own / ratio**2,
            self.size + other.size,
            self.others + other.others / ratio**2,
            self.dof + other.dof,
        )

    def p_values(self, floor: float) -> Floats:
        size, dof = np.maximum(self.size, 1), np.maximum(self.dof, 0.5)
        ratio = self.own / size / np.maximum(self.others / dof, floor**2)
        # With two degrees of freedom above, as in the plane, F has a closed form.
        is_plane = (size == 2).all()
        p_values = (
            np.exp(-dof / 2 * np.log1p(2 * ratio / dof)) if is_plane else special.fdtrc(size, dof, ratio)
        )
        return np.where(self.dof > 0.5, p_values, 1.0)


def p_values(misfits: Floats, cofactors: Floats, used: Booleans, floor: float) -> Floats:
    """Of so large a misfit at a sound point; 1 where nothing checks it.

    The whitened misfits have a row for each point, and their cofactors a matrix. Of three columns the last
    is the height. `floor` is the least sigma of unit weight. Plan and height each get an F test with their
    own variance, and the two are added up as χ². Under one variance noisy heights would pass for outliers.
    """
    if misfits.shape[1] < 3:
        return _squares(misfits, cofactors, used).p_values(floor)
    plan, up = (_squares(misfits[:, axes], cofactors[:, axes, axes], used) for axes in np.s_[:2, 2:])
    if not (plan.size.any() and up.size.any()):
        return (plan if plan.size.any() else up).p_values(floor)
    if min(plan.dof.min(), up.dof.min()) < _FEWEST_DOF:
        return np.maximum(*(plan.joined(up, ratio).p_values(floor) for ratio in (1.0, _USUAL_RATIO)))
    total = sum(special.chdtri(np.maximum(part.size, 1), part.p_values(floor)) for part in (plan, up))
    return special.chdtrc(np.maximum(plan.size + up.size, 1), total)


def height_scale(misfits: Floats, given: Booleans, floor: float) -> float:
    """The factor, at most 1, that makes the whitened misfits of heights as large as those in plan.

    The misfits, (n, 3), must be those of a fit that outliers do not drag.
    """
    if min(given[:, 0].sum(), given[:, 2].sum()) < _FEWEST_FOR_A_MEDIAN:
        return 1.0
    plan, up = (float(np.median(np.abs(misfits[:, axes][given[:, axes]]))) for axes in np.s_[:2, 2:])
    return plan / up if up > plan > floor else 1.0


def _squares(misfits: Floats, cofactors: Floats, used: Booleans) -> _Squares:
    values, vectors = eigen(cofactors)
    testable = values > statistics.UNCHECKED
    parts = np.einsum("nij,ni->nj", vectors, misfits) ** 2 / np.where(testable, values, np.inf)
    own, size = row_sums(parts), row_sums(1.0 * testable)
    return _Squares(own, size, np.sum(misfits[used] ** 2) - own * used, values[used].sum() - size * used)
