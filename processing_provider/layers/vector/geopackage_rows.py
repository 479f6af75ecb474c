"""The rows of a large GeoPackage layer, straight from and into SQLite.

QGIS takes several calls between Python and C++ for each feature. Whatever is unusual is still left to it.
A geometry is a header (magic, version, flags, CRS, envelope) and then ISO WKB.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import sqlite3
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from qgis.core import QgsFields, QgsProviderRegistry, QgsVectorLayer, QgsWkbTypes

from ....core.arrays import Floats
from ...sql import quoted
from ..read_back import Written
from . import sqlite_rtree
from .geometry import NO_SHAPES, Shapes, UniformWkb
from .sqlite_rows import insert

MANY_ROWS = 2000
_ROWS_AT_ONCE = 20_000
_CELLS = {"Integer": int, "Integer64": int, "Real": float, "String": str}
_POINTS = {QgsWkbTypes.Type.Point: (1, 2), QgsWkbTypes.Type.PointZ: (1001, 3)}
# The magic, the version and the flags: little-endian, without an envelope or with one in x and y.
_BARE, _ENVELOPED = b"GP\x00\x01", b"GP\x00\x03"
_HEADER = 8


class Rows(NamedTuple):
    columns: list[list[Any]]
    geometries: UniformWkb | None


def read_rows(layer: QgsVectorLayer, check: Callable[[], None]) -> Rows | None:
    """None unless the layer is all of a large table, or of single points, with plain numbers and texts."""
    fields, kind = layer.fields(), layer.wkbType()
    if not (
        layer.providerType() == "ogr"
        and layer.storageType() == "GPKG"
        and (kind in _POINTS or not layer.isSpatial())
        and not (layer.subsetString() or layer.isEditable())
        and all(fields.fieldOrigin(at) == QgsFields.FieldOrigin.OriginProvider for at in range(len(fields)))
        and all(field.typeName() in _CELLS for field in fields)
        and layer.featureCount() >= MANY_ROWS
    ):
        return None
    place = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    try:
        with contextlib.closing(
            sqlite3.connect(f"{Path(place['path']).absolute().as_uri()}?mode=ro", uri=True)
        ) as file:
            table, shape = _table(file, place.get("layerName"))
            names = ", ".join(f"t.{quoted(name)}" for name in [*fields.names(), *[shape] * layer.isSpatial()])
            cursor = file.execute(f"SELECT {names} FROM {quoted(table)} t ORDER BY t.rowid")  # nosec B608
            columns: list[list[Any]] = [[] for _ in cursor.description]
            while batch := cursor.fetchmany(_ROWS_AT_ONCE):
                check()
                for column, cells in zip(columns, zip(*batch)):
                    column += cells
    except (sqlite3.Error, ValueError):
        return None
    # SQLite lets any cell hold any type.
    is_plain = (
        set(map(type, cells)) <= {_CELLS[one.typeName()], type(None)} for one, cells in zip(fields, columns)
    )
    if len(columns[0]) != layer.featureCount() or not all(is_plain):
        return None
    if not layer.isSpatial():
        return Rows(columns, None)
    points = _points(columns.pop(), *_POINTS[kind])
    return None if points is None else Rows(columns, points)


def _points(blobs: list[Any], code: int, size: int) -> UniformWkb | None:
    head = struct.pack("<BI", 1, code)
    width = _HEADER + len(head) + 8 * size
    if set(map(type, blobs)) != {bytes} or set(map(len, blobs)) != {width}:
        return None
    records = np.frombuffer(
        b"".join(blobs), [("flags", "S4"), ("crs", "<i4"), ("head", "S5"), ("xyz", "<f8", size)]
    )
    if (records["flags"] != _BARE).any() or (records["head"] != np.array(head, "S5")).any():
        return None
    return UniformWkb(head, records["xyz"].copy()[:, None]) if np.isfinite(records["xyz"]).all() else None


def takes(columns: Sequence[Any], shapes: Shapes) -> bool:
    """Whether `add_rows` serves for these."""
    if not columns or len(columns[0]) < MANY_ROWS or not sqlite_rtree.is_supported():
        return False
    others = (cells for cells in columns if not (isinstance(cells, np.ndarray) and cells.dtype.kind in "fi"))
    return (shapes is NO_SHAPES or isinstance(shapes.geometries, UniformWkb)) and all(
        set(map(type, cells)) <= {str, int, float, type(None)} for cells in others
    )


def add_rows(
    path: Path, names: list[str], columns: Sequence[Any], shapes: Shapes, check: Callable[[], None]
) -> Written:
    """Into the only layer of a new file, which QGIS has left empty. Failures are `sqlite3.Error`."""
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as file:
        # The file is a draft, which is forced to the disk when it is put in place.
        file.execute("PRAGMA synchronous = OFF")
        file.execute("BEGIN")
        table, shape = _table(file, None)
        # They call functions that only GDAL defines, and would update the index and the count row by row.
        triggers = file.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [table]
        ).fetchall()
        for name, _ in triggers:
            file.execute(f"DROP TRIGGER {quoted(name)}")
        cells: list[Iterator[Any]] = [
            itertools.chain.from_iterable(_in_parts(column, check)) for column in columns
        ]
        if isinstance(geometries := shapes.geometries, UniformWkb):
            (crs,) = file.execute("SELECT srs_id FROM gpkg_geometry_columns").fetchone()
            names, cells = [*names, shape], [*cells, _blobs(geometries, crs)]
        insert(file, table, dict(zip(names, cells)))
        if isinstance(geometries, UniformWkb):
            keys = [np.asarray(column) for name, column in zip(names, columns) if name.casefold() == "fid"]
            _index(
                file,
                f"rtree_{table}_{shape}",
                keys[0] if keys else np.arange(len(geometries)) + 1,
                geometries,
                check,
            )
        file.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [len(columns[0])])
        for _, statement in triggers:
            file.execute(statement)
        file.execute("COMMIT")
    if not isinstance(geometries, UniformWkb):
        return Written(len(columns[0]))
    x, y = geometries.vertices[geometries.whole.argmax(), 0, :2].tolist()
    return Written(len(geometries), int(geometries.whole.sum()), (x, y))


def _index(
    file: sqlite3.Connection, rtree: str, keys: Any, geometries: UniformWkb, check: Callable[[], None]
) -> None:
    boxes = _boxes(geometries)[geometries.whole]
    check()
    extent = [*boxes[:, ::2].min(axis=0).tolist(), *boxes[:, 1::2].max(axis=0).tolist()]
    file.execute("UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?", extent)
    if file.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [rtree]).fetchone():
        sqlite_rtree.fill(file, rtree, keys[geometries.whole], boxes)
    check()


def _boxes(geometries: UniformWkb) -> Floats:
    """Rows of the least and the greatest x, and the same of y."""
    east, north = geometries.vertices[:, :, 0], geometries.vertices[:, :, 1]
    return np.column_stack([east.min(axis=1), east.max(axis=1), north.min(axis=1), north.max(axis=1)])


def _blobs(geometries: UniformWkb, crs: int) -> Iterator[bytes | None]:
    if geometries.vertices.shape[1] == 1:
        return geometries.records(_BARE + struct.pack("<i", crs))
    return geometries.records(_ENVELOPED + struct.pack("<i", crs), _boxes(geometries))


def _in_parts(column: Any, check: Callable[[], None]) -> Iterator[Sequence[Any]]:
    for start in range(0, len(column), _ROWS_AT_ONCE):
        check()
        part = column[start : start + _ROWS_AT_ONCE]
        # SQLite stores NaN as NULL, and Python hands it over much faster than None.
        if isinstance(part, np.ndarray) and part.dtype.kind == "f":
            yield np.where(np.isfinite(part), part, np.nan).tolist()
        else:
            part = part.tolist() if isinstance(part, np.ndarray) else part
            yield [math.nan if cell is None else cell for cell in part] if None in part else part


def _table(file: sqlite3.Connection, name: str | None) -> tuple[str, str]:
    """With its geometry column. ValueError unless there is just one."""
    rows = file.execute("SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')")
    (table,) = (one for (one,) in rows.fetchall() if name in (None, "", one))
    shapes = dict(file.execute("SELECT table_name, column_name FROM gpkg_geometry_columns"))
    return table, shapes.get(table, "")
