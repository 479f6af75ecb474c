"""Mean free-air anomalies on a grid from scattered ones. docs/methods/gravity.md describes the steps."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Booleans, Floats, Texts, rms
from ..blas_threads import one_blas_thread
from ..deferred import spatial
from ..errors import InputError
from ..estimation import statistics
from ..estimation.outliers import rule_named
from ..i18n import tr
from ..progress import Progress, silent, stage
from ..reference.ellipsoid import GRS80, MEAN_EARTH_RADIUS
from ..reference.grid import Grid
from ..reference.units import KILOMETRE
from .cell_errors import CellErrors, model_error_variances
from .cell_prediction import predict_cells
from .dem import Dem
from .global_model import GlobalModel
from .local_collocation import MarkovCovariance, Samples
from .offsets import Offset, screened_without_offsets
from .points import GravityPoints
from .reduction import Reduction, ReductionSettings, reduction
from .screening import Screening

_SIGNIFICANCE = 0.05
_LEAST_REACH = 10 * KILOMETRE


@dataclass(frozen=True)
class GriddingSettings(ReductionSettings):
    """The reductions, the screening and the reach (m) of `grid_gravity`."""

    outliers: str = "flag"
    """Flag and keep them, reject them by "test" or by the k-"sigma" rule, or give them "robust" weights."""
    k_sigma: float = 3.0
    reach: float | None = None
    """A node farther from every point lies in a gap. By default 10 km, or more for sparse points."""
    common_offset: bool = False
    """Estimate by how much all anomalies stand off the global model, and take that out of the grid."""
    beyond_dem: bool = False
    """Give cells that the DEM lacks a smooth surface, and the global model's anomalies on it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "outliers", rule_named(self.outliers, self.k_sigma))
        if not (self.k_sigma >= 2 and (self.reach is None or self.reach > 0)):
            raise InputError(tr("k must be 2 or more, and the distance that makes a gap must be positive."))


@dataclass(frozen=True, eq=False)
class GriddedGravity:
    """Mean free-air anomalies of cells, m/s², and the test of each point."""

    anomalies: Grid
    errors: Grid
    """Standard deviations, m/s²; NaN in cells from a second grid that no point checks."""
    gaps: Booleans
    """Which nodes lie beyond the reach of the points."""
    reach: float
    covariance: MarkovCovariance
    stages: dict[str, Floats]
    """The points' anomalies as given and after each removal."""
    residuals: Floats
    """Each point less its prediction from the others."""
    test_values: Floats
    status: Texts
    warnings: tuple[str, ...]
    cell_errors: CellErrors
    """The errors as the geoid methods take them."""
    survey_offsets: dict[str, Offset]
    """Of each survey against the largest, if there are several. They are taken out of the grid."""
    offset: Offset | None
    """The common one, if it was asked for."""
    reduction: Reduction

    @property
    def cross_validation_rms(self) -> float:
        return rms(self.residuals[self.status == statistics.USED])


