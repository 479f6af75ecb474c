"""Replacing layers of a GeoPackage in place, so that its other layers and its open connections stay whole."""

from __future__ import annotations

import contextlib
import functools
import itertools
import struct
from pathlib import Path
from typing import Any, Callable

from osgeo import gdal, ogr

from ...core.errors import InputError
from ...core.files import reading
from ...core.i18n import tr
from ..gdal_errors import checked
from ..sql import literal, quoted

MANY_ROWS = 2000
_EXTENT = "min_x, min_y, max_x, max_y"
_REGISTERS = ("gpkg_contents", "gpkg_geometry_columns")


def layer_names(path: Path) -> list[str] | None:
    """Of its layers, first the one that the bare path opens; None if the file is no GeoPackage."""
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return None
    with reading(path), path.open("rb") as file:
        if file.read(15) != b"SQLite format 3":
            return None
    problem = _locked(path)
    dataset = checked(lambda: gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_RASTER), problem)
    rows = checked(lambda: dataset.ExecuteSQL("SELECT table_name FROM gpkg_contents ORDER BY rowid"), problem)
    names = [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())]
    names += [row.GetField(0) for row in rows]
    dataset.ReleaseResultSet(rows)
    return [name for name in dict.fromkeys(names) if name != "layer_styles"]


class Transaction:
    """Nothing is changed until `commit`."""

    def __init__(self, path: Path) -> None:
        self._path, self._numbers = path, itertools.count()
        self._dataset = self._checked(lambda: gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE))
        self._succeed(self._dataset.StartTransaction)

    def take(self, draft: Path, name: str) -> None:
        source = self._checked(lambda: gdal.OpenEx(str(draft), gdal.OF_VECTOR))
        layer, target = source.GetLayer(0), self._dataset
        places = {register: self._row_of(name, register) for register in _REGISTERS}
        for index in reversed(range(target.GetLayerCount())):
            if target.GetLayer(index).GetName().casefold() == name.casefold():
                self._succeed(functools.partial(target.DeleteLayer, index))
        schema = self._attached(draft) if _is_large_and_plain(layer, name) else None
        options = [f"FID={layer.GetFIDColumn()}", f"GEOMETRY_NAME={layer.GetGeometryColumn() or 'geom'}"]
        options += ["SPATIAL_INDEX=NO"] if schema else []
        # CopyLayer would start a transaction of its own.
        copy = self._checked(
            lambda: target.CreateLayer(name, layer.GetSpatialRef(), layer.GetGeomType(), options)
        )
        self._succeed(lambda: copy.CreateFields(layer.schema))
        if not schema:
            self._succeed(lambda: any(copy.CreateFeature(_copied(row, copy)) for row in layer))
        self._succeed(copy.SyncToDisk)
        count = self._copy_by_sql(schema, layer, copy) if schema else self._checked(copy.GetFeatureCount)
        self._succeed(lambda: count != layer.GetFeatureCount())
        # A project may know a layer only as the file's first or second, so each keeps its place.
        for register, place in places.items():
            if place is not None and (row := self._row_of(name, register)) is not None:
                self._query(f"UPDATE {register} SET rowid = {place} WHERE rowid = {row}")  # nosec B608

    def commit(self) -> None:
        self._succeed(self._dataset.CommitTransaction)
        self._dataset = None

    def roll_back(self) -> None:
        if self._dataset is not None:
            with contextlib.suppress(InputError):
                self._checked(self._dataset.RollbackTransaction)
            with contextlib.suppress(InputError):
                self._checked(lambda: setattr(self, "_dataset", None))

    def _attached(self, draft: Path) -> str | None:
        """Its name within SQL. None if SQLite refuses, as for an eleventh draft or a file in UTF-16."""
        # A transaction cannot let go of a database, so each has its own name.
        schema = f"draft{next(self._numbers)}"
        try:
            self._query(f"ATTACH DATABASE {literal(str(draft))} AS {schema}")
        except InputError:
            return None
        return schema

    def _copy_by_sql(self, schema: str, source: Any, target: Any) -> int:
        """Faster than feature by feature. It counts the rows, as GDAL's count may be stale."""
        name, shape = target.GetName(), source.GetGeometryColumn()
        own, new = (
            [quoted(layer.GetFIDColumn()), *(quoted(field.GetName()) for field in layer.schema)]
            for layer in (source, target)
        )
        if shape:
            # Bytes 5 to 8 of a geometry hold the number that its CRS has in the file.
            systems = self._query("SELECT table_name, srs_id FROM main.gpkg_geometry_columns")
            system = struct.pack("<i", int(dict(systems)[name])).hex()
            own.append(
                f"CAST(substr({quoted(shape)}, 1, 4) || X'{system}' || substr({quoted(shape)}, 9) AS BLOB)"
            )
            new.append(quoted(shape))
        rows = f"SELECT {', '.join(own)} FROM {schema}.{quoted(source.GetName())}"  # nosec B608
        self._query(f"INSERT INTO main.{quoted(name)} ({', '.join(new)}) {rows}")
        if shape:
            self._query(f"SELECT CreateSpatialIndex({literal(name)}, {literal(shape)}), 0")
            self._query(
                f"UPDATE main.gpkg_contents SET ({_EXTENT}) = (SELECT {_EXTENT} FROM {schema}.gpkg_contents) "  # nosec B608
                f"WHERE table_name = {literal(name)}"
            )
        return int(self._query(f"SELECT count(*), 0 FROM main.{quoted(name)}")[0][0])  # nosec B608

    def _row_of(self, name: str, register: str) -> int | None:
        rows = self._query(f"SELECT table_name, rowid + 0 FROM {register}")  # nosec B608
        return next((int(row) for table, row in rows if table.casefold() == name.casefold()), None)

    def _query(self, statement: str) -> list[tuple[Any, Any]]:
        def pairs() -> list[tuple[Any, Any]]:
            result = self._dataset.ExecuteSQL(statement)
            if result is None:
                return []
            rows = [(row.GetField(0), row.GetField(1)) for row in result]
            self._dataset.ReleaseResultSet(result)
            return rows

        return self._checked(pairs)

    def _succeed(self, call: Callable[[], Any]) -> None:
        self._checked(lambda: None if call() else True)

    def _checked(self, call: Callable[[], Any]) -> Any:
        return checked(call, _locked(self._path))


def _is_large_and_plain(layer: Any, name: str) -> bool:
    """Curves must be registered one by one, and GDAL cuts a query short at ORDER BY, even within a name."""
    kind = ogr.GT_Flatten(layer.GetGeomType())
    is_plain = ogr.wkbPoint <= kind <= ogr.wkbMultiPolygon or kind == ogr.wkbNone
    return is_plain and " order by " not in name.casefold() and layer.GetFeatureCount() >= MANY_ROWS


def _copied(row: Any, layer: Any) -> Any:
    copy = ogr.Feature(layer.GetLayerDefn())
    copy.SetFrom(row)
    copy.SetFID(row.GetFID())
    return copy


def _locked(path: Path) -> str:
    text = tr(
        "{file} cannot be written. Close it in other programs, free some space, or choose another place."
    )
    return text.format(file=path)
