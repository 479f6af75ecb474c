"""An output as a drawing: its geometry, and a label beside each point. DXF holds no attributes."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr

from ....core.errors import InputError
from ....core.i18n import tr
from ....core.tables import cells
from ....core.tables.columns import HEIGHT, ID, Column
from ...gdal_errors import checked
from ..read_back import Written
from .features import Features

_TEXT_IN_EXTENT = 1 / 150


def write_dxf(path: Path, final: Path, features: Features) -> Written:
    problem = tr("{file} cannot be written. Choose another place.", file=final)
    shapes = [
        None if one is None or one.isEmpty() else ogr.CreateGeometryFromWkb(bytes(one.asWkb()))
        for one in features.shapes.geometries
    ]
    drawn = [shape for shape in shapes if shape is not None]
    if not drawn:
        raise InputError(tr("{file}: DXF holds only geometry, and this output has none.", file=final.name))
    corners = np.array([shape.GetEnvelope() for shape in drawn])
    size = max(np.ptp(corners[:, :2]), np.ptp(corners[:, 2:])) * _TEXT_IN_EXTENT or 1.0
    names, heights = (_column(features, role, len(shapes)) for role in (ID, HEIGHT))
    written, unit = Written(), features.crs.unit if features.crs and not features.crs.is_geographic else 1.0

    def write() -> bool | None:
        dataset = ogr.GetDriverByName("DXF").CreateDataSource(str(path))
        layer = None if dataset is None else dataset.CreateLayer("entities")
        for shape, name, height in zip(shapes if layer is not None else (), names, heights):
            is_point = shape is not None and shape.GetDimension() == 0 and not shape.GetGeometryCount()
            if (
                shape
                and is_point
                and not shape.Is3D()
                and isinstance(height, float)
                and math.isfinite(height)
            ):
                shape.SetPoint(0, shape.GetX(), shape.GetY(), height / unit)
            for part in () if shape is None else _parts(shape):
                written.rows += _add(layer, part, "geometry")
            if is_point and (label := cells.text(name)):
                text = label.replace("\\", "\\\\").replace('"', '\\"')
                written.rows += _add(layer, shape, "labels", f'LABEL(f:"Arial",t:"{text}",s:{size:.6g}g,p:1)')
        return layer is not None or None

    checked(write, problem)
    return written


def _parts(shape: Any) -> list[Any]:
    """Polygons as their outlines, which a drawing would otherwise fill."""
    shape = shape.GetLinearGeometry()
    shape = ogr.ForceToMultiLineString(shape) if shape.GetDimension() == 2 else shape
    count = shape.GetGeometryCount()
    return [shape.GetGeometryRef(index).Clone() for index in range(count)] if count else [shape]


def _add(layer: Any, shape: Any, drawing_layer: str, style: str = "") -> int:
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetField("Layer", drawing_layer)
    feature.SetGeometry(shape)
    if style:
        feature.SetStyleString(style)
    layer.CreateFeature(feature)
    return 1


def _column(features: Features, role: Column, count: int) -> Any:
    headers = role.among(list(features.columns))
    return features.columns[headers[0]] if headers else [None] * count
