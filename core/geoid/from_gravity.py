"""A geoid from a gravity survey in one step. docs/methods/survey.md describes the steps and the rules."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any, Callable

import numpy as np

from ..arrays import Booleans
from ..blas_threads import one_blas_thread
from ..gravity.cell_errors import CellErrors
from ..gravity.completion import CompletedGravity, completed_grid
from ..gravity.dem import Dem
from ..gravity.global_model import GlobalModel, TideSystem
from ..gravity.gridding import GriddedGravity, GriddingSettings, grid_gravity
from ..gravity.points import GravityPoints
from ..gravity.terrain_grid import GridTerrain
from ..i18n import translatable
from ..progress import Progress, silent, stage
from ..reference.grid import Extent, Grid
from .agreement import survey_warnings
from .comparison import Comparison, by_collocation, comparison_warnings
from .kth import KthSettings, kth
from .layout import Layout, layout_of_grid, layout_of_points, near
from .model import GeoidModel, GeoidSettings, Surface
from .region import Region
from .short_waves import short_wave_errors
from .stokes_helmert import StokesHelmertSettings, stokes_helmert
from .weighing import Weighing


@dataclass(frozen=True)
class SurveySettings:
    """Those of `from_gravity`. What is None is chosen from the data."""

    surface: Surface = Surface.QUASIGEOID
    extent: Extent | None = None
    cell: float | None = None
    """rad. Gridded anomalies keep their own."""
    degree: int | None = None
    cap: float | None = None
    """rad."""
    tide_system: TideSystem | None = None
    geoid_potential: float | None = None
    atmosphere_applied: bool = False
    fine_terrain: bool = True
    """Take the terrain correction out of the points, and restore the roughness within the cells."""


@dataclass(frozen=True, eq=False)
class SurveyGeoid:
    """The geoid of a survey, with the steps that led to it."""

    model: GeoidModel
    """Its errors include the waves that are shorter than a cell."""
    layout: Layout
    gridded: GriddedGravity | CompletedGravity
    used: Booleans | None
    """Which of the points lie near enough to the result to be in `gridded`."""
    data_variance: float
    """C₀ of the KTH method, (m/s²)²."""
    error_scale: float
    """By how much the variance of the global model's errors was raised."""
    comparisons: tuple[Comparison, ...]


@one_blas_thread()
def from_gravity(
    gravity: GravityPoints | Grid,
    dem: Grid | Dem,
    global_model: GlobalModel,
    settings: SurveySettings | None = None,
    progress: Progress = silent,
    *,
    cell_errors: CellErrors | None = None,
    terrain_correction: Grid | None = None,
    check_extent: Callable[[Extent], None] | None = None,
) -> SurveyGeoid:
    """A geoid or quasigeoid over a whole survey, and its error, with nothing to set.

    The points are screened and gridded, gaps and margins are filled from the global model, the offsets are
    taken out, and the cells are weighed by their errors. The result is the mean of `kth` and
    `stokes_helmert`; `collocation` checks it.

    gravity: free-air anomalies, m/s², as points or as the means of cells. dem: m, with the sea at 0.
    cell_errors, terrain_correction: of gridded anomalies, at their nodes.
    check_extent: is given that of the result before the long work, and may refuse it.
    """
    settings, dem, used = settings or SurveySettings(), Dem.of(dem), None
    given = settings.extent, settings.degree, settings.cap
    if isinstance(gravity, Grid):
        layout = layout_of_grid(gravity, dem, global_model, *given)
    else:
        dem = _reaching(dem, gravity)
        layout = layout_of_points(gravity, dem, global_model, given[0], settings.cell, *given[1:])
        used = near(gravity, layout.nodes)
    if check_extent is not None:
        check_extent(layout.extent)
    shared = {each.name for each in fields(GeoidSettings)} & {each.name for each in fields(settings)}
    own: dict[str, Any] = {name: getattr(layout, name, getattr(settings, name)) for name in shared}
    method, heights = GeoidSettings(**own), dem.mean_heights(layout.nodes, stage(progress, 0, 0.05))
    # Whatever is wrong with the settings shows before the long work.
    level = heights.with_values(np.zeros(heights.values.shape))
    Region.of(level.with_values(level.values + 1e-5), level, method).require_model(global_model, method)

    gridding = GriddingSettings(
        terrain_correction=settings.fine_terrain,
        degree=layout.degree,
        atmosphere_applied=settings.atmosphere_applied,
        beyond_dem=True,
        outliers="robust",
        common_offset=True,
    )
    # The fill lacks the zero-degree term, so the data must lack it too until both get it.
    constant = float(method.zero_degree_anomaly(global_model, heights.latitudes).mean())
    gridded: GriddedGravity | CompletedGravity
    if isinstance(gravity, Grid):
        on_nodes = _on(heights, gravity.with_values(gravity.values - constant))
        if cell_errors is not None:
            signal = cell_errors.signal and _on(heights, cell_errors.signal)
            cell_errors = replace(cell_errors, sigmas=_on(heights, cell_errors.sigmas), signal=signal)
        gridded = completed_grid(
            on_nodes, heights, dem, global_model, gridding, cell_errors, stage(progress, 0.05, 0.65)
        )
    else:
        assert used is not None  # nosec B101
        points = replace(gravity, anomalies=gravity.anomalies - constant)[used]
        gridded = grid_gravity(
            points, heights, gridding, stage(progress, 0.05, 0.65), dem=dem, global_model=global_model
        )
    heights, correction = gridded.reduction.heights, _correction(gridded, terrain_correction)
    anomalies = heights.with_values(gridded.anomalies.values + constant)
    weighing = Weighing.of(anomalies, heights, gridded.cell_errors, global_model, method, correction)

    global_model = replace(global_model, error_variances=global_model.error_variances * weighing.error_scale)
    variance = weighing.data_variance
    model, comparisons = _solved(
        weighing, heights, global_model, own, variance, correction, stage(progress, 0.7, 1)
    )
    warnings = (
        *survey_warnings(gridded),
        *gridded.reduction.warnings,
        *model.warnings,
        *comparison_warnings(model, comparisons),
    )
    model = replace(model, warnings=warnings)
    return SurveyGeoid(model, layout, gridded, used, variance, weighing.error_scale, comparisons)


