from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsWkbTypes

from ...core import InputError
from ...core.arrays import Floats, Integers
from ...core.errors import listing
from ...core.geoid.height_conversion import conversion_warnings
from ...core.geoid.tabular import levelling
from ...core.i18n import tr
from ...core.reference import crs_definitions, proj
from ...core.reference.units import MILLIMETRE
from ...core.tables.columns import EAST, EPOCH, HEIGHT, LATITUDE, LONGITUDE, NORTH, SD_HEIGHT
from ..algorithm import Algorithm
from ..job import Job
from ..layers.vector import geometry, vertices
from ..layers.vector.coordinates import at_own_places
from ..layers.vector.features import Features
from ..layers.vector.reading import SourceLayer
from ..parameters import Choice, LayerOutput, RasterInput, Switch, TableInput
from ..shared import geoid_frames
from ..shared.dem_heights import DEM, OUTPUT_DEM, OUTPUT_DEM_ERROR, convert_dem
from ..shared.geoid_sampling import (
    HEIGHT_SYSTEM,
    require_values,
    surface_needed,
    surface_of,
    warn_of_other_ellipsoid,
)
from ..shared.height_model import GEOID_ERROR, HeightModel, height_columns
from ..styles import heights as styles

INPUT = TableInput(
    "INPUT",
    "Points",
    "Points with h_ellipsoidal or h_levelled; failing that, with a height column or Z. Or any layer with Z.",
    optional=True,
    columns=(LATITUDE, LONGITUDE, EAST, NORTH, HEIGHT, levelling.ELLIPSOIDAL, levelling.LEVELLED, SD_HEIGHT),
)
GEOID = RasterInput("GEOID", "Geoid model", "Heights of the geoid or quasigeoid above the ellipsoid, m.")
DIRECTION = Choice(
    "DIRECTION",
    "Direction",
    "A quasigeoid gives normal heights, a geoid orthometric ones.",
    options={False: "GNSS heights to levelled heights", True: "Levelled heights to GNSS heights"},
)
CONVERT_Z = Switch(
    "CONVERT_Z",
    "Put the result into the points' Z",
    "The Z of lines and polygons is always converted.",
    optional=True,
)
OUTPUT = LayerOutput(
    "OUTPUT",
    "Converted heights",
    "The points with both heights and the separation. For a raster, a few of its cells as a check.",
    style=styles.converted,
)
SD_SEPARATION = "sd_separation_mm"


class ConvertHeights(Algorithm):
    NAME = "convertheights"
    TITLE = "Convert heights"
    TAGS = "geoid, quasigeoid, GNSS, normal height, orthometric height, ellipsoidal height"
    HELP = """
        Turns GNSS heights into normal or orthometric heights with a geoid model, or back.

        The model is interpolated bilinearly. A point off the model gets no height. The log warns of that, and
        of a geoid that meets normal heights.

        It takes points, the Z of lines and polygons, or an elevation model. If the geoid model has an error,
        each height gets a sigma.

        Example: h_ellipsoidal 812.43 m where the quasigeoid is at −42.67 m gives h_levelled 855.10 m.
    """
    PARAMETERS = (
        *(INPUT, DEM, GEOID, DIRECTION, HEIGHT_SYSTEM, CONVERT_Z, GEOID_ERROR, geoid_frames.EPOCH),
        *(OUTPUT, OUTPUT_DEM, OUTPUT_DEM_ERROR),
    )

    def execute(self, job: Job) -> None:
        if INPUT.is_given(job) == DEM.is_given(job):
            raise INPUT.error(tr("give either a layer or an elevation model."))
        layer = INPUT.read(job) if INPUT.is_given(job) else None
        model, to_ellipsoid = HeightModel(job, GEOID.read(job)), DIRECTION.read(job)
        if layer is None:
            features = convert_dem(job, model, to_ellipsoid)
        else:
            features = (_of_shapes if _has_shapes(layer) else _of_points)(job, layer, model, to_ellipsoid)
        needed = HEIGHT_SYSTEM.read(job) if layer is None else surface_needed(job, layer.table)
        is_tied = model.raster.metadata.get("MODEL_TYPE") != "gravimetric"
        job.notes.warn(*conversion_warnings(model.raster.name, surface_of(model.raster), needed, is_tied))
        if not to_ellipsoid:
            name = tr(DEM.label) if layer is None else layer.table.name
            warn_of_other_ellipsoid(model.raster, name, features.crs, job.notes)
        OUTPUT.write(job, lambda: features)


