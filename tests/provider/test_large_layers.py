"""Large GeoPackages take a shorter way in and out, which must give what QGIS's own way gives."""

import contextlib
import gc
import sqlite3

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsRectangle,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from support.data import OWN, write_csv

PLANE = OWN / "stored" / "transformation_v1_plane_tin.json"


@pytest.fixture
def rows(qgis):
    from geodetic_control.processing_provider.layers.vector import geopackage_rows

    return geopackage_rows


def both_ways(rows, monkeypatch, work, watched):
    real, answers, found = getattr(rows, watched), [], []
    monkeypatch.setattr(rows, watched, lambda *given: answers.append(real(*given)) or answers[-1])
    for many in (10**9, 1):
        monkeypatch.setattr(rows, "MANY_ROWS", many)
        found.append(work(many))
    return found, any(answer is not None for answer in answers)


def content(layer):
    features = [(one.id(), one.attributes(), one.geometry().asWkt()) for one in layer.getFeatures()]
    return [(field.name(), field.typeName()) for field in layer.fields()], layer.featureCount(), features


def source(path, shapes):
    from support.running import memory_layer

    cells = [
        (wkt, f"пункт \"{k}'", None if k % 3 else k, k / 7 if k % 2 else None) for k, wkt in enumerate(shapes)
    ]
    kind = "PointZ" if "Z" in shapes[0] else "Point"
    layer = memory_layer(kind, None, 'id:string,число:integer,a"b:double', cells)
    options = QgsVectorFileWriter.SaveVectorOptions()
    QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), layer.transformContext(), options)
    return path


@pytest.mark.parametrize(
    ("shapes", "is_short"),
    [
        ([f"POINT ({k / 3} {50 - k})" for k in range(30)], True),
        ([f"POINT Z ({k / 3} {50 - k} {k})" for k in range(30)], True),
        (["POINT (1 2)", None, "POINT (3 4)"], False),
    ],
)
def test_reading(run, rows, monkeypatch, tmp_path, shapes, is_short):
    path = source(tmp_path / "in.gpkg", shapes)

    def moved(_):
        return content(run("applytransformation", INPUT=path, TRANSFORMATION=PLANE).layer())

    (slow, fast), was_short = both_ways(rows, monkeypatch, moved, "read_rows")
    assert slow == fast and slow[1] == len(shapes) and was_short == is_short


def test_edits_and_filters_are_honoured(run, rows, monkeypatch, tmp_path):
    monkeypatch.setattr(rows, "MANY_ROWS", 1)
    layer = QgsVectorLayer(str(source(tmp_path / "in.gpkg", [f"POINT ({k} 5)" for k in range(9)])))
    layer.setSubsetString("fid > 4")
    assert len(run("applytransformation", INPUT=layer, TRANSFORMATION=PLANE).rows()) == 5
    layer.setSubsetString("")
    layer.startEditing()
    layer.changeAttributeValue(1, 1, "edited")
    assert run("applytransformation", INPUT=layer, TRANSFORMATION=PLANE).rows()[0]["id"] == "edited"
    layer.rollBack()


def test_writing(run, rows, city, monkeypatch, tmp_path):
    names = ("OUTPUT", "RESIDUALS", "ELLIPSES")

    def adjusted(many):
        files = {name: tmp_path / f"{name}{many}.gpkg" for name in names}
        return run(
            "adjustnetwork", POINTS=city.files["POINTS"], OBSERVATIONS=city.files["OBSERVATIONS"], **files
        )

    results, was_short = both_ways(rows, monkeypatch, adjusted, "add_rows")
    assert was_short
    request = QgsFeatureRequest().setFilterRect(QgsRectangle(10_000, 10_000, 20_000, 20_000))
    for name in names:
        slow, fast = layers = [result.layer(name) for result in results]
        assert content(slow) == content(fast)
        np.testing.assert_allclose(*(one.extent().toRectF().getCoords() for one in layers), rtol=1e-9)
        # The index and the count follow later edits.
        added = QgsFeature(fast.fields())
        added.setGeometry(QgsGeometry(next(slow.getFeatures(request)).geometry()))
        assert fast.dataProvider().addFeatures([added])[0]
        before, after = ({one.id() for one in layer.getFeatures(request)} for layer in layers)
        assert after - before == {slow.featureCount() + 1} and 0 < len(before) == len(after) - 1
        file = sqlite3.connect(results[1][name])
        assert file.execute(f"SELECT count(*) FROM rtree_{name}1_geom").fetchone() == (
            slow.featureCount() + 1,
        )
        file.close()


