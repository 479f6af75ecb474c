from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import transform
from ...core.arrays import Floats
from ...core.i18n import tr
from ...core.kinematics.tabular import columns as motion
from ...core.kinematics.tabular.reading import read_covariances, read_velocities
from ...core.reference import datums, topocentric
from ...core.reference.coordinate_systems import System
from ...core.reference.units import DEGREE
from ...core.tables import columns
from ...core.tables.spatial import SpatialPoints, roles
from ...core.transform.frames.ends import frame_name
from ...core.transform.tabular import references, sigmas
from ...core.transform.tabular.catalogue import Catalogue, Listing, usual_forms
from ..algorithm import Algorithm
from ..job import Job
from ..layers.vector.coordinates import spatial_features
from ..layers.vector.features import Features
from ..layers.vector.reading import SourceLayer
from ..parameters import (
    Choice,
    CrsChoice,
    Integer,
    LayerOutput,
    ReportOutput,
    TableInput,
    Text,
    WorkbookOutput,
)
from ..parameters.lists import Choices
from ..reports.catalogue import Particulars, catalogue_report
from ..shared import catalogue_heights, transformation_inputs
from ..shared.catalogue_heights import GEOID, HEIGHTS, Heights
from ..shared.geoid_sampling import HEIGHT_SYSTEM
from ..shared.network_sheets import POINT_CLASS
from ..styles import imported

_FRAMES = {name: name for name in transform.FRAMES}

INPUT = TableInput(
    "INPUT",
    "Points",
    "With plane, geographic or geocentric coordinates; and with class, epoch, sigmas and velocities, if any.",
    columns=(columns.ID, columns.EAST, columns.NORTH, columns.HEIGHT, columns.EPOCH, POINT_CLASS),
)
SOURCE_SYSTEM = Choice(
    "SOURCE_SYSTEM",
    "Source system",
    "Needed for a table without a CRS. Its eastings must then begin with the number of the zone.",
    options={None: "From the layer's CRS", **_FRAMES},
)
SYSTEMS = Choices(
    "SYSTEMS", "Further systems", "The points' own system is always listed.", True, options=_FRAMES
)
FORMS = Choices(
    "FORMS",
    "Coordinates in each system",
    "If empty: X, Y, Z and B, L, H; and zones of 6° in SK-42, SK-95 and GSK-2011.",
    optional=True,
    options={
        "geocentric": "Geocentric X, Y, Z",
        "geographic": "Latitude, longitude and height",
        6: "Gauss-Krüger, zones of 6°",
        3: "Gauss-Krüger, zones of 3°",
    },
)
_CRS_HELP = "Any CRS to list the points in, such as UTM or your MSK."
TARGET_CRSS = (
    CrsChoice("TARGET_CRS", "A further CRS", _CRS_HELP, optional=True),
    CrsChoice("TARGET_CRS_2", "A second further CRS", _CRS_HELP, optional=True),
    CrsChoice("TARGET_CRS_3", "A third further CRS", _CRS_HELP, optional=True, advanced=True),
)
CRS_SYSTEM = Choice(
    "CRS_SYSTEM",
    "A further CRS without a datum is on",
    "For an MSK that names only its ellipsoid.",
    advanced=True,
    options={None: "Not stated", **_FRAMES},
)
ZONE = Integer(
    "ZONE",
    "Target zone",
    "By default the zone that the data are in, or else that of their middle.",
    optional=True,
    advanced=True,
    minimum=1,
    maximum=120,
)
CLASS = Text("CLASS", "Class of the points", "For those that have none in the column “class”.", optional=True)
OUTPUT = LayerOutput(
    "OUTPUT",
    "Points in all systems",
    "A row for each point. The columns of the other systems begin with their names.",
    kind="point",
    style=imported.named_points,
)
REPORT = ReportOutput()
WORKBOOK = WorkbookOutput(by_default=True)


