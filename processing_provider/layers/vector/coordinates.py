"""The columns by which an output's points chain into the next algorithm."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.arrays import Floats, Integers
from ....core.reference.coordinate_systems import System
from ....core.reference.datums import drawn_in
from ....core.reference.proj import Crs, unit_of
from ....core.tables.columns import EAST, ELLIPSOIDAL_HEIGHT, HEIGHT, LATITUDE, LONGITUDE, NORTH
from ....core.tables.positions import Positions
from ....core.tables.spatial import SpatialPoints, roles
from ....core.transform.tabular.stale_columns import coordinate_headers
from .features import Features
from .geometry import Shapes, points, points_with_z
from .reading import SourceLayer


def coordinate_columns(
    coordinates: Floats, crs: Crs | None, read_as: Positions | None = None
) -> dict[str, Any]:
    """In the units of the CRS. The input's own coordinate columns get the same values, lest they go stale."""
    roles = (LONGITUDE, LATITUDE) if crs is not None and crs.is_geographic else (EAST, NORTH)
    values = coordinates[:, :2].T / unit_of(crs)
    columns = {role.name: axis for role, axis in zip(roles, values)}
    if read_as is not None and read_as.headers is not None:
        columns.update(
            (header, axis)
            for header, axis in zip(read_as.headers, values)
            if header.casefold() not in columns
        )
    return columns


def stale_headers(
    layer: SourceLayer, before: SpatialPoints | None, kept: Collection[str | None]
) -> list[str]:
    """The input's coordinate columns, but for those that get the new values."""
    places = None if before is None else before.coordinates / System(before.crs, before.form).units
    current = {header.casefold() for header in kept if header}
    found = coordinate_headers(layer.table, None if before is None or before.form == "geocentric" else places)
    return [header for header in found if header.casefold() not in current]


def at_own_places(
    layer: SourceLayer, positions: Positions, columns: Mapping[str, Any], updated: Collection[str] = ()
) -> Features:
    """The input's points, where they are, with more columns."""
    place = coordinate_columns(positions.coordinates, positions.crs)
    shapes = points(positions.coordinates, positions.crs)
    if positions.from_geometry and layer.geometries is not None:
        shapes = Shapes(layer.wkb_type, layer.geometries)
    return Features({**place, **columns}, shapes, positions.crs).keeping(
        layer, updated=[*(positions.headers or ()), *updated]
    )


def spatial_features(
    places: SpatialPoints,
    columns: Mapping[str, Any],
    layer: SourceLayer | None = None,
    rows: Integers | None = None,
    updated: Collection[str] = (),
    outdated: Collection[str] = (),
) -> Features:
    """Points with their coordinate columns and more, after the attributes of these rows of the input.

    Geocentric points are drawn at their latitude and longitude, as a map cannot show X, Y, Z. The input's
    coordinate columns are updated if they are of the same form, and renamed `<name>_in` otherwise.
    """
    crs, coordinates = places.crs, places.coordinates
    if places.form == "geocentric":
        crs = drawn_in(crs)
        latitude, longitude, _ = places.geodetic()
        shapes = points(np.column_stack([longitude, latitude]), crs)
        values, names = coordinates.T, ["X", "Y", "Z"]
    else:
        if places.form == "geographic":
            crs = drawn_in(crs)
        had_z = (
            layer is not None and QgsWkbTypes.hasZ(layer.wkb_type) and places.has_height[places.given].all()
        )
        shapes = (points_with_z if had_z else points)(coordinates, crs)
        values = (coordinates / [unit_of(crs), unit_of(crs), 1]).T
        names = [role.name for role in roles(places.form)][: 3 if places.has_height.any() else 2]
        if (
            layer is not None
            and places.headers[2]
            and places.headers[2] == layer.table.header(ELLIPSOIDAL_HEIGHT)
        ):
            names = names[:2]
    place = dict(zip(names, values))
    place.update(
        (header, axis)
        for header, axis in zip(places.headers, values)
        if header and header.casefold() not in map(str.casefold, names)
    )
    features = Features({**place, **columns}, shapes, crs)
    if layer is None:
        return features
    current = [header for header in places.headers if header]
    stale = [
        header
        for role in (*roles("geocentric"), LONGITUDE, LATITUDE, EAST, NORTH, HEIGHT)
        if (header := layer.table.header(role)) and header not in current and header not in columns
        if not (role is HEIGHT and places.form != "geocentric" and HEIGHT.name not in names)
    ]
    return features.keeping(layer, rows, updated=[*current, *updated], outdated=[*stale, *outdated])