@pytest.mark.parametrize("count", [1, 51, 52, 2601, 2602, 9000])
def test_a_packed_index_passes_sqlites_own_check_and_finds_every_box(qgis, count):
    from geodetic_control.processing_provider.layers.vector import sqlite_rtree

    random, file = np.random.default_rng(count), sqlite3.connect(":memory:")
    boxes = (
        random.uniform(6e6, 6.001e6, (count, 2, 1)) + [0, 1] * random.uniform(0, 9, (count, 2, 1))
    ).reshape(-1, 4)
    keys = random.permutation(count) * 3 + 1
    file.execute("CREATE VIRTUAL TABLE tree USING rtree(id, x0, x1, y0, y1)")
    sqlite_rtree.fill(file, "tree", keys, boxes)
    for key, box in list(zip(keys.tolist(), boxes.tolist()))[:200]:
        assert (key,) in file.execute(
            "SELECT id FROM tree WHERE x0 <= ? AND x1 >= ? AND y0 <= ? AND y1 >= ?", box
        )
    assert file.execute("SELECT rtreecheck('tree'), count(*) FROM tree").fetchone() == ("ok", count)
    file.execute("DELETE FROM tree WHERE id % 2 = 0")
    file.execute("INSERT INTO tree VALUES (0, 1, 2, 3, 4)")
    assert file.execute("SELECT rtreecheck('tree')").fetchone() == ("ok",)
    file.close()


@pytest.mark.parametrize(("count", "width"), [(0, 3), (1, 3), (333, 3), (334, 3), (1000, 1), (3, 600)])
def test_statements_of_many_rows_keep_every_cell(qgis, count, width):
    from geodetic_control.processing_provider.layers.vector.sqlite_rows import insert
    from geodetic_control.processing_provider.sql import quoted

    columns = {f'a"{at}': range(at * count, (at + 1) * count) for at in range(width)}
    file = sqlite3.connect(":memory:")
    file.execute(f"CREATE TABLE t ({', '.join(map(quoted, columns))})")
    insert(file, "t", columns)
    assert file.execute("SELECT * FROM t ORDER BY rowid").fetchall() == list(zip(*columns.values()))
    file.close()


@pytest.mark.parametrize("name", ["geom", "GEOM"])
def test_an_attribute_with_the_name_of_the_geometry_column(run, rows, monkeypatch, tmp_path, name):
    from support.running import memory_layer

    layer = memory_layer("Point", None, f"{name}:string", [(f"POINT ({k} 5)", f"p{k}") for k in range(9)])
    for many in (10**9, 1):
        monkeypatch.setattr(rows, "MANY_ROWS", many)
        file = tmp_path / f"{many}.gpkg"
        for output in (file, file, f"{file}|layername=second"):
            moved = run("applytransformation", INPUT=layer, TRANSFORMATION=PLANE, OUTPUT=output).layer()
            found = [(one[f"{name}_in"], one.hasGeometry()) for one in moved.getFeatures()]
            assert found == [(f"p{k}", True) for k in range(9)]


