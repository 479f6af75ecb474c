from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any, Callable

import numpy as np

from ...core import geoid, gravity
from ...core.arrays import Texts
from ...core.estimation.statistics import outlier_warnings
from ...core.geoid.height_conversion import surface_mismatch
from ...core.geoid.tabular import levelling
from ...core.geoid.tie import require_benchmarks
from ...core.gravity.harmonics import MAX_DEGREE
from ...core.gravity.tabular import columns, stations
from ...core.gravity.tabular.survey import GRAVITY_COLUMNS, is_observed, read_survey, usable_rows
from ...core.i18n import tr
from ...core.reference import Extent, Grid
from ...core.reference.units import MILLIGAL
from ...core.tables.positions import Positions
from ..algorithm import Algorithm
from ..job import Job
from ..layers.raster.dem_reading import DemReader
from ..layers.raster.writing import Bands
from ..layers.vector.coordinates import at_own_places
from ..layers.vector.features import Features
from ..parameters import NumberOutput, TableInput
from ..reports.survey import survey_report
from ..shared import geoid_benchmarks, geoid_inputs, gravity_stations, terrain_inputs
from ..shared.cell_errors import ANOMALY_ERRORS, anomaly_bands, read_cell_errors
from ..shared.geoid_sampling import HEIGHT_SYSTEM, NO_SURFACE, surface_needed, tie_facts
from ..shared.sea import DETECTED_SEA
from ..shared.terrain_inputs import wgs84

POINTS = TableInput(
    "POINTS",
    "Gravity points",
    "With heights, and observed gravity, free-air anomalies or disturbances in mGal; on land or at sea.",
    optional=True,
    columns=(
        *terrain_inputs.STATION_COLUMNS,
        *GRAVITY_COLUMNS,
        stations.SURVEY,
        columns.ERROR,
        columns.ATMOSPHERE,
    ),
)
ANOMALIES = replace(
    geoid_inputs.ANOMALIES, help="In place of the points: a raster in mGal. It may have gaps.", optional=True
)
DEM = replace(geoid_inputs.DEM, help="Heights in metres over the survey, and if possible a degree beyond it.")
BENCHMARKS = replace(geoid_benchmarks.POINTS, name="BENCHMARKS", optional=True)
EXTENT = replace(
    geoid_inputs.EXTENT, help="Of the result. If empty, the whole survey as far as the DEM goes."
)
STEP = replace(
    terrain_inputs.STEP, help="In minutes of arc. If empty, half the points' spacing.", advanced=True
)
DEGREE = replace(geoid_inputs.DEGREE, help="If empty, the model's last.", advanced=True)
CAP = replace(
    geoid_inputs.CAP,
    help="If empty, 1°, or more for a model below degree 250.",
    default=None,
    optional=True,
    advanced=True,
)
OUTPUT = replace(
    geoid_inputs.OUTPUT, help="Heights above the ellipsoid, m; tied to the benchmarks if there are any."
)
GRID = replace(
    geoid_inputs.COMPONENTS,
    name="GRID",
    label="Free-air anomalies",
    help="The filled grid, less the offsets, mGal.",
)
RESIDUALS = replace(terrain_inputs.SCREENED, by_default=False)
CV_RMS = NumberOutput("CV_RMS", "Cross-validated RMS, m", "With each benchmark left out of the tie.")
ADVANCED = (gravity_stations.DATUM, HEIGHT_SYSTEM, geoid_inputs.TERRAIN_CORRECTION)


