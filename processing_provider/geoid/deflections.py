from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...core import geoid
from ...core.geoid import Surface
from ...core.i18n import tr
from ...core.reference import Grid
from ...core.reference.units import ARC_SECOND, MILLIGAL
from ...core.tables.columns import EAST, ID, LATITUDE, LONGITUDE, NORTH
from ..algorithm import Algorithm
from ..job import Job
from ..layers.raster.reading import Raster
from ..layers.raster.writing import Bands
from ..layers.vector import geometry
from ..layers.vector.coordinates import at_own_places, coordinate_columns
from ..layers.vector.features import Features
from ..parameters import LayerOutput, RasterInput, RasterOutput, TableInput
from ..shared import geoid_inputs
from ..shared.geoid_sampling import NO_SURFACE, require_geoid, require_surface, require_values, surface_of
from ..styles import rasters

_MAX_POINTS = 100_000

GEOID = RasterInput("GEOID", "Geoid model", "Heights of the geoid or quasigeoid above the ellipsoid, m.")
POINTS = TableInput(
    "POINTS",
    "Points",
    "If empty, the nodes of the model.",
    optional=True,
    columns=(ID, LATITUDE, LONGITUDE, EAST, NORTH),
)
ANOMALIES = replace(
    geoid_inputs.ANOMALIES,
    help="With the elevation model, they take the slope of the ground out of a quasigeoid.",
    optional=True,
)
DEM = replace(geoid_inputs.DEM, help="Heights in metres, with the sea at 0.", optional=True)
OUTPUT = LayerOutput(
    "OUTPUT", "Deflections of the vertical", "The points with xi and eta, in seconds of arc.", kind="point"
)
RASTER = RasterOutput(
    "RASTER",
    "Deflections as a raster",
    "Deflections come as two bands: north, then east.",
    optional=True,
    by_default=False,
    style=rasters.surface,
)


class Deflections(Algorithm):
    NAME = "deflections"
    TITLE = "Deflections from a geoid"
    TAGS = "deflection of the vertical, plumb line, xi, eta, geoid, quasigeoid, Laplace, zenith angle"
    HELP = """
        Computes the deflections of the vertical from the slope of a geoid model.

        The columns xi and eta are those that “Adjust network” reads. The model holds no wave shorter than two
        of its cells, so in mountains the true deflections may differ by several seconds.

        Example: a geoid that rises by 1 cm for each km to the north gives xi = −2.06″.
    """
    PARAMETERS = (GEOID, POINTS, ANOMALIES, DEM, geoid_inputs.SEA, OUTPUT, RASTER)

    def execute(self, job: Job) -> None:
        raster = GEOID.read(job)
        require_surface(raster)
        model, crs = raster.grid(), raster.grid_crs
        require_geoid(raster, model.values)
        ground = _ground(job, raster, model)
        if POINTS.is_given(job):
            layer = POINTS.read(job)
            positions = layer.positions()
            positions.require_all()
            places = positions.in_system(crs)
        else:
            every = math.ceil(math.sqrt(model.values.size / _MAX_POINTS))
            places = np.column_stack(
                [*map(np.ravel, np.meshgrid(model.longitudes[::every], model.latitudes[::every]))]
            )
            if every > 1:
                text = tr("{raster}: one node in {count} along each axis becomes a point.")
                job.notes.remark(text.format(raster=raster.name, count=every))
        xi, eta = (
            angle / ARC_SECOND for angle in geoid.deflections(model, places[:, 1], places[:, 0], *ground)
        )
        if POINTS.is_given(job):
            require_values(raster, layer.table, xi + eta)
            OUTPUT.write(job, lambda: at_own_places(layer, positions, {"xi": xi, "eta": eta}))
        else:
            known = np.isfinite(xi + eta)
            columns = {**coordinate_columns(places[known], crs), "xi": xi[known], "eta": eta[known]}
            OUTPUT.write(job, lambda: Features(columns, geometry.points(places[known], crs), crs))

        def bands() -> Bands:
            latitude, longitude = np.broadcast_arrays(model.latitudes[:, None], model.longitudes)
            grids = map(model.with_values, geoid.deflections(model, latitude, longitude, *ground))
            return Bands(dict(zip(("ξ", "η"), grids)), crs, "arcsec", NO_SURFACE)

        RASTER.write(job, bands)


def _ground(job: Job, raster: Raster, model: Grid) -> tuple[Grid | None, Grid | None]:
    if ANOMALIES.is_given(job) != DEM.is_given(job):
        raise ANOMALIES.error(tr("give both them and the elevation model, or neither."))
    if not DEM.is_given(job) or surface_of(raster) is Surface.GEOID:
        if surface_of(raster) is Surface.QUASIGEOID:
            text = tr(
                "{raster}: a quasigeoid follows the ground, which adds 2″ on a slope of 10 % at 100 mGal."
            )
            job.notes.remark(text.format(raster=raster.name))
        return None, None
    anomalies = geoid_inputs.read_in_unit(job, ANOMALIES, "mGal").on_nodes(model, raster.grid_crs)
    return anomalies.with_values(anomalies.values * MILLIGAL), geoid_inputs.read_heights_on(
        job, model, raster.grid_crs
    )