def test_a_run_restores_the_garbage_collector_even_if_it_fails(run, refusal, tmp_path):
    before, path = gc.get_threshold(), source(tmp_path / "in.gpkg", ["POINT (1 2)"])
    run("applytransformation", INPUT=path, TRANSFORMATION=PLANE)
    assert refusal("applytransformation", INPUT=path, TRANSFORMATION=path)
    assert gc.get_threshold() == before and before[0] < 10_000


@pytest.mark.parametrize("count", [3, 2500])
def test_a_layer_in_a_shared_geopackage_is_as_in_a_file_of_its_own(run, tmp_path, count):
    places = np.random.default_rng(0).uniform(-900, 900, (count, 2)).tolist()
    cells = [[f"п'{k}", *one, k % 2 or ""] for k, one in enumerate(places)]
    given = write_csv(tmp_path / "p.csv", "id,east,north,it's", cells)
    (folder := tmp_path / "Bob's карта №5 #1").mkdir()
    shared, request = (
        folder / "all.v2.gpkg",
        QgsFeatureRequest().setFilterRect(QgsRectangle(-999, -999, 0, 999)),
    )
    # The file numbers each new CRS, and so the second otherwise than a draft does.
    for name, meridian in (("first", 40), ("сеть; it's", 41), ("first", 42), ("an order by Ann", 43)):
        settings = {"INPUT": given, "CRS": f"PROJ:+proj=tmerc +lon_0={meridian} +ellps=krass"}
        alone = run("importpoints", **settings, OUTPUT=tmp_path / f"{meridian}.gpkg").layer()
        escaped = str(shared).replace("'", "\\'")
        forms = (f"{shared}|layername={name}", f"ogr:dbname='{escaped}' table=\"{name}\" (geom)")
        layer = run("importpoints", **settings, OUTPUT=forms[meridian % 2]).layer()
        assert content(layer) == content(alone) and layer.crs() == alone.crs()
        assert layer.extent() == alone.extent()
        assert len(list(layer.getFeatures(request))) == sum(east < 0 for east, _ in places)
        with contextlib.closing(sqlite3.connect(shared)) as file:
            systems = dict(file.execute("SELECT table_name, srs_id FROM gpkg_geometry_columns"))
            blobs = [blob for (blob,) in file.execute(f'SELECT geom FROM "{name}"')]
            assert {int.from_bytes(blob[4:8], "little") for blob in blobs} == {systems[name]}
            assert file.execute(f'SELECT count(*) FROM "rtree_{name}_geom"').fetchone() == (count,)
            counts = dict(file.execute("SELECT table_name, feature_count FROM gpkg_ogr_contents"))
            assert set(counts.values()) <= {count, None}
            assert file.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    assert len(set(systems.values())) == 3
    assert layer.dataProvider().addFeatures([QgsFeature(layer.fields())])[0]
    assert QgsVectorLayer(layer.source()).featureCount() == count + 1


def test_a_large_layer_into_a_geopackage_in_utf_16(run, tmp_path):
    given = write_csv(tmp_path / "p.csv", "id,east,north", [[f"п{k}", k, 5.5] for k in range(2500)])
    plain = gdal.GetDriverByName("GPKG").Create(str(tmp_path / "a.gpkg"), 0, 0, 0, gdal.GDT_Unknown)
    plain.CreateLayer("notes", geom_type=ogr.wkbNone)
    del plain
    with contextlib.closing(sqlite3.connect(tmp_path / "a.gpkg")) as file:
        statements = [one for one in file.iterdump() if "sqlite_sequence" not in one]
    with contextlib.closing(sqlite3.connect(tmp_path / "wide.gpkg")) as file:
        head = "PRAGMA encoding = 'UTF-16'; PRAGMA application_id = 1196444487; PRAGMA user_version = 10200;"
        file.executescript("\n".join([head, *statements]))
    rows = run("importpoints", INPUT=given, OUTPUT=tmp_path / "wide.gpkg").rows()
    assert [(row["id"], row["east"]) for row in rows] == [(f"п{k}", k) for k in range(2500)]
