from __future__ import annotations

from dataclasses import replace

from ...core import InputError, geoid
from ...core.estimation.statistics import outlier_warnings
from ...core.geoid import Surface
from ...core.geoid.height_conversion import surface_mismatch
from ...core.geoid.tabular import levelling
from ...core.geoid.tie import with_gaps_of_gravity
from ...core.geoid.validation import compare
from ...core.gravity.functionals import Quantity, synthesise
from ...core.i18n import tr
from ...core.progress import stage
from ...core.reference.units import KILOMETRE, MILLIMETRE
from ...core.tables.positions import Positions
from ..algorithm import Algorithm
from ..job import Job
from ..layers.raster.reading import Raster
from ..layers.raster.writing import Bands
from ..layers.vector.coordinates import at_own_places
from ..layers.vector.features import Features
from ..parameters import (
    Choice,
    Integer,
    LayerOutput,
    Number,
    NumberOutput,
    RasterOutput,
    ReportOutput,
)
from ..parameters.model_lists import ModelFileList, RasterList
from ..reports.geoid_validation import summary_columns, validation_report
from ..shared.geoid_benchmarks import FIT, POINTS, STD_FIT
from ..shared.geoid_frames import frame_of
from ..shared.geoid_sampling import (
    HEIGHT_SYSTEM,
    NO_SURFACE,
    separations_at,
    surface_needed,
    surface_of,
    tie_facts,
)
from ..shared.global_model_input import GGM_DETAILS, read_global_model
from ..shared.validation_columns import Sampled, baseline_columns, residual_columns
from ..styles import rasters, vectors

# Nodes times the square of the points: a few seconds.
_CHEAP_ERRORS = 1e11

GEOID = RasterList(
    "GEOID",
    "Geoid models",
    "One raster or several, m. The residuals and the hybrid are those of the first.",
    optional=True,
)
GGM = ModelFileList("GGM", "Global models", "ICGEM files to compare as well, or instead.", optional=True)
DEGREE = Integer(
    "DEGREE",
    "Degree of the global model",
    "If empty, the model's last.",
    optional=True,
    advanced=True,
    minimum=2,
)
OUTLIERS = Choice(
    "OUTLIERS",
    "Outliers",
    "A rejected point stays in the output, but not in the statistics or the hybrid.",
    advanced=True,
    options={False: "Flag and keep", True: "Reject by statistical test"},
)
CORRELATION_LENGTH = Number(
    "CORRELATION_LENGTH",
    "Hybrid: correlation length, km",
    "Where the residuals' correlation falls to a half. If empty, it is estimated.",
    optional=True,
    advanced=True,
    unit=KILOMETRE,
    minimum=0,
)
NOISE = Number(
    "NOISE",
    "Hybrid: sigma of a point, mm",
    "Of h − H. The smaller it is, the closer the hybrid follows each point. If empty, it is estimated.",
    optional=True,
    advanced=True,
    unit=MILLIMETRE,
    minimum=0,
)
OUTPUT = LayerOutput(
    "OUTPUT",
    "Residuals of the geoid",
    "GNSS/levelling minus model at each point.",
    kind="point",
    style=vectors.height_residuals,
)
HYBRID = RasterOutput(
    "HYBRID",
    "Hybrid model",
    "The first raster tied to the points, m. It turns GNSS heights into heights of their system.",
    optional=True,
    by_default=False,
    style=rasters.surface,
)
HYBRID_ERROR = RasterOutput(
    "HYBRID_ERROR",
    "Error of the hybrid",
    "Its standard deviation, m.",
    optional=True,
    by_default=False,
    style=rasters.surface,
)
COMPARISON = LayerOutput(
    "COMPARISON",
    "Comparison of the models",
    "A row for each model, on the points that all of them cover.",
    optional=True,
    by_default=False,
    kind="table",
)
BASELINES = LayerOutput(
    "BASELINES",
    "Errors by baseline length",
    "The RMS error of a difference of height between two points, in classes of their distance.",
    optional=True,
    by_default=False,
    kind="table",
)
REPORT = ReportOutput()
STD = NumberOutput("STD", "STD before the fit, m", "Of the differences, about their mean.")
CV_RMS = NumberOutput("CV_RMS", "Cross-validated RMS, m", "The same with each point left out of its own fit.")
HYBRID_CV_RMS = NumberOutput(
    "HYBRID_CV_RMS", "Cross-validated RMS of the hybrid, m", "With each point left out of the hybrid."
)


