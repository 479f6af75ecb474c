"""Sparse Cholesky factor and selected inverse (Takahashi), on dense LAPACK fronts."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..deferred import blas, lapack, sparse
from ..products import product
from ..progress import Progress, silent
from .ordering import EliminationPlan, Front, lower_triangle

# A pivot this small beside its diagonal element is rounding.
_ZERO_PIVOT = 1e-14
# From this length on, copying blocks beats indexing element by element.
_SHORTEST_MEAN_RUN = 20


class SparseCholesky:
    """N = L·Lᵀ. An unknown with a zero pivot is pinned and listed in `dependent`."""

    def __init__(self, matrix: Any, plan: EliminationPlan, progress: Progress = silent) -> None:
        self._plan = plan
        self._blocks: list[tuple[Floats, Floats]] = []
        self.dependent: list[int] = []
        progress(0)
        lower, diagonal = lower_triangle(matrix, plan.order), matrix.diagonal()[plan.order]
        place = np.empty(len(plan.order), np.intp)
        updates: dict[int, Floats] = {}
        for index, front in enumerate(plan.fronts):
            progress(front.start / len(place))
            width = _locate(front, place)
            dense = np.zeros((width, width), order="F")
            entries, rows, columns = _entries(lower, front, place)
            dense.reshape(-1, order="F")[columns * width + rows] = lower.data[entries]
            for child in front.children:
                _add_update(dense, place[plan.fronts[child].boundary], updates.pop(child))

            size = front.stop - front.start
            pivot = self._factor_pivot(dense[:size, :size], diagonal[front.start : front.stop], front)
            below = dense[size:, :size]
            if len(below):
                below = blas.dtrsm(1.0, pivot, below, side=1, lower=1, trans_a=1)
                updates[index] = blas.dsyrk(-1.0, below, beta=1.0, c=dense[size:, size:], lower=1)
            self._blocks.append((pivot, below if len(below) else np.empty((0, size))))

    def solve(self, right_side: Floats, progress: Progress = silent) -> Floats:
        """N⁻¹·b, for a vector or the columns of a matrix."""
        order = self._plan.order
        work = np.array(right_side, dtype=float).reshape(len(order), -1)[order]
        steps = list(zip(self._plan.fronts, self._blocks))
        for front, (pivot, below) in steps:
            progress(front.start / len(order) / 2)
            own = blas.dtrsm(1.0, pivot, work[front.start : front.stop], lower=1)
            work[front.start : front.stop] = own
            work[front.boundary] -= product(below, own)
        for front, (pivot, below) in reversed(steps):
            progress(1 - front.stop / len(order) / 2)
            own = work[front.start : front.stop] - product(below.T, work[front.boundary])
            work[front.start : front.stop] = blas.dtrsm(1.0, pivot, own, lower=1, trans_a=1)
        solution = np.empty_like(work)
        solution[order] = work
        return solution.reshape(np.shape(right_side))

    def selected_inverse(self, progress: Progress = silent) -> Any:
        """The elements of N⁻¹ between all unknowns whose groups are coupled, as a sparse matrix."""
        plan = self._plan
        values = np.empty(plan.pattern.nnz)
        place = np.empty(len(plan.order), np.intp)
        boundary_inverses: dict[int, Floats] = {}
        for index in reversed(range(len(plan.fronts))):
            front, (pivot, below) = plan.fronts[index], self._blocks[index]
            done = 1 - front.stop / len(place)
            progress(done)
            width, size = _locate(front, place), front.stop - front.start
            inverse = np.empty((width, width))
            root = lapack.dtrtri(pivot, lower=1)[0]
            # The largest fronts take seconds.
            progress(done)
            lower = lapack.dlauum(root, lower=1)[0]
            np.fill_diagonal(lower, lower.diagonal() / 2)
            np.add(lower, lower.T, out=inverse[:size, :size])
            progress(done)
            if len(below):
                outer = boundary_inverses.pop(index)
                transfer = product(below, root)
                progress(done)
                cross = -product(outer, transfer)
                progress(done)
                inverse[:size, :size] -= product(transfer.T, cross)
                inverse[size:, :size], inverse[:size, size:], inverse[size:, size:] = cross, cross.T, outer
            entries, rows, columns = _entries(plan.pattern, front, place)
            values[entries] = inverse.take(rows * width + columns)
            for child in front.children:
                at = place[plan.fronts[child].boundary]
                boundary_inverses[child] = _picked(inverse, at)

        order = plan.order.astype(np.int32)
        rows, columns = order[plan.pattern.indices], np.repeat(order, np.diff(plan.pattern.indptr))
        values[rows == columns] /= 2
        half = sparse.csr_matrix((values, (rows, columns)), shape=plan.pattern.shape)
        return half + half.T

    def _factor_pivot(self, block: Floats, diagonal: Floats, front: Front) -> Floats:
        while True:
            pivot, failed_at = lapack.dpotrf(block, lower=1, clean=1)
            done = failed_at - 1 if failed_at else len(block)
            small = np.flatnonzero(pivot.diagonal()[:done] ** 2 <= _ZERO_PIVOT * diagonal[:done])
            if not failed_at and not len(small):
                return pivot
            first = small[0] if len(small) else done
            block[first, first] += max(diagonal[first], abs(block[first, first])) or 1.0
            self.dependent.append(int(self._plan.order[front.start + first]))


def _runs(at: Integers) -> list[tuple[slice, slice]] | None:
    """Consecutive stretches of `at`, as slices of it and of what it indexes; None if they are too short."""
    if len(at) < 2 * _SHORTEST_MEAN_RUN:
        return None
    starts = [0, *(np.flatnonzero(at[1:] - at[:-1] != 1) + 1).tolist()]
    if len(starts) * _SHORTEST_MEAN_RUN > len(at):
        return None
    stretches = zip(starts, [*starts[1:], len(at)], at[starts].tolist())
    return [(slice(start, stop), slice(first, first + stop - start)) for start, stop, first in stretches]


def _add_update(dense: Floats, at: Integers, update: Floats) -> None:
    """Only the lower triangles matter."""
    runs = _runs(at)
    if runs is None:
        dense.reshape(-1, order="F")[(at[:, None] * len(dense) + at).ravel()] += update.ravel(order="F")
        return
    for count, (own_columns, columns) in enumerate(runs):
        for own_rows, rows in runs[count:]:
            dense[rows, columns] += update[own_rows, own_columns]


def _picked(inverse: Floats, at: Integers) -> Floats:
    runs = _runs(at)
    if runs is None:
        return inverse.take(at, axis=0).take(at, axis=1)
    picked = np.empty((len(at), len(at)))
    for own_rows, rows in runs:
        for own_columns, columns in runs:
            picked[own_rows, own_columns] = inverse[rows, columns]
    return picked


def _locate(front: Front, place: Integers) -> int:
    """Note where each of the front's unknowns stands in its dense matrix; returns their number."""
    unknowns = front.unknowns
    place[unknowns] = np.arange(len(unknowns))
    return len(unknowns)


def _entries(lower: Any, front: Front, place: Integers) -> tuple[slice, Integers, Integers]:
    """The stored entries of the front's columns, with their rows and columns in its dense matrix."""
    pointers = lower.indptr[front.start : front.stop + 1]
    entries = slice(pointers[0], pointers[-1])
    columns = np.repeat(np.arange(len(pointers) - 1), pointers[1:] - pointers[:-1])
    return entries, place.take(lower.indices[entries]), columns
