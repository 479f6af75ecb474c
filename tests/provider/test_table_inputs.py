"""Layers of table files, real layers, and our own outputs as inputs."""

import numpy as np
import pytest

from geodetic_control.core.tables import read_table
from support.data import OWN, write_csv

TYPED = OWN / "as-typed"
CATALOGUE = (
    "Каталог;;\n;;\nid;east;north\n007;100,5;200,5\n\n67.150;300,5;200,5\n0012;300,5;400,5\nB;100,5;400,5\n"
)
PLAIN = CATALOGUE.split("\n", 2)[2]
PLACES = {"007": (100.5, 200.5), "67.150": (300.5, 200.5), "0012": (300.5, 400.5), "B": (100.5, 400.5)}


@pytest.fixture
def seen(run, tmp_path):
    """The ids and places that an algorithm gets from a source."""
    target = write_csv(tmp_path / "target.csv", "id,east,north", [(k, *at) for k, at in PLACES.items()])

    def seen(source, **options):
        rows = run("fittransformation", SOURCE=source, TARGET=target, MODEL=1, OUTPUT=True, **options).rows()
        assert [(row["src_east"], row["src_north"]) for row in rows] == [PLACES[row["id"]] for row in rows]
        return [row["id"] for row in rows]

    return seen


@pytest.fixture
def project(qgis):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


def converted(source, path):
    from osgeo import gdal

    gdal.VectorTranslate(str(path), gdal.OpenEx(str(source), gdal.OF_VECTOR), format=path.suffix[1:].upper())
    return path


def open_layer(kind, folder):
    from qgis.core import QgsVectorLayer

    path = folder / "мои точки.csv"
    path.write_text(CATALOGUE if "titles" in kind else PLAIN, "cp1251")
    if kind.startswith("text"):
        skipped = "&skipLines=2" * ("skipped" in kind)
        return QgsVectorLayer(
            f"{path.as_uri()}?delimiter=;&geomType=none{skipped}", "points", "delimitedtext"
        )
    return QgsVectorLayer(
        str(path if kind.startswith("csv") else converted(path, folder / f"b.{kind}")), "points"
    )


KINDS = ["csv", "csv with titles", "text", "text with titles", "text with titles skipped", "xlsx", "ods"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_layer_of_a_file_with_its_selection_and_filter(seen, project, tmp_path, kind):
    from qgis.core import QgsProcessingFeatureSourceDefinition

    layer = project.addMapLayer(open_layer(kind, tmp_path))
    assert seen(layer) == seen(layer.id()) == list(PLACES)
    layer.selectByIds([one.id() for one in layer.getFeatures() if one[2] == "400,5"])
    assert seen(QgsProcessingFeatureSourceDefinition(layer.id(), True)) == ["0012", "B"]
    assert layer.setSubsetString(f"\"{layer.fields().names()[1]}\" = '300,5'")
    assert seen(layer) == ["67.150", "0012"]


def test_a_file_that_qgis_cannot_open(seen, refusal, tmp_path):
    (tmp_path / "points.lst").write_text(PLAIN.replace(";", "  "), "utf-16")
    assert seen(tmp_path / "points.lst") == list(PLACES)
    (tmp_path / "photo.jpg").write_bytes(bytes(range(256)))
    assert "no table" in refusal(
        "fittransformation", SOURCE=tmp_path / "photo.jpg", TARGET=tmp_path / "points.lst"
    )


def test_columns_are_picked_by_name_or_number(seen, tmp_path):
    (tmp_path / "p.txt").write_text("".join(f"{n} {e} {point}\n" for point, (e, n) in PLACES.items()))
    picks = {"SOURCE_ID_FIELD": "field_3", "SOURCE_EAST_FIELD": "2", "SOURCE_NORTH_FIELD": "field_1"}
    assert seen(tmp_path / "p.txt", **picks) == list(PLACES)


def test_a_text_layer_s_crs_counts_and_its_x_may_be_north(run):
    from qgis.core import QgsVectorLayer

    options = "delimiter=;&skipLines=3&encoding=windows-1251&xField=X, м&yField=Y, м&crs=EPSG:28413"
    layer = QgsVectorLayer(f"{(TYPED / 'catalogue_cp1251.csv').as_uri()}?{options}", "old", "delimitedtext")
    result = run("fittransformation", SOURCE=layer, TARGET=TYPED / "clean.csv", MODEL=1)
    assert result["RMS"] < 1e-8 and "x is north" in result.log


def test_a_text_layer_s_own_axes_count_where_nothing_else_tells(seen, tmp_path):
    from qgis.core import QgsVectorLayer

    for header, axes in (("id;y;x", "xField=y&yField=x"), ("id;Rechts;Hoch", "xField=Rechts&yField=Hoch")):
        (tmp_path / "p.csv").write_text(PLAIN.replace("id;east;north", header))
        uri = f"{(tmp_path / 'p.csv').as_uri()}?delimiter=;&{axes}&crs=EPSG:3857"
        assert seen(QgsVectorLayer(uri, "points", "delimitedtext")) == list(PLACES)


def test_geometry_as_wkt_in_a_file(seen, tmp_path):
    rows = [(f"POINT ({east} {north})", point) for point, (east, north) in PLACES.items()]
    assert seen(write_csv(tmp_path / "p.csv", "WKT,id", rows)) == list(PLACES)


def test_unsaved_edits_are_not_passed_over(run, tmp_path):
    layer = open_layer("csv", tmp_path)
    layer.startEditing()
    layer.deleteFeature(1)
    result = run("fittransformation", SOURCE=layer, TARGET=layer.source(), MODEL=1, OUTPUT=True)
    assert len(result.rows()) == 3 and "unsaved edits" in result.warnings
    layer.rollBack()


def test_multipoints_empty_geometries_and_nulls(seen, refusal):
    from support.running import memory_layer

    rows = [("MULTIPOINT ((100.5 200.5))", "007", None), ("MULTIPOINT ((300.5 400.5))", "0012", 1.0)]
    assert seen(memory_layer("MultiPoint", None, "id:string,h:double", rows)) == ["007", "0012"]
    for shape in (None, "MULTIPOINT EMPTY", "MULTIPOINT ((1 2), (3 4))"):
        layer = memory_layer("MultiPoint", None, "id:string,h:double", [*rows, (shape, "B", None)])
        assert "row 3: the" in refusal("fittransformation", SOURCE=layer, TARGET=layer)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "ods", "shp", "gpkg", "geojson"])
