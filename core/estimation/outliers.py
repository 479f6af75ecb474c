"""Outliers among points that each give a few equations: common points, or stations with velocities."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Booleans, Floats, Integers, Texts
from ..deferred import special
from ..errors import InputError
from ..i18n import tr
from ..products import product
from . import point_tests, statistics
from .point_fit import RANK_TOLERANCE, Undetermined, orthonormal
from .small_matrices import crossed, row_sums

RULES = ("flag", "test", "sigma", "robust")
# Residuals under this, in metres or m/yr, are rounding and no ground for suspicion.
_NEGLIGIBLE = 1e-6
_ROUNDS = 30
_SETTLED = 1e-4
# In sigmas: the scale of Cauchy's weights, and the distance beyond which a point is first set aside.
_CAUCHY, _FIRST_CUT = 1.5, 3.5
# The share of sound points whose weight the robust rule lowers, and sets to zero.
_LOWERED, _ZEROED = 0.005, 1e-7
_DOUBTED_WEIGHT = 0.5


def rule_named(name: str, k: float) -> str:
    """One of `RULES`. "k-sigma" is another name of "sigma"."""
    rule = "sigma" if name == "k-sigma" else name
    if rule not in RULES or not k > 0:
        raise InputError(tr("Give a positive k and one of the rules {names}.", names=", ".join(RULES)))
    return rule


def status_of(weights: Floats, is_suspect: Booleans, is_check: Booleans) -> Texts:
    names = np.array([statistics.CHECK, statistics.REJECTED, statistics.SUSPECT, statistics.USED], object)
    return names[np.select([is_check, weights == 0, is_suspect | (weights < _DOUBTED_WEIGHT)], [0, 1, 2], 3)]


@dataclass(frozen=True)
class Screening:
    """What to do with outliers. `significance` is the chance of a false alarm among all points."""

    rule: str = "flag"
    k: float = 3.0
    significance: float = 0.05

    def __post_init__(self) -> None:
        statistics.require_probability(self.significance, tr("The significance level"))
        object.__setattr__(self, "rule", rule_named(self.rule, self.k))


@dataclass(frozen=True, eq=False)
class PointModel:
    """The linear model A·x ≈ l of n points with d equations each. Of three, the last is the height.

    design: A, (n, d, u), with columns of comparable size.
    values: l, (n, d).
    whitening: W, (n, d, d), with WᵀW a point's weight matrix; its row is zero for a value not given.
    factored: `orthonormal` of W·A, if that is at hand.

    Methods take a factor on each point's weight, and raise `Undetermined` if those points do not suffice.
    """

    design: Floats
    values: Floats
    whitening: Floats
    factored: tuple[Floats, Floats] | None = None

    def screened(self, screening: Screening) -> tuple[Floats, Booleans]:
        """The factor on each point's weight by the rule, and the points that fail the test."""
        weights, failed = 1.0 * self._takes_part, self.outliers(screening.significance)
        if screening.rule == "test":
            weights *= ~failed
        elif screening.rule == "sigma":
            weights *= ~self.with_own_height_variance._beyond_k_sigma(screening.k)
        elif screening.rule == "robust":
            weights = self.with_own_height_variance._robust_weights()
        return weights, failed

    def outliers(self, significance: float) -> Booleans:
        """The points that disagree with a fit to those that agree (F test).

        The search starts from a resistant fit, because equal blunders mask each other in least squares.
        """
        model, level = self.with_own_height_variance, statistics.level_of_each(significance, self._count)
        for start in (model._distances(model._resistant_weights) > _FIRST_CUT, ~self._takes_part):
            with contextlib.suppress(Undetermined):
                return model._settled(start, level)
        raise Undetermined

    def gains(self, weights: Floats) -> Floats:
        """(u, n, d): the derivatives of the unknowns by the values."""
        basis, to_unknowns = self._basis
        in_basis = np.einsum("nap,nab->pnb", basis * weights[:, None, None], self.whitening)
        return np.tensordot(to_unknowns @ self._cofactors(weights), in_basis, 1)

    def misfits(self, weights: Floats) -> Floats:
        """(n, d): the whitened residuals, fitted minus given."""
        basis = self._basis[0]
        loads = np.tensordot(self._whitened_values * weights[:, None], basis, 2)
        return np.tensordot(basis, self._cofactors(weights) @ loads, 1) - self._whitened_values

    @cached_property
    def with_own_height_variance(self) -> PointModel:
        """Heights scatter more than plan positions. With one variance they would pass for outliers."""
        if self.design.shape[1] < 3:
            return self
        scale = point_tests.height_scale(self.misfits(self._resistant_weights), self._given, self._rounding)
        return (
            self
            if scale == 1
            else replace(self, whitening=self.whitening * [[1], [1], [scale]], factored=None)
        )

    @cached_property
    def _resistant_weights(self) -> Floats:
        """Cauchy's weights, from a start in which no point prevails by its small sigmas."""
        precision = np.sum(self.whitening**2, axis=(1, 2))
        typical = np.median(precision[precision > 0])
        weights = typical / np.maximum(precision, typical)
        distances = self._distances(weights)
        with contextlib.suppress(Undetermined):
            for _ in range(_ROUNDS):
                wanted = 1 / (1 + (distances / _CAUCHY) ** 2)
                if np.abs(wanted - weights).max() < _SETTLED:
                    break
                distances, weights = self._distances(wanted), wanted
        return weights

    def _settled(self, outlying: Booleans, level: float) -> Booleans:
        """Take back those set aside that pass the test, then set aside the worst that fails, and again."""
        for _ in range(self._count + _ROUNDS):
            p_values = self._p_values(~outlying & self._takes_part)
            failed = (p_values < level) & self._takes_part
            if (outlying & ~failed).any():
                outlying = outlying & failed
            elif (failed & ~outlying).any():
                # A blunder also spoils the residuals of sound points, so the worst go first.
                worst = np.argsort(np.where(outlying, 2, p_values))[: (failed & ~outlying).sum() // 10 + 1]
                outlying = outlying | np.isin(np.arange(len(failed)), worst)
            else:
                break
        return outlying

    def _p_values(self, used: Booleans) -> Floats:
        basis, weights = self._basis[0], used.astype(float)
        leverage = crossed(np.tensordot(basis, self._cofactors(weights), 1), basis)
        own = np.eye(basis.shape[1]) * self._given[:, :, None]
        cofactors = own + np.where(used, -1, 1)[:, None, None] * leverage
        return point_tests.p_values(self.misfits(weights), cofactors, used, self._rounding)

    def _beyond_k_sigma(self, k: float) -> Booleans:
        """Once: where a component exceeds k times the RMS of that component over all points."""
        unknowns = np.tensordot(self.gains(1.0 * self._takes_part), self.values)
        residuals = (self.design @ unknowns - self.values) * self._given
        spread = np.sqrt(np.sum(residuals**2, axis=0) / np.maximum(self._given.sum(axis=0), 1))
        return (np.abs(residuals) > np.maximum(k * spread, _NEGLIGIBLE)).any(axis=1)

    def _robust_weights(self) -> Floats:
        """IGG III from the resistant fit: 1 up to the distance a, a/r·((b − r)/(b − a))² up to b, then 0."""
        sizes, weights = self._sizes, self._resistant_weights
        if self._given.sum() <= self.design.shape[2]:
            return 1.0 * self._takes_part
        lower, upper = (np.sqrt(special.chdtri(sizes, level) / sizes) for level in (_LOWERED, _ZEROED))
        for _ in range(_ROUNDS):
            distance = np.clip(self._distances(weights), lower, upper)
            before, huber = weights, self._takes_part * lower / distance
            weights = huber * ((upper - distance) / (upper - lower)) ** 2
            try:
                self._cofactors(weights)
            except Undetermined:
                return huber
            if np.abs(weights - before).max() < _SETTLED:
                break
        return weights

    def _distances(self, weights: Floats) -> Floats:
        """The RMS of each point's misfits, in units of a scale that outliers do not inflate (MAD)."""
        misfits = self.misfits(weights)
        # The smallest are those that the fit used up.
        sizes = np.abs(misfits[self._given])
        scale = max(statistics.MAD_TO_SIGMA * _median_above(sizes, self.design.shape[2]), self._rounding)
        return np.sqrt(row_sums(misfits**2) / self._sizes) / scale

    def _cofactors(self, weights: Floats) -> Floats:
        """In the orthonormal basis, where the normal equations lose no digits."""
        count, dimension, size = self.design.shape
        rows = np.einsum("nap,n->nap", self._basis[0], np.sqrt(weights)).reshape(count * dimension, size)
        eigenvalues, vectors = np.linalg.eigh(product(rows.T, rows))
        if size and eigenvalues[0] <= RANK_TOLERANCE**2 * eigenvalues[-1]:
            raise Undetermined
        return vectors / eigenvalues @ vectors.T

    @cached_property
    def _basis(self) -> tuple[Floats, Floats]:
        """The whitened design with orthonormal columns, and the matrix from their unknowns to x."""
        return self.factored or orthonormal(self.whitening @ self.design)

    @cached_property
    def _whitened_values(self) -> Floats:
        return np.einsum("nab,nb->na", self.whitening, self.values)

    @cached_property
    def _given(self) -> Booleans:
        return self.whitening.any(axis=2)

    @cached_property
    def _sizes(self) -> Integers:
        return np.maximum(self._given.sum(axis=1), 1)

    @cached_property
    def _takes_part(self) -> Booleans:
        return self._given.any(axis=1)

    @property
    def _count(self) -> int:
        return int(self._takes_part.sum())

    @cached_property
    def _rounding(self) -> float:
        return _NEGLIGIBLE * float(np.median(self.whitening.diagonal(axis1=1, axis2=2)[self._given]))


def _median_above(values: Floats, skipped: int) -> float:
    """Of all but so many of the smallest; 0 if none is left."""
    if len(values) <= skipped:
        return 0.0
    middle, is_odd = divmod(len(values) + skipped, 2)
    parted = np.partition(values, middle)
    return float(parted[middle] if is_odd else (parted[middle] + parted[:middle].max()) / 2)
