"""Columns and geometries as a vector layer."""

from __future__ import annotations

import math
import re
import sqlite3
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsFields, QgsProcessingException, QgsWkbTypes

from ....core.i18n import tr
from ....core.reference.proj import Crs
from ...job import Job
from ..crs import to_qgis
from ..read_back import Written
from . import geopackage_rows, own_crs
from .features import Features, typed
from .geometry import NO_SHAPES, Shapes
from .sinks import add_features, unwritable

_KEYS = {".gpkg": "fid", ".sqlite": "ogc_fid", ".sql": "ogc_fid", ".gdb": "objectid"}
_ROWS_INDEXED = 200_000
_SPREADSHEET_ROWS = 1_048_575


def write_features(
    job: Job,
    parameter: str,
    destination: Any,
    features: Features,
    shown_as: str,
    can_cancel: bool = True,
    layer: str | None = None,
) -> tuple[str, Written]:
    """Returns the id by which QGIS finds the layer, and what a reader must find in it.

    A run can be cancelled while it writes a draft or a temporary layer, but not where it appends.
    `layer` is the name in a GeoPackage.
    """
    ending = Path(shown_as).suffix.lower()
    fields, columns = QgsFields(), []
    for name, own in _field_names(features, shown_as).items():
        definition, values = typed(own, features.columns[name], features.fields.get(name))
        fields.append(definition)
        columns.append(values)
    if ending in (".xlsx", ".ods") and columns and len(columns[0]) > _SPREADSHEET_ROWS:
        raise unwritable(shown_as, tr("too many rows for a spreadsheet"))

    is_mapinfo = ending == ".tab"
    stored = own_crs.for_mapinfo(features.crs, Path(shown_as).name, job.notes) if is_mapinfo else features.crs
    shapes, crs = features.shapes, to_qgis(stored)
    options: dict[str, Any] = {"createOptions": {"layerName": layer}} if layer else {}
    if ending == ".shp" and shapes is NO_SHAPES:
        # GDAL would write the .dbf alone, beside no .shp or a stale one.
        shapes = Shapes(QgsWkbTypes.Type.Point, ())
    is_bulk = can_cancel and ending == ".gpkg" and geopackage_rows.takes(columns, shapes)
    is_large = shapes is not NO_SHAPES and columns and len(columns[0]) > _ROWS_INDEXED
    if ending == ".gpkg" and is_large and not is_bulk:
        # GDAL builds the index as it closes the file, which takes long and cannot be cancelled.
        options["layerOptions"] = ["SPATIAL_INDEX=NO"]
        text = tr("{file} is large, and has no spatial index. “Create spatial index” makes it draw faster.")
        job.notes.remark(text.format(file=Path(shown_as).name))
    if ending == ".tab":
        shapes = replace(shapes, geometries=list(shapes.geometries))
        options = {"layerOptions": _bounds(shapes, features.crs)}
    if ending == ".gpx":
        options = {"datasourceOptions": ["GPX_USE_EXTENSIONS=YES"]}
    try:
        sink, layer_id = job.algorithm.parameterAsSink(
            {parameter: destination}, parameter, job.context, fields, shapes.wkb_type, crs, **options
        )
    except QgsProcessingException as error:
        # QGIS's own words name the draft, and may quote pages of SQL.
        reason = re.sub(r"(?s).*(?:failed: |OGR error: )", "", str(error)).strip(").\n")
        raise unwritable(shown_as, reason) from None
    check = job.stop_if_cancelled if can_cancel else lambda: None
    try:
        written = Written() if is_bulk else add_features(sink, fields, columns, shapes, shown_as, check)
        if ending in (".xlsx", ".ods") and not written.rows:
            # GDAL writes the header of a sheet only with its first row.
            sink.addFeature(QgsFeature(fields))
    finally:
        # Dropping the sink is what closes its file.
        del sink
    if is_bulk:
        draft = Path(str(layer_id).partition("|layername=")[0])
        try:
            written = geopackage_rows.add_rows(draft, fields.names(), columns, shapes, check)
        except sqlite3.Error as error:
            raise unwritable(shown_as, str(error)) from None
    # QGIS 3.22 calls a temporary layer without a CRS WGS 84, and drops a coordinate epoch.
    if (temporary := job.context.temporaryLayerStore().mapLayer(layer_id)) is not None:
        temporary.setCrs(crs)
    if ending in (".gpkg", ".sqlite") and written.rows:
        written.first = _first_numbers(fields, columns, is_bulk)
    return str(layer_id), written


def _first_numbers(fields: QgsFields, columns: list[Any], is_bulk: bool) -> dict[str, float]:
    """As they are stored: QGIS's own writer rounds each to the precision of its field."""
    numbers = {}
    for field, cells in zip(fields, columns):
        cell = cells[0].item() if isinstance(cells[0], np.generic) else cells[0]
        if isinstance(cell, (float, int)) and math.isfinite(cell):
            numbers[field.name()] = (
                field.convertCompatible(cell) if field.isNumeric() and not is_bulk else cell
            )
    return numbers


def _field_names(features: Features, shown_as: str) -> dict[str, str]:
    """Of every column, in the order in which they are written."""
    ending, changed = Path(shown_as).suffix.lower(), {}
    if ending == ".shp":
        changed = features.shapefile_names()
    elif ending == ".gpkg" and features.shapes is not NO_SHAPES:
        changed = features.without_name("geom")
    elif re.match(r"(?i)ogr:dbname='.+\.sqlite'", shown_as):
        # There QGIS shifts the values wherever the key stands.
        changed = features.without_name(_KEYS[".sqlite"])
    # QGIS moves a field with the name of the key to the front, but not always its values.
    order = sorted(features.columns, key=lambda name: name.casefold() != _KEYS.get(ending))
    return {name: changed.get(name, name) for name in order}


def _bounds(shapes: Shapes, crs: Crs | None) -> list[str]:
    """MapInfo divides its bounds into 2·10⁹ steps, which by default are 3 cm long."""
    boxes = [one.boundingBox() for one in shapes.geometries if one is not None and not one.isEmpty()]
    corners = np.array([(one.xMinimum(), one.yMinimum(), one.xMaximum(), one.yMaximum()) for one in boxes])
    if not boxes:
        return []
    room = 1 if crs is not None and crs.is_geographic else 100_000
    edges = [*np.floor(corners.min(axis=0)[:2] - room), *np.ceil(corners.max(axis=0)[2:] + room)]
    return ["BOUNDS=" + ",".join(f"{edge:.0f}" for edge in edges)]
