"""Sparse least squares, with a minimum-trace datum where the design has a known defect."""

from __future__ import annotations

import copy
import functools
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np

from ..arrays import Booleans, Floats, Integers
from ..deferred import sparse
from ..progress import Progress, silent
from .cholesky import SparseCholesky
from .datum import FreeDatum
from .generalised_inverse import GeneralisedInverse, require_small
from .ordering import EliminationPlan

# A motion that changes the observations less than this, relative to the diagonal of the normal
# matrix, is one that double precision cannot determine.
_UNOBSERVED_MOTION = 1e-17
_ROWS_AT_ONCE = 50_000
# An unknown that shares observations with more than this many others is a hub.
_HUB, _MOST_HUBS = 500, 64


class NormalEquations:
    """The factored normal equations of a design matrix whose rows have unit weight."""

    def __init__(
        self, design: Any, plan: EliminationPlan, datum: FreeDatum, progress: Progress = silent
    ) -> None:
        self.datum = datum
        progress(0)
        normal = design.T.tocsr() @ design
        self._diagonal = normal.diagonal()
        self._diagonal[self._diagonal == 0] = 1.0
        self._pins = np.zeros(design.shape[1])
        self._pins[datum.pinned] = self._diagonal[datum.pinned]
        self._factor: Any = SparseCholesky(normal + sparse.diags(self._pins), plan, progress)
        if datum.is_rough:
            motions = self._factor.solve(self._pins[:, None] * datum.motions)
            exact = FreeDatum.minimum_trace(motions, datum.chosen, self._pins > 0)
            self.datum = replace(exact, names=datum.names)

    def by_generalised_inverse(self, design: Any, progress: Progress = silent) -> NormalEquations:
        """The same equations, solved through A⁺."""
        require_small(*design.shape)
        other, datum = copy.copy(self), self.datum
        # Taking out the datum's motions makes the defect exact where it is only nearly so.
        singular = design.toarray() - (design @ datum.motions) @ datum.constraints.T
        other._factor = GeneralisedInverse(singular, progress)
        return other

    def solve(self, right_side: Floats, progress: Progress = silent) -> Floats:
        """Q·b in the chosen datum, for a vector or the columns of a matrix."""
        datum = self.datum
        balanced = right_side - datum.constraints @ (datum.motions.T @ right_side)
        return datum.imposed_on(self._factor.solve(balanced, progress))

    def block_of_inverse(self, unknowns: Integers) -> Floats:
        """Q between these unknowns, dense."""
        picks = np.zeros((len(self._diagonal), len(unknowns)))
        picks[unknowns, np.arange(len(unknowns))] = 1
        block = self.solve(picks)[unknowns]
        return (block + block.T) / 2

    def unobserved_motion(self, design: Any, progress: Progress = silent) -> Floats | None:
        """A motion of the unknowns, beyond the datum's, that changes no observation, if any."""
        # Pivots alone miss a hinge in a large network. One step of inverse iteration finds it.
        load = np.random.default_rng(0).uniform(0.5, 1.5, len(self._diagonal)) * np.sqrt(self._diagonal)
        if self._factor.dependent:
            return self._factor.solve(load * np.isin(np.arange(len(load)), self._factor.dependent))
        motion = self._factor.solve(load * np.random.default_rng(1).choice([-1, 1], len(load)), progress)
        strain = np.sum((design @ motion) ** 2) + self._pins @ motion**2
        return motion if strain < _UNOBSERVED_MOTION * (self._diagonal @ motion**2) else None

    def cofactors(self, progress: Progress = silent) -> Cofactors:
        datum = self.datum
        spread = self._factor.solve(datum.constraints) if datum.defect else datum.constraints
        shift = spread - datum.motions @ (datum.constraints.T @ spread) / 2
        return Cofactors(self._factor.selected_inverse(progress), datum.motions, shift)