class GeoidFromGravity(Algorithm):
    NAME = "geoidfromgravity"
    TITLE = "Geoid from gravity"
    TAGS = "geoid, quasigeoid, gravity, survey, one step, error, hybrid, ship, GNSS, levelling"
    HELP = """
        Computes a quasigeoid or geoid over a whole gravity survey, and its error, in one step.

        The points are screened and gridded, gaps and margins are filled from the global model, and errors of
        the gravity datum are taken out. Cell, degree and cap are chosen from the data; the report says how.
        With GNSS/levelling points the result is tied to their height system.

        Example: a CSV file with latitude, longitude, height and gravity, a DEM and EGM2008 need no other
        setting.
    """
    PARAMETERS = (
        *(POINTS, ANOMALIES, DEM, geoid_inputs.GGM, BENCHMARKS, EXTENT, geoid_inputs.SURFACE, DETECTED_SEA),
        *(STEP, DEGREE, CAP, *(replace(one, advanced=True) for one in ADVANCED), ANOMALY_ERRORS),
        *(gravity_stations.OFFSET, gravity_stations.NEGATIVE_HEIGHTS, geoid_inputs.FINE_TERRAIN),
        *(
            geoid_inputs.ATMOSPHERE_APPLIED,
            geoid_inputs.TIDE_SYSTEM,
            geoid_inputs.W0,
            *geoid_inputs.GGM_DETAILS,
        ),
        *(OUTPUT, geoid_inputs.ERROR, GRID, RESIDUALS, geoid_inputs.REPORT, CV_RMS),
    )

    def execute(self, job: Job) -> None:
        if ANOMALIES.is_given(job) == POINTS.is_given(job):
            raise ANOMALIES.error(tr("give either this raster or the gravity points."))
        benchmarks = BENCHMARKS.read(job).positions() if BENCHMARKS.is_given(job) else None
        check = None
        if benchmarks is not None:
            benchmarks.require_all()
            measured, places = levelling.read_separations(benchmarks.table), benchmarks.on_wgs84()
            check = functools.partial(require_benchmarks, *places)
        reader = DemReader(job, geoid_inputs.read_in_unit(job, DEM, "m"), wgs84(), DETECTED_SEA.read(job))
        degree = DEGREE.read_if_given(job)
        model = geoid_inputs.read_global_model(job, degree or MAX_DEGREE, job.stage(0, 0.08))
        settings = geoid.SurveySettings(
            surface=_surface(job, benchmarks),
            extent=EXTENT.read(job),
            degree=degree,
            cap=CAP.read_if_given(job),
            tide_system=geoid_inputs.TIDE_SYSTEM.read(job),
            geoid_potential=geoid_inputs.W0.read_if_given(job),
            fine_terrain=geoid_inputs.FINE_TERRAIN.read(job),
        )
        result, points, ids = (_of_points if POINTS.is_given(job) else _of_grid)(
            job, reader, model, settings, check
        )
        job.notes.warn(*result.model.warnings)
        for parameter, value in (
            (STEP, result.layout.nodes.latitude_step),
            (DEGREE, result.layout.degree),
            (CAP, result.layout.cap),
        ):
            parameter.record(job, f"{value / parameter.unit:.6g}")

        heights, errors, tie = result.model.heights, result.model.errors, None
        assert errors is not None  # nosec B101
        facts = geoid_inputs.gravimetric_facts(settings.surface, result.model.tide_system)
        if benchmarks is not None:
            tie = geoid.tie(heights, errors, *places, measured, job.stage(0.88, 0.92))
            heights, errors = tie.heights, tie.errors
            facts = {"SURFACE": settings.surface.value, "MODEL_TYPE": "hybrid", **tie_facts(benchmarks)}
            _warn_of_tie(job, benchmarks, tie, measured - result.model.heights.at(*places))
        OUTPUT.write(
            job, lambda: Bands({tr(settings.surface.value): heights}, wgs84(), "m", facts, {"ERROR": errors})
        )
        geoid_inputs.ERROR.write(job, lambda: Bands({tr("Error"): errors}, wgs84(), metadata=NO_SURFACE))
        names = benchmarks.table.labels() if benchmarks else None
        geoid_inputs.REPORT.publish(job, lambda: survey_report(result, points, ids, tie, names))
        CV_RMS.set(job, tie.hybrid.cross_validation_rms if tie and tie.hybrid else None)


