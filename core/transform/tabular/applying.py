"""A stored transformation, or a conversion between frames, at work on a layer's own coordinates."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import Floats, Integers, Real
from ...blas_threads import one_blas_thread
from ...i18n import tr
from ...reference.topocentric import axes_at
from ...tables.columns import ELLIPSOIDAL_HEIGHT
from ...tables.table import Table
from ..coordinate_operation import CoordinateOperation
from ..models.pipeline import PipelineTransformation
from ..models.plane import PlaneTransformation

_NOTICED = 0.01
_ROWS_AT_ONCE = 10_000


class Application:
    """Moves the vertices of a table's rows, refuses those that cannot be, and counts the doubtful ones."""

    def __init__(
        self,
        move: CoordinateOperation,
        table: Table,
        epochs: Real | None,
        transformation: Any = None,
        inverse: bool = False,
    ) -> None:
        self.move, self._table, self.epochs = move, table, epochs
        self._transformation, self._inverse = transformation, inverse
        self._count = self._outside = self._without_height = 0
        self._height_change = 0.0

    @one_blas_thread()
    def moved(self, coordinates: Floats, rows: Integers, counted: bool = True) -> Floats:
        """Coordinates in metres and radians, each with its row of the table. Those that are NaN stay so."""
        given = np.isfinite(coordinates[:, :2]).all(axis=1)
        if not given.all():
            result = np.full(coordinates.shape, np.nan)
            result[given] = self.moved(coordinates[given], rows[given], counted)
            return result
        before, after, result = self._traced(coordinates, rows)
        lost = ~np.isfinite(result[:, :2]).all(axis=1)
        if lost.any():
            problem = tr("this is too far away to be transformed. Check the CRS, the direction and the axes.")
            if getattr(self._transformation, "files", None):
                problem = tr("this lies outside the grid. Check the CRS, the direction and the axes.")
            self._table.refuse(np.bincount(rows[lost]) > 0, problem)
        if counted:
            self._count += len(result)
            if self.move.changes_heights and not (self.move.start.is_cartesian or self.move.end.is_cartesian):
                changes = np.nan_to_num(np.abs(result[:, 2] - coordinates[:, 2]))
                self._height_change = changes.max(initial=self._height_change)
            self._without_height += int(np.isnan(coordinates[:, 2]).sum()) * self.move.uses_heights
            if self._transformation is not None:
                self._outside += int(np.sum(~self._transformation.covers(self._source(before, after))))
        return result

    @property
    def has_sigmas(self) -> bool:
        return any(
            getattr(self._transformation, name, None) is not None for name in ("covariance", "scatter")
        )

    @property
    def is_fitted(self) -> bool:
        return self._transformation is not None

    def sigmas(self, coordinates: Floats, own: Floats) -> Floats:
        """East, north and up of each row's moved point, from its `own` covariance and the fit's."""
        given = np.flatnonzero(np.isfinite(coordinates[:, :2]).all(axis=1))
        parts = np.array_split(given, len(given) // _ROWS_AT_ONCE + 1)
        found = np.vstack(
            [self._sigmas(coordinates[rows], own[rows], self._epochs_of(rows)) for rows in parts]
        )
        result = np.full((len(coordinates), found.shape[1]), np.nan)
        result[given] = found
        return result

    @one_blas_thread()
    def _sigmas(self, coordinates: Floats, own: Floats, epochs: Real | None) -> Floats:
        transformation = self._transformation
        before, after, _ = self.move.traced(coordinates, epochs)
        source, ends = self._source(before, after), (self.move.start, self.move.end)
        size = source.shape[1]
        if size == 2:
            slopes, of_fit = transformation.slopes(source), transformation.covariances(source)
        elif isinstance(transformation, PipelineTransformation):
            slopes, of_fit = transformation.slopes(source, epochs), None
        else:
            slopes, of_fit = transformation.matrix_at(epochs), transformation.covariances(source, epochs)
        start_axes, end_axes = (axes_at(at[:, :size], not s.is_local) for at, s in zip((before, after), ends))
        of_fit = 0.0 if of_fit is None else of_fit
        if transformation.scatter is not None:
            of_fit = of_fit + _covariances(transformation.scatter, start_axes if self._inverse else end_axes)
        of_points = _carried(start_axes.swapaxes(1, 2), np.nan_to_num(own[:, :size, :size]))
        if self._inverse:
            total = _carried(np.linalg.pinv(slopes), of_points + of_fit)
        else:
            total = _carried(slopes, of_points) + of_fit
        return np.sqrt(np.abs(_carried(end_axes, total).diagonal(axis1=1, axis2=2)))

    def covers(self, places: Floats) -> bool:
        """Whether these map coordinates all lie among the common points."""
        before, after, _ = self.move.traced(np.pad(places, ((0, 0), (0, 1))) * self.move.start.units)
        return bool(self._transformation.covers(self._source(before, after)).all())

    def warn(self) -> None:
        values = {"table": self._table.name, "count": self._count}
        if self._outside:
            self._table.notes.warn(
                tr(
                    "{table}: {outside} of {count} vertices lie outside the hull of the common points, where "
                    "the fit's accuracy does not hold.",
                    outside=self._outside,
                    **values,
                )
            )
        if self._height_change > _NOTICED and not self._table.has(ELLIPSOIDAL_HEIGHT):
            text = tr(
                "{table}: the heights were taken as ellipsoidal and changed by up to {change:.2f} m. For "
                "levelled ones, switch on “Keep heights unchanged”."
            )
            self._table.notes.warn(text.format(table=self._table.name, change=self._height_change))
        if self._without_height:
            text = tr("{table}: {missing} of {count} vertices have no height, which is taken as zero.")
            matters = self.move.start.is_local or self.move.end.is_cartesian
            notes = self._table.notes
            (notes.warn if matters else notes.remark)(text.format(missing=self._without_height, **values))

    def _traced(self, coordinates: Floats, rows: Integers) -> tuple[Floats, Floats, Floats]:
        return self.move.traced(coordinates, self._epochs_of(rows))

    def _source(self, before: Floats, after: Floats) -> Floats:
        points = after if self._inverse else before
        return points[:, :2] if isinstance(self._transformation, PlaneTransformation) else points

    def _epochs_of(self, rows: Integers) -> Real | None:
        return self.epochs if not isinstance(self.epochs, np.ndarray) else self.epochs[rows]


def _covariances(sigmas: Floats, axes: Floats) -> Floats:
    return (axes.swapaxes(1, 2) * np.square(sigmas)[..., None, :]) @ axes


def _carried(matrices: Floats, covariances: Floats) -> Floats:
    if not covariances.any() and np.isfinite(matrices).all():
        return covariances
    return matrices @ covariances @ matrices.swapaxes(-1, -2)
