"""A network's points, observations and misclosures as layers."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.arrays import Booleans, Floats, Texts
from ....core.estimation.statistics import SUSPECT, USED
from ....core.network import Adjustment, Misclosures
from ....core.network.model import ANGULAR, Kind, Network, Observations, kind_words
from ....core.network.tabular.columns import OF_OBSERVATIONS, OF_POINTS
from ....core.reference.angles import AngleUnit
from ....core.reference.proj import unit_of
from ....core.reference.units import KILOMETRE, MILLIMETRE
from ....core.tables.columns import (
    ELLIPSOIDAL_HEIGHT,
    HEIGHT,
    LEVELLED_HEIGHT,
    OF_HEIGHT,
    OF_PLAN,
    SD_EAST,
    SD_HEIGHT,
    SD_NORTH,
    X,
    Y,
    Z,
)
from ....core.tables.coordinate_columns import holds_geocentric
from ..vector import geometry
from ..vector.coordinates import coordinate_columns
from ..vector.features import Features
from ..vector.reading import SourceLayer

_NO_MISS = 0.01 * MILLIMETRE


def adjusted_points(result: Adjustment, layer: SourceLayer) -> Features:
    network, table = result.network, layer.table
    geocentric = holds_geocentric(table, layer.origin)
    columns: dict[str, Any] = {"id": network.points.ids}
    columns.update(
        coordinate_columns(result.coordinates, network.crs, None if geocentric else layer.positions())
    )
    columns[HEIGHT.name] = result.coordinates[:, 2]
    # The input's own columns get the new values too, lest they go stale.
    own = table.header(HEIGHT) or (None if geocentric else table.header(Z))
    if own and own.casefold() != HEIGHT.name:
        columns[own] = result.coordinates[:, 2]
    if table.has(LEVELLED_HEIGHT) and not own:
        columns[str(table.header(LEVELLED_HEIGHT))] = result.coordinates[:, 2]
    columns.update(_in_space(result, layer, geocentric))
    columns.update(zip((SD_EAST.name, SD_NORTH.name, SD_HEIGHT.name), result.sigmas.T / MILLIMETRE))
    columns["fix"] = axis_letters(network.points.fixed)
    features = Features(
        columns, geometry.points(result.coordinates, network.crs), network.crs, roles=OF_POINTS
    )
    moved = np.nan_to_num(result.sigmas).any(axis=0)
    roles = [*(OF_PLAN if moved[:2].any() else ()), *(OF_HEIGHT if moved[2] else ())]
    outdated = [header for role in roles for header in role.fitting(table.columns)]
    return features.keeping(layer, updated=columns, outdated=outdated)


def _in_space(result: Adjustment, layer: SourceLayer, geocentric: bool) -> dict[str, Floats]:
    network, table, places, columns = result.network, layer.table, result.places, {}
    whole = np.isfinite(result.coordinates).all(axis=1)
    if places is None or not whole.any():
        return {}
    has_geoid = network.geoid is not None or np.isfinite(network.points.geoid_heights).any()
    if has_geoid or (table.has(ELLIPSOIDAL_HEIGHT) and not table.has(HEIGHT)):
        columns[table.header(ELLIPSOIDAL_HEIGHT) or ELLIPSOIDAL_HEIGHT.name] = np.where(
            whole, places.heights, np.nan
        )
    has_vectors = network.is_geographic and (network.observations.component >= 0).any()
    if geocentric or (has_vectors and whole.all() and not any(table.has(axis) for axis in (X, Y, Z))):
        for axis, values in zip((X, Y, Z), places.geocentric.T):
            columns[table.header(axis) or axis.label] = np.where(whole, values, np.nan)
    return columns


def axis_letters(marked: Booleans) -> Texts:
    return np.array([None, "e", "n", "en", "h", "eh", "nh", "enh"], dtype=object)[marked @ [1, 2, 4]]


def residuals(result: Adjustment, layer: SourceLayer, unit: AngleUnit) -> Features:
    """The observations in their order, a vector as three rows, then a row for each weighted coordinate."""
    network = result.network
    observations, small = network.observations, small_units(network.observations, unit)
    given: dict[str, Any] = observation_names(network)
    found = {
        "adjusted": _as_typed(network, result.adjusted, unit),
        "residual": result.residuals / small,
        "sd_adjusted": result.sd_adjusted / small,
        "redundancy": result.redundancy,
        "w": result.w,
        "tau": result.tau,
        "mdb": result.mdb / small,
        "mdb_shift_mm": result.mdb_shift / MILLIMETRE,
        "weight": result.weights,
        "status": result.status,
    }
    if result.planned:
        found = {name: found[name] for name in ("sd_adjusted", "redundancy", "mdb", "mdb_shift_mm")}
    else:
        given["value"] = _as_typed(network, observations.value, unit)
    given["sd"] = result.sd_observed / small
    ends = np.column_stack(
        [observations.station, np.where(observations.target < 0, observations.station, observations.target)]
    )
    shapes = geometry.lines(result.coordinates[ends, :2], network.crs)
    features = Features({**given, **found}, shapes, network.crs, roles=OF_OBSERVATIONS)
    return features.keeping(layer, observations.row, updated=given)


def _as_typed(network: Network, values: Floats, unit: AngleUnit) -> Floats:
    observations = network.observations
    typed, angular = (
        values / np.where(observations.of_kind(Kind.EAST, Kind.NORTH), unit_of(network.crs), 1),
        observations.of_kind(*ANGULAR),
    )
    if unit is AngleUnit.PACKED:
        typed[angular] = [unit.number(angle) for angle in values[angular].tolist()]
    else:
        typed[angular] *= unit.number(1.0)
    return typed


def observation_names(network: Network) -> dict[str, Any]:
    observations, ids = network.observations, np.array([*network.points.ids, None], dtype=object)
    parts = np.array(["x", "y", "z", "control", None], dtype=object)[
        np.where(observations.row < 0, 3, observations.component)
    ]
    ends = {"from": ids[observations.station], "to": ids[observations.target], "back": ids[observations.back]}
    return {"type": kind_words(observations.kind), **ends, "component": parts}


def small_units(observations: Observations, unit: AngleUnit) -> Floats:
    """The unit of each observation's sigma and residual."""
    return np.where(observations.of_kind(*ANGULAR), unit.small, MILLIMETRE)


