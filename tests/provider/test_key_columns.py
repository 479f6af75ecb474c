"""A column that a format takes for its key must not shift the others."""

import contextlib
import sqlite3

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer

from support.data import OWN, write_csv

PLANE = OWN / "stored" / "transformation_v1_plane_tin.json"
PLACES = ["a.gpkg", "a.gpkg|layername=z", "old.gpkg", "old.gpkg|layername=z"]
PLACES += ["a.sqlite", "a.shp", "a.geojson", "a.fgb", "a.tab", "a.xlsx", "a.gml"]


@pytest.mark.parametrize("key", ["fid", "FID", "ogc_fid", "OBJECTID", "id"])
@pytest.mark.parametrize(
    ("place", "count"), [*((one, 3) for one in PLACES), *((one, 2001) for one in PLACES[:4])]
)
def test_each_value_stays_under_its_name(run, tmp_path, place, key, count):
    from support.running import memory_layer

    cells = [(f"POINT ({k % 50} 5)", f"p{k}", 9000 - 2 * k, k + 0.25) for k in range(count)]
    layer = memory_layer("Point", None, f"name:string,{key}:integer,depth:double", cells)
    if place.startswith("old"):
        run(
            "importpoints",
            INPUT=write_csv(tmp_path / "p.csv", "id,east,north", [["a", 1, 2]]),
            OUTPUT=tmp_path / "old.gpkg",
        )
    rows = run("applytransformation", INPUT=layer, TRANSFORMATION=PLANE, OUTPUT=f"{tmp_path}/{place}").rows()
    # SQLite's own key keeps its name, and ours gets a 0.
    rows = [{name.casefold().rstrip("0"): cell for name, cell in row.items()} for row in rows]
    assert {(row["name"], row[key.casefold()], row["depth"]) for row in rows} == {one[1:] for one in cells}


@pytest.mark.parametrize("place", PLACES[:2])
def test_a_list_that_was_exported_from_a_geopackage(run, tmp_path, place):
    cells = [[7, "101", 500010, 6000020, 150.5], [9, "102", 500011, 6000021, 151.5]]
    given = write_csv(tmp_path / "p.csv", "fid,id,east,north,height", cells)
    rows = run("importpoints", INPUT=given, OUTPUT=f"{tmp_path}/{place}").rows()
    assert [[row[name] for name in ("fid", "id", "east", "north", "height")] for row in rows] == cells


def test_reading_back_finds_values_under_the_wrong_names(refusal, tmp_path, monkeypatch):
    from geodetic_control.processing_provider.layers.vector import writing

    def swapping(sink, fields, columns, *rest, real=writing.add_features):
        return real(sink, fields, [columns[0], columns[2], columns[1], *columns[3:]], *rest)

    monkeypatch.setattr(writing, "add_features", swapping)
    given = write_csv(tmp_path / "p.csv", "id,east,north", [["a", 1.5, 2.5]])
    assert "nothing is replaced" in refusal("importpoints", INPUT=given, OUTPUT=tmp_path / "a.gpkg")
    assert not (tmp_path / "a.gpkg").exists()


def test_a_table_of_an_sqlite_database(run, tmp_path):
    cells, file = [["a", 1.5, 2.5, 70], ["b", 3.5, 4.5, 50]], tmp_path / "a.sqlite"
    given = write_csv(tmp_path / "p.csv", "id,east,north,ogc_fid", cells)
    for output in (file, f"ogr:dbname='{file}' table=\"z\" (geom)"):
        run("importpoints", INPUT=given, OUTPUT=output)
    with contextlib.closing(sqlite3.connect(file)) as database:
        for table, key in (("a", "ogc_fid0"), ("z", "ogc_fid_in")):
            rows = database.execute(f"SELECT id, east, north, {key} FROM {table} ORDER BY id")
            assert list(map(list, rows)) == cells


def test_a_dump_for_postgresql(run, tmp_path):
    given = write_csv(tmp_path / "p.csv", "id,east,north,ogc_fid", [["a", 1.5, 2.5, 70]])
    run("importpoints", INPUT=given, OUTPUT=tmp_path / "a.sql")
    assert "'a', 1.5, 2.5" in (tmp_path / "a.sql").read_text()


@pytest.mark.parametrize(("kind", "given", "stored"), [("double(10,2)", 1.23456, 1.23), ("integer", 2.6, 3)])
@pytest.mark.parametrize("ending", ["gpkg", "sqlite"])
def test_a_value_that_qgis_rounds_to_its_field_is_no_fault(run, tmp_path, ending, kind, given, stored):
    layer = QgsVectorLayer(f"Point?field=depth:{kind}", "points", "memory")
    layer.setCrs(QgsCoordinateReferenceSystem())
    feature = QgsFeature(layer.fields())
    feature.setAttributes([given])
    feature.setGeometry(QgsGeometry.fromWkt("POINT (1 5)"))
    layer.startEditing()
    layer.addFeature(feature)
    moved = run("applytransformation", INPUT=layer, TRANSFORMATION=PLANE, OUTPUT=tmp_path / f"a.{ending}")
    layer.rollBack()
    assert [row["depth"] for row in moved.rows()] == [stored]
