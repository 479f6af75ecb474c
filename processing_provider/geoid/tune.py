from __future__ import annotations

import numpy as np

from ...core import geoid
from ...core.errors import listing
from ...core.geoid.height_conversion import surface_mismatch
from ...core.geoid.tabular import levelling
from ...core.i18n import tr
from ...core.reference.units import DEGREE, MILLIGAL, MILLIMETRE
from ..algorithm import Algorithm
from ..job import Job
from ..layers.vector.features import Features
from ..parameters import LayerOutput, NumberOutput
from ..parameters.number_list import NumberList
from ..reports.geoid_validation import summary_columns, trial_columns, tuning_report
from ..shared import geoid_inputs
from ..shared.geoid_benchmarks import FIT, POINTS, STD_FIT
from ..shared.geoid_inputs import ESTIMATOR
from ..shared.geoid_sampling import HEIGHT_SYSTEM, surface_needed
from ..shared.terrain_inputs import read_mean_correction

_USUAL_DEGREES = (150, 200, 250, 300, 360)

DEGREES = NumberList(
    "DEGREES",
    "Degrees of the global model",
    "Separated by semicolons. If empty, 150; 200; 250; 300; 360, as far as the model goes.",
    optional=True,
    whole=True,
)
CAPS = NumberList(
    "CAPS", "Caps, °", "Only points that the widest one leaves are used.", default="0.5; 0.75; 1", unit=DEGREE
)
DATA_VARIANCES = NumberList(
    "DATA_VARIANCES",
    "Error variances of the anomalies, mGal²",
    "Separated by semicolons.",
    default="1; 4; 16",
    unit=MILLIGAL**2,
)
OUTPUT = LayerOutput("OUTPUT", "Trials", "A row for each combination, the best first.", kind="table")
BEST_DEGREE = NumberOutput("BEST_DEGREE", "Best degree", "Of the trial with the least STD after the fit.")
BEST_CAP = NumberOutput("BEST_CAP", "Best cap, °", "Of the trial with the least STD after the fit.")
BEST_DATA_VARIANCE = NumberOutput(
    "BEST_DATA_VARIANCE", "Best error variance, mGal²", "Of the trial with the least STD after the fit."
)
CV_RMS = NumberOutput(
    "CV_RMS", "Cross-validated RMS, m", "With each point left out of the choice and the fit."
)


class TuneGeoid(Algorithm):
    NAME = "tunegeoid"
    TITLE = "Tune geoid"
    TAGS = "geoid, quasigeoid, KTH, GNSS, levelling, degree, cap, search, cross-validation"
    HELP = """
        Finds the degree, cap and error variance with which the KTH method agrees best with GNSS/levelling.

        Every combination is tried on the same points. The best of many trials fits better than it will
        predict, so the error to expect is found with each point left out of the choice.

        Example: degrees 200; 300, caps 0.5; 1 and variances 1; 4; 16 make 12 trials. Give the winner to
        “Geoid by the KTH method”.
    """
    PARAMETERS = (
        *(
            geoid_inputs.ANOMALIES,
            geoid_inputs.DEM,
            geoid_inputs.GGM,
            POINTS,
            geoid_inputs.SURFACE,
            DEGREES,
            CAPS,
            DATA_VARIANCES,
            FIT,
            geoid_inputs.TERRAIN_CORRECTION,
        ),
        *(HEIGHT_SYSTEM, ESTIMATOR, *geoid_inputs.METHOD_DETAILS),
        *(OUTPUT, geoid_inputs.REPORT, BEST_DEGREE, BEST_CAP, BEST_DATA_VARIANCE, STD_FIT, CV_RMS),
    )

    def execute(self, job: Job) -> None:
        layer, degrees = POINTS.read(job), [int(degree) for degree in DEGREES.numbers(job)]
        caps, variances = CAPS.numbers(job), DATA_VARIANCES.numbers(job)
        positions = layer.positions()
        positions.require_all()
        given = geoid_inputs.read_gravity(job, max(degrees or _USUAL_DEGREES))
        degrees = degrees or sorted({min(degree, given.global_model.max_degree) for degree in _USUAL_DEGREES})
        DEGREES.record(job, "; ".join(map(str, degrees)))
        settings = geoid.KthSettings(**given.settings, estimator=ESTIMATOR.read(job))
        job.notes.warn(
            *surface_mismatch(tr("The result"), settings.surface, surface_needed(job, layer.table))
        )
        longitude, latitude = positions.in_system(given.crs).T

        tuning = geoid.tune(
            given.anomalies,
            given.heights,
            given.global_model,
            latitude,
            longitude,
            levelling.read_separations(layer.table),
            degrees=degrees,
            caps=caps,
            data_variances=variances,
            settings=settings,
            parameter_count=FIT.read(job),
            terrain_correction=read_mean_correction(job, given, job.stage(0.2, 0.4)),
            progress=job.stage(0.4, 0.95),
        )
        job.notes.warn(*tuning.best.warnings)

        ids, best, tried = layer.table.labels(), tuning.best.validation, trial_columns(tuning)
        levelling.warn_of_offset(layer.table, best.differences)
        if tuning.cross_validation_rms is None:
            job.notes.warn(tr("There are too few points to check the fit by leaving one out."))
        if not best.used.all():
            job.notes.warn(
                tr("The widest cap leaves no value at the points {ids}.", ids=listing(ids[~best.used]))
            )
        columns = {
            "rank": np.arange(len(tuning.trials)) + 1,
            **tried,
            **summary_columns([trial.validation for trial in tuning.trials]),
            "expected_mm": np.array([trial.expected_error for trial in tuning.trials]) / MILLIMETRE,
        }
        OUTPUT.write(job, lambda: Features(columns))
        geoid_inputs.REPORT.publish(job, lambda: tuning_report(tuning, ids))
        for output, values in zip((BEST_DEGREE, BEST_CAP, BEST_DATA_VARIANCE), tried.values()):
            output.set(job, values[0].item())
        STD_FIT.set(job, best.std_after_fit)
        CV_RMS.set(job, tuning.cross_validation_rms)
