"""Converting the heights of an elevation model."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.i18n import tr
from ..job import Job
from ..layers.raster import shifting
from ..layers.raster.writing import provenance
from ..layers.vector import geometry
from ..layers.vector.coordinates import coordinate_columns
from ..layers.vector.features import Features
from ..parameters import RasterOutput
from . import geoid_inputs
from .height_model import GEOID_ERROR, HeightModel, height_columns

DEM = replace(geoid_inputs.DEM, help="In place of the points: a raster of heights to convert.", optional=True)
OUTPUT_DEM = RasterOutput(
    "OUTPUT_DEM", "Converted elevation model", "In the cells of the input, m.", optional=True
)
OUTPUT_DEM_ERROR = RasterOutput(
    "OUTPUT_DEM_ERROR",
    "Error of the conversion",
    "That of the geoid model in each cell, m.",
    optional=True,
    by_default=False,
)
# The model is asked at this many places along each of its cells, and is linear between them.
_SAMPLES_IN_CELL = 32


def convert_dem(job: Job, model: HeightModel, to_ellipsoid: bool) -> Features:
    """Writes the rasters, and returns a few cells as a check."""
    dem, sign = geoid_inputs.read_in_unit(job, DEM, "m"), 1 if to_ellipsoid else -1
    if not OUTPUT_DEM.is_wanted(job):
        raise OUTPUT_DEM.error(tr("give a file for it."))
    if not dem.crs.is_on_earth:
        raise DEM.error(tr("it has no CRS that places it on the Earth. Set one."))
    if dem.crs.kind == "projected" and dem.crs.unit != 1 and "UNITS" not in dem.metadata:
        job.notes.warn(
            tr(
                "{table}: {crs} is not in metres, but the heights are taken as metres.",
                table=dem.name,
                crs=dem.crs.name,
            )
        )
    every = max(math.floor(model.raster.cell_size / dem.cell_size / _SAMPLES_IN_CELL), 1)

    def save(path: Path, change: Any, surface: Any, span: tuple[float, float]) -> None:
        count, lost = shifting.write_changed(
            path, dem, change, lambda at: surface(at, dem.crs), every, provenance(job), job.stage(*span)
        )
        if lost == count:
            raise DEM.error(
                tr("none of its heights lies on {raster}. Check the CRS of both.", raster=model.raster.name)
            )
        if lost:
            job.notes.warn(
                tr(
                    "{count} cells lie beyond {raster} and are left empty.",
                    count=lost,
                    raster=model.raster.name,
                )
            )

    OUTPUT_DEM.save(job, lambda path: save(path, lambda h, n: h + sign * n, model.separations, (0, 0.7)))
    if OUTPUT_DEM_ERROR.is_wanted(job) and not model.has_errors:
        raise GEOID_ERROR.error(tr("the geoid model carries no error. Give its error raster."))
    OUTPUT_DEM_ERROR.save(
        job, lambda path: save(path, lambda h, sigma: 0 * h + sigma, model.sigmas, (0.7, 0.95))
    )

    sizes = dem.dataset.RasterYSize, dem.dataset.RasterXSize
    rows, columns = map(np.ravel, np.meshgrid(*(np.unique([0, size // 2, size - 1]) for size in sizes)))
    places = shifting.places_of(dem, rows, columns)
    heights = np.array(
        [dem.window(column, row, 1, 1).item() for row, column in zip(rows.tolist(), columns.tolist())]
    )
    values = height_columns(heights, model.separations(places, dem.crs), to_ellipsoid)
    return Features(
        {**coordinate_columns(places, dem.crs), **values}, geometry.points(places, dem.crs), dem.crs
    )
