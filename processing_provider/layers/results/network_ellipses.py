"""Absolute and relative error ellipses as layers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.arrays import Floats, Integers
from ....core.network import Adjustment, Frame
from ....core.network.quality.accuracy_classes import Judgement
from ....core.progress import Progress, silent
from ....core.reference.units import DEGREE, MILLIMETRE
from ...palette import round_down
from ..vector import geometry
from ..vector.coordinates import coordinate_columns
from ..vector.features import Features

_ELLIPSE_IN_SIGHT = 0.15
_SAMPLED_SIGHTS = 20_000


def of_points(result: Adjustment, confidence: float, scale: float | None) -> Features:
    crs, rows = result.network.crs, np.flatnonzero(result.ellipses[:, 0] > 0)
    names = {"id": result.network.points.ids[rows], **coordinate_columns(result.coordinates[rows], crs)}
    return _drawn(result, names, rows, result.coordinates[rows, :2], result.ellipses[rows], confidence, scale)


def of_sides(
    result: Adjustment,
    judgement: Judgement | None,
    confidence: float,
    scale: float | None,
    progress: Progress,
) -> Features:
    sides, ids, plan = result.sides, result.network.points.ids, result.coordinates[:, :2]
    progress(0.5)
    columns = {
        "from": ids[sides.start],
        "to": ids[sides.end],
        "length": sides.length,
        **dict(zip(("sd_east_mm", "sd_north_mm", "sd_height_mm"), sides.sigmas.T / MILLIMETRE)),
        "share_of_limit": np.full(len(sides.start), np.nan) if judgement is None else judgement.of_sides,
    }
    reach = plan[sides.end] - plan[sides.start]
    if result.network.is_geographic:
        reach -= 2 * np.pi * np.round(reach / (2 * np.pi))
    middles = plan[sides.start] + reach / 2
    return _drawn(result, columns, sides.start, middles, sides.ellipses, confidence, scale, progress)


def _drawn(
    result: Adjustment,
    columns: dict[str, Any],
    near: Integers,
    centres: Floats,
    standard: Floats,
    confidence: float,
    scale: float | None,
    progress: Progress = silent,
) -> Features:
    crs, factor = result.network.crs, result.ellipse_factor(confidence)
    scale = scale or automatic_scale(result, factor)
    columns = {
        **columns,
        "a_mm": standard[:, 0] / MILLIMETRE,
        "b_mm": standard[:, 1] / MILLIMETRE,
        "azimuth": standard[:, 2] / DEGREE,
        "confidence": np.full(len(standard), confidence),
        "a_conf_mm": factor * standard[:, 0] / MILLIMETRE,
        "b_conf_mm": factor * standard[:, 1] / MILLIMETRE,
        "scale": np.full(len(standard), scale),
    }
    progress(0.6)
    shapes = outlines(result, near, centres, standard, scale * factor)
    progress(0.9)
    shapes[~(standard[:, 0] > 0)] = np.nan
    return Features(columns, geometry.polygons(shapes, crs), crs)


def outlines(result: Adjustment, near: Integers, centres: Floats, ellipses: Floats, scale: float) -> Floats:
    """In the coordinates of the CRS, whose scale and north are those at the points `near`."""
    offsets = geometry.ellipse_outlines(ellipses * [scale, scale, 1])
    if result.network.frame is Frame.ELLIPSOID and result.places is not None:
        offsets = offsets @ np.swapaxes(result.places.coordinates_per_step[near], 1, 2)
    offsets += centres[:, None]
    return offsets


def automatic_scale(result: Adjustment, factor: float) -> float:
    """A round enlargement at which most ellipses are a fraction of a typical sight."""
    observations, axes = result.network.observations, result.ellipses[:, 0]
    places = (
        result.places.feet if result.network.is_geographic and result.places else result.coordinates[:, :2]
    )
    rows = np.flatnonzero(observations.target >= 0)[:: len(observations) // _SAMPLED_SIGHTS + 1]
    lengths = np.linalg.norm(places[observations.station[rows]] - places[observations.target[rows]], axis=1)
    lengths = lengths[lengths > 0]
    if not (len(lengths) and (axes > 0).any()):
        return 1.0
    return round_down(
        2 * _ELLIPSE_IN_SIGHT * np.median(lengths) / (factor * np.percentile(axes[axes > 0], 90))
    )
