"""Columns and geometries as a vector layer."""

from __future__ import annotations

import csv
import itertools
import re
import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsField, QgsFields, QgsProcessingException, QgsWkbTypes

from ....core.arrays import Integers
from ....core.i18n import tr
from ....core.reference.proj import Crs, unit_of
from ....core.reference.units import DEGREE
from ....core.tables import Table, cells, numbers
from ....core.tables.columns import ID, Column
from ....core.tables.headers import parse, short_name, unit_named
from ....core.tables.rivals import NAMES_A_POINT
from ...job import Job
from ..crs import to_qgis
from ..read_back import Written
from . import geopackage_rows, own_crs
from .fields import new_field
from .for_excel import for_excel
from .geometry import NO_SHAPES, Shapes
from .reading import SourceLayer
from .sinks import add_features, unwritable

_ROWS_AT_ONCE = 5000
_ROWS_INDEXED = 200_000
_SPREADSHEET_ROWS = 1_048_575


@dataclass(frozen=True, eq=False)
class Features:
    """An output layer. NaN and None become NULL."""

    columns: Mapping[str, Any]
    shapes: Shapes = NO_SHAPES
    crs: Crs | None = None
    fields: Mapping[str, QgsField] = field(default_factory=dict)
    """For columns whose type is not to be taken from their values."""
    roles: Collection[Column] = ()
    """Those that a later algorithm may look for among the input's attributes."""

    def keeping(
        self,
        layer: SourceLayer,
        rows: Integers | None = None,
        updated: Collection[str] = (),
        outdated: Collection[str] = (),
    ) -> Features:
        """With the input's attributes first, from these rows of it (−1 for none).

        An attribute whose name is taken is kept as `<name>_in`, unless the new column is its update.
        So are the `outdated` ones, lest the next algorithm read them.
        """
        table = layer.table
        new, own = dict(self.columns), {name.casefold(): name for name in self.columns}
        replaced = {name.casefold() for name in updated} & set(own)
        taken = set(own) | {header.casefold() for header in table.columns}
        columns: dict[str, Any] = {}
        fields = dict(self.fields)
        for header in table.columns:
            name = own.get(header.casefold(), header)
            if header.casefold() in replaced and name not in columns:
                columns[name] = new[name] = self._in_unit_of(header, table, new[name])
                continue
            name, values = header, _kept(table, header, header in layer.fields, rows)
            clashes = header.casefold() in {*own, *map(str.casefold, columns)} or header in outdated
            if clashes or (header.casefold() == "fid" and not _is_key(values)):
                while name.casefold() in taken:
                    name += "_in"
                taken.add(name.casefold())
            columns[name] = values
            if header in layer.fields:
                fields[name] = layer.fields[header]
        return replace(self, columns={**columns, **new}, fields=fields)

    def _in_unit_of(self, header: str, table: Table, values: Any) -> Any:
        """An update for a column whose header names a unit. Coordinates come in the units of the CRS."""
        if header in table.axis_headers:
            is_geographic = self.crs is not None and self.crs.is_geographic
            values = np.asarray(values, dtype=float) * (unit_of(self.crs) / (DEGREE if is_geographic else 1))
        back = table.conversions.get(header)
        return values if back is None else back(np.asarray(values, dtype=float))

    def geopackage_names(self) -> dict[str, str]:
        """An attribute may not have the name of the geometry's column."""
        taken, ending = set(map(str.casefold, self.columns)), "_in"
        while f"geom{ending}" in taken:
            ending += "_in"
        is_spatial = self.shapes is not NO_SHAPES
        return {name: name + ending for name in self.columns if name.casefold() == "geom" and is_spatial}

    def shapefile_names(self) -> dict[str, str]:
        """Names of ten bytes. Those that fit stay, and results come before the input's attributes."""
        names = {name: name for name in self.columns if short_name(name) == name}
        for name in reversed([name for name in self.columns if name not in names]):
            taken = {short.casefold() for short in names.values()}
            cuts = (short_name(name, number) for number in itertools.count())
            shorts = itertools.chain(self._standard_names(name), cuts)
            names[name] = next(short for short in shorts if short.casefold() not in taken)
        return names

    def _standard_names(self, name: str) -> Iterator[str]:
        """Cut to five letters, “Высота инструмента” would no longer be recognised."""
        unit = parse(name).unit
        for role in self.roles:
            if role.among(self.columns) == [name] and unit in (None, role.own_unit or unit_named("m")):
                yield short_name(role.name)


