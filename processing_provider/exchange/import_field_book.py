from __future__ import annotations

import numpy as np

from ...core import fieldbook
from ...core.fieldbook import Reduction
from ...core.fieldbook.tabular import journals
from ...core.formats.instruments.detection import read_each
from ...core.i18n import tr
from ...core.notes import not_used
from ...core.tables import Table
from ..algorithm import Algorithm
from ..job import Job
from ..layers.vector import geometry
from ..layers.vector.features import Features
from ..parameters import FileInput, LayerOutput, ReportOutput
from ..parameters.lists import FilesInput
from ..reports.field_book import field_book_report
from ..shared import field_book_inputs
from ..styles import field_book as styles

INPUT = FileInput(
    "INPUT",
    "Field book",
    "The file of a total station or a digital level, as the instrument wrote it.",
    patterns="*.gsi *.GSI *.sdr *.SDR *.raw *.RAW *.m5 *.dat *.DAT *.jxl *.rw5 *.RW5 *.gt* *.txt",
)
MORE_INPUTS = FilesInput(
    "MORE_INPUTS", "More field books", "Further files of the same job, in any of the formats.", optional=True
)
POINTS = LayerOutput(
    "POINTS",
    "Network points",
    "The control, and the new points with coordinates that are not yet adjusted.",
    kind="point",
    style=styles.field_points,
)
OBSERVATIONS = LayerOutput(
    "OBSERVATIONS",
    "Observations",
    "The means of each setup, and the levelled sections. Angles are in degrees.",
    optional=True,
    kind="table",
)
COVARIANCES = LayerOutput(
    "COVARIANCES",
    "Covariances",
    "Correlations between observations; often empty.",
    optional=True,
    by_default=False,
    kind="table",
)
READINGS = LayerOutput(
    "READINGS",
    "Readings",
    "Each raw sight and staff reading, with its line in the file and what became of it.",
    optional=True,
    by_default=False,
    kind="table",
)
LINES = LayerOutput(
    "LINES", "Levelling lines", "Each line as it was run.", optional=True, by_default=False, kind="table"
)
SAME_POINTS = LayerOutput(
    "SAME_POINTS",
    "Points that seem to be one",
    "Check it, and give it as the table of renames to join them.",
    optional=True,
    by_default=False,
    kind="table",
)
REPORT = ReportOutput()


class ImportFieldBook(Algorithm):
    NAME = "importfieldbook"
    TITLE = "Import field book"
    TAGS = "total station, level, GSI, SDR, RAW, M5, DiNi, JobXML, RW5, GTS, Leica, Sokkia, Trimble, Topcon"
    HELP = """
        Reads the files of total stations and digital levels, makes the field checks, and gives the tables
        that “Adjust network” takes.

        It reads Leica GSI, Sokkia SDR, Nikon RAW, Trimble M5, DiNi and JobXML, Carlson RW5, and Topcon GTS-6
        and GTS-7. Faces and rounds are meaned, and levelling is summed into sections. The coordinates in a
        file are not held unless you ask: control comes from your table.

        Example: job.gsi and a table of two known points give a traverse that is ready to adjust, and a report
        of 2c, index errors and the spread between rounds.
    """
    PARAMETERS = (
        *(INPUT, MORE_INPUTS, *field_book_inputs.PARAMETERS),
        *(POINTS, OBSERVATIONS, COVARIANCES, READINGS, LINES, SAME_POINTS, REPORT),
    )

    def execute(self, job: Job) -> None:
        paths = [INPUT.read(job), *(MORE_INPUTS.read(job).values() if MORE_INPUTS.is_given(job) else ())]
        control = field_book_inputs.read_control(job)
        books = read_each(paths, job.notes, job.stage(0, 0.2))
        for book in (book for book in books if book.vectors):
            vectors = tr("GNSS vectors ({count})", count=book.vectors)
            job.notes.warn(not_used(book.name, [vectors], tr("“Import network” reads them with the sights.")))
        options = field_book_inputs.read_options(job, books)
        reduction = fieldbook.reduce(books, control, options, notes=job.notes, progress=job.stage(0.2, 0.5))
        points, observations, covariances = fieldbook.as_tables(reduction, job.notes)
        POINTS.write(job, lambda: _points(reduction, points))
        job.progress(0.6)
        OBSERVATIONS.write(job, lambda: Features(observations.columns))
        COVARIANCES.write(job, lambda: Features(covariances.columns))
        job.progress(0.8)
        READINGS.write(job, lambda: Features(journals.reading_columns(reduction)))
        LINES.write(job, lambda: Features(journals.line_columns(reduction)))
        SAME_POINTS.write(job, lambda: Features(journals.twin_columns(reduction)))
        job.progress(0.95)
        REPORT.publish(job, lambda: field_book_report(reduction))


def _points(reduction: Reduction, table: Table) -> Features:
    places = np.array([*reduction.provisional.places.values(), *reduction.provisional.marks.values()])
    return Features(table.columns, geometry.points(places, table.crs), table.crs)