def misclosures(found: Misclosures, unit: AngleUnit) -> Features:
    small = np.where(found.is_angular, unit.small, MILLIMETRE)
    every = range(len(found.values))
    columns = {
        "figure": found.figure,
        "type": found.quantity,
        "component": np.array([name or None for name in found.component], dtype=object),
        "points": np.array([found.route(index) for index in every], dtype=object),
        "rows": np.array([", ".join(found.rows(index)) for index in every], dtype=object),
        "length_km": found.lengths / KILOMETRE,
        "misclosure": found.values / small,
        "sd": found.sigmas / small,
        "limit": found.limits / small,
        "unit": np.where(found.is_angular, unit.small_symbol, "mm").astype(object),
        "status": np.where(found.failed, SUSPECT, USED).astype(object),
        "linear_mm": found.linear / MILLIMETRE,
        "ratio": np.round(found.lengths / np.maximum(found.linear, _NO_MISS)),
        "orientations": np.array([getattr(route, "orientations", np.nan) for route in found.routes], float),
    }
    plan = (found.coordinates[:, :2] / unit_of(found.network.crs)).astype("<f8")

    def routes() -> Iterator[Any]:
        for points in found.points:
            vertices = plan[points if len(points) > 1 else 2 * points]
            wkb = struct.pack("<BII", 1, 2, len(vertices)) + vertices.tobytes()
            yield geometry.from_wkb(wkb) if np.isfinite(vertices).all() else None

    shapes = (
        geometry.Shapes(QgsWkbTypes.Type.LineString, routes())
        if np.isfinite(plan).any()
        else geometry.NO_SHAPES
    )
    return Features(columns, shapes, found.network.crs)
