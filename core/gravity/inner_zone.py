"""The few cells next to a station, where the shape given to the terrain matters."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ..arrays import Floats, Integers, Real
from ..products import product
from .dem import Blocks
from .prisms import Effect, Rectangle

_NODES, _NODES_OF_SAMPLES = 10, 7


@dataclass(frozen=True, eq=False)
class InnerZone:
    """Arrays are stations × (row, column)."""

    places: Floats
    steps: Floats
    half: Integers
    flat_tops: bool
    """Each cell is a prism; otherwise the terrain is bilinear between the cells' middles."""
    are_samples: bool = False
    are_alike: bool = False
    """All stand at one place in their cells, and these are of one size."""

    @staticmethod
    def first_cell(places: Floats, half: Integers) -> NDArray[np.int64]:
        return np.floor(places + 0.5).astype(int) - half

    def height_of(self, surface: Blocks) -> Floats:
        """At the stations; NaN in a gap."""
        share, height = (_cell if self.flat_tops else _interpolated)(surface, *self.places.T)
        return np.where(share > 0, height, np.nan)

    def integrals(
        self, effects: Sequence[Effect], surface: Blocks, ground: Floats, heights: Floats, bend: bool
    ) -> Floats:
        """Effects × stations, with `ground` from `height_of`.

        `bend` lifts or lowers smooth terrain so that it passes through the station.
        """
        if self.flat_tops:
            return self._of_prisms(effects, surface, heights[:, None, None])
        low = (self.first_cell(self.places, self.half) - self.places)[self._distinct]
        high = low + 2 * self.half
        row, column, outward, areas = _triangle_nodes(
            low, high, _NODES_OF_SAMPLES if self.are_samples else _NODES
        )
        share, rise = self._rises(surface, heights, row, column)
        own = np.nan_to_num(ground - heights)[:, None]
        steps, height = self.steps[self._distinct].astype(np.float32), heights[:, None].astype(np.float32)
        squared = np.square(row * steps[:, :1]) + np.square(column * steps[:, 1:])
        areas *= steps.prod(axis=1, keepdims=True)
        if bend:
            rise -= own.astype(np.float32) * (1 - outward**2)
            sums = (np.sum(e.line(squared, rise, height) * (share * areas), axis=1) for e in effects)
            return np.array([np.broadcast_to(one, len(heights)) for one in sums])
        (south, west), (north, east) = (low * self.steps).T, (high * self.steps).T
        results = []
        for effect in effects:
            # A level surface is integrated exactly, and only the departure from it by quadrature.
            level = effect.prism(Rectangle(west, east, south, north), own[:, 0], heights)
            actual, flat = (effect.line(squared, z, height) for z in (rise, own.astype(np.float32)))
            results.append(level + np.sum((share * actual - flat) * areas, axis=1))
        return np.array(results)

    @property
    def _distinct(self) -> slice:
        return slice(1 if self.are_alike else None)

    def _rises(self, surface: Blocks, heights: Floats, row: Floats, column: Floats) -> tuple[Real, Floats]:
        """At these offsets from the stations: whether there is terrain, and its height above the station."""
        first, size = self.first_cell(self.places, self.half) - 1, 2 * self.half + 2
        shares, around = (
            sliding_window_view(part, tuple(size))[first[:, 0], first[:, 1]] for part in surface.values
        )
        start = (self.places - first - 0.5)[self._distinct].astype(np.float32)
        down, across = row + start[:, :1], column + start[:, 1:]
        top, left = np.floor(down), np.floor(across)
        cell = (top * int(size[1]) + left).astype(np.intp)
        rises = (around - heights[:, None, None]).astype(np.float32)
        rise, gapped = _bilinear(rises, cell, down - top, across - left), ~shares.all(axis=(1, 2))
        if not gapped.any():
            return 1.0, rise
        share, places = np.ones_like(rise), self.places[gapped]
        row, column = (np.broadcast_to(offsets, rise.shape)[gapped] for offsets in (row, column))
        share[gapped], terrain = _interpolated(surface, places[:, :1] + row, places[:, 1:] + column)
        rise[gapped] = terrain - heights[gapped, None]
        return share, rise

    def _of_prisms(self, effects: Sequence[Effect], surface: Blocks, heights: Floats) -> Floats:
        first = self.first_cell(self.places, self.half)
        rows = (first[:, :1] + np.arange(2 * self.half[0]))[:, :, None]
        columns = (first[:, 1:] + np.arange(2 * self.half[1]))[:, None]
        share, terrain = surface.values[:, rows, columns]
        (row, column), (length, width) = self.places.T[:, :, None, None], self.steps.T[:, :, None, None]
        south, west = (rows - row) * length, (columns - column) * width
        base = Rectangle(west, west + width, south, south + length)
        return np.array([np.sum(share * e.prism(base, terrain - heights, heights), (1, 2)) for e in effects])