@dataclass(frozen=True, eq=False)
class Cofactors:
    """Q = Q₀ − G·Yᵀ − Y·Gᵀ between unknowns that share an observation or a point."""

    pinned: Any
    """Q₀, sparse."""
    motions: Floats
    shift: Floats

    def of_rows(self, left: Any, right: Any = None, progress: Progress = silent) -> Floats:
        """The diagonal of left·Q·rightᵀ; each row may span only unknowns that are coupled."""
        right = left if right is None else right
        result = np.empty(left.shape[0])
        for start in range(0, len(result), _ROWS_AT_ONCE):
            progress(start / len(result))
            rows = slice(start, start + _ROWS_AT_ONCE)
            a, b = left[rows], right[rows]
            row, response = self._response(a)(b)
            result[rows] = np.bincount(row, response * b.data, b.shape[0])
            if self.motions.shape[1]:
                crossed = (a @ self.motions) * (b @ self.shift) + (a @ self.shift) * (b @ self.motions)
                result[rows] -= crossed.sum(axis=1)
        return result

    def influence(
        self, loads: Any, design: Any, is_coordinate: Booleans, progress: Progress = silent
    ) -> tuple[Floats, Floats, Floats]:
        """With T = loads·Q: the diagonals of T·loadsᵀ and T·designᵀ, and for each row the largest |T| at
        the coordinates that its row of the design names."""
        on_loads, on_design, largest = np.zeros((3, loads.shape[0]))
        for start in range(0, len(largest), _ROWS_AT_ONCE):
            progress(start / len(largest))
            rows = slice(start, start + _ROWS_AT_ONCE)
            load, own = loads[rows], design[rows]
            response_at = self._response(load)
            row, response = response_at(own)
            on_design[rows] = np.bincount(row, response * own.data, load.shape[0])
            # Unless observations are correlated, a load names no unknown beyond those of its own row.
            within = _at_entries(load, own)[1]
            if np.count_nonzero(within) == load.nnz:
                on_loads[rows] = np.bincount(row, response * within, load.shape[0])
            else:
                load_row, at_load = response_at(load)
                on_loads[rows] = np.bincount(load_row, at_load * load.data, load.shape[0])
            # Only the shifts depend on the datum.
            if self.motions.shape[1]:
                response -= np.sum((load @ self.shift)[row] * self.motions[own.indices], axis=1)
            filled = np.flatnonzero(np.diff(own.indptr))
            if len(filled):
                sizes = np.abs(response) * is_coordinate[own.indices]
                largest[start + filled] = np.maximum.reduceat(sizes, own.indptr[filled])
        return on_loads, on_design, largest

    def _response(self, loads: Any) -> Callable[[Any], tuple[Integers, Floats]]:
        """Looks up loads·Q₀ at the entries of a pattern.

        An unknown that is coupled to all others, such as a scale, would fill the product. It is taken apart.
        """
        hubs = np.flatnonzero(np.diff(self.pinned.indptr) > _HUB)
        if not 0 < len(hubs) <= _MOST_HUBS:
            return functools.partial(_at_entries, loads @ self.pinned)
        others = np.ones(loads.shape[1])
        others[hubs] = 0
        spread = loads @ sparse.diags(others) @ self.pinned
        on_hubs, of_hubs = loads[:, hubs].toarray(), self.pinned[hubs].toarray()

        def response_at(pattern: Any) -> tuple[Integers, Floats]:
            rows, values = _at_entries(spread, pattern)
            for load, cofactors in zip(on_hubs.T, of_hubs):
                values = values + load[rows] * cofactors[pattern.indices]
            return rows, values

        return response_at

    def between(self, first: Integers, second: Integers) -> Floats:
        """Elements of Q by index; an index of −1 stands for a held value and gives 0."""
        first, second = np.broadcast_arrays(first, second)
        result = np.zeros(first.shape)
        free = (first >= 0) & (second >= 0)
        if free.any():
            i, j = first[free], second[free]
            crossed = self.motions[i] * self.shift[j] + self.shift[i] * self.motions[j]
            result[free] = np.asarray(self.pinned[i, j]).ravel() - crossed.sum(axis=1)
        return result


def _at_entries(matrix: Any, pattern: Any) -> tuple[Integers, Floats]:
    """The row of each stored entry of `pattern`, and the matrix's element there."""
    rows = np.repeat(np.arange(pattern.shape[0], dtype=pattern.indices.dtype), np.diff(pattern.indptr))
    return rows, np.asarray(matrix[rows, pattern.indices]).ravel() if len(rows) else np.empty(0)
