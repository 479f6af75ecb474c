"""Model selection: several models on the same points, ranked by leave-one-out cross-validation."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Callable

import numpy as np

from ...arrays import Booleans, Floats
from ...blas_threads import one_blas_thread
from ...errors import InputError
from ...estimation import statistics
from ...estimation.outliers import Screening
from ...estimation.point_fit import Undetermined
from ...estimation.statistics import SUSPECT, USED
from ...i18n import tr
from ...progress import Progress, silent
from .gauss_newton import Estimate, Observations, Problem, solve
from .result import Fit, summarised

_ONE_SIDED_LEVEL = 0.05
# (1 µm)²: below it exact data would be ranked by their rounding errors.
_NEGLIGIBLE = 1e-12
Fits = dict[str, tuple[Fit, Estimate]]
_ROUNDS = 3
_CLEARLY = 3.0
# A surface counts as more than any model, and collocation as more than a TIN.
_COMPLEXITY = {None: 0, "tin": 100, "collocation": 200}
# Of two local systems with four parameters the one without a rotation is the simpler.
_HANDICAPS = {"rotated_at_centre": 0.5}


@dataclass(frozen=True, eq=False)
class ModelSelection:
    points: Observations
    problem_of: Callable[[str, Booleans], Problem]
    """A model by its name, set up on the points that are used."""
    held: Mapping[str, float]
    screening: Screening = field(default_factory=Screening)
    progress: Progress = silent

    @one_blas_thread()
    def run(self, names: Sequence[str], wanted: str | None) -> Fits:
        """Every model that can be solved. Raises `Undetermined` if the wanted one, or every one, cannot."""
        fits = self._each(names, wanted, 1.0 * ~self.points.is_check)
        masked = None if wanted else self._masked_blunders(fits, names)
        if self.screening.rule != "flag":
            return self._without_outliers(masked or fits, names, wanted)
        if masked:
            status = np.where(_best_of(masked).used | self.points.is_check, _best_of(masked).status, SUSPECT)
            chosen = replace(_best_of(fits), status=status)
            fits[chosen.model] = chosen, fits[chosen.model][1]
        return fits

    def _masked_blunders(self, fits: Fits, names: Sequence[str]) -> Fits | None:
        """The fits without the Helmert model's outliers, if a richer model won by bending towards them."""
        chosen, helmert = _best_of(fits), next((name for name in fits if name.startswith("helmert")), None)
        if (
            helmert
            and chosen.parameter_count > fits[helmert][0].parameter_count
            and SUSPECT in fits[helmert][0].status
        ):
            with contextlib.suppress(Undetermined, InputError):
                cleaned = self._each(names, helmert, 1.0 * (fits[helmert][0].status == USED))
                simpler = _best_of(cleaned)
                is_better = _CLEARLY * (simpler.cross_validation_rms or 0) < (
                    chosen.cross_validation_rms or 0
                )
                if is_better and simpler.parameter_count < chosen.parameter_count:
                    return cleaned
        return None

    def _without_outliers(self, fits: Fits, names: Sequence[str], wanted: str | None) -> Fits:
        """Blunders may hide the right model, and the wrong model makes sound points look bad."""
        tried: list[str] = []
        while len(tried) < _ROUNDS and (name := wanted or _best_of(fits).model) not in tried:
            tried.append(name)
            fits = self._each(names, name, self._screened(name, 1.0 * ~self.points.is_check))
        return fits

    def _screened(self, name: str, weights: Floats) -> Floats:
        """A gross blunder bends a nonlinear model, so the search is repeated at the fit without it."""
        for _ in range(1 if self.screening.rule == "sigma" else _ROUNDS):
            self.progress(0)
            linear = self._solved(name, weights)[1].linearised(~self.points.is_check)
            before, weights = weights, linear.screened(self.screening)[0]
            if np.abs(weights - before).max() < 1e-4:
                break
        return weights

    def _solved(self, name: str, weights: Floats) -> tuple[Problem, Estimate]:
        if not weights.any():
            raise Undetermined
        problem = self.problem_of(name, weights > 0)
        return problem, solve(problem, self.points, weights, self.held)

    def _each(self, names: Sequence[str], wanted: str | None, weights: Floats) -> Fits:
        fits = {}
        for index, name in enumerate(names):
            self.progress(index / len(names))
            with contextlib.suppress(*(() if name == wanted else (Undetermined, InputError))):
                problem, estimate = self._solved(name, weights)
                fits[name] = (
                    summarised(problem, self.points, estimate, self.held, self.screening.significance),
                    estimate,
                )
        if not fits:
            raise Undetermined
        return fits


def best(fits: Sequence[Fit]) -> Fit:
    """The simplest that predicts not significantly worse than any other."""
    validated = [one for one in fits if one.cross_validation_rms is not None]
    if not validated or fits[0].used.sum() < 3:
        raise InputError(
            tr("There are too few common points to choose a model. Add points, or name a model.")
        )
    errors = [np.nansum(one.prediction_errors[one.used] ** 2, axis=1) for one in validated]
    sizes = [
        one.parameter_count + _COMPLEXITY[one.distortion] + _HANDICAPS.get(one.model, 0) for one in validated
    ]
    return validated[simplest_adequate(errors, sizes)]


def _best_of(fits: Fits) -> Fit:
    return best([fit for fit, _ in fits.values()])


def with_ranking(chosen: Fit, fits: Sequence[Fit]) -> Fit:
    ranked = sorted(
        fits, key=lambda one: math.inf if one.cross_validation_rms is None else one.cross_validation_rms
    )
    return replace(chosen, candidates=tuple(ranked))


def simplest_adequate(squared_errors: list[Floats], parameter_counts: list[float]) -> int:
    """The index of the simplest model whose leave-one-out errors are not significantly above the least.

    The excess must pass a paired t test. With few points that test passes even a useless model, so the
    excess must also be within one standard error of the least mean.
    """
    best = min(squared_errors, key=np.mean)
    count = len(best)
    limit = statistics.student_limit(2 * _ONE_SIDED_LEVEL, count - 1)

    def adequate(errors: Floats) -> bool:
        allowed = min(limit * np.std(errors - best, ddof=1), np.std(best, ddof=1)) / math.sqrt(count)
        return bool(np.mean(errors - best) <= allowed + _NEGLIGIBLE)

    passed = [index for index, errors in enumerate(squared_errors) if adequate(errors)]
    return min(passed, key=lambda index: (parameter_counts[index], np.mean(squared_errors[index])))
