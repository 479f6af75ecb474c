"""Stations with velocities as layers."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.arrays import Floats, Integers
from ....core.kinematics import EpochChange, FrameMotion, Stations, Velocities
from ....core.kinematics.tabular.columns import (
    LOCAL_VELOCITY,
    MOTION,
    OBSERVED,
    OF_POSITION,
    OF_VELOCITY,
    POSITION_ERRORS,
    VALID_FROM,
    VELOCITY_FRAME,
    Uncertainty,
    uncertainty_columns,
    velocity_columns,
)
from ....core.reference.units import DEGREE, MILLIMETRE
from ....core.tables.columns import EPOCH, Column
from ....core.tables.spatial import SpatialPoints
from ....core.transform.tabular.references import dated
from ..vector.coordinates import spatial_features, stale_headers
from ..vector.features import Features
from ..vector.reading import SourceLayer


def in_mm(pattern: str, values: Floats) -> dict[str, Any]:
    """Rows of east, north and up as the columns that the pattern names."""
    return {
        pattern.format(axis): own for axis, own in zip(("east", "north", "height"), values.T / MILLIMETRE)
    }


def estimated_velocities(result: Velocities, places: SpatialPoints, layer: SourceLayer) -> Features:
    stations, tracks = result.stations, result.tracks
    columns = {
        **_state(stations),
        **_motion(stations),
        "positions": [len(track.rows) for track in tracks],
        "outliers": [int(track.outliers.sum()) for track in tracks],
        "span_years": [track.span for track in tracks],
        **in_mm("rms_{}_mm", np.array([track.scatter for track in tracks])),
        **in_mm("annual_{}_mm", np.array([track.annual_amplitudes for track in tracks])),
    }
    if np.isfinite(stations.validity).any():
        columns[VALID_FROM.name] = stations.validity[:, 0]
    rows = np.array([track.rows[0] for track in tracks])
    return _features(
        stations, places, columns, _constant_part(layer, [t.rows for t in tracks]), rows, columns
    )


def position_residuals(result: Velocities, layer: SourceLayer) -> Features:
    return Features({**in_mm("v_{}_mm", result.residuals), "status": result.status}).keeping(layer)


def frame_residuals(result: FrameMotion, places: SpatialPoints, layer: SourceLayer) -> Features:
    stations = result.stations
    given = {"id": stations.ids, **_motion(stations)}
    if np.isfinite(stations.epochs).any():
        given.update(_state(stations))
    if len(stations) < len(layer.table):
        layer = _constant_part(layer, _groups(layer))
    found = dict(zip(("rel_ve_mm", "rel_vn_mm", "rel_vu_mm"), -result.rates.residuals.T / MILLIMETRE))
    if result.static is not None:
        found.update({**in_mm("d_{}_mm", result.offsets), **in_mm("v_{}_mm", result.static.residuals)})
    return _features(stations, places, {**given, **found, "status": result.status}, layer, result.rows, given)


def predicted_velocities(
    stations: Stations, places: SpatialPoints, layer: SourceLayer, frame: str | None
) -> Features:
    columns = {**_motion(stations), VELOCITY_FRAME.name: [frame] * len(stations)}
    return _features(replace(stations, has_height=places.has_height), places, columns, layer)


def moved_columns(result: EpochChange, layer: SourceLayer, frame: str | None) -> dict[str, Any]:
    """`frame` is what the velocities are relative to, where the CRS would suggest another."""
    stations = result.stations
    columns = {
        **_state(stations),
        "source_epoch": result.source_epochs,
        **in_mm("d_{}_mm", result.shifts),
        **_motion(stations),
    }
    del columns["id"]
    if frame or layer.table.has(VELOCITY_FRAME):
        columns[VELOCITY_FRAME.name] = [frame] * len(stations)
    if np.isfinite(stations.observed).any() or layer.table.has(OBSERVED):
        columns[OBSERVED.name] = stations.observed
    if np.isfinite(stations.validity).any():
        columns["valid"] = stations.valid_at(stations.epochs)
    return columns


def moved_points(
    result: EpochChange,
    before: SpatialPoints,
    places: SpatialPoints,
    layer: SourceLayer,
    columns: Mapping[str, Any],
    own_velocities: bool,
    keeps_heights: bool,
) -> Features:
    """`places` are the pattern of the result, and `before` the points as they were."""
    stations = result.stations
    # A sigma that cannot be carried on stays in its old column.
    updated = [
        name for name, values in _state(stations).items() if name != "id" and np.isfinite(values).all()
    ]
    updated += [OBSERVED.name, *((*_motion(stations), VELOCITY_FRAME.name) if own_velocities else ())]
    geodetic = ("latitude", "longitude") if places.form == "geocentric" else ()
    stale = stale_headers(layer, before, [*places.headers, *geodetic])
    heights = before.coordinates[:, 2] if keeps_heights and places.form != "geocentric" else None
    return _features(stations, places, columns, layer, None, updated, stale, heights)


def _state(stations: Stations) -> dict[str, Any]:
    return {
        "id": stations.ids,
        EPOCH.name: stations.epochs,
        **_uncertainty(OF_POSITION, stations.covariances),
    }


def _motion(stations: Stations) -> dict[str, Any]:
    columns = velocity_columns(stations.axes, stations.velocities)
    if not stations.on_earth:
        columns = {column.name: columns[column.name] for column in LOCAL_VELOCITY}
    return {**columns, **_uncertainty(OF_VELOCITY, stations.velocity_covariances)}


def _uncertainty(names: Uncertainty, covariances: Floats) -> dict[str, Any]:
    columns = uncertainty_columns(names, covariances)
    idle = [
        c.name for c in names.correlations if c.name in columns and not np.nan_to_num(columns[c.name]).any()
    ]
    return {name: values for name, values in columns.items() if len(idle) < 3 or name not in idle}


def _features(
    stations: Stations,
    places: SpatialPoints,
    columns: Mapping[str, Any],
    layer: SourceLayer,
    rows: Integers | None = None,
    updated: Collection[str] = (),
    outdated: Collection[str] = (),
    heights: Floats | None = None,
) -> Features:
    """The stations in the form of `places`. The input's columns that the new ones supersede get `_in`."""
    coordinates = (
        places.moved_to(stations.positions).coordinates if stations.on_earth else stations.positions.copy()
    )
    if heights is not None:
        coordinates[:, 2] = heights
    crs = dated(places.crs, stations.epochs) if EPOCH.name in columns else places.crs
    moved = replace(places, coordinates=coordinates, crs=crs)
    if places.form == "geocentric":
        latitude, longitude, height = moved.geodetic()
        geodetic = {"latitude": latitude / DEGREE, "longitude": longitude / DEGREE, "height": height}
        columns, updated = {**geodetic, **columns}, [*geodetic, *updated]
    else:
        coordinates[~stations.has_height, 2] = np.nan
    roles = (*MOTION, *((EPOCH, *POSITION_ERRORS) if EPOCH.name in columns else ()))
    return spatial_features(moved, columns, _superseding(layer, roles, columns), rows, updated, outdated)