class MakeCatalogue(Algorithm):
    NAME = "makecatalogue"
    TITLE = "Make catalogue"
    TAGS = "catalogue, coordinate list, schedule, sheets, xlsx, print, systems, normal height"
    HELP = """
        Lists each point in several systems at once: X, Y, Z; B, L, H; plane coordinates; the normal height
        and ζ. Class, epoch, sigmas and velocities come from the table.

        The systems are reached as in “Convert coordinates”, and each sheet names its path. Points that have
        velocities are taken to the epoch of a system that is fixed to the ground, such as GSK-2011.

        Example: adjusted points in ITRF2014 with a quasigeoid, GSK-2011 as a further system and an MSK as a
        further CRS give the sheets that a client asks for, as a page and as a workbook.
    """
    PARAMETERS = (
        *(INPUT, SOURCE_SYSTEM, SYSTEMS, FORMS, *TARGET_CRSS, GEOID, HEIGHTS, HEIGHT_SYSTEM),
        *(transformation_inputs.EPOCH, CLASS, CRS_SYSTEM, ZONE, OUTPUT, REPORT, WORKBOOK),
    )

    def execute(self, job: Job) -> None:
        layer, named = INPUT.read(job), SOURCE_SYSTEM.read(job)
        layer = replace(layer, table=references.labelled(layer.table, named))
        places, epoch = layer.spatial_points(), transformation_inputs.EPOCH.read_epoch(job)
        places.require_all()
        is_local = places.form == "plane" and not (named or (places.crs and places.crs.is_on_earth))
        if is_local and not any(one.is_given(job) for one in (SYSTEMS, FORMS, GEOID)) and not _crss(job):
            heights = catalogue_heights.given_heights(job, places)
            points = _particulars(job, places, heights, epoch, np.tile(np.eye(3), (len(layer.table), 1, 1)))
            name = places.crs.name if places.crs else tr("Local")
            listings = [Listing(name, System(places.crs, "plane"), places.coordinates)]
        else:
            catalogue = Catalogue(places, named, epoch)
            heights = catalogue_heights.given_heights(job, places, catalogue.heights)
            catalogue.heights, catalogue.rough_heights = heights[:2]
            if GEOID.is_given(job):
                heights = catalogue_heights.completed(job, catalogue, heights)
                catalogue.heights = heights.ellipsoidal
            axes = topocentric.axes_at(catalogue.points, True)
            points = _particulars(job, places, heights, epoch, axes)
            is_own_frame = set(points.velocity_frames) <= {"", frame_name(catalogue.source)}
            if is_own_frame and np.isfinite(points.velocities[:, :2]).all():
                catalogue.velocities = topocentric.to_geocentric(axes, np.nan_to_num(points.velocities))
            listings = _listings(job, catalogue)
        job.progress(0.7)
        more = _columns(listings[1:], points)
        OUTPUT.write(job, lambda: _at_own_places(layer, places, more))
        REPORT.publish(job, lambda: catalogue_report(listings, points), WORKBOOK)


def _at_own_places(layer: SourceLayer, places: SpatialPoints, more: dict[str, Any]) -> Features:
    """No point moves, so all of the input's columns stay true."""
    drawn, taken = spatial_features(places, {}), set(map(str.casefold, layer.table.columns))
    lacking = {name: cells for name, cells in drawn.columns.items() if name.casefold() not in taken}
    if not places.from_geometry or places.headers[2]:
        lacking.pop(columns.HEIGHT.name, None)
    return replace(drawn, columns={**lacking, **more}).keeping(layer, updated=more)


def _crss(job: Job) -> list[Any]:
    return [crs for parameter in TARGET_CRSS if (crs := parameter.read(job))]


