"""A layer in the other system of a transformation or a conversion."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ....core import InputError
from ....core.arrays import Floats, Integers
from ....core.i18n import tr
from ....core.kinematics.tabular.columns import MOTION, OF_POSITION, POSITION_ERRORS
from ....core.kinematics.tabular.transformed_velocities import carried_velocities
from ....core.progress import Progress
from ....core.reference import topocentric
from ....core.reference.coordinate_systems import System
from ....core.reference.units import MILLIMETRE
from ....core.tables import Table
from ....core.tables.columns import ELLIPSOIDAL_HEIGHT, LEVELLED_HEIGHT, SD_HEIGHT, Column
from ....core.tables.spatial import SpatialPoints
from ....core.transform.coordinate_operation import in_one_piece
from ....core.transform.frames.conversion import ZONE_PREFIX, Zones
from ....core.transform.tabular import sigmas
from ....core.transform.tabular.applying import Application
from . import geometry, vertices
from .coordinates import coordinate_columns, spatial_features, stale_headers
from .features import Features
from .reading import SourceLayer

_POINTS_AT_ONCE = 30_000
_NEAR_DATE_LINE = np.radians(150)


@dataclass(frozen=True, eq=False)
class Movable:
    """A layer, and its points if its rows stand for single points."""

    layer: SourceLayer
    places: SpatialPoints | None

    @classmethod
    def read(cls, layer: SourceLayer, with_heights: bool = True) -> Movable:
        table = layer.table
        if not len(table) or (layer.geometries is not None and table.geometry is None):
            return cls(layer, None)
        if with_heights:
            places = layer.spatial_points()
        else:
            found = layer.positions()
            coordinates = np.column_stack([found.coordinates, np.full(len(table), np.nan)])
            form, headers = (
                "geographic" if found.is_geographic else "plane",
                (*(found.headers or (None, None)), None),
            )
            places = SpatialPoints(table, coordinates, form, found.crs, headers, found.from_geometry)
        if layer.wkb_type == QgsWkbTypes.Type.NoGeometry and not places.given.any():
            places.require_all()
        return cls(layer, places if places.given.any() else None)

    @property
    def system(self) -> System:
        if self.places is not None:
            return System(self.places.crs, self.places.form)
        crs = self.layer.table.crs
        return System.of(crs) if crs else System(None, "plane")

    @property
    def has_levelled_heights(self) -> bool:
        """By the header of the column, or else by the layer's CRS."""
        table, header = self.layer.table, self.places.headers[2] if self.places else None
        if self.system.form == "geocentric" or (header and header == table.header(ELLIPSOIDAL_HEIGHT)):
            return False
        return bool(
            (header and header == table.header(LEVELLED_HEIGHT)) or (table.crs and table.crs.vertical)
        )

    def first_vertices(self) -> Floats:
        """Of each shape, in the layer's units; NaN for an empty one."""
        shapes = self.layer.geometries or [None] * len(self.layer.table)
        corners = (None if shape is None or shape.isEmpty() else shape.vertexAt(0) for shape in shapes)
        return np.array([(at.x(), at.y(), at.z()) if at else (np.nan,) * 3 for at in corners]).reshape(-1, 3)

    def at_first_vertices(self) -> SpatialPoints:
        """Each shape as one point. An empty shape takes the place of another, since nothing moves there."""
        corners, system = self.first_vertices(), self.system
        corners[np.isnan(corners[:, 0])] = self.sample()[:1] if len(self.sample()) else np.nan
        return SpatialPoints(
            self.layer.table, corners * system.units, system.form, system.crs, from_geometry=True
        )

    def sample(self) -> Floats:
        """Some of the coordinates, in the layer's units."""
        if self.places is not None:
            return self.places.coordinates[self.places.given] / self.system.units
        corners = self.first_vertices()
        return corners[np.isfinite(corners[:, 0])]

    def moved(
        self,
        application: Application,
        progress: Progress,
        zones: Zones | None = None,
        columns: Mapping[str, Any] | None = None,
    ) -> Features:
        """`zones` adds each point's east and north in its own zone. Shapes get the `columns`."""
        if self.places is None:
            empty, new = geometry.Shapes(self.layer.wkb_type, ()), columns or {}
            features = Features(new, empty, application.move.end.crs).keeping(
                self.layer, None, new, stale_headers(self.layer, None, ())
            )
        else:
            features = self._with_columns(self.places, application, progress, zones)
        if self.layer.geometries is not None and self._keeps_shapes(application):
            features = replace(features, shapes=self._shapes(application, progress))
        application.warn()
        return features

    def _keeps_shapes(self, application: Application) -> bool:
        """Whether the geometries say more than coordinate columns can, and must be moved themselves."""
        if self.places is None:
            return True
        is_plain = self.layer.wkb_type == QgsWkbTypes.Type.Point
        return self.places.from_geometry and not is_plain and application.move.end.form != "geocentric"

    def _shapes(self, application: Application, progress: Progress) -> geometry.Shapes:
        move, layer = application.move, self.layer
        if move.end.form == "geocentric" != move.start.form:
            raise InputError(tr("Only points can become geocentric X, Y, Z. Choose other coordinates."))

        def mover(given: Floats, rows: Integers) -> Floats:
            if self.places is not None:
                given[:, 2] = np.where(np.isnan(given[:, 2]), self.places.coordinates[rows, 2], given[:, 2])
            given = given * move.start.units
            moved = application.moved(given, rows)
            if move.may_tear and (np.abs(moved[:, 0]) > _NEAR_DATE_LINE).any():
                shapes, index = np.unique(rows, return_inverse=True)
                corners = ((layer.geometries or ())[row].vertexAt(0) for row in shapes)
                anchors = np.array([(at.x(), at.y(), 0) for at in corners]) * move.start.units
                longitudes = application.moved(anchors, shapes, counted=False)[:, 0]
                moved[:, 0] = in_one_piece(given, moved[:, 0], anchors[index], longitudes[index])
            return moved / move.end.units

        return geometry.Shapes(layer.wkb_type, vertices.moved(layer.geometries or (), mover, progress))

    def _with_columns(
        self, places: SpatialPoints, application: Application, progress: Progress, zones: Zones | None
    ) -> Features:
        move, layer, crs = application.move, self.layer, application.move.end.crs
        given = places.coordinates / self.system.units * move.start.units
        moved, rows = np.empty(given.shape), np.arange(len(given))
        for first in range(0, len(given), _POINTS_AT_ONCE):
            progress(first / len(given))
            some = slice(first, first + _POINTS_AT_ONCE)
            moved[some] = application.moved(
                given[some], rows[some], counted=not self._keeps_shapes(application)
            )
        found = _sigma_columns(application, places, given)
        motion = carried_velocities(places, given, move, application.epochs)
        outdated = [
            *_superseded(layer.table, POSITION_ERRORS, found),
            *_superseded(layer.table, MOTION, motion),
        ]
        found.update(motion)
        if zones is not None:
            own = zones.in_zones(np.degrees(moved[:, :2]), given[:, 0] // ZONE_PREFIX).T
            found.update(zip(("east", "north"), own))
            found.update(
                {
                    name: axis
                    for name, axis in zip(places.headers, own)
                    if name and name.casefold() not in found
                }
            )
        keeps_form = move.end.form == places.form or zones is not None
        outdated += stale_headers(
            layer,
            places,
            places.headers if keeps_form else places.headers[2:] * (places.form != "geocentric"),
        )

        if move.end.form == places.form != "geocentric" and not move.uses_heights:
            columns = coordinate_columns(moved, crs)
            axes = zip(places.headers[:2], (moved / move.end.units).T)
            columns.update(
                {header: axis for header, axis in axes if header and header.casefold() not in columns},
                **found,
            )
            return Features(columns, geometry.points(moved, crs), crs).keeping(layer, None, columns, outdated)
        height = places.headers[2] if "geocentric" not in (places.form, move.end.form) else None
        headers = places.headers if move.end.form == places.form else (None, None, height)
        result = replace(places, coordinates=moved, form=move.end.form, crs=crs, headers=headers)
        return spatial_features(result, found, layer, updated=found, outdated=outdated)


def _superseded(table: Table, family: tuple[Column, ...], new: dict[str, Any]) -> list[str]:
    """The input's columns that would be read together with the new ones, or in their place."""
    # The sigma of a height that was left alone still holds.
    stale = (column for column in family if new and (column is not SD_HEIGHT or column.name in new))
    headers = map(table.header, stale)
    return [header for header in headers if header and header.casefold() not in new]


def _sigma_columns(application: Application, places: SpatialPoints, given: Floats) -> dict[str, Any]:
    table, move = places.table, application.move
    if application.is_fitted:
        own = sigmas.read_sigmas(places)
        if not application.has_sigmas and np.isnan(own).all():
            return {}
        correlations = np.column_stack([table.numbers(column) for column in OF_POSITION.correlations])
        table.refuse((np.abs(correlations) > 1).any(axis=1), tr("a correlation is beyond ±1. Correct it."))
        found = application.sigmas(given, topocentric.covariances_of(own, correlations))
        if not application.has_sigmas:
            found[np.isnan(own[:, : found.shape[1]])] = np.nan
    elif move.end.form != places.form and sigmas.are_along_xyz(table):
        # In another form x and y mean other axes.
        found = sigmas.read_sigmas(places)
        if np.isnan(found).all():
            return {}
    else:
        return {}
    columns = {role.name: axis / MILLIMETRE for role, axis in zip(sigmas.LOCAL, found.T)}
    if not (move.changes_heights and places.has_height.any()):
        columns.pop(SD_HEIGHT.name, None)
    return columns