def test_our_outputs_chain_from_each_format(run, tmp_path, ending):
    points = [
        ["007", 13649000, 4803000, "en"],
        ["=Б", 13649100, 4803000, "en"],
        ["'#3", 13649050, 4803050, ""],
    ]
    distances = [["distance", one, "#3", value, 2] for one in ("007", "=Б") for value in (70.710, 70.712)]
    observations = write_csv(tmp_path / "o.csv", "type,from,to,value,sd", distances)
    first = run(
        "adjustnetwork",
        POINTS=write_csv(tmp_path / "p.csv", "id,east,north,fix", points),
        POINTS_CRS="EPSG:28413",
        OBSERVATIONS=observations,
        OUTPUT=tmp_path / f"выход 1.{ending}",
        RESIDUALS=tmp_path / f"residuals.{ending}",
    )
    again = run("adjustnetwork", POINTS=first["OUTPUT"], OBSERVATIONS=observations, RESIDUALS=True)
    assert [row["id"] for row in again.rows()] == ["007", "=Б", "#3"]
    assert again.layer().crs().authid() == "EPSG:28413"
    assert again.numbers("east", "north")[2] == pytest.approx(first.numbers("east", "north")[2], abs=1e-6)
    # The new point is now weighted control, with the sigmas in mm that the first run gave it.
    assert again.numbers("sd", of="RESIDUALS")[-2:] == pytest.approx([1, 1], rel=2e-3)
    repeated = run(
        "adjustnetwork", POINTS=tmp_path / "p.csv", POINTS_CRS="EPSG:28413", OBSERVATIONS=first["RESIDUALS"]
    )
    assert repeated.numbers("north")[2] == pytest.approx(first.numbers("north")[2], abs=1e-6)


def test_a_column_in_its_own_unit_is_updated_in_that_unit(run, tmp_path):
    source = write_csv(tmp_path / "s.csv", "id,east (km),north (km)", [("A", 1, 2), ("B", 3, 4)])
    target = write_csv(tmp_path / "t.csv", "id,east,north", [("A", 1500, 2000), ("B", 3500, 4000)])
    fit = run("fittransformation", SOURCE=source, TARGET=target, MODEL=1)
    moved = run("applytransformation", INPUT=source, TRANSFORMATION=fit["TRANSFORMATION"])
    assert moved.numbers("east (km)", "east")[0] == pytest.approx([1.5, 1500])


def test_kept_columns_are_numbers_where_nothing_is_lost(run, tmp_path):
    (tmp_path / "p.csv").write_text("id;east;north;g;code;class;h;H\n1;1;2;980123,45;007;3;1;2\n")
    options = {"INPUT": tmp_path / "p.csv", "HEIGHT_FIELD": "h"}
    row = run("importpoints", **options, OUTPUT=tmp_path / "p.gpkg").rows()[0]
    assert [row[name] for name in ("id", "g", "code", "class", "height", "H")] == [
        "1",
        980123.45,
        "007",
        3,
        1,
        2,
    ]


def test_a_stale_crs_does_not_outlive_its_table(run, tmp_path):
    run("importpoints", INPUT=TYPED / "clean.csv", CRS="EPSG:28413", OUTPUT=tmp_path / "out.csv")
    assert "zone 13" in read_table(tmp_path / "out.csv").crs.name
    run("importpoints", INPUT=TYPED / "clean.csv", OUTPUT=tmp_path / "out.csv")
    assert read_table(tmp_path / "out.csv").crs is None