class ValidateGeoid(Algorithm):
    NAME = "validategeoid"
    TITLE = "Validate geoid"
    TAGS = "geoid, quasigeoid, GNSS, levelling, corrector surface, hybrid, compare"
    HELP = """
        Compares geoid models with points that have both a GNSS height and a levelled height, and ties one to
        them.

        The differences are given as they are and after a fitted surface. Points off the model are marked as
        rejected. The hybrid model adds that surface and the collocated residuals to the first raster.

        Example: a point with h_ellipsoidal 812.43 and h_levelled 855.10 checks the model against −42.67 m.
    """
    PARAMETERS = (
        *(GEOID, POINTS, GGM, FIT, HEIGHT_SYSTEM, OUTLIERS, CORRELATION_LENGTH, NOISE, DEGREE, *GGM_DETAILS),
        *(OUTPUT, HYBRID, HYBRID_ERROR, COMPARISON, BASELINES, REPORT, STD, STD_FIT, CV_RMS, HYBRID_CV_RMS),
    )

    def execute(self, job: Job) -> None:
        grids, layer = GEOID.read(job), POINTS.read(job)
        positions = layer.positions()
        positions.require_all()
        measured, needed = levelling.read_separations(layer.table), surface_needed(job, layer.table)
        models = [Sampled(grid.name, separations_at(grid, positions)) for grid in grids]
        models += _global_models(job, positions, needed)
        if not models:
            raise GEOID.error(tr("choose a raster, or a global model."))
        for grid in grids:
            job.notes.warn(*surface_mismatch(grid.name, surface_of(grid), needed))
        longitude, latitude = (
            positions.in_system(grids[0].grid_crs).T if grids else positions.on_wgs84()[::-1]
        )

        result = geoid.validate(
            latitude, longitude, measured, models[0].values, FIT.read(job), OUTLIERS.read(job)
        )
        levelling.warn_of_offset(layer.table, result.differences)
        job.notes.warn(*outlier_warnings(layer.table.labels(), result.status))
        if result.cross_validation_rms is None:
            job.notes.warn(tr("There are too few points to check the fit by leaving one out."))
        compared = compare(result, measured, [model.values for model in models])
        hybrid = _write_hybrid(job, grids, positions, result, needed)

        names, columns = (
            [model.name for model in models],
            residual_columns(measured, models, result, compared, hybrid),
        )
        same = [] if layer.table.has(levelling.ELLIPSOIDAL, levelling.LEVELLED) else ["separation"]
        OUTPUT.write(job, lambda: at_own_places(layer, positions, columns, updated=same))
        COMPARISON.write(job, lambda: Features({"model": names, **summary_columns(compared)}))
        BASELINES.write(job, lambda: Features(baseline_columns(result)))
        REPORT.publish(job, lambda: validation_report(result, layer.table.labels(), names, compared, hybrid))
        STD.set(job, result.std)
        STD_FIT.set(job, result.std_after_fit)
        CV_RMS.set(job, result.cross_validation_rms)
        HYBRID_CV_RMS.set(job, hybrid.cross_validation_rms if hybrid else None)


def _global_models(job: Job, positions: Positions, needed: Surface | None) -> list[Sampled]:
    paths, models = GGM.read(job), []
    if not paths:
        return []
    heights, degree = levelling.read_heights_above_sea(positions.table), DEGREE.read_if_given(job)
    quantity = Quantity.GEOID_HEIGHT if needed is Surface.GEOID else Quantity.HEIGHT_ANOMALY
    places = (*positions.on_wgs84(), levelling.or_sea_level(positions.table, heights))
    for index, path in enumerate(paths):
        progress = job.stage(0.5 * index / len(paths), 0.5 * (index + 1) / len(paths))
        model = read_global_model(job, degree, stage(progress, 0, 0.5), path)
        values = synthesise(model, *places, [quantity], degree=degree, progress=stage(progress, 0.5, 1))
        name = tr("{model} to degree {degree}", model=model.name, degree=model.max_degree)
        models.append(Sampled(name, values[quantity]))
    return models


def _write_hybrid(
    job: Job, grids: list[Raster], positions: Positions, result: geoid.Validation, needed: Surface | None
) -> geoid.Hybrid | None:
    if not (HYBRID.is_wanted(job) or HYBRID_ERROR.is_wanted(job)):
        return None
    if not grids:
        raise InputError(tr("A hybrid needs a raster. Make one with “Evaluate global model”."))
    model, length, noise = grids[0], CORRELATION_LENGTH.read_if_given(job), NOISE.read_if_given(job)
    grid = model.grid()
    with_errors = HYBRID_ERROR.is_wanted(job) or grid.values.size * result.used.sum() ** 2 < _CHEAP_ERRORS
    hybrid = geoid.hybrid(grid, result, length, noise, with_errors, job.stage(0.5, 0.9))
    if hybrid.errors and (own := model.companion("ERROR")):
        hybrid = replace(hybrid, errors=with_gaps_of_gravity(hybrid.errors, own, result))
    job.notes.warn(*hybrid.warnings)
    # Once tied, the model serves the points' kind of heights.
    surface = needed or surface_of(model)
    facts = {
        "SURFACE": surface.value if surface else "unknown",
        "MODEL_TYPE": "hybrid",
        **tie_facts(positions, frame_of(model)),
    }
    carried = {"ERROR": hybrid.errors} if hybrid.errors else {}
    HYBRID.write(
        job, lambda: Bands({tr("Hybrid model"): hybrid.heights}, model.grid_crs, "m", facts, carried)
    )
    if (errors := hybrid.errors) is not None:
        HYBRID_ERROR.write(
            job, lambda: Bands({tr("Error of the hybrid"): errors}, model.grid_crs, metadata=NO_SURFACE)
        )
    return hybrid
