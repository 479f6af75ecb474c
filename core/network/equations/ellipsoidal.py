"""The observation equations on a projection and on the ellipsoid.

They are written in space, between the true places of instrument and target. That holds the reductions for
height, scale, arc to chord, skew normals and deflections, for any projection.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Integers
from ...reference.ellipsoid import MEAN_EARTH_RADIUS
from ...reference.topocentric import to_local
from ..model import Kind
from .cartesian import PLAN, SPACE, Cartesian


class Ellipsoidal(Cartesian):
    """The equations in geocentric space."""

    def sight(self, rows: Integers, end: Integers) -> Floats:
        observations = self.observations
        chord = self.lifted(rows, end, observations.target_height) - self.lifted(
            rows, observations.station, observations.instrument_height
        )
        return to_local(self.state.places.plumb_axes[observations.station[rows]], chord)

    def lifted(self, rows: Integers, end: Integers, lift: Floats) -> Floats:
        places, points, heights = self.state.places, end[rows], lift[rows, None]
        marks = places.geocentric.take(points, axis=0)
        return marks + heights * places.plumb_axes[points, 2] if heights.any() else marks

    def along(self, rows: Integers, end: Integers, gradient: Floats, axes: tuple[int, ...]) -> None:
        horizon = self.state.places.plumb_axes[self.observations.station[rows]]
        self.along_chord(rows, end, np.einsum("ni,nij->nj", gradient, horizon), axes)

    def along_chord(self, rows: Integers, end: Integers, gradient: Floats, axes: tuple[int, ...]) -> None:
        for point, sign in ((end, 1), (self.observations.station, -1)):
            self.enter(rows, point, sign * to_local(self.state.places.basis[point[rows]], gradient), axes)

    def turn_horizon(self, rows: Integers, by_east: Floats, by_north: Floats) -> None:
        """A station that moves takes its meridian and its vertical along."""
        steps = self.state.places.metres_per_step[self.observations.station[rows]]
        gradient = by_east[:, None] * steps[:, 0] + by_north[:, None] * steps[:, 1]
        self.enter(rows, self.observations.station, gradient / MEAN_EARTH_RADIUS, PLAN)

    def add_levelling(self, rows: Integers) -> None:
        super().add_levelling(rows)
        if self.state.network.anomalies is not None:
            ends = self.observations.station[rows], self.observations.target[rows]
            self.computed[rows] -= self.state.places.normal_correction(*ends, self.computed[rows])

    def add_distances(self, rows: Integers) -> None:
        observations, places = self.observations, self.state.places
        start, end = observations.station[rows], observations.target[rows]
        chord = places.feet[end] - places.feet[start]
        length = self.apart(rows, np.linalg.norm(chord, axis=1))
        half_turn = np.linalg.norm(places.axes[end, 2] - places.axes[start, 2], axis=1) / 2
        arc = np.arcsin(half_turn)
        lift = (
            places.heights[start]
            + places.heights[end]
            + observations.instrument_height[rows]
            + observations.target_height[rows]
        )
        self.computed[rows] = arc * (
            length / half_turn + np.where(observations.kind[rows] == Kind.DISTANCE, lift, 0)
        )
        self.along_chord(rows, observations.target, chord / (length * np.cos(arc))[:, None], PLAN)

    def add_zeniths(self, rows: Integers) -> None:
        super().add_zeniths(rows)
        east, north, _ = self.sight(rows, self.observations.target).T
        self.turn_horizon(rows, -east / np.hypot(east, north), -north / np.hypot(east, north))

    def bending(self, rows: Integers) -> Floats:
        return -self.observations.refraction[rows]

    def add_azimuths(self, rows: Integers, end: Integers | None = None, sign: int = 1) -> None:
        super().add_azimuths(rows, end, sign)
        self.turn_meridian(rows[self.observations.kind[rows] == Kind.AZIMUTH])

    def turn_meridian(self, rows: Integers) -> None:
        self.turn_horizon(
            rows, np.tan(self.state.places.latitude[self.observations.station[rows]]), np.zeros(len(rows))
        )

    def add_geodetic_azimuths(self, rows: Integers) -> None:
        places, start, end = (
            self.state.places,
            self.observations.station[rows],
            self.observations.target[rows],
        )
        sight = to_local(places.axes[start], places.feet[end] - places.feet[start])
        self.computed[rows], gradient = self.azimuths(rows, sight)
        self.along(rows, self.observations.target, gradient, PLAN)
        self.turn_meridian(rows)

    def add_bearings(self, rows: Integers) -> None:
        observations, per_step = self.observations, self.state.places.coordinates_per_step
        self.computed[rows], gradient = self.azimuths(rows, Cartesian.sight(self, rows, observations.target))
        for end, sign in ((observations.target, 1), (observations.station, -1)):
            self.enter(rows, end, sign * np.einsum("ni,nij->nj", gradient[:, :2], per_step[end[rows]]), PLAN)

    def add_end(self, rows: Integers, end: Integers, lift: Floats, sign: Floats) -> None:
        axis = self.observations.component[rows]
        self.computed[rows] += sign * self.lifted(rows, end, lift)[np.arange(len(rows)), axis]
        self.enter(rows, end, sign[:, None] * self.state.places.basis[end[rows], :, axis], SPACE)

    def add_coordinates(self, rows: Integers) -> None:
        observations = self.observations
        super().add_coordinates(rows[observations.kind[rows] == Kind.HEIGHT])
        rows = rows[observations.kind[rows] != Kind.HEIGHT]
        if len(rows):
            places, station, axis = (
                self.state.places,
                observations.station[rows],
                observations.kind[rows] - Kind.EAST,
            )
            self.computed[rows] = self.state.coordinates[station, axis]
            if self.state.network.is_geographic:
                self.metres_per_value[rows] = places.radii[station, axis]
            gradient = places.coordinates_per_step[station, axis] * self.metres_per_value[rows, None]
            self.enter(rows, observations.station, gradient, PLAN)