def _has_shapes(layer: SourceLayer) -> bool:
    """Whether its geometries are more than single points."""
    if layer.geometries is None:
        return False
    return layer.table.geometry is None or (
        QgsWkbTypes.isMultiType(layer.wkb_type)
        and any(not shape.isEmpty() and shape.constGet().partCount() > 1 for shape in layer.geometries)
    )


def _of_points(job: Job, layer: SourceLayer, model: HeightModel, to_ellipsoid: bool) -> Features:
    table, positions = layer.table, layer.positions()
    positions.require_all()
    given, wanted = (levelling.ELLIPSOIDAL, levelling.LEVELLED)[:: -1 if to_ellipsoid else 1]
    heights, epochs = levelling.read_heights_to_convert(table, given), None
    positions.in_system(model.raster.crs)
    assert positions.crs is not None  # nosec B101
    if geoid_frames.frame_of(model.raster) and table.quietly().header(EPOCH) == EPOCH.name:
        epochs = table.epochs()
        epochs = epochs if np.isfinite(epochs).all() else None
    separations = model.separations(positions.coordinates, positions.crs, epochs)
    require_values(model.raster, table, separations)
    columns = height_columns(heights, separations, to_ellipsoid)
    if model.has_errors:
        sigmas = model.sigmas(positions.coordinates, positions.crs) / MILLIMETRE + 0 * separations
        columns[SD_SEPARATION] = sigmas
        columns[f"sd_{wanted.name}_mm"] = (
            np.hypot(sigmas, np.nan_to_num(table.numbers(SD_HEIGHT))) + 0 * heights
        )
    same = [given.name] if HEIGHT.name not in table.chosen else []
    features = at_own_places(layer, positions, columns, updated=same)
    if not CONVERT_Z.read(job):
        return features
    places = np.column_stack([positions.coordinates, columns[wanted.name]])
    places[np.isnan(places[:, 2])] = np.nan
    return replace(features, shapes=geometry.points_with_z(places, positions.crs), crs=_plane(positions.crs))


def _of_shapes(job: Job, layer: SourceLayer, model: HeightModel, to_ellipsoid: bool) -> Features:
    """A feature that leaves the model loses its geometry, lest it hold heights of both kinds."""
    table, crs, count = layer.table, layer.table.crs, len(layer.geometries or ())
    if not len(table):
        # A layer without attributes.
        table = replace(table, columns={"id": [str(row + 1) for row in range(count)]})
    table.require()
    if not QgsWkbTypes.hasZ(layer.wkb_type):
        raise InputError(
            tr("{table} has no Z. Give it one, as with “Drape” or “Set Z value”.", table=table.name)
        )
    if crs is None or not crs.is_on_earth:
        raise INPUT.error(tr("it has no CRS that places it on the Earth. Set one."))
    CONVERT_Z.record_state(job, True)
    unit, (counts, sums, sigmas) = table.unit_of_heights(None), np.zeros((3, len(table)))

    def move(given: Floats, rows: Integers) -> Floats:
        places = given[:, :2] * crs.unit
        separations = model.separations(places, crs)
        counts[:] += np.bincount(rows, minlength=len(table))
        sums[:] += np.bincount(rows, separations, len(table))
        if model.has_errors:
            np.fmax.at(sigmas, rows, model.sigmas(places, crs))
        given[:, 2] += separations / unit * (1 if to_ellipsoid else -1)
        return given

    moved = vertices.moved(layer.geometries or (), move, job.stage(0.1, 0.7))
    lost, means = np.isnan(sums), np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
    if np.isnan(means).all():
        require_values(model.raster, table, means)
    if lost.any():
        text = tr("{table}: the features {ids} reach beyond {raster}, and are left without geometry.")
        job.notes.warn(
            text.format(table=table.name, ids=listing(table.labels()[lost]), raster=model.raster.name)
        )
    columns = {levelling.SEPARATION.name: means}
    if model.has_errors:
        columns[SD_SEPARATION] = np.where(sigmas > 0, sigmas / MILLIMETRE, np.nan) + 0 * means
    shapes = geometry.Shapes(
        layer.wkb_type, (None if is_lost else shape for shape, is_lost in zip(moved, lost))
    )
    return Features(columns, shapes, _plane(crs)).keeping(layer)


def _plane(crs: proj.Crs) -> proj.Crs:
    """Z is no longer what its third axis says."""
    return crs_definitions.without_heights(crs) if crs.vertical or "ellipsoidal height" in crs.wkt else crs
