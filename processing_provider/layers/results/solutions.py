"""Combined solutions and deformation as layers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core.estimation.statistics import SUSPECT, USED
from ....core.kinematics import Combination, Deformation
from ....core.kinematics.coordinate_set import CoordinateSet
from ....core.kinematics.tabular.columns import OF_POSITION, uncertainty_columns
from ....core.reference import datums, proj
from ....core.reference.units import DEGREE, MILLIMETRE, PPM
from ....core.tables.columns import EPOCH
from ..vector import geometry
from ..vector.coordinates import coordinate_columns
from ..vector.features import Features
from .kinematics import in_mm


def combined_points(result: Combination) -> Features:
    present = result.points.present
    covariances = np.where(present[:, :, None] & present[:, None, :], result.covariances, np.nan)
    columns = {
        EPOCH.name: np.full(len(present), result.epoch or np.nan),
        **uncertainty_columns(OF_POSITION, covariances),
        "solutions": result.counts,
        **in_mm("rms_{}_mm", result.repeatability),
        **in_mm("ref_{}_mm", result.reference_misfits),
        "status": result.status,
    }
    return _points(result.points, columns)


def combination_residuals(result: Combination) -> Features:
    parts = result.contributions
    sizes = [len(part.rows) for part in parts]
    return Features(
        {
            "id": result.points.ids[np.concatenate([part.rows for part in parts])],
            "solution": np.repeat([part.name for part in parts], sizes),
            EPOCH.name: np.repeat([part.epoch or np.nan for part in parts], sizes),
            **in_mm("v_{}_mm", np.concatenate([part.residuals for part in parts])),
            "status": np.where(np.concatenate([part.suspect for part in parts]), SUSPECT, USED),
        }
    )


def displacements(result: Deformation) -> Features:
    major, minor, azimuth = result.confidence_ellipses.T
    columns = {
        **in_mm("d_{}_mm", result.displacements),
        "d_mm": np.sqrt(np.nansum(result.displacements**2, axis=1)) / MILLIMETRE,
        **in_mm("sd_d_{}_mm", result.sigmas),
        "a_conf_mm": major / MILLIMETRE,
        "b_conf_mm": minor / MILLIMETRE,
        "azimuth": azimuth / DEGREE,
        "p_value": result.chances,
        "status": result.status,
    }
    return _points(result.points, columns)


def strain(result: Deformation) -> Features:
    found, crs = result.strain, _crs(result.points)
    columns = {f"id{corner + 1}": result.ids[found.corners[:, corner]] for corner in range(3)}
    values = (found.dilatation, found.shear, found.rotation)
    for name, value, sigma in zip(("dilatation_ppm", "shear_ppm", "rotation_urad"), values, found.sigmas.T):
        columns.update({name: value / PPM, f"sd_{name}": sigma / PPM})
    columns.update(
        e1_ppm=found.principal[:, 0] / PPM,
        e2_ppm=found.principal[:, 1] / PPM,
        azimuth=found.azimuth / DEGREE,
        p_value=found.chance,
    )
    corners = result.points.coordinates[found.corners, :2]
    if result.points.on_earth:
        corners[..., 0] = np.unwrap(corners[..., 0], axis=1)
    return Features(columns, geometry.polygons(corners, crs), crs)


def _crs(points: CoordinateSet) -> proj.Crs | None:
    return datums.drawn_in(points.crs) if points.on_earth else points.crs


def _points(points: CoordinateSet, columns: Mapping[str, Any]) -> Features:
    crs, coordinates = _crs(points), points.coordinates
    place = {"id": points.ids, **coordinate_columns(coordinates, crs), "height": coordinates[:, 2]}
    if points.on_earth and points.present.all():
        place.update(zip("XYZ", points.positions.T))
    return Features({**place, **columns}, geometry.points(coordinates, crs), crs)