def _listings(job: Job, catalogue: Catalogue) -> list[Listing]:
    """The first is the points as they were given."""
    forms, given = FORMS.read(job), catalogue.as_given()
    found = [given]
    if given.system.form == "geographic":
        found = [replace(given, coordinates=np.column_stack([given.coordinates[:, :2], catalogue.heights]))]
    for datum in (catalogue.source, *SYSTEMS.read(job)):
        wanted = forms or usual_forms(datum)
        if datum is catalogue.source and given.system.form == "plane" and not forms:
            wanted = wanted[:2]
        zone = ZONE.read_if_given(job) if {3, 6} & set(wanted) else None
        found += catalogue.in_forms(datum, wanted, zone)
        job.stop_if_cancelled()
    for crs in _crss(job):
        is_open = not (datums.is_named(crs) or datums.has_link(crs))
        found.append(catalogue.in_crs(crs, CRS_SYSTEM.read(job) if is_open else None))
    if "geocentric" in (forms or ["geocentric"]) and np.isnan(catalogue.heights).any():
        text = tr("X, Y, Z are left out where a point has no ellipsoidal height. A geoid gives it.")
        (job.notes.warn if forms else job.notes.remark)(text)
    distinct: dict[tuple[str, str], Listing] = {}
    for listing in found:
        same = distinct.setdefault((listing.name, listing.system.form), listing)
        if not np.allclose(same.coordinates[:, :2], listing.coordinates[:, :2], rtol=1e-11, equal_nan=True):
            # Users' own CRSs may well share a name, such as “unknown”.
            name = f"{listing.name} ({len(distinct)})"
            crs = listing.system.crs and replace(listing.system.crs, name=name)
            datum = listing.datum if listing.system.form == "plane" else name
            distinct[name, ""] = replace(listing, datum=datum, system=replace(listing.system, crs=crs))
    return [listing for listing in distinct.values() if np.isfinite(listing.coordinates).any()]


def _particulars(
    job: Job, places: SpatialPoints, heights: Heights, epoch: float | None, axes: Floats
) -> Particulars:
    table = places.table
    classes, velocities = table.texts(POINT_CLASS), np.full((len(table), 3), np.nan)
    if (classes == "").any():
        classes = np.where(classes == "", CLASS.read(job), classes)
    spread = velocities
    if table.has(*motion.LOCAL_VELOCITY[:2]) or table.has(*motion.GEOCENTRIC_VELOCITY[:2]):
        velocities = read_velocities(places, axes)
        spread = topocentric.sigmas_of(read_covariances(places, motion.OF_VELOCITY, axes))
    epochs = np.full(len(table), np.nan)
    if references.is_dated(table, epoch):
        epochs[:] = references.layer_epochs(table) if epoch is None else references.read_epochs(table, epoch)
    known = sigmas.read_sigmas(places)
    frames = table.texts(motion.VELOCITY_FRAME)
    return Particulars(table.labels(), classes, epochs, *heights, known, velocities, spread, frames)


def _columns(listings: list[Listing], points: Particulars) -> dict[str, Any]:
    """Rounded to a tenth of a millimetre. Angles are in degrees."""
    found: dict[str, Any] = {}
    if points.classes.any():
        found[POINT_CLASS.name] = points.classes.astype(object)
    if np.isfinite(points.epochs).any():
        found[columns.EPOCH.name] = points.epochs
    heights = {
        columns.ELLIPSOIDAL_HEIGHT.name: points.ellipsoidal,
        "geoid_height": points.ellipsoidal - points.levelled,
        columns.LEVELLED_HEIGHT.name: points.levelled if points.is_kind_known else np.nan,
    }
    found.update({name: np.round(values, 4) for name, values in heights.items() if np.isfinite(values).any()})
    for listing in listings:
        system = listing.system
        name = frame_name(system.crs) if system.crs and system.form != "plane" else None
        prefix = re.sub(r"\W+", "_", name or listing.name).strip("_").lower()
        is_angular = system.form == "geographic"
        values = listing.coordinates / ([DEGREE, DEGREE, 1] if is_angular else system.units)
        for axis, role in enumerate(roles(system.form)[: 2 if system.form == "plane" else 3]):
            found[f"{prefix}_{role.name}"] = values[:, axis].round(9 if is_angular and axis < 2 else 4)
    return {name: cells for name, cells in found.items() if cells.dtype == object or np.isfinite(cells).any()}