@one_blas_thread()
def grid_gravity(
    points: GravityPoints,
    nodes: Grid,
    settings: GriddingSettings | None = None,
    progress: Progress = silent,
    *,
    dem: Grid | Dem | None = None,
    global_model: GlobalModel | None = None,
    fill: Grid | None = None,
) -> GriddedGravity:
    """Mean free-air anomalies on a grid from scattered ones, by remove, collocate and restore.

    nodes: the cells; with a DEM their values are the mean heights, m.
    dem, global_model: their effects are removed at the points and restored in the cells.
    fill: anomalies on the same nodes for the gaps, m/s²; otherwise the global model's, or NaN.

    Method: docs/methods/gravity.md.
    """
    settings = settings or GriddingSettings()
    if fill is not None and not fill.has_nodes_of(nodes):
        raise InputError(tr("The second grid must be given at the nodes of the result. Resample it."))
    removed = reduction(
        points, nodes, dem, global_model, settings, stage(progress, 0, 0.5), settings.beyond_dem
    )
    reduced = list(removed.stages.values())[-1]
    usable = np.isfinite(reduced)
    placed = points[usable]
    places = GRS80.to_geocentric(placed.latitude, placed.longitude)
    samples = Samples(places, reduced[usable], np.nan_to_num(placed.errors) ** 2, global_model is not None)
    degree = 0 if global_model is None else settings.degree or global_model.max_degree
    limit = statistics.normal_limit(statistics.level_of_each(_SIGNIFICANCE, len(placed)))
    samples, found, offset, of_surveys = screened_without_offsets(
        samples,
        placed.surveys,
        settings.k_sigma if settings.outliers == "sigma" else limit,
        None if global_model is None else model_error_variances(global_model, degree),
        settings.common_offset,
        stage(progress, 0.5, 0.75),
    )

    rejects = settings.outliers in ("test", "sigma")
    kept = ~(found.outliers & rejects)
    doubt = np.where(found.outliers & (settings.outliers == "robust"), found.residuals**2, 0)
    merged, squares = _merged(samples, found, kept, doubt, nodes.latitude_step * MEAN_EARTH_RADIUS / 2)
    reach = settings.reach or _usual_reach(merged.places, nodes)
    cells = predict_cells(
        merged, found.covariance, squares, found.usual_variance, nodes, degree, stage(progress, 0.75, 1)
    )
    gaps = cells.distances > reach
    if gaps.all():
        raise InputError(
            tr("No point lies near the extent ({extent}). Check it and the CRS.", extent=nodes.extent)
        )
    values = cells.values + removed.on_nodes
    errors = np.sqrt(cells.variances + removed.variances + removed.unknown_terrain)
    if global_model is None:
        values[gaps] = np.nan
    if fill is not None:
        values, errors = _filled(values, errors, fill.values, cells.distances / reach)

    residuals, test_values = np.full((2, len(points)), np.nan)
    residuals[usable], test_values[usable] = found.residuals, found.test_values
    status = np.full(len(points), statistics.REJECTED, dtype=object)
    status[np.flatnonzero(usable)[kept]] = np.where(found.outliers, statistics.SUSPECT, statistics.USED)[kept]
    grids = nodes.with_values(values), nodes.with_values(errors + 0 * values)
    signal = nodes.with_values(np.sqrt(cells.signal + removed.unknown_terrain))
    return GriddedGravity(
        *grids,
        gaps,
        reach,
        found.covariance,
        removed.stages,
        residuals,
        test_values,
        status,
        warnings=_warnings(removed, values, reach),
        cell_errors=CellErrors(grids[1], signal, found.covariance.length, degree),
        survey_offsets=of_surveys,
        offset=offset,
        reduction=removed,
    )


def _merged(
    samples: Samples, found: Screening, kept: Booleans, doubt: Floats, side: float
) -> tuple[Samples, Floats]:
    """Weighted means in small blocks, so that all points of a crowded cell count; and their `squares`."""
    blocks = samples[kept].blocks(side)
    weights = 1 / (samples.variances + found.covariance.noise + doubt)[kept]
    total = np.bincount(blocks, weights)

    def mean(values: Floats) -> Floats:
        return np.bincount(blocks, weights * values[kept]) / total

    places = np.column_stack([mean(axis) for axis in samples.places.T])
    merged = Samples(places, mean(samples.values), 1 / total - found.covariance.noise, samples.has_zero_mean)
    return merged, mean(np.where(found.outliers, 1, found.squares))


def _usual_reach(places: Floats, nodes: Grid) -> float:
    spacing = np.percentile(spatial.cKDTree(places).query(places, [min(5, len(places))])[0], 90)
    return max(_LEAST_REACH, 1.5 * spacing, nodes.latitude_step * MEAN_EARTH_RADIUS)


def _filled(values: Floats, errors: Floats, fill: Floats, remoteness: Floats) -> tuple[Floats, Floats]:
    """The second grid takes over between half the reach and all of it."""
    misfits = (values - fill)[remoteness < 0.25]
    misfits = misfits[np.isfinite(misfits)]
    error = rms(misfits) if len(misfits) >= 10 else math.nan
    share = np.where(np.isnan(fill), 0, np.where(np.isnan(values), 1, np.clip(2 * remoteness - 1, 0, 1)))

    def blend(own: Floats, other: Floats) -> Floats:
        return np.where(share == 0, own, np.where(share == 1, other, own + share * (other - own)))

    return blend(values, fill), blend(errors, np.maximum(error, 0 * share))


def _warnings(removed: Reduction, values: Floats, reach: float) -> tuple[str, ...]:
    empty, off_dem = np.isnan(values), np.isnan(removed.on_nodes)
    if empty.all():
        raise InputError(tr("No cell near the points has a height in the DEM. Check the extent and the CRS."))
    texts = (
        tr(
            "{count} cells lie over {reach:.0f} km from every point and are left empty. Give a second "
            "grid or a global model to fill them."
        ),
        tr("{count} cells lie where the DEM ends or has no height, and are left empty. Give a wider DEM."),
    )
    counts = np.sum(empty & ~off_dem), np.sum(empty & off_dem)
    own = (text.format(count=count, reach=reach / KILOMETRE) for text, count in zip(texts, counts) if count)
    return (*removed.warnings, *own)