def _surface(job: Job, benchmarks: Positions | None) -> geoid.Surface:
    surface: geoid.Surface = geoid_inputs.SURFACE.read(job)
    if benchmarks is not None:
        job.notes.warn(*surface_mismatch(tr("The result"), surface, surface_needed(job, benchmarks.table)))
    return surface


def _of_points(
    job: Job,
    reader: DemReader,
    model: gravity.GlobalModel,
    settings: geoid.SurveySettings,
    check: Callable[[Extent], None] | None,
) -> tuple[geoid.SurveyGeoid, gravity.GravityPoints | None, Texts | None]:
    layer = POINTS.read(job)
    table, positions = layer.table, layer.positions()
    found = gravity_stations.read_stations(job, positions, reader, model, is_observed(table))
    ticked = not is_observed(table) and geoid_inputs.ATMOSPHERE_APPLIED.read(job)
    kept = usable_rows(found) & columns.not_rejected(table)
    points, with_air = read_survey(found.subset(kept), model, gravity_stations.read_datum_offset(job), ticked)
    settings = replace(settings, cell=STEP.read_if_given(job), atmosphere_applied=with_air)
    result = geoid.from_gravity(
        points, reader.dem, model, settings, job.stage(0.08, 0.88), check_extent=check
    )
    gridded = result.gridded
    assert isinstance(gridded, gravity.GriddedGravity) and result.used is not None  # nosec B101
    kept[kept] = result.used
    job.notes.warn(*terrain_inputs.screening_warnings(table.labels()[kept], gridded))
    if not result.used.all():
        text = tr("{table}: {count} points lie far from the result, and are not needed.")
        job.notes.remark(text.format(table=table.name, count=(~result.used).sum()))
    RESIDUALS.write(
        job, lambda: at_own_places(layer, positions, terrain_inputs.screening_columns(gridded, kept))
    )
    GRID.write(job, lambda: anomaly_bands(gridded.anomalies, gridded.cell_errors, with_air))
    return result, points[result.used], table.labels()[kept]


def _of_grid(
    job: Job,
    reader: DemReader,
    model: gravity.GlobalModel,
    settings: geoid.SurveySettings,
    check: Callable[[Extent], None] | None,
) -> tuple[geoid.SurveyGeoid, None, None]:
    raster = geoid_inputs.read_in_unit(job, ANOMALIES, "mGal")
    anomalies, crs = raster.geocentric_grid(MILLIGAL)
    extras: dict[str, Any] = {
        "check_extent": check,
        "cell_errors": read_cell_errors(job, raster, anomalies, crs),
        "terrain_correction": geoid_inputs.read_terrain_correction(job, anomalies, crs),
    }
    settings = replace(
        settings,
        atmosphere_applied=geoid_inputs.atmosphere_applied(job, raster),
        fine_terrain=settings.fine_terrain and raster.metadata.get("ALGORITHM") != "globalmodel",
    )
    result = geoid.from_gravity(anomalies, reader.dem, model, settings, job.stage(0.08, 0.88), **extras)
    RESIDUALS.write(job, lambda: Features({"status": np.empty(0, dtype=object)}))
    filled: Grid = result.gridded.anomalies
    GRID.write(job, lambda: anomaly_bands(filled, result.gridded.cell_errors, settings.atmosphere_applied))
    return result, None, None


def _warn_of_tie(job: Job, benchmarks: Positions, tie: geoid.Tie, differences: Any) -> None:
    job.notes.warn(*tie.warnings)
    levelling.warn_of_offset(benchmarks.table, differences)
    ids, on_result = benchmarks.table.labels(), levelling.warn_of_points_off(benchmarks.table, differences)
    if tie.validation is not None:
        job.notes.warn(*outlier_warnings(ids[on_result], tie.validation.status[on_result]))
