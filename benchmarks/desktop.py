"""Inside QGIS: moving a large layer, and loading the plugin."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ..tools import headless
from .bench import OURS, Answer, Bench
from .worker import timed

_SOURCE, _TARGET = "EPSG:28413", "EPSG:28414"
_CORNER, _CITY = (13_640_000, 4_780_000), 20_000
_SHAPES = {"parcels": 20, "contours": 1000, "points": 1}
_OUTPUTS = {"GeoPackage": "moved.gpkg", "memory": ""}
_BY_US = {"algorithm": "geodetic:applytransformation", "TRANSFORMATION": "polynomial.json"}
_BY_QGIS = {"algorithm": "native:reprojectlayer", "TARGET_CRS": _TARGET}
_running: list[Any] = []


def polynomial(bench: Bench) -> None:
    """a third-order polynomial on a million vertices in a GeoPackage"""
    for shape, vertices in _SHAPES.items():
        count = max(round(1e6 * bench.scale / vertices), 1)
        bench.say(f"{count:,} {shape}, vertices in each: {vertices}")
        _write_layer(bench.folder / "layer.gpkg", count, vertices)
        _write_transformation(bench.folder / "polynomial.json")
        for place, output in _OUTPUTS.items():
            ours = bench.call(f"{OURS}, to {place}", move, **_BY_US, output=output)
            peer = bench.call(f"reprojectlayer, to {place}", move, **_BY_QGIS, output=output)
            bench.agree("features", ours.answer["count"] - count, 0)
            bench.agree("vertices, mm", 1000 * (ours.answer["vertices"] - peer.answer["vertices"]), 0.1)
            bench.at_most(f"times its time, {shape} to {place}", ours.seconds / peer.seconds, 2)


def start_up(bench: Bench) -> None:
    """loading the plugin into a QGIS that has Processing"""
    for locale in ("en_US", "ru_RU"):
        ours = bench.call(f"{OURS}, {locale}", load_plugin, locale=locale)
        bench.say(f"{ours.answer['algorithms']} algorithms and models")
        bench.agree("heavy libraries that it imported", len(ours.answer["heavy"]), 0)
        bench.at_most(f"seconds, {locale}", ours.seconds, 0.2)


def move(algorithm: str, output: str, **parameters: str) -> Answer:
    _running.append(headless.start_qgis(Path("profile.d").absolute()))
    import processing
    from qgis.core import QgsFeatureRequest, QgsVectorLayer

    if output:
        Path(output).unlink(missing_ok=True)
    ends = {
        "INPUT": os.path.abspath("layer.gpkg"),
        "OUTPUT": os.path.abspath(output) if output else "memory:",
    }
    with timed():
        result = processing.run(algorithm, {**ends, **parameters})["OUTPUT"]
    layer = QgsVectorLayer(result) if output else result
    count = layer.featureCount()
    sample = layer.getFeatures(QgsFeatureRequest().setFilterFids(list(range(1, count + 1, count // 50 + 1))))
    features = sorted(sample, key=lambda feature: feature.id())
    return {
        "count": count,
        "vertices": [(v.x(), v.y()) for one in features for v in one.geometry().vertices()],
    }


def load_plugin(locale: str) -> Answer:
    os.environ.update(headless.environment(Path("profile.d").absolute()))
    from qgis.core import QgsApplication, QgsSettings

    _running.append(QgsApplication([], True))
    _running[0].initQgis()
    QgsSettings().setValue("locale/overrideFlag", True)
    QgsSettings().setValue("locale/userLocale", locale)
    sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))
    from processing.core.Processing import Processing

    Processing.initialize()
    # The benchmarks have imported part of the plugin, which QGIS would not have.
    for name in [name for name in sys.modules if name.startswith(f"{headless.PACKAGE}.core")]:
        del sys.modules[name]
    before = set(sys.modules)
    with timed():
        _running.append(sys.modules[headless.PACKAGE].classFactory(None))
        _running[-1].initProcessing()
    return {
        "heavy": sorted({"scipy", "matplotlib", "pyproj"} & (set(sys.modules) - before)),
        "algorithms": len(QgsApplication.processingRegistry().providerById("geodetic").algorithms()),
    }


def _write_layer(path: Path, count: int, vertices: int) -> None:
    from osgeo import ogr, osr

    kind = {1: ogr.wkbPoint, 20: ogr.wkbPolygon}.get(vertices, ogr.wkbLineString)
    counts = {ogr.wkbPoint: [], ogr.wkbLineString: [vertices], ogr.wkbPolygon: [1, vertices]}[kind]
    header = b"\x01" + np.array([kind, *counts], "<u4").tobytes()
    angles = np.linspace(0, 2 * np.pi, vertices)
    outline = (np.column_stack([np.cos(angles), np.sin(angles)]) * vertices).round(3)
    system = osr.SpatialReference()
    system.SetFromUserInput(_SOURCE)
    path.unlink(missing_ok=True)
    file = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = file.CreateLayer("layer", system, kind, ["SPATIAL_INDEX=NO"])
    layer.CreateField(ogr.FieldDefn("name", ogr.OFTString))
    layer.StartTransaction()
    for number, middle in enumerate(np.random.default_rng(0).uniform(0.1, 0.9, (count, 2)) * _CITY + _CORNER):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetField(0, f"feature {number}")
        feature.SetGeometryDirectly(
            ogr.CreateGeometryFromWkb(header + (middle + outline).astype("<f8").tobytes())
        )
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    file.Destroy()


def _write_transformation(path: Path) -> None:
    """Fitted to the reprojection itself, so that both sides must give the same vertices."""
    from osgeo import osr

    from ..core import formats, transform

    systems = [osr.SpatialReference(), osr.SpatialReference()]
    for system, code in zip(systems, (_SOURCE, _TARGET)):
        system.SetFromUserInput(code)
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    source = np.indices((6, 6)).reshape(2, -1).T * _CITY / 5 + _CORNER
    target = np.array(osr.CoordinateTransformation(*systems).TransformPoints(source.tolist()))[:, :2]
    fit = transform.fit(source, target, "polynomial3", source_crs=_SOURCE, target_crs=_TARGET)
    formats.write_transformation(path, fit.transformation)
