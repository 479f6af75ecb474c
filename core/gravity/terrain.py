"""Terrain effects at stations, from a DEM of any size. docs/methods/gravity.md has the formulas."""

from __future__ import annotations

import enum
import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Booleans, Floats, Real
from ..blas_threads import one_blas_thread
from ..errors import InputError
from ..i18n import tr, translatable
from ..progress import Progress, silent, stage
from ..reference.ellipsoid import GRS80
from ..reference.grid import Grid
from ..reference.units import KILOMETRE
from .constants import CRUST_DENSITY, GRAVITATIONAL_CONSTANT, TERRAIN_RADIUS
from .dem import Dem
from .prisms import AREA, ATTRACTION, CONDENSATION, POTENTIAL
from .reference_surface import ReferenceSurface
from .zones import Integral, Zones

OVERVIEW_CELLS = 4_000_000
RTM_MARGIN = 1000 * KILOMETRE
"""A larger DEM is clipped to this around the stations."""
_MIN_CELLS_IN_RADIUS = 5
_FULL_COVERAGE = 0.99
# Ten times a DEM's usual error; a coarse DEM also misses what lies within its cells.
_HEIGHT_TOLERANCE = 100.0
_HEIGHT_TOLERANCE_PER_CELL = 0.25


class TerrainEffect(enum.Enum):
    """What `terrain_effects` can compute. RTM is the residual terrain model."""

    TERRAIN_CORRECTION = translatable("Terrain correction")
    RTM_GRAVITY = translatable("RTM effect on gravity")
    RTM_HEIGHT_ANOMALY = translatable("RTM effect on the height anomaly")
    INDIRECT_EFFECT = translatable("Indirect effect")


RTM = (TerrainEffect.RTM_GRAVITY, TerrainEffect.RTM_HEIGHT_ANOMALY)


@dataclass(frozen=True)
class TerrainSettings:
    """The radius (m), the density (kg/m³) and the reference surface of terrain effects."""

    radius: float = TERRAIN_RADIUS
    """Of the terrain correction and the indirect effect, m. RTM takes the whole DEM."""
    density: float = CRUST_DENSITY
    degree: int = 300
    """Of the global model, at which the reference surface of RTM is cut."""
    flat_tops: bool = False
    """Take the cells as flat-topped prisms even next to a station, and do not bend the terrain to it."""

    def __post_init__(self) -> None:
        require_density(self.density)
        if not 0 < self.radius < math.inf:
            raise InputError(tr("The radius must be positive."))


@dataclass(frozen=True, eq=False)
class TerrainEffects:
    """Arrays over the stations; NaN where the DEM has no height."""

    values: dict[TerrainEffect, Floats]
    """In m/s² or m."""
    dem_heights: Floats
    reference_heights: Floats
    """NaN unless an RTM effect was asked for."""
    coverage: Floats
    """The share of the circle around the station that the DEM covers."""
    off_ground: Booleans
    """Whether the station's own height is too far from the DEM's to believe both."""
    warnings: tuple[str, ...]


