"""PPP positions as layers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ....core.kinematics import Stations
from ....core.kinematics.tabular.columns import OF_POSITION, uncertainty_columns
from ....core.reference import topocentric
from ....core.reference.ellipsoid import GRS80
from ....core.tables.columns import EPOCH
from ..vector import geometry
from ..vector.features import Features
from .kinematics import in_mm

if TYPE_CHECKING:
    from ....core.rtklib import PppPositions


def ppp_stations(result: PppPositions) -> Features:
    hours = np.bincount(result.mean_rows, [(run.end - run.start) / 3600 for run in result.runs])
    more = {
        "sessions": np.bincount(result.mean_rows),
        "hours": hours.round(2),
        **in_mm("rms_{}_mm", result.repeatability),
    }
    return _positions(result, result.stations, more)


def ppp_sessions(result: PppPositions) -> Features:
    hours = np.array([(run.end - run.start) / 3600 for run in result.runs])
    return _positions(
        result, result.sessions, {"hours": hours.round(2), **in_mm("v_{}_mm", from_the_means(result))}
    )


def from_the_means(result: PppPositions) -> Any:
    offsets = result.sessions.positions - result.stations.positions[result.mean_rows]
    return topocentric.to_local(result.sessions.axes, offsets)


def _positions(result: PppPositions, stations: Stations, more: Mapping[str, Any]) -> Features:
    latitude, longitude, height = (result.crs.ellipsoid or GRS80).to_geodetic(stations.positions)
    columns = {
        "id": stations.ids,
        "latitude": np.degrees(latitude),
        "longitude": np.degrees(longitude),
        "height": height,
        **dict(zip("XYZ", stations.positions.T)),
        "frame": np.full(len(stations), result.frame, object),
        EPOCH.name: stations.epochs,
        **uncertainty_columns(OF_POSITION, stations.covariances),
    }
    shapes = geometry.points(np.column_stack([longitude, latitude]), result.crs)
    return Features({**columns, **more}, shapes, result.crs)
