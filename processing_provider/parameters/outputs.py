"""Parameters that take a result. `write` gets a function, which is called only if the output is wanted."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QLocale

from ...core.files import writing
from ...core.i18n import tr
from ..job import Job
from ..layers import read_back
from ..layers.raster.writing import Bands, write_raster
from ..layers.vector.csv_files import write_csv
from ..layers.vector.dxf import write_dxf
from ..layers.vector.features import Features
from ..layers.vector.own_crs import state_in_geojson
from ..layers.vector.writing import write_features
from ..staging import geopackage
from ..staging.open_files import Place
from ..styles.arrival import Style, style_on_arrival
from .base import Parameter
from .destinations import GEOPACKAGE_TABLE, place_of
from .values import Choice

_SEPARATORS = {".csv": ",", ".txt": "\t", ".tsv": "\t"}
_WITHOUT_CRS = (*_SEPARATORS, ".xlsx", ".ods", ".dxf")
_LAYER_KINDS = {
    "any": QgsProcessing.SourceType.TypeVectorAnyGeometry,
    "point": QgsProcessing.SourceType.TypeVectorPoint,
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
    "table": QgsProcessing.SourceType.TypeVector,
}
CSV_FORM = Choice(
    "CSV_FORM",
    "CSV outputs are for",
    "For Excel they get its separators and encoding, and coordinates are rounded to 0.1 mm.",
    optional=True,
    advanced=True,
    options={
        "": "Programs",
        None: "Excel on this computer",
        ",": "Excel with decimal commas",
        ".": "Excel with decimal points",
    },
)


@dataclass(frozen=True, eq=False)
class _Destination(Parameter):
    by_default: bool = True
    """Whether the dialog offers an optional output switched on."""

    def destination(self, job: Job) -> str:
        value = job.values.get(self.name) if self.is_given(job) else ""
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(job.context.expressionContext())[0]
        return str(value)

    def is_wanted(self, job: Job) -> bool:
        return not self.optional or bool(self.destination(job))

    def check_early(self, job: Job) -> None:
        given = job.values.get(self.name)
        appends = isinstance(given, QgsProcessingOutputLayerDefinition) and given.useRemapping()
        if not appends and (place := place_of(self.destination(job))) is not None:
            job.staging.require_free(place)


@dataclass(frozen=True, eq=False)
class LayerOutput(_Destination):
    kind: str = "any"
    style: Style | None = None

    def definition(self) -> QgsProcessingParameterFeatureSink:
        kind = _LAYER_KINDS[self.kind]
        return QgsProcessingParameterFeatureSink(
            self.name, tr(self.label), kind, createByDefault=self.by_default
        )

    def declare(self, algorithm: QgsProcessingAlgorithm) -> None:
        if algorithm.parameterDefinition(CSV_FORM.name) is None:
            CSV_FORM.declare(algorithm)
        super().declare(algorithm)

    def write(self, job: Job, build: Callable[[], Features]) -> None:
        if not self.is_wanted(job):
            return
        features, given, destination = build(), job.values.get(self.name), self.destination(job)
        appends = isinstance(given, QgsProcessingOutputLayerDefinition) and given.useRemapping()

        def write_directly() -> None:
            self._finish(
                job, write_features(job, self.name, given, features, destination, can_cancel=False)[0]
            )

        if destination in ("", QgsProcessing.TEMPORARY_OUTPUT) or destination.startswith("memory:"):
            if features.shapes.wkb_type == QgsWkbTypes.Type.Unknown:
                # A layer in memory holds only one kind of geometry.
                file = QgsProcessingUtils.generateTempFilename(f"{self.name}.gpkg")
                given = QgsProcessingOutputLayerDefinition(file, getattr(given, "destinationProject", None))
            self._finish(job, write_features(job, self.name, given, features, "memory:")[0])
        elif appends or place_of(destination) is None:
            job.staging.at_commit(write_directly)
        else:
            final = job.algorithm.parameterAsOutputLayer(*self.arguments(job))
            self._write_file(job, features, final)

    def _write_file(self, job: Job, features: Features, given: str) -> None:
        final, layer = place_of(given) or Place(Path(given))
        draft, ending = job.staging.draft(final, layer), final.suffix.lower()
        with writing(final):
            if ending in _SEPARATORS:
                mark = _excel_mark(job)
                separator = ";" if (ending, mark) == (".csv", ",") else _SEPARATORS[ending]
                write_csv(job, draft, features, separator, mark)
            else:
                if ending == ".dxf":
                    written = write_dxf(draft, final, features)
                else:
                    written = write_features(job, self.name, str(draft), features, str(final), layer=layer)[1]
                    self._take_name(draft)
                if ending in (".geojson", ".json"):
                    state_in_geojson(draft, features.crs)
                read_back.vector(draft, final, written, features.crs, job.notes)
                job.stop_if_cancelled()
            if ending in _WITHOUT_CRS and features.crs is not None:
                draft.with_name(f"{draft.name}.prj").write_text(features.crs.wkt, encoding="utf-8")
        others = {*(geopackage.layer_names(final) or ()), *job.staging.layers_of(final)} - {layer}
        result = (
            f"{final}|layername={layer}" if layer and (others or GEOPACKAGE_TABLE.fullmatch(given)) else given
        )
        if result != given and job.context.willLoadLayerOnCompletion(given):
            to_load = job.context.layersToLoadOnCompletion()
            to_load[result] = to_load.pop(given)
            job.context.setLayersToLoadOnCompletion(to_load)
        self._finish(job, result, features.shapefile_names() if ending == ".shp" else None)

    def _take_name(self, draft: Path) -> None:
        """QGIS adds its own ending to the name, as in points.json.geojson."""
        if not draft.exists():
            files = list(draft.parent.iterdir())
            if len(files) != 1 or not QgsVectorFileWriter.driverForExtension(draft.suffix):
                text = tr("“{ending}” is no format that can be written. End the name in .gpkg or .csv.")
                raise self.error(text.format(ending=draft.suffix))
            files[0].rename(draft)

    def _finish(self, job: Job, result: str, short_names: dict[str, str] | None = None) -> None:
        def style(layer: Any) -> None:
            # Styles find a shapefile's cut columns by these aliases.
            for name, short in (short_names or {}).items():
                if name != short:
                    layer.setFieldAlias(layer.fields().indexOf(short), name)
            if self.style is not None:
                self.style(layer)

        job.results[self.name] = result
        style_on_arrival(job.context, result, style)


@dataclass(frozen=True, eq=False)
class RasterOutput(_Destination):
    style: Style | None = None

    def definition(self) -> QgsProcessingParameterRasterDestination:
        return QgsProcessingParameterRasterDestination(
            self.name, tr(self.label), createByDefault=self.by_default
        )

    def write(self, job: Job, build: Callable[[], Bands]) -> None:
        self.save(job, lambda path: write_raster(job, path, build()))

    def save(self, job: Job, write: Callable[[Path], None]) -> None:
        if self.is_wanted(job):
            final = job.algorithm.parameterAsOutputLayer(*self.arguments(job))
            if Path(final).suffix.lower() not in (".tif", ".tiff"):
                raise self.error(tr("rasters are written as GeoTIFF. End the name in .tif."))
            write(job.staging.draft(final))
            job.results[self.name] = final
            style_on_arrival(job.context, final, self.style)


@dataclass(frozen=True, eq=False)
class FileOutput(_Destination):
    file_filter: str = "JSON (*.json)"

    def definition(self) -> QgsProcessingParameterFileDestination:
        return QgsProcessingParameterFileDestination(
            self.name, tr(self.label), self.file_filter, createByDefault=self.by_default
        )

    def write(self, job: Job, save: Callable[[Path], Any]) -> None:
        if self.is_wanted(job):
            final = job.algorithm.parameterAsFileOutput(*self.arguments(job))
            with writing(final):
                save(job.staging.draft(final))
            job.results[self.name] = final


@dataclass(frozen=True, eq=False)
class SolutionOutput(FileOutput):
    name: str = "SOLUTION"
    label: str = "Solution"
    help: str = (
        "Coordinates with their covariance: SINEX if the name ends in .snx, else the plugin's own file."
    )
    optional: bool = True
    by_default: bool = False
    file_filter: str = "JSON (*.json);;SINEX (*.snx)"


@dataclass(frozen=True, eq=False)
class NumberOutput(Parameter):
    def declare(self, algorithm: QgsProcessingAlgorithm) -> None:
        algorithm.addOutput(QgsProcessingOutputNumber(self.name, tr(self.label)))

    def set(self, job: Job, value: float | None) -> None:
        """None where the figure does not exist."""
        job.results[self.name] = value if value is None or isinstance(value, int) else float(value)
        if value is not None:
            job.announce(f"{tr(self.label)}: {value:.6g}")


@dataclass(frozen=True, eq=False)
class TextOutput(Parameter):
    def declare(self, algorithm: QgsProcessingAlgorithm) -> None:
        algorithm.addOutput(QgsProcessingOutputString(self.name, tr(self.label)))

    def set(self, job: Job, value: str) -> None:
        job.results[self.name] = value


def _excel_mark(job: Job) -> str:
    """The decimal mark; empty for a plain CSV."""
    mark: str | None = CSV_FORM.read(job)
    if mark == "":
        del job.settings[CSV_FORM.name]
    return ("." if QLocale.system().decimalPoint() == "." else ",") if mark is None else mark