def _superseding(layer: SourceLayer, roles: Iterable[Column], columns: Collection[str]) -> SourceLayer:
    """Old columns of these roles are renamed, unless a new one has their name and will see to that."""
    table, names = layer.table, {}
    taken = {name.casefold() for name in (*table.columns, *columns)}
    for header in filter(None, map(table.header, roles)):
        if header.casefold() not in columns:
            names[header] = header
            while names[header].casefold() in taken:
                names[header] += "_in"
    return _with_columns(layer, {header: names.get(header, header) for header in table.columns})


def _groups(layer: SourceLayer) -> list[Integers]:
    ids = layer.table.labels()
    return [np.array(rows) for rows in Stations(ids, np.array(np.nan)).by_id().values()]


def _constant_part(layer: SourceLayer, groups: list[Integers]) -> SourceLayer:
    """The attributes that belong to a station rather than to one of its positions."""
    kept = [
        header
        for header, values in layer.table.columns.items()
        if all(values[row] == values[rows[0]] for rows in groups for row in rows.tolist())
    ]
    return _with_columns(layer, {header: header for header in kept})


def _with_columns(layer: SourceLayer, names: Mapping[str, str]) -> SourceLayer:
    table = layer.table
    columns = {new: table.columns[old] for old, new in names.items()}
    chosen = {role: header for role, header in table.chosen.items() if header in columns}
    fields = {new: layer.fields[old] for old, new in names.items() if old in layer.fields}
    return replace(layer, table=replace(table, columns=columns, chosen=chosen), fields=fields)
