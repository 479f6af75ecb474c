"""Changing the weights by what the residuals show: data snooping, robust weights, variance components."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Booleans, Floats
from ...estimation import statistics
from ...i18n import tr
from ...notes import Grave
from ...progress import Progress, stage
from ..approximation.gross_errors import gross_misfits
from ..model import Undetermined
from ..settings import Settings
from .gauss_markov import Fit, Problem
from .identification import GROSS_W, Blunder, identify, set_aside
from .reliability import Reliability, assess_reliability
from .shifted_points import HeldMisfit, held_misfit, second_places

_MAX_ROUNDS = 60
_SETTLED = 1e-3
_LEAST_GROUP_REDUNDANCY = 0.99
_LEAST_GROUP_FACTOR = 1e-3
# Huber's weights from this normalised residual on, and faster falling ones from the second.
_BOUNDED_FROM, _FALLING_FROM = 2.0, 6.0
_LEAST_WEIGHT = 1e-8


@dataclass(frozen=True)
class Group:
    """The variance component of a group of observations."""

    name: str
    count: int
    redundancy: float
    factor: float
    """Estimated sigmas over the stated ones; NaN without redundancy."""


class DataSnooping:
    """Solves a problem, and again with other weights as the settings ask. `fit` is always the latest."""

    def __init__(
        self, problem: Problem, settings: Settings, progress: Progress, gross: Booleans | None = None
    ) -> None:
        """The `gross` errors are left out from the start, unless they then turn out to fit."""
        self.problem, self._settings, self._progress, self._rounds = problem, settings, progress, 0
        self._observations = observations = problem.network.observations
        names = observations.group.tolist()
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
        self._group = np.fromiter(map(numbers.__getitem__, names), int, len(names))
        self._names = list(numbers)
        self._scales = np.ones(len(numbers))
        self._indispensable = np.zeros(len(observations), bool)
        self._blunders: list[Blunder] = []
        self.robust_weights = np.ones(len(observations))
        self.warnings: list[str] = []
        self._share = 0.7 if settings.outliers != "flag" or settings.variance_components else 0.0
        report = self._next_stage()
        active = observations.used if gross is None else observations.used & ~gross
        self.fit: Fit = problem.solve(observations.sigma, active, stage(report, 0, 0.65))
        self.reliability: Reliability = assess_reliability(
            self.fit, problem.is_coordinate, stage(report, 0.65, 1)
        )
        if gross is not None and gross.any():
            self._confirm(gross)

    def run(self) -> None:
        self._fit_variances()
        held, outliers = self.held_misfit(), self._settings.outliers
        # Against wrong control, good observations would be dropped until the test passes.
        while outliers in ("test", "k-sigma") and not len(held.points) and self._reject(held.gain):
            self._fit_variances()
            held = self.held_misfit()
        if len(held.points):
            text = held.describe(self.problem.network)
            kept = Grave(f"{text} {tr('No observation is dropped to make it fit.')}")
            self.warnings.append(text if outliers == "flag" else kept)
        elif outliers == "robust":
            self._warn_of_shared_blunders()
            self._weigh_robustly()
            self._refit_variances_robustly()
        self._warn_of_kept_blunders()

    def held_misfit(self) -> HeldMisfit:
        return held_misfit(self.problem, self.fit, self.reliability, self._settings)

    @property
    def is_bent(self) -> bool:
        """So large a misfit may come from a wrong minimum, in which the tests mean nothing."""
        return bool((np.nan_to_num(np.abs(self.reliability.w)) > GROSS_W).any())

    @property
    def discounted(self) -> Booleans:
        """Those that robust weighting has all but dropped. Two in series hide each other from the test."""
        return self.robust_weights < _BOUNDED_FROM / _FALLING_FROM

    def groups(self) -> tuple[Group, ...]:
        redundancy, factor = self._variance_factors()
        counts = np.bincount(self._group, self.fit.active).astype(int).tolist()
        rows = zip(self._names, counts, redundancy.tolist(), (factor * self._scales).tolist())
        return tuple(Group(*row) for row in rows if row[1])

    def blunder_sigmas(self) -> Floats:
        """How well a blunder is estimated, were the observation itself as good as stated."""
        own = (1 - self.robust_weights) / np.where(self.fit.active, self.reliability.weight, 1.0)
        return np.sqrt(1 / self.reliability.blunder_weight - own)

    def _next_stage(self) -> Progress:
        self._rounds += 1
        return stage(self._progress, 1 - self._share ** (self._rounds - 1), 1 - self._share**self._rounds)

    def _solve(self, active: Booleans | None = None, assess: bool = True) -> None:
        sigma = self._observations.sigma * self._scales[self._group] / np.sqrt(self.robust_weights)
        report = self._next_stage()
        active = self.fit.active if active is None else active
        self.fit = self.problem.solve(sigma, active, stage(report, 0, 0.5), self.fit)
        if assess:
            self.reliability = assess_reliability(self.fit, self.problem.is_coordinate, stage(report, 0.5, 1))

    def _variance_factors(self) -> tuple[Floats, Floats]:
        """Förstner's estimate: each group's share of the sum of squares over its share of the redundancy."""
        redundancy = np.bincount(self._group, np.nan_to_num(self.reliability.redundancy)).astype(float)
        squares = np.maximum(
            np.bincount(self._group, self.fit.residuals * self.reliability.weighted_residuals), 0
        )
        return redundancy, np.sqrt(squares / np.where(redundancy > 1e-3, redundancy, np.nan))

    def _fit_variances(self) -> None:
        if not self._settings.variance_components:
            return
        for _ in range(_MAX_ROUNDS):
            redundancy, factor = self._variance_factors()
            weak = redundancy < _LEAST_GROUP_REDUNDANCY
            scales = np.maximum(self._scales * np.where(weak, 1.0, factor), _LEAST_GROUP_FACTOR)
            if np.abs(scales / self._scales - 1).max() < _SETTLED:
                break
            self._scales = scales
            self._solve()
        else:
            self.warnings.append(tr("The weights did not settle in {count} rounds.", count=_MAX_ROUNDS))
        for group in np.flatnonzero(weak & (np.bincount(self._group, self.fit.active) > 0)):
            text = tr("The group “{name}” has too little redundancy for a variance of its own.")
            self.warnings.append(text.format(name=self._names[group]))

    def _refit_variances_robustly(self) -> None:
        """Blunders swelled the first variances, against which they looked small. So the two take turns."""
        for _ in range(_MAX_ROUNDS):
            before = self._scales
            self._fit_variances()
            if np.abs(self._scales / before - 1).max() < 10 * _SETTLED:
                return
            self.robust_weights = np.ones(len(self._observations))
            self._solve()
            self._weigh_robustly()
        self.warnings.append(tr("The weights did not settle in {count} rounds.", count=_MAX_ROUNDS))

    def _weigh_robustly(self) -> None:
        """Huber's weights first: they have one solution, from which the falling ones cannot stray."""
        weights, spread = self.fit.whitening.T @ self.fit.whitening, np.sqrt(self.reliability.blunder_weight)
        checked, leader = np.isfinite(spread), self._observations.leader
        for falling_from in (math.inf, _FALLING_FROM) if checked.any() else ():
            for _ in range(_MAX_ROUNDS):
                size = np.nan_to_num(np.abs(weights @ self.fit.residuals) / spread)
                if self._settings.tau_test:
                    size /= statistics.MAD_TO_SIGMA * np.median(size[checked]) or 1.0
                np.maximum.at(size, leader, size.copy())
                size = np.maximum(size[leader], _BOUNDED_FROM)
                wanted = _BOUNDED_FROM / size * np.minimum(falling_from / size, 1) ** 2
                wanted = np.maximum(wanted, _LEAST_WEIGHT)
                if np.abs(wanted / self.robust_weights - 1).max() < 10 * _SETTLED:
                    break
                self.robust_weights = wanted
                self._solve(assess=False)
            else:
                self.warnings.append(tr("The weights did not settle in {count} rounds.", count=_MAX_ROUNDS))
        self._solve()

    def _confirm(self, gross: Booleans) -> None:
        confirmed = gross & gross_misfits(self.fit.state, self.fit.equations.misclosure)
        if (confirmed != gross).any():
            self._solve(self._observations.used & ~confirmed)
        for row in np.unique(self._observations.leader[confirmed]).tolist():
            self._blunders.append(set_aside(self.problem, self.fit, self.reliability, row))

    def _reject(self, of_control: float) -> bool:
        """Reject the worst observations, a vector as a whole. False if there is none left to reject.

        Those whose w² is below `of_control` wait until the held points have been tested again.
        """
        worst = identify(
            self.problem, self.fit, self.reliability, self._settings, self._indispensable, of_control
        )
        for attempt in (worst, worst[:1]) if worst else ():
            lost = np.isin(self._observations.leader, [blunder.row for blunder in attempt])
            try:
                self._solve(self.fit.active & ~lost)
                self._blunders += attempt
                return True
            except Undetermined:
                if len(attempt) == 1:
                    self._indispensable |= lost
                    return True
        return False

    def _warn_of_shared_blunders(self) -> None:
        """Robust weights split a blunder among the observations that may hold it, and the tests then pass."""
        for blunder in identify(
            self.problem, self.fit, self.reliability, self._settings, self._indispensable
        ):
            if blunder.is_decisive:
                text = tr(
                    "The blunder cannot be located, so robust weights cannot remove it. It is in one of "
                    "these: {observations}."
                )
                rows = np.array([blunder.row, *blunder.rivals])
                self.warnings.append(Grave(text.format(observations=self.problem.network.listed(rows))))

    def _warn_of_kept_blunders(self) -> None:
        network = self.problem.network
        if self._indispensable.any():
            text = tr(
                "These observations fail the test, but some points are lost without them, so they are kept: "
                "{observations}. Correct them, or measure again."
            )
            self.warnings.append(
                Grave(text.format(observations=network.listed(np.flatnonzero(self._indispensable))))
            )
        for blunder in self._blunders:
            if rivals := [row for row in blunder.rivals if self.fit.active[row]]:
                text = tr(
                    "The blunder cannot be located. It was taken to be in {rejected}, but may just as well "
                    "be in these, which are kept: {observations}.",
                    rejected=network.describe(blunder.row),
                    observations=network.listed(np.array(rivals)),
                )
                self.warnings.append(Grave(text) if blunder.is_decisive else text)
        if not any(isinstance(text, Grave) for text in self.warnings):
            dropped = self._observations.used & (~self.fit.active | self.discounted)
            sigma = self.fit.sigma * np.sqrt(self.robust_weights)
            self.warnings += map(Grave, second_places(self.problem, self.fit, sigma, dropped))
