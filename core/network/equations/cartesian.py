"""The observation equations of a local Cartesian frame."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Integers
from ...errors import InputError
from ...i18n import tr
from ...reference.ellipsoid import MEAN_EARTH_RADIUS
from ..model import COORDINATES, TIES, Kind
from .state import State
from .tangent import on_sphere

_COINCIDENT = 1e-6
PLAN, SPACE, _UP = (0, 1), (0, 1, 2), (2,)


class Cartesian:
    """The equations of a Cartesian frame."""

    def __init__(self, state: State) -> None:
        self.state, self.observations = state, state.network.observations
        self.computed = np.zeros(len(self.observations))
        self.metres_per_value = np.ones(len(self.observations))
        self.terms: list[tuple[Integers, Integers, Floats]] = []

    def add_all(self) -> None:
        observations = self.observations
        for add, kinds in (
            (self.add_levelling, (Kind.DH,)),
            (self.add_distances, (Kind.DISTANCE, Kind.GEODESIC)),
            (self.add_slopes, (Kind.SLOPE,)),
            (self.add_zeniths, (Kind.ZENITH,)),
            (self.add_azimuths, (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)),
            (self.add_geodetic_azimuths, (Kind.GEODETIC_AZIMUTH,)),
            (self.add_bearings, (Kind.BEARING,)),
            (self.add_triples, (Kind.VECTOR, Kind.POSITION)),
            (self.add_coordinates, COORDINATES),
            (self.add_ties, TIES),
        ):
            rows = observations.rows_of(*kinds)
            if len(rows):
                add(rows)
        rows = observations.rows_of(Kind.ANGLE)
        if len(rows):
            self.add_azimuths(rows, observations.back, -1)
        rows = observations.rows_of(Kind.DIRECTION)
        self.computed[rows] -= self.state.orientations[observations.direction_set[rows]]
        self.terms.append(
            (rows, self.state.coordinates.size + observations.direction_set[rows], -np.ones(len(rows)))
        )

    def sight(self, rows: Integers, end: Integers) -> Floats:
        """From the instrument to the target: east, north and up at the station."""
        observations, coordinates = self.observations, self.state.coordinates
        sight = coordinates.take(end[rows], axis=0) - coordinates.take(observations.station[rows], axis=0)
        self.to_ground(rows, sight)
        sight[:, 2] += observations.target_height[rows] - observations.instrument_height[rows]
        return sight

    def to_ground(self, rows: Integers, vectors: Floats) -> None:
        scale = self.observations.scale_factor[rows]
        vectors[:, 0] /= scale
        vectors[:, 1] /= scale

    def along(self, rows: Integers, end: Integers, gradient: Floats, axes: tuple[int, ...]) -> None:
        """Enter the derivatives by the sight as derivatives by its two ends."""
        if axes != _UP:
            self.to_ground(rows, gradient)
        self.enter(rows, end, gradient, axes)
        self.enter(rows, self.observations.station, -gradient, axes)

    def enter(self, rows: Integers, end: Integers, gradient: Floats, axes: tuple[int, ...]) -> None:
        first, rows32 = (3 * end[rows]).astype(np.int32), rows.astype(np.int32)
        self.terms.extend((rows32, first + axis, gradient[:, axis]) for axis in axes)

    def apart(self, rows: Integers, length: Floats) -> Floats:
        same = (length < _COINCIDENT) & self.observations.used[rows]
        if same.any():
            raise InputError(
                tr(
                    "These observations join points with the same coordinates: {observations}. Correct the "
                    "coordinates or the ids.",
                    observations=self.state.network.listed(rows[same]),
                )
            )
        return length

    def add_levelling(self, rows: Integers) -> None:
        observations, heights = self.observations, self.state.coordinates[:, 2]
        self.computed[rows] = heights[observations.target[rows]] - heights[observations.station[rows]]
        Cartesian.along(self, rows, observations.target, np.ones((len(rows), 3)), _UP)

    def add_distances(self, rows: Integers) -> None:
        sight = self.sight(rows, self.observations.target)
        self.computed[rows] = length = self.apart(rows, np.hypot(sight[:, 0], sight[:, 1]))
        self.along(rows, self.observations.target, sight / length[:, None], PLAN)

    def add_slopes(self, rows: Integers) -> None:
        sight = self.sight(rows, self.observations.target)
        self.computed[rows] = length = self.apart(rows, np.linalg.norm(sight, axis=1))
        self.along(rows, self.observations.target, sight / length[:, None], SPACE)

    def add_zeniths(self, rows: Integers) -> None:
        east, north, up = self.sight(rows, self.observations.target).T
        level = self.apart(rows, np.hypot(east, north))
        bending = self.bending(rows) / (2 * MEAN_EARTH_RADIUS)
        self.computed[rows] = np.arctan2(level, up) + bending * level
        outward = (up / (level**2 + up**2) + bending) / level
        gradient = np.column_stack([east * outward, north * outward, -level / (level**2 + up**2)])
        self.along(rows, self.observations.target, gradient, SPACE)

    def bending(self, rows: Integers) -> Floats:
        """With a coefficient of refraction, local heights count from a level surface, not a plane."""
        return np.nan_to_num(1 - self.observations.refraction[rows])

    def azimuths(self, rows: Integers, sight: Floats) -> tuple[Floats, Floats]:
        east, north = sight[:, 0], sight[:, 1]
        square = self.apart(rows, np.hypot(east, north)) ** 2
        return np.arctan2(east, north), np.column_stack([north / square, -east / square, np.zeros(len(rows))])

    def add_azimuths(self, rows: Integers, end: Integers | None = None, sign: int = 1) -> None:
        end = self.observations.target if end is None else end
        azimuth, gradient = self.azimuths(rows, self.sight(rows, end))
        self.computed[rows] += sign * azimuth
        self.along(rows, end, sign * gradient, PLAN)

    def add_geodetic_azimuths(self, rows: Integers) -> None:
        self.add_azimuths(rows)

    def add_bearings(self, rows: Integers) -> None:
        self.add_azimuths(rows)

    def add_triples(self, rows: Integers) -> None:
        observations, is_vector = self.observations, self.observations.kind[rows] == Kind.VECTOR
        self.add_end(
            rows, observations.station, observations.instrument_height, np.where(is_vector, -1.0, 1.0)
        )
        self.add_end(
            rows[is_vector], observations.target, observations.target_height, np.ones(is_vector.sum())
        )

    def add_end(self, rows: Integers, end: Integers, lift: Floats, sign: Floats) -> None:
        axis, tangent = self.observations.component[rows], self.state.network.tangent
        if tangent is not None:
            lifted = self.state.coordinates[end[rows]] + np.outer(lift[rows], [0, 0, 1])
            (places, derivatives), along = on_sphere(lifted, tangent.centre), tangent.axes.T[axis]
            self.computed[rows] += sign * np.sum(along * places, axis=1)
            self.enter(rows, end, sign[:, None] * np.einsum("ni,nij->nj", along, derivatives), SPACE)
            return
        self.computed[rows] += sign * (self.state.coordinates[end[rows], axis] + lift[rows] * (axis == 2))
        self.enter(rows, end, sign[:, None] * np.eye(3)[axis], SPACE)

    def add_ties(self, rows: Integers) -> None:
        direction = np.eye(3)[self.observations.kind[rows] - Kind.DE]
        self.computed[rows] = np.sum(
            self.sight(rows, self.observations.target)[:, :2] * direction[:, :2], axis=1
        )
        self.along(rows, self.observations.target, direction, PLAN)

    def add_coordinates(self, rows: Integers) -> None:
        station, axis = self.observations.station[rows], self.observations.kind[rows] - Kind.EAST
        self.computed[rows] = self.state.coordinates[station, axis]
        self.terms.append((rows, np.asarray(3 * station + axis, int), np.ones(len(rows))))