def write_features(
    job: Job, parameter: str, destination: Any, features: Features, shown_as: str, can_cancel: bool = True
) -> tuple[str, Written]:
    """Returns the id by which QGIS finds the layer, and what a reader must find in it.

    A run can be cancelled while it writes a draft or a temporary layer, but not where it appends.
    """
    ending = Path(shown_as).suffix.lower()
    names = {".shp": features.shapefile_names, ".gpkg": features.geopackage_names}.get(ending, dict)()
    fields, columns = QgsFields(), []
    for name, values in features.columns.items():
        definition, values = _typed(names.get(name, name), values, features.fields.get(name))
        fields.append(definition)
        columns.append(values)
    if ending in (".xlsx", ".ods") and columns and len(columns[0]) > _SPREADSHEET_ROWS:
        raise unwritable(shown_as, tr("too many rows for a spreadsheet"))

    is_mapinfo = ending == ".tab"
    stored = own_crs.for_mapinfo(features.crs, Path(shown_as).name, job.notes) if is_mapinfo else features.crs
    shapes, crs, options = features.shapes, to_qgis(stored), {}
    if ending == ".shp" and shapes is NO_SHAPES:
        # GDAL would write the .dbf alone, beside no .shp or a stale one.
        shapes = Shapes(QgsWkbTypes.Type.Point, ())
    is_bulk = can_cancel and ending == ".gpkg" and geopackage_rows.takes(columns, shapes)
    is_large = shapes is not NO_SHAPES and columns and len(columns[0]) > _ROWS_INDEXED
    if ending == ".gpkg" and is_large and not is_bulk:
        # GDAL builds the index as it closes the file, which takes long and cannot be cancelled.
        options = {"layerOptions": ["SPATIAL_INDEX=NO"]}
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
    if (layer := job.context.temporaryLayerStore().mapLayer(layer_id)) is not None:
        layer.setCrs(crs)
    return str(layer_id), written


def _bounds(shapes: Shapes, crs: Crs | None) -> list[str]:
    """MapInfo divides its bounds into 2·10⁹ steps, which by default are 3 cm long."""
    boxes = [one.boundingBox() for one in shapes.geometries if one is not None and not one.isEmpty()]
    corners = np.array([(one.xMinimum(), one.yMinimum(), one.xMaximum(), one.yMaximum()) for one in boxes])
    if not boxes:
        return []
    room = 1 if crs is not None and crs.is_geographic else 100_000
    edges = [*np.floor(corners.min(axis=0)[:2] - room), *np.ceil(corners.max(axis=0)[2:] + room)]
    return ["BOUNDS=" + ",".join(f"{edge:.0f}" for edge in edges)]


def write_csv(job: Job, path: Path, features: Features, separator: str, excel_mark: str = "") -> None:
    """Several times faster than through QGIS, which writes no geometry to CSV either.

    With `excel_mark`, a decimal mark, the file is one that Excel opens by a double click.
    """
    columns = [
        _typed(name, values, features.fields.get(name))[1] for name, values in features.columns.items()
    ]
    with path.open("w", encoding="utf-8-sig" if excel_mark else "utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=separator)
        writer.writerow(map(cells.guarded, features.columns))
        for start in range(0, len(columns[0]) if columns else 0, _ROWS_AT_ONCE):
            job.stop_if_cancelled()
            parts = [column[start : start + _ROWS_AT_ONCE] for column in columns]
            texts = list(map(_as_text, parts))
            if excel_mark:
                texts = [for_excel(*each, excel_mark) for each in zip(features.columns, parts, texts)]
            writer.writerows(zip(*texts))


def _kept(table: Table, header: str, is_typed: bool, rows: Integers | None) -> Any:
    values: Any = table.columns[header]
    if not is_typed:
        is_text = header in table.text_headers or ID.among([header]) or NAMES_A_POINT.search(header)
        values = (
            [word or None for word in numbers.texts(values)]
            if is_text
            else numbers.typed(values, table.columns.values())
        )
    if rows is None:
        return values
    if isinstance(values, np.ndarray) and len(values):
        return values[rows] if (rows >= 0).all() else np.where(rows >= 0, values[rows], np.nan)
    return list(map([*values, None].__getitem__, np.maximum(rows, -1).tolist()))


def _as_text(values: Any) -> Sequence[Any]:
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        finite = np.where(np.isfinite(values), values, np.nan).tolist()
        return ("%.15g " * len(values) % tuple(finite)).replace("nan", "").split(" ")[:-1]
    if isinstance(values, np.ndarray) and values.dtype.kind == "i":
        return values.tolist()
    if set(map(type, values)) <= {str, type(None)}:
        guarded = {word: cells.guarded(word or "") for word in set(values)}
        return list(map(guarded.get, values))
    return [cells.guarded(one if isinstance(one, str) else cells.text(one)) for one in values]


def _typed(name: str, values: Any, kept: QgsField | None) -> tuple[QgsField, Any]:
    if kept is not None:
        renamed = QgsField(kept)
        renamed.setName(name)
        return renamed, values
    if not isinstance(values, np.ndarray) and len(values) and set(map(type, values)) <= {str, type(None)}:
        return new_field(name, str), values
    array = np.asarray(values)
    if array.dtype.kind == "f":
        return new_field(name, float), array
    if array.dtype.kind in "iub":
        return new_field(name, int), array.astype(np.int64, copy=False)
    if set(map(type, array)) <= {str, type(None)}:
        return new_field(name, str), array
    return new_field(name, str), [None if value is None else str(value) for value in array.tolist()]


def _is_key(values: Any) -> bool:
    """A GeoPackage takes a column called fid for its primary key."""
    are_whole = all(issubclass(kind, (int, np.integer)) for kind in set(map(type, values)))
    return are_whole and len(set(values)) == len(values)