def _bilinear(values: Floats, cell: Integers, down: Floats, across: Floats) -> Floats:
    """Each station's window of values at its nodes. One row of nodes serves for all stations."""
    count, rows, width = values.shape
    if len(cell) == 1:
        weights, nodes = np.zeros((rows * width, cell.size), np.float32), np.arange(cell.size)
        for shift, share in ((0, 1 - down), (width, down)):
            weights[cell + shift, nodes], weights[cell + shift + 1, nodes] = (
                share * (1 - across),
                share * across,
            )
        return product(values.reshape(count, -1), weights)
    cell, flat = cell + np.arange(0, values.size, rows * width)[:, None], values.ravel()
    slopes = np.diff(flat)
    upper, lower = (flat[k:].take(cell) + slopes[k:].take(cell) * across for k in (0, width))
    return upper + (lower - upper) * down


def _triangle_nodes(low: Floats, high: Floats, count: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Gauss nodes in the four triangles between a station and the sides of its rectangle.

    Their areas shrink towards the station as the effects grow, which removes the singularity.
    """
    along, weight = _gauss(count)
    (south, west), (north, east) = low.T, high.T
    sides = [
        (south, south, west, east),
        (north, north, west, east),
        (south, north, west, west),
        (south, north, east, east),
    ]
    ends = np.array(sides, np.float32).transpose(1, 2, 0)[..., None]
    rows, columns = ((a + (b - a) * along).reshape(len(low), -1) for a, b in (ends[:2], ends[2:]))
    areas = (np.abs(ends[0] * ends[3] - ends[1] * ends[2]) * weight).reshape(len(low), -1)
    outward = np.repeat(along, 4 * count)
    rows, columns, areas = (np.tile(part, count) for part in (rows, columns, areas))
    return rows * outward, columns * outward, outward, areas * np.repeat(weight * along, 4 * count)


@functools.lru_cache
def _gauss(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights from 0 to 1."""
    nodes, weights = legendre.leggauss(count)
    return ((nodes + 1) / 2).astype(np.float32), (weights / 2).astype(np.float32)


def _cell(surface: Blocks, row: Floats, column: Floats) -> Floats:
    return surface.values[:, row.astype(int), column.astype(int)]


def _interpolated(surface: Blocks, row: Floats, column: Floats) -> tuple[Floats, Floats]:
    """Whether the place has a height, and that height from those neighbours that have one."""
    shares, heights = surface.values.reshape(2, -1)
    width = surface.values.shape[2]
    top, left = (row - 0.5).astype(int), (column - 0.5).astype(int)
    down, across = row - 0.5 - top, column - 0.5 - left
    first = top * width + left
    total, weights = 0.0, 1e-30
    for row_shift, row_weight in ((0, 1 - down), (width, down)):
        for column_shift, column_weight in ((0, 1 - across), (1, across)):
            cell = first + (row_shift + column_shift)
            weight = row_weight * column_weight * shares[cell]
            total, weights = total + weight * heights[cell], weights + weight
    return shares[row.astype(int) * width + column.astype(int)], np.asarray(total / weights)
