"""Opens a draft as a user would, before it replaces anything."""

from __future__ import annotations

import contextlib
import itertools
import math
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsPointXY,
)

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.i18n import tr
from ...core.notes import Notes
from ...core.reference import proj
from ...core.reference.ellipsoid import WGS84
from ...core.reference.proj import Crs
from ..gdal_errors import checked
from ..staging.drafts import broken
from .crs import from_qgis, to_qgis

_SAME_PLACE = 0.001
# These formats keep 7 to 9 decimals of a degree, or whole steps of a grid.
_ROUNDING = 0.02


@dataclass
class Written:
    """What went into a vector file."""

    rows: int = 0
    placed: int = 0
    """The rows that have a geometry."""
    probe: tuple[float, float] | None = None
    """The first vertex of the first of those, in the units of the CRS."""
    first: dict[str, float] = field(default_factory=dict)
    """The numbers of the first row, if the format must keep them as they are."""


def vector(draft: Path, final: Path, written: Written, crs: Crs | None, notes: Notes) -> None:
    """An error if rows are missing or misplaced, and a warning if the format has changed the CRS."""
    before = set(draft.parent.iterdir())
    try:
        _compare(draft, final, written, crs, notes)
    finally:
        # Reading may leave a cache of the schema behind.
        for path in set(draft.parent.iterdir()) - before:
            path.unlink(missing_ok=True)


def _compare(draft: Path, final: Path, written: Written, crs: Crs | None, notes: Notes) -> None:
    # GDAL reads no dump for PostgreSQL, and no empty file of most formats.
    if draft.suffix.lower() == ".sql" or not (written.rows or draft.suffix.lower() in (".gpkg", ".shp")):
        return
    dataset = checked(lambda: gdal.OpenEx(str(draft), gdal.OF_VECTOR), broken(final))
    layers = (dataset.GetLayer(index) for index in range(dataset.GetLayerCount()))
    layer = checked(lambda: max(layers, key=lambda one: one.GetFeatureCount(), default=None), broken(final))
    rows = checked(lambda: _rows(dataset, layer), broken(final))
    if rows == written.placed < written.rows:
        text = tr("{file} cannot hold rows without a geometry, and lacks {count}. Use a GeoPackage.")
        notes.warn(text.format(file=final.name, count=written.rows - rows))
    elif rows != written.rows or not checked(lambda: _has_first_row(layer, written.first), broken(final)):
        raise InputError(broken(final))
    if written.probe is not None and layer.GetGeomType() != ogr.wkbNone:
        _compare_places(layer, final, written.probe, crs, notes)


def _has_first_row(layer: Any, numbers: dict[str, float]) -> bool:
    """Whether its numbers stand under their own names."""
    if not numbers:
        return True
    is_keyed = layer.GetFIDColumn().casefold() == "fid"
    keys = [number for name, number in numbers.items() if is_keyed and name.casefold() == "fid"]
    layer.ResetReading()
    row = layer.GetFeature(int(keys[0])) if keys else layer.GetNextFeature()
    places = {name: layer.GetLayerDefn().GetFieldIndex(name) for name in numbers}
    return row is not None and all(
        at < 0 or math.isclose(row.GetFieldAsDouble(at), numbers[name], rel_tol=1e-6)
        for name, at in places.items()
    )


def _rows(dataset: Any, layer: Any) -> int | None:
    """None if the file is damaged."""
    if dataset.GetDriver().ShortName in ("GPKG", "SQLite"):
        result = dataset.ExecuteSQL("PRAGMA quick_check")
        is_whole = result is not None and result.GetNextFeature().GetField(0) == "ok"
        dataset.ReleaseResultSet(result)
        return layer.GetFeatureCount() if is_whole else None
    file, count = Path(dataset.GetDescription()), layer.GetFeatureCount()
    if file.suffix.lower() == ".shp" and not _is_whole_dbase(file.with_suffix(".dbf"), count):
        return None
    # A header's count of rows outlives the rows themselves.
    layer.ResetReading()
    return sum(1 for _ in iter(layer.GetNextFeature, None))


def _is_whole_dbase(path: Path, count: int) -> bool:
    """A shapefile whose attributes are cut short still gives all its rows, with empty cells."""
    with path.open("rb") as file:
        rows, header, record = struct.unpack("<4xIHH", file.read(12).ljust(12, b"\xff"))
    return bool(record and rows == count and path.stat().st_size >= header + rows * record)


def _compare_places(
    layer: Any, final: Path, probe: tuple[float, float], crs: Crs | None, notes: Notes
) -> None:
    system = layer.GetSpatialRef()
    found = from_qgis(
        QgsCoordinateReferenceSystem.fromWkt(system.ExportToWkt(["FORMAT=WKT2"]) if system else "")
    )
    if crs is None or found is None:
        if found is not None:
            text = tr("{file} has no CRS, so it will be taken for WGS 84. GeoPackage is the safer format.")
            notes.warn(text.format(file=final.name))
        elif crs is not None:
            notes.warn(tr("{file} cannot hold the CRS. Use a GeoPackage.", file=final.name))
        return
    layer.ResetReading()
    # A spatial index, as in FlatGeobuf, may have sorted the rows.
    rows = itertools.islice(
        iter(layer.GetNextFeature, None), None if final.suffix.lower() == ".fgb" else 1000
    )
    vertices = [vertex for vertex in map(_first_vertex, rows) if vertex is not None]
    if not found.is_geographic and any(math.dist(probe, vertex) < _ROUNDING for vertex in vertices):
        # The rounding of the coordinates must not hide a change of the CRS.
        vertices = [probe]
    meant, shown = _on_wgs84([probe], crs), _on_wgs84(vertices, found)
    if not (len(shown) and np.isfinite(meant).all()):
        return
    gap = float(np.nan_to_num(np.linalg.norm(shown - meant, axis=1), nan=np.inf).min())
    if math.isinf(gap):
        notes.warn(tr("{file} cannot hold the CRS. Use a GeoPackage.", file=final.name))
    elif gap > (_SAME_PLACE if probe in vertices else _ROUNDING):
        text = tr(
            "{file} does not keep the whole CRS: QGIS will draw it {gap:.3f} m off. Choose another format."
        )
        notes.warn(text.format(file=final.name, gap=gap))


def _first_vertex(feature: Any) -> tuple[float, float] | None:
    shape = feature.GetGeometryRef()
    while shape is not None and shape.GetGeometryCount():
        shape = shape.GetGeometryRef(0)
    return None if shape is None or shape.IsEmpty() else (shape.GetX(0), shape.GetY(0))


def _on_wgs84(places: list[tuple[float, float]], crs: Crs) -> Floats:
    """X, Y, Z of the places as QGIS draws them; NaN where it cannot."""
    wgs84 = QgsCoordinateReferenceSystem(proj.WGS84_GEOGRAPHIC)
    to_map = QgsCoordinateTransform(to_qgis(crs), wgs84, QgsCoordinateTransformContext())
    to_map.disableFallbackOperationHandler(True)
    degrees = np.full((len(places), 2), np.nan)
    for row, place in enumerate(places if crs.is_on_earth and crs.kind != "geocentric" else ()):
        with contextlib.suppress(QgsCsException):
            point = to_map.transform(QgsPointXY(*place))
            degrees[row] = point.y(), point.x()
    return WGS84.to_geocentric(*np.radians(np.where(np.isfinite(degrees), degrees, np.nan)).T)