@one_blas_thread()
def terrain_effects(
    dem: Grid | Dem,
    latitude: Floats,
    longitude: Floats,
    height: Real = math.nan,
    effects: Collection[TerrainEffect] = tuple(TerrainEffect),
    settings: TerrainSettings | None = None,
    progress: Progress = silent,
    *,
    are_samples: bool = False,
    with_coverage: bool = True,
) -> TerrainEffects:
    """Terrain effects at stations, by prisms near each and ever larger blocks beyond.

    The terrain correction is c = Gρ·∬ (1/d − 1/√(d² + z²)) dA, with z the terrain's height over the station.

    latitude, longitude: (n,), rad. height: m; a station whose height is NaN stands on the DEM.
    are_samples: the results are to be averaged, so a coarser quadrature serves.
    with_coverage: otherwise the coverage is NaN, and is not warned of.

    Method: docs/methods/gravity.md. Source: Harmonica, `prism_gravity`.
    """
    dem, settings = Dem.of(dem), settings or TerrainSettings()
    latitude, longitude, height = (
        np.ravel(values).astype(float) for values in np.broadcast_arrays(latitude, longitude, height)
    )
    places = np.column_stack(dem.locate(latitude, longitude))
    inside = ((places >= 0) & (places < dem.shape)).all(axis=1)
    if not inside.any():
        raise _off_the_dem()
    cell = float(np.max(dem.steps_at(places[inside, 0])))
    _require_radius(settings.radius, cell)
    with_rtm = any(effect in RTM for effect in effects)
    dem = dem.around(places[inside, 0], places[inside, 1], max(settings.radius, RTM_MARGIN * with_rtm))
    places = np.column_stack(dem.locate(latitude, longitude))

    overview = dem.overview(OVERVIEW_CELLS, stage(progress, 0, 0.18))
    reference = (
        ReferenceSurface.of(dem, overview, settings.degree, stage(progress, 0.18, 0.2)) if with_rtm else None
    )
    parts, area = _integrals(settings.radius), Integral(AREA, settings.radius)
    integrals = [*[area] * (with_coverage or not effects), *(part for e in effects for part in parts[e])]
    zones = Zones(dem, places[inside], height[inside], integrals, reference, settings.flat_tops, are_samples)
    zones.integrate(overview, stage(progress, 0.2, 1))
    if np.isnan(zones.ground[0]).all():
        raise _off_the_dem()

    def spread(values: Floats) -> Floats:
        everywhere = np.full(len(inside), np.nan)
        everywhere[inside] = np.where(np.isnan(zones.ground[0]), np.nan, values)
        return everywhere

    sums = dict(zip(integrals, map(spread, zones.sums)))
    ground, smooth, station = (spread(values) for values in (*zones.ground, zones.heights))
    values = {
        effect: completed(
            effect, [sums[p] for p in parts[effect]], latitude, station, smooth, settings.density
        )
        for effect in effects
    }
    coverage = np.minimum(sums.get(area, ground * np.nan) / (math.pi * settings.radius**2), 1)
    off_ground = np.abs(station - ground) > _HEIGHT_TOLERANCE + _HEIGHT_TOLERANCE_PER_CELL * cell
    return TerrainEffects(values, ground, smooth, coverage, off_ground, _warnings(coverage, settings.radius))


def completed(
    effect: TerrainEffect,
    sums: list[Floats],
    latitude: Floats,
    height: Floats,
    smooth: Any,
    density: float,
) -> Floats:
    """An effect from its integrals, those of the terrain first."""
    strength = GRAVITATIONAL_CONSTANT * density
    if effect is TerrainEffect.TERRAIN_CORRECTION:
        return strength * np.maximum(sums[0], 0)
    if effect is TerrainEffect.INDIRECT_EFFECT:
        return strength * (sums[0] - math.pi * height**2) / GRS80.normal_gravity(latitude)
    # The harmonic correction: below the reference surface, the outer field continued downward.
    depth = np.maximum(smooth - height, 0)
    if effect is TerrainEffect.RTM_GRAVITY:
        return strength * (sums[1] - sums[0] - 2 * math.tau * depth)
    return strength * (sums[0] - sums[1] - math.tau * depth**2) / GRS80.normal_gravity(latitude, height)


def require_density(density: float) -> None:
    if not 500 <= density <= 5000:
        raise InputError(tr("The density is {value:g}. Give it in kg/m³, such as 2670.", value=density))


def _integrals(radius: float) -> dict[TerrainEffect, list[Integral]]:
    return {
        TerrainEffect.TERRAIN_CORRECTION: [Integral(ATTRACTION, radius)],
        TerrainEffect.RTM_GRAVITY: [Integral(ATTRACTION), Integral(ATTRACTION, of_reference=True)],
        TerrainEffect.RTM_HEIGHT_ANOMALY: [Integral(POTENTIAL), Integral(POTENTIAL, of_reference=True)],
        TerrainEffect.INDIRECT_EFFECT: [Integral(CONDENSATION, radius)],
    }


def _require_radius(radius: float, cell: float) -> None:
    if radius < _MIN_CELLS_IN_RADIUS * cell:
        raise InputError(
            tr(
                "A radius of {radius:g} km spans under 5 cells of the DEM. Widen it or use a finer DEM.",
                radius=radius / KILOMETRE,
            )
        )


def _off_the_dem() -> InputError:
    return InputError(tr("No point lies on the DEM. Check the CRS and the order of the axes."))


def _warnings(coverage: Floats, radius: float) -> tuple[str, ...]:
    short = coverage < _FULL_COVERAGE
    text = tr(
        "At {count} of {total} places the DEM covers only part of the radius of {radius:g} km, {share:.0f} % "
        "at the least. The terrain that it lacks is left out.",
        count=short.sum(),
        total=len(coverage),
        radius=radius / KILOMETRE,
        share=100 * np.fmin.reduce(coverage),
    )
    return (text,) if short.any() else ()
