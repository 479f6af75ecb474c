"""Integrals over a DEM around stations, in square zones whose blocks double in size from one to the next."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Integers
from ..progress import Progress, stage
from .dem import Blocks, Dem, elongation
from .far_zone import FarZone
from .inner_zone import InnerZone
from .prisms import AREA, ATTRACTION, Effect, Footprint, share_within
from .reference_surface import ReferenceSurface

_HALF_ZONE, _HALF_ZONE_OF_SAMPLES = 16, 8
_HALF_INNER_ZONE = 3
_TILE = 1024
_GRAIN = 2.0**-20
_FEWEST_ALIKE = 30
_BLOCKS_AT_ONCE = 30_000  # so that the work stays in the processor's cache


class Integral(NamedTuple):
    effect: Effect
    radius: float = math.inf
    of_reference: bool = False


@dataclass(eq=False)
class Zones:
    """Run `integrate` once; it fills in the attributes that follow the arguments."""

    dem: Dem
    places: Floats
    """Row and column of each station."""
    heights: Floats
    """NaN for a station that stands on the DEM."""
    integrals: Sequence[Integral]
    reference: ReferenceSurface | None
    flat_tops: bool
    are_samples: bool = False
    """Of a cell's mean, in which the errors of smaller zones and of fewer nodes cancel."""

    def __post_init__(self) -> None:
        if self.are_samples:
            # So that rounding does not tell apart those that stand alike in their cells.
            self.places = (
                np.minimum(np.rint(self.places / _GRAIN), np.divide(self.dem.shape, _GRAIN) - 1) * _GRAIN
            )
        self.steps = np.column_stack(self.dem.steps_at(self.places[:, 0])[::-1])
        stretch = np.array(elongation(self.steps[:, 1], self.steps[:, 0]))
        self.half = 2 * np.rint(
            stretch * (_HALF_ZONE_OF_SAMPLES if self.are_samples else _HALF_ZONE) / 2
        ).astype(int)
        self.inner_half = np.rint(stretch * _HALF_INNER_ZONE).astype(int)
        self.heights = self.heights.copy()
        self.far: FarZone | None = None
        self.sums = np.zeros((len(self.integrals), len(self.places)))
        self.ground = np.full((2, len(self.places)), np.nan)
        """The terrain and the reference surface at each station."""

    def integrate(self, overview: Blocks, progress: Progress) -> None:
        """Zones finer than the overview come from the DEM itself, a tile at a time."""
        reach = np.minimum(max(i.radius for i in self.integrals) / self.steps.min(axis=0), self.dem.shape)
        count = max(math.ceil(math.log2((reach / (self.half - 1)).max())), 0) + 1
        if all(i.effect in (AREA, ATTRACTION) and not i.of_reference for i in self.integrals):
            self.far = FarZone.nearest(
                self.dem, overview, self.places, self.heights, self.half, 2 ** (count - 1)
            )
        if self.far is not None:
            count, progress, rest = (
                self.far.blocks.side.bit_length(),
                stage(progress, 0, 0.8),
                stage(progress, 0.8, 1),
            )
        sides = [2**level for level in range(count)]
        fine = [side for side in sides if side < max(overview.side, 2)]
        split, done = (len(fine) + 2) / (count + 2), 0
        for stations in self._tiles():
            share = split / len(self.places)
            self._near(stations, fine, stage(progress, done * share, (done + len(stations)) * share))
            done += len(stations)
        if count > len(fine):
            origin, everyone = np.zeros(2, int), np.arange(len(self.places))
            surfaces = self._surfaces(overview, origin)
            self._zones(surfaces, origin, everyone, sides[len(fine) :], stage(progress, split, 1))
        if self.far is not None:
            self.sums += self.far.integrals([i[:2] for i in self.integrals], self.places, self.heights, rest)

    def _tiles(self) -> list[Integers]:
        tiles = (self.places // _TILE) @ [self.dem.shape[1], 1]
        order = np.argsort(tiles, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1)

    def _near(self, stations: Integers, sides: list[int], progress: Progress) -> None:
        places, side = self.places[stations], sides[-1]
        origin = self._first_block(places.min(axis=0), side) * side - 2 * side
        end = (self._first_block(places.max(axis=0), side) + 2 * self.half + 2) * side
        heights = self.dem.window(origin[0], end[0], origin[1], end[1])
        surfaces = self._surfaces(Blocks.of(heights), origin)
        for part, are_alike in _parts(places, 1, 300, stage(progress, 0, 0.4)):
            self._inner(surfaces, origin, stations[part], are_alike)
        self._zones(surfaces, origin, stations, sides, stage(progress, 0.4, 1))

    def _surfaces(self, terrain: Blocks, origin: Integers) -> list[Blocks]:
        if self.reference is None:
            return [terrain]
        share = terrain.values[0]
        middles = (
            first + (np.arange(count) + 0.5) * terrain.side for first, count in zip(origin, share.shape)
        )
        return [terrain, Blocks(np.array([share, self.reference.on(*middles)], np.float32), terrain.side)]

    def _inner(self, surfaces: list[Blocks], origin: Integers, stations: Integers, are_alike: bool) -> None:
        places, steps = self.places[stations] - origin, self.steps[stations]
        zone = InnerZone(places, steps, self.inner_half, self.flat_tops, self.are_samples, are_alike)
        for index, surface in enumerate(surfaces):
            self.ground[index, stations] = zone.height_of(surface)
        given, ground = self.heights[stations], self.ground[0, stations]
        self.heights[stations] = heights = np.where(np.isnan(given), np.nan_to_num(ground), given)
        for index, surface in enumerate(surfaces):
            rows = [row for row, integral in enumerate(self.integrals) if integral.of_reference == index]
            effects = [self.integrals[row].effect for row in rows]
            self.sums[np.ix_(np.array(rows), stations)] += zone.integrals(
                effects, surface, self.ground[index, stations], heights, bend=index == 0
            )

    def _zones(
        self,
        surfaces: list[Blocks],
        origin: Integers,
        stations: Integers,
        sides: list[int],
        progress: Progress,
    ) -> None:
        margin = self.half + 2
        for number, side in enumerate(sides):
            surfaces = [surface.merged(side // surface.side) for surface in surfaces]
            first = self._first_block(self.places[stations], side) - origin // side
            inside = first.min() >= 0 and (first + 2 * self.half <= surfaces[0].values.shape[1:]).all()
            padding = [(0, 0), *zip(margin, margin)]
            windows = [
                _windows(s.values if inside else np.pad(s.values, padding), 2 * self.half) for s in surfaces
            ]
            first += 0 if inside else margin
            report = stage(progress, number / len(sides), (number + 1) / len(sides))
            size = _BLOCKS_AT_ONCE // (4 * self.half.prod())
            for part, are_alike in _parts(self.places[stations], 2 * side, size, report):
                blocks = [view[:, first[part, 0], first[part, 1]] for view in windows]
                self._zone(blocks, stations[part], side, are_alike)

    def _zone(self, surfaces: list[Floats], stations: Integers, side: int, are_alike: bool) -> None:
        at, in_hole = self._footprint(stations[:1] if are_alike else stations, side)
        height = self.heights[stations, None, None].astype(np.float32)
        shares = {math.inf: surfaces[0][0] * ~in_hole}
        if self.far is not None and 2 * side >= self.far.blocks.side:
            shares[math.inf] *= 1 - self.far.share(at.distance_squared)
        farthest = side * np.hypot(*((self.half + 2) * self.steps[stations].max(axis=0)))
        rises = [surface[1] - height for surface in surfaces]
        area = (at.width * at.length)[:, 0, 0]
        nearest = (self.half / 2 - 2) * side * self.steps[stations].min(axis=0)
        for index, (effect, radius, of_reference) in enumerate(self.integrals):
            if side > 1 and radius < nearest.min():
                continue
            if radius not in shares:
                shares[radius] = shares[math.inf] * (share_within(radius, at) if radius < farthest else 1)
            values = effect.block(at, rises[of_reference], surfaces[of_reference][2:], height)
            self.sums[index, stations] += (
                np.einsum("prc,prc->pr", values, shares[radius]).sum(1, float) * area
            )

    def _footprint(self, stations: Integers, side: int) -> tuple[Footprint, Floats]:
        """Of a zone's blocks, and which of them the zone within has taken."""
        places, sizes = self.places[stations], self.steps[stations] * side
        first = self._first_block(places, side)
        hole, hole_size = self._first_block(places, max(side // 2, 1)) // 2, self.half
        if side == 1:
            hole, hole_size = InnerZone.first_cell(places, self.inner_half), 2 * self.inner_half
        offsets, taken = [], []
        for axis in (0, 1):
            blocks = first[:, axis, None] + np.arange(2 * self.half[axis])
            offsets.append((blocks + 0.5 - places[:, axis, None] / side) * sizes[:, axis, None])
            taken.append((blocks >= hole[:, axis, None]) & (blocks < hole[:, axis, None] + hole_size[axis]))
        north, east = offsets[0].astype(np.float32)[:, :, None], offsets[1].astype(np.float32)[:, None]
        length, width = sizes.T.astype(np.float32)[:, :, None, None]
        # Only blocks of the hole come so near; they must stay finite to be weighted by 0.
        squared = east * east + north * north
        middle = tuple(slice(half - 2, half + 2) for half in self.half)
        squared[:, middle[0], middle[1]] = width * length
        return Footprint(east, north, width, length, squared), taken[0][:, :, None] & taken[1][:, None]

    def _first_block(self, places: Floats, side: int) -> Integers:
        """Even, so that a zone is made of whole blocks of the next."""
        return 2 * np.floor(places / side / 2 + 0.5).astype(int) - self.half


def _windows(values: Floats, shape: Integers) -> Floats:
    return sliding_window_view(values, (len(values), *shape))[0].transpose(2, 0, 1, 3, 4)


def _parts(places: Floats, period: int, size: int, progress: Progress) -> Iterator[tuple[Integers, bool]]:
    """About `size` at a time, and whether one's distances to the blocks around it serve for them all.

    They do for stations in one row whose columns differ by multiples of `period`, as on a coarser grid.
    """
    keys = np.array([places[:, 1] % period, places[:, 0]])
    order = np.lexsort(keys)
    edges = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
    are_alike, done = len(places) >= _FEWEST_ALIKE * (len(edges) + 1), 0
    for group in np.split(order, edges) if are_alike else [np.arange(len(places))]:
        for part in np.array_split(group, max(round(len(group) / max(size, 1)), 1)):
            progress(done / len(places))
            yield part, are_alike
            done += len(part)