@pytest.mark.parametrize("ending", ["csv", "xlsx", "gpkg"])
def test_geocentric_points_chain(run, tmp_path, ending):
    xyz = [1228950.512, 4508080.025, 4327868.525]
    path = write_csv(tmp_path / "p.csv", "site,x,y,z,date", [["ALMA", *xyz, "15.03.2020"]])
    first = run("importpoints", INPUT=path, OUTPUT=tmp_path / f"out.{ending}")
    again = run("importpoints", INPUT=first["OUTPUT"])
    assert again.numbers("X", "Y", "Z")[0] == pytest.approx(xyz, abs=1e-8)
    place = next(again.layer().getFeatures()).geometry().asPoint()
    assert place.x() == pytest.approx(np.degrees(np.arctan2(xyz[1], xyz[0])))


def test_qt_dates_are_epochs(qgis):
    from qgis.PyQt.QtCore import QDate, QDateTime, QTime

    from geodetic_control.core.tables import Table

    dates = [QDate(2020, 7, 2), QDateTime(QDate(2021, 7, 2), QTime(12, 0)), None, QDate()]
    assert Table("t", {"date": dates}).epochs() == pytest.approx(
        [2020.5, 2021.5, np.nan, np.nan], nan_ok=True
    )


def test_the_command_line_takes_a_file_that_qgis_cannot_open(qgis, tmp_path):
    from geodetic_control.tools.headless import CommandLine

    given = {"SOURCE": TYPED / "excel_utf16.txt", "TARGET": TYPED / "clean.csv", "MODEL": 1}
    outputs = {"TRANSFORMATION": tmp_path / "t.json", "OUTPUT": tmp_path / "out.csv"}
    CommandLine(tmp_path / "profile").run("geodetic:fittransformation", {**given, **outputs})
    assert read_table(tmp_path / "out.csv").ids().tolist() == ["007", "67.150", "0012"]


@pytest.mark.parametrize("output", [True, "out.gpkg", "out.shp"])
def test_small_local_coordinates_do_not_become_degrees(run, tmp_path, output):
    path = write_csv(tmp_path / "p.csv", "id,east,north", [("A", 10, 20), ("B", 30, 40)])
    first = run("importpoints", INPUT=path, OUTPUT=output is True or tmp_path / output)
    assert run("fittransformation", SOURCE=first["OUTPUT"], TARGET=path, MODEL=1)["RMS"] < 1e-9


def test_a_model_hands_any_file_to_its_steps(qgis, tmp_path):
    from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingModelAlgorithm

    from geodetic_control.processing_provider.parameters.tables import check_model_values
    from geodetic_control.tools.model_builder import Input, ModelBuilder

    builder = ModelBuilder("fit", "")
    inputs = {"SOURCE": Input("OLD", "Old", (0, 0)), "TARGET": str(TYPED / "excel_utf16.txt")}
    builder.step("fit", "fittransformation", (0, 1), {"OUTPUT": "out"}, **inputs, MODEL=1)
    builder.save(tmp_path / "fit.model3")
    model, context = QgsProcessingModelAlgorithm(), QgsProcessingContext()
    assert model.fromFile(str(tmp_path / "fit.model3"))
    values = {"OLD": str(TYPED / "excel_utf16.txt"), "fit:out": str(tmp_path / "out.csv")}
    assert check_model_values(model, values, context)[0]
    assert not check_model_values(model, {**values, "OLD": "nowhere.txt"}, context)[0]
    assert model.run(values, context, QgsProcessingFeedback())[1]
    assert read_table(tmp_path / "out.csv").ids().tolist() == ["007", "67.150", "0012"]


def test_a_shapefile_s_cut_names_keep_their_units_and_stay_apart(qgis):
    from geodetic_control.processing_provider.layers.vector.features import Features

    names = [
        "sd_north_mm_in",
        "longitude_in",
        "Название пункта",
        "sd_north_mm",
        "sd_northing_mm",
        "sd_east_mm",
    ]
    short = Features(dict.fromkeys(names)).shapefile_names()
    assert [short[name] for name in names[:3]] == ["sd_nort_in", "longitu_in", "Назва"]
    assert len(set(short.values())) == 6 and all(short[name].endswith("_mm") for name in names[3:])


def test_a_large_geopackage_goes_without_its_index(run, tmp_path, monkeypatch):
    from qgis.core import QgsFeatureSource

    from geodetic_control.processing_provider.layers.vector import writing

    for limit in (3, 2):
        monkeypatch.setattr(writing, "_ROWS_INDEXED", limit)
        layer = run("importpoints", INPUT=TYPED / "clean.csv", OUTPUT=tmp_path / f"{limit}.gpkg").layer()
        has_index = layer.hasSpatialIndex() == QgsFeatureSource.SpatialIndexPresence.SpatialIndexPresent
        assert layer.featureCount() == 3 and has_index == (limit == 3)
