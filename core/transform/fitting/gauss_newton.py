"""Weighted least squares for any model of common points, with held parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Booleans, Floats
from ...estimation.outliers import PointModel
from ...estimation.point_fit import PointFit, Undetermined, orthonormal
from ...estimation.small_matrices import applied

_STEPS = 50
_SETTLED = 1e-7
_RELATIVELY_SETTLED = 1e-9


class Unsettled(Undetermined):
    """The iteration did not converge, or the held values cannot all be met."""


class Quantity(NamedTuple):
    """A parameter as people state it, in core's units, with its derivatives by the unknowns."""

    key: str
    label: str
    value: float
    gradient: Floats
    unit: str
    size: float = 1.0
    """Of `unit`, in core's units."""
    is_angle: bool = False


@dataclass(frozen=True, eq=False)
class Observations:
    """Arrays have a row for each point. Covariances are None together, for equal weights."""

    source: Floats
    target: Floats
    axes: Floats
    """For each point a matrix whose rows are the directions in which its residual is stated."""
    given: Booleans
    """Which components of the residual mean something."""
    is_check: Booleans
    source_covariances: Floats | None = None
    target_covariances: Floats | None = None
    geocentric: tuple[bool, bool] = (False, False)


class Problem:
    """A model on given points. Its unknowns are scaled so that a unit of each moves points by about 1 m."""

    name: str
    start: Floats
    built_in: Mapping[str, float]
    """What the model itself holds."""

    def evaluate(self, unknowns: Floats) -> tuple[Floats, Floats, Floats]:
        """The transformed points, and their derivatives by the unknowns and by the source."""
        raise NotImplementedError

    def quantities(self, unknowns: Floats) -> list[Quantity]:
        raise NotImplementedError

    def transformation(self, estimate: Estimate, used: Booleans) -> Any:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Estimate:
    unknowns: Floats
    cofactors: Floats
    design: Floats
    """By the free directions of the unknowns, along the residuals' axes."""
    residuals: Floats
    whitening: Floats
    """For each point a matrix that turns its residual into independent parts of unit a priori sigma."""
    variances: Floats
    """A priori, of each component."""
    weights: Floats
    """The factor on each point's weight: 0 for a check point or a rejected one."""
    whitened: PointFit
    dof: int

    @property
    def sigma0(self) -> float | None:
        return math.sqrt(np.sum(self.whitened.residuals**2) / self.dof) if self.dof else None

    @property
    def covariance(self) -> Floats | None:
        return None if self.sigma0 is None else self.sigma0**2 * self.cofactors

    @cached_property
    def changes(self) -> Floats:
        """Of the free unknowns, if each point in turn is left out."""
        pulls = np.einsum("nba,nb->na", self.whitening, self.whitened.prediction_errors)
        return (
            np.einsum("nap,na->np", self.design, pulls * self.weights[:, None] ** 0.5)
            @ self.whitened.cofactors
        )

    def linearised(self, takes_part: Booleans) -> PointModel:
        factored = (self.whitened.basis, self.whitened.root) if (self.weights == takes_part).all() else None
        return PointModel(self.design, -self.residuals, self.whitening * takes_part[:, None, None], factored)

    @property
    def prediction_errors(self) -> Floats:
        return self.residuals + np.einsum("nap,np->na", self.design, self.changes)


def solve(problem: Problem, points: Observations, weights: Floats, held: Mapping[str, float]) -> Estimate:
    """Gauss-Newton steps within the directions that the held parameters leave free."""
    unknowns, held = problem.start, {**held, **problem.built_in}
    factored = basis = root = np.empty(0)
    for _ in range(_STEPS):
        fitted, by_unknowns, by_source = problem.evaluate(unknowns)
        forced, free = _constrained(problem.quantities(unknowns), held, len(unknowns))
        design = applied(points.axes, by_unknowns)
        misses = np.einsum("nab,nb->na", points.axes, fitted - points.target) + np.tensordot(
            design, forced, 1
        )
        whitening, variances = _whitening(points, by_source)
        scaled = whitening * np.sqrt(weights)[:, None, None]
        freed = np.tensordot(design, free, 1) if free.shape[1] < len(free) else design
        # A linear model's design stays as it is.
        if (weighted := applied(scaled, freed)) is not factored and not np.array_equal(weighted, factored):
            factored, (basis, root) = weighted, orthonormal(weighted)
        whitened = PointFit(basis, root, -np.einsum("nab,nb->na", scaled, misses))
        step = forced + free @ whitened.parameters
        unknowns = unknowns + step
        change = max(np.abs(np.tensordot(design, step, 1)).max(), np.abs(forced).max())
        if change < _SETTLED + _RELATIVELY_SETTLED * np.abs(misses).max():
            dof = int(points.given[weights > 0].sum()) - free.shape[1]
            residuals = misses + np.tensordot(freed, whitened.parameters, 1)
            cofactors = free @ whitened.cofactors @ free.T
            return Estimate(
                unknowns, cofactors, freed, residuals, whitening, variances, weights, whitened, dof
            )
    raise Unsettled


def _constrained(quantities: list[Quantity], held: Mapping[str, float], size: int) -> tuple[Floats, Floats]:
    """The least step that meets the held values, and a basis of the steps that leave them alone."""
    by_key = {quantity.key: quantity for quantity in quantities}
    if any(value for key, value in held.items() if key not in by_key):
        raise Unsettled
    rows = [by_key[key] for key in held if key in by_key]
    if not rows:
        return np.zeros(size), np.eye(size)
    gaps = np.array([held[row.key] - row.value for row in rows])
    gaps = np.where([row.is_angle for row in rows], np.arctan2(np.sin(gaps), np.cos(gaps)), gaps)
    gradients = np.array([row.gradient for row in rows])
    lengths = np.linalg.norm(gradients, axis=1)
    if not (np.isfinite(gaps).all() and (lengths > 0).all()):
        raise Unsettled
    gradients, gaps = gradients / lengths[:, None], gaps / lengths
    forced, _, rank, _ = np.linalg.lstsq(gradients, gaps, rcond=1e-12)
    if rank < len(rows):
        raise Unsettled
    return forced, np.linalg.svd(gradients)[2][rank:].T


def _whitening(points: Observations, by_source: Floats) -> tuple[Floats, Floats]:
    identity = np.eye(points.given.shape[1])
    if points.target_covariances is None or points.source_covariances is None:
        return identity * points.given[:, None], np.ones(points.given.shape)
    both = points.target_covariances + by_source @ points.source_covariances @ by_source.swapaxes(-1, -2)
    both = points.axes @ both @ points.axes.swapaxes(-1, -2)
    kept = points.given[:, None] & points.given[:, :, None]
    try:
        root = np.linalg.cholesky(np.where(kept, both, identity))
    except np.linalg.LinAlgError:
        raise Unsettled from None
    return np.linalg.inv(root) * kept, both.diagonal(axis1=1, axis2=2)