def _reaching(dem: Dem, points: GravityPoints) -> Dem:
    """Clipping a DEM to a survey rounds to whole cells, and so cuts off the outermost stations."""
    wider, places = dem.with_rim(), (points.latitude, points.longitude)
    return wider if wider.holds(*places).sum() > dem.holds(*places).sum() else dem


def _on(nodes: Grid, grid: Grid) -> Grid:
    return nodes.with_values(grid.at(nodes.latitudes[:, None], nodes.longitudes))


def _correction(gridded: GriddedGravity | CompletedGravity, given: Grid | None) -> Grid | None:
    """The one of the gridding serves again. Beyond the DEM it is that of the smooth surface there."""
    heights, found = gridded.reduction.heights, gridded.reduction.terrain_correction
    known = [_on(heights, grid).values for grid in (given, found) if grid is not None]
    if not known:
        return None
    values = GridTerrain(heights).correction()
    for better in reversed(known):
        values = np.where(np.isnan(better), values, better)
    return heights.with_values(values)


def _solved(
    weighing: Weighing,
    heights: Grid,
    global_model: GlobalModel,
    settings: dict[str, Any],
    variance: float,
    correction: Grid | None,
    progress: Progress,
) -> tuple[GeoidModel, tuple[Comparison, ...]]:
    """KTH's kernel is the better one if the global model's sigmas are right; the other does not need them."""
    inputs = weighing.anomalies, heights, global_model
    extras: dict[str, Any] = {"terrain_correction": correction, "cell_errors": weighing}
    first = kth(*inputs, KthSettings(**settings, data_variance=variance), stage(progress, 0, 0.2), **extras)
    second = stokes_helmert(*inputs, StokesHelmertSettings(**settings), stage(progress, 0.2, 0.4), **extras)
    assert first.errors is not None and second.errors is not None  # nosec B101
    mean = first.heights.with_values((first.heights.values + second.heights.values) / 2)
    variances = (first.errors.values**2 + second.errors.values**2) / 2 + short_wave_errors(mean) ** 2
    errors = mean.with_values(np.sqrt(variances))
    methods = {
        translatable("KTH"): mean.with_values(first.heights.values - mean.values),
        translatable("Stokes-Helmert"): mean.with_values(second.heights.values - mean.values),
        translatable("Collocation"): by_collocation(
            mean, *inputs, settings, correction, stage(progress, 0.4, 1)
        ),
    }
    return (
        replace(first, heights=mean, components={}, expected_errors={}, errors=errors),
        tuple(Comparison(name, grid) for name, grid in methods.items() if grid is not None),
    )
