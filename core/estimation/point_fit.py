"""Dense least squares on points that each give one or more equations, with leave-one-out errors."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Booleans, Floats
from ..deferred import linalg
from . import small_matrices, statistics

RANK_TOLERANCE = 1e-7
_INDISPENSABLE = 1e-9
# Residuals under this, in the unit of the observations, are rounding and no ground for suspicion.
_NEGLIGIBLE = 1e-6


class Undetermined(Exception):
    """The points do not determine the parameters."""


@dataclass(frozen=True, eq=False)
class PointFit:
    """Arrays have a row for each point and a column for each of its equations."""

    basis: Floats
    """The design with orthonormal columns."""
    root: Floats
    """From the unknowns of the basis to the parameters."""
    given: Floats

    @cached_property
    def parameters(self) -> Floats:
        return self.root @ self._projected

    @cached_property
    def cofactors(self) -> Floats:
        return self.root @ self.root.T

    @cached_property
    def residuals(self) -> Floats:
        """Fitted minus given."""
        return np.tensordot(self.basis, self._projected, 1) - self.given

    @cached_property
    def redundancy(self) -> Floats:
        return np.clip(self._redundancy.diagonal(axis1=1, axis2=2), 0, 1)

    @cached_property
    def prediction_errors(self) -> Floats:
        """The residual of each point in a fit without it; NaN where the rest cannot do without it."""
        values, vectors = small_matrices.eigen(self._redundancy)
        values[values[:, 0] <= _INDISPENSABLE] = np.nan
        return np.einsum("nab,nb->na", vectors, np.einsum("nab,na->nb", vectors, self.residuals) / values)

    @property
    def dof(self) -> int:
        return self.given.size - len(self.root)

    @property
    def sigma0(self) -> float | None:
        return math.sqrt(np.sum(self.residuals**2) / self.dof) if self.dof else None

    def suspects(self, significance: float) -> Booleans:
        """The points that disagree with a fit to the others (F test, level corrected for their count)."""
        count, dimension = self.residuals.shape
        dof = self.dof - dimension
        if dof < 1:
            return np.zeros(count, bool)
        share = np.sum(self.residuals * self.prediction_errors, axis=1)
        variance_without = np.maximum((np.sum(self.residuals**2) - share) / dof, _NEGLIGIBLE**2)
        limit = statistics.fisher_limit(statistics.level_of_each(significance, count), dimension, dof)
        return share / dimension / variance_without > limit

    @cached_property
    def _projected(self) -> Floats:
        return np.tensordot(self.given, self.basis, 2)

    @cached_property
    def _redundancy(self) -> Floats:
        return np.eye(self.given.shape[1]) - small_matrices.crossed(self.basis, self.basis)


def fit_points(design: Floats, given: Floats) -> PointFit:
    """`design` is points × equations × parameters, with columns of comparable size."""
    return PointFit(*orthonormal(design), given)


def orthonormal(design: Floats) -> tuple[Floats, Floats]:
    """The design with orthonormal columns, and the matrix from their unknowns to its own."""
    if not (size := design.shape[2]):
        return design, np.zeros((0, 0))
    left, singular_values, right = linalg.svd(design.reshape(-1, size), full_matrices=False)
    if len(singular_values) < size or singular_values[-1] <= RANK_TOLERANCE * singular_values[0]:
        raise Undetermined
    return np.ascontiguousarray(left).reshape(design.shape), right.T / singular_values
