"""A grid of anomalies whose gaps and margins are filled as those of scattered points are."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Booleans, rms
from ..blas_threads import one_blas_thread
from ..deferred import ndimage
from ..errors import InputError
from ..i18n import tr
from ..progress import Progress, stage
from ..reference.ellipsoid import GRS80, MEAN_EARTH_RADIUS
from ..reference.grid import Grid
from ..reference.units import KILOMETRE, MILLIGAL
from .anomalies import require_anomalies
from .cell_errors import CellErrors, model_error_variances
from .cell_prediction import predict_cells
from .dem import Dem
from .global_model import GlobalModel
from .local_collocation import Samples
from .offsets import Offset, offsets_from_model
from .reduction import Reduction, ReductionSettings, reduction

USUAL_CELL_ERROR = 2 * MILLIGAL
_LEAST_CELLS = 25
# Finer cells say nothing more of a gap, and would hide the farther ones from it.
_SPACING = 5 * KILOMETRE


@dataclass(frozen=True, eq=False)
class CompletedGravity:
    anomalies: Grid
    cell_errors: CellErrors
    measured: Booleans
    offset: Offset
    reduction: Reduction


@one_blas_thread()
def completed_grid(
    anomalies: Grid,
    heights: Grid,
    dem: Grid | Dem,
    model: GlobalModel,
    settings: ReductionSettings,
    errors: CellErrors | None,
    progress: Progress,
) -> CompletedGravity:
    """The given cells keep their values, less their common offset from the global model."""
    require_anomalies(anomalies.values)
    degree = settings.degree or model.max_degree
    removed = reduction(None, heights, dem, model, settings, stage(progress, 0, 0.6), beyond_dem=True)
    residuals = anomalies.values - removed.on_nodes
    measured = np.isfinite(residuals + heights.values)
    if measured.sum() < _LEAST_CELLS:
        raise InputError(tr("Under 25 cells of the anomalies lie on the DEM. Check the CRS of both."))
    removed.stages.update(removed.stages_of(anomalies.values, measured))
    removed.point_heights = heights.values[measured]
    every = max(int(_SPACING / (heights.latitude_step * MEAN_EARTH_RADIUS)), 1)
    every = min(every, max(int((measured.sum() / 400) ** 0.5), 1))
    rows, columns = np.nonzero(measured)
    rim = ~ndimage.binary_erosion(measured)[measured]
    chosen = (rows % every + columns % every == 0) | (rim & ((rows + columns) % every == 0))
    places = GRS80.to_geocentric(heights.latitudes[rows[chosen]], heights.longitudes[columns[chosen]])
    values = residuals[measured][chosen]
    samples = Samples(places, values - np.median(values), np.zeros(len(values)), True)
    covariance = samples.fitted_covariance(stage(progress, 0.6, 0.7))
    offset = offsets_from_model(
        replace(samples, values=values), covariance, model_error_variances(model, degree)
    )[0]
    samples = replace(samples, values=values - offset.applied)
    found = predict_cells(
        samples, covariance, np.ones(len(values)), 0, heights, degree, stage(progress, 0.7, 1), ~measured
    )

    scale = rms(samples.values) ** 2 / np.maximum(found.signal, 1e-30)
    signal = np.sqrt(found.signal * scale + removed.unknown_terrain)
    sigmas = np.sqrt(found.variances * scale + removed.unknown_terrain + USUAL_CELL_ERROR**2)
    cell_errors = CellErrors(
        heights.with_values(sigmas), heights.with_values(signal), covariance.length, degree
    )
    if errors is not None:
        stated = measured & np.isfinite(errors.sigmas.values)
        sigmas = np.where(stated, errors.sigmas.values, sigmas)
        if errors.signal is not None:
            signal = np.where(stated, errors.signal.values, signal)
        cell_errors = replace(
            cell_errors, sigmas=heights.with_values(sigmas), signal=heights.with_values(signal)
        )
    filled = np.where(measured, anomalies.values - offset.applied, removed.on_nodes + found.values)
    return CompletedGravity(heights.with_values(filled), cell_errors, measured, offset, removed)
