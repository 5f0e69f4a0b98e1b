import gzip
import io
import json
import sqlite3
import struct
import subprocess
import sys
import threading
import zipfile
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import CRS

from scripts.driving import ROOT
from shrinklab.analysis.inputs.areas import given_boundaries
from shrinklab.analysis.inputs.source import read_source
from shrinklab.data import DataError, read_table
from shrinklab.data.geography import layers
from shrinklab.data.geography.boundaries import is_boundary_file, read_boundaries
from shrinklab.data.geography.export import to_geopackage
from shrinklab.data.problems import limits

AREAS = gpd.GeoDataFrame(
    {"code": ["01", "02", "03"], "name": ["León", "Ávila", "Łódź"], "cases": [4, 0, 7]},
    geometry=[shapely.box(x, 50, x + 1, 51) for x in range(3)],
    crs=4326,
)
SQUARE = shapely.box(0, 0, 1, 1).__geo_interface__


def zipped(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def shapefile(folder, areas=AREAS, stem="areas"):
    areas.to_file(folder / f"{stem}.shp")
    return {path.name: path.read_bytes() for path in folder.glob(f"{stem}.*")}


def geopackage(folder, areas=AREAS, sql=""):
    path = folder / "map.gpkg"
    areas.to_file(path, layer="areas", SPATIAL_INDEX="NO" if sql else "YES")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(sql)
    return path.read_bytes()


def geojson(*geometries, **members):
    features = [
        {"type": "Feature", "properties": {"name": f"a{at}"}, "geometry": geometry}
        for at, geometry in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": features}).encode()


FORMATS = {
    "geojson": lambda folder, areas: areas.to_json().encode(),
    "gzip": lambda folder, areas: gzip.compress(areas.to_json().encode()),
    "zipped geojson": lambda folder, areas: zipped({"a/b.geojson": areas.to_json(), "read.me": ""}),
    "shapefile": lambda folder, areas: zipped(shapefile(folder, areas)),
    "geopackage": geopackage,
    "geopackage with a log": lambda f, areas: geopackage(f, areas, "PRAGMA journal_mode = WAL"),
}


@pytest.mark.parametrize("crs", [25831, 3857])
@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_gives_the_same_areas(kind, crs, tmp_path):
    content = FORMATS[kind](tmp_path, AREAS.to_crs(crs))
    assert is_boundary_file(content)
    found = read_boundaries(content)
    assert found.notes == ()
    table = read_table(found.attributes).frame
    assert table[["code", "name", "cases"]].to_numpy().tolist() == [
        ["01", "León", "4"], ["02", "Ávila", "0"], ["03", "Łódź", "7"],
    ]  # fmt: skip
    degrees = gpd.GeoSeries(found.geometry, crs=found.crs).to_crs(4326)
    np.testing.assert_allclose(degrees.bounds, AREAS.bounds, atol=1e-4)


@pytest.mark.parametrize("kind", FORMATS)
def test_damaged_files_get_a_message(kind, tmp_path):
    content = FORMATS[kind](tmp_path, AREAS)
    with pytest.raises(DataError):
        read_boundaries(content[: len(content) // 2])


def test_a_damaged_schema_gets_a_message(tmp_path):
    with pytest.raises(DataError, match="damaged"):
        read_boundaries(geopackage(tmp_path).replace(b"CREATE TABLE", b"CREATE T\xabBLE"))


def test_tables_are_not_boundaries():
    table = b"type,count\nFeature,3\n"
    for content in (
        b"",
        table,
        gzip.compress(table),
        zipped({"a.csv": table}),
        b"PK\3\4",
        b"\x1f\x8bx",
    ):
        assert not is_boundary_file(content)


def test_the_geometry_libraries_wait_until_they_are_needed():
    code = (
        "import sys, pandas, shrinklab.data.geography.neighbours\n"
        "from shrinklab.data.geography.joining import bundled_kind\n"
        "assert bundled_kind(pandas.DataFrame({'fips': [1001, 1003, 1005]})) == 'us_counties'\n"
        "assert not {'geopandas', 'shapely', 'pyogrio', 'pyproj'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_a_geodataframe_keeps_its_named_index_and_is_left_alone():
    areas = AREAS.set_index("code")
    areas.loc["02", "geometry"] = shapely.Point(0, 0)
    found = read_boundaries(areas)
    assert list(found.attributes) == ["code", "name", "cases"]
    assert found.geometry[1] is None
    assert areas.geometry.iloc[1] == shapely.Point(0, 0)


def test_a_features_own_id_is_a_column():
    feature = {"type": "Feature", "id": "01001", "properties": None, "geometry": SQUARE}
    assert read_boundaries(json.dumps(feature).encode()).attributes["id"].tolist() == ["01001"]


def test_bad_outlines_are_repaired_or_named():
    def polygon(*points):
        return {"type": "Polygon", "coordinates": [points]}

    bow_tie = polygon((0, 0), (2, 2), (2, 0), (0, 2), (0, 0))
    point = {"type": "Point", "coordinates": [0, 0]}
    mixed = {"type": "GeometryCollection", "geometries": [point, SQUARE]}
    endless = polygon((0, 0), (1, np.nan), (1, 1), (0, 0))
    flat = polygon((0, 0), (1, 1), (2, 2), (0, 0))
    found = read_boundaries(geojson(bow_tie, mixed, point, None, polygon("x"), endless, flat))
    np.testing.assert_equal(shapely.area(found.geometry), [2, 1] + [np.nan] * 5)
    assert found.notes[0] == '1 area had an invalid outline, now repaired: "a0".'
    assert found.notes[1].endswith('"a2", "a3", "a4", "a5", "a6".')
    with pytest.raises(DataError, match="no polygons"):
        read_boundaries(geojson(point))


def test_an_outline_may_step_over_the_antimeridian():
    ring = [(179, 0), (-179, 0), (-179, 1), (179, 1), (179, 0)]
    assert (
        read_boundaries(geojson({"type": "Polygon", "coordinates": [ring]})).geometry[0].area == 2
    )


def test_metres_with_no_coordinate_system_are_drawn_as_they_are(tmp_path):
    members = shapefile(tmp_path, AREAS.to_crs(27700))
    del members["areas.prj"], members["areas.cpg"]
    found = read_boundaries(zipped(members))
    assert found.crs is None
    assert "drawn as they are" in found.notes[0]
    assert found.attributes["name"][2] == "Łódź"
    del members["areas.shx"]
    with pytest.raises(DataError, match=r"lacks \"areas.shx"):
        read_boundaries(zipped(members))


def renamed(folder, field, names, codec, cpg=None):
    """A shapefile whose text is in `codec`, and is cut at the width of its fields."""
    members = shapefile(folder, AREAS[["name", "geometry"]].assign(name=["a", "b", "c"]))
    del members["areas.cpg"]
    dbf = members["areas.dbf"]
    records = b"".join(b" " + name.encode(codec)[:80].ljust(80) for name in names)
    members["areas.dbf"] = (
        dbf[:32] + field.encode(codec)[:10].ljust(11, b"\0") + dbf[43:65] + records
    )
    return members | ({"areas.cpg": cpg} if cpg else {})


TOWNS = ["Москва", "Самара", "Казань"]


@pytest.mark.parametrize(
    ("codec", "cpg"),
    [
        ("cp1251", None), ("cp1251", "UTF-8"), ("cp1251", "ANSI 1251"), ("cp1251", "nonsense"),
        ("utf-8", None), ("utf-8", "65001"), ("utf-8", "1252"), ("cp866", "OEM 866"),
        ("iso-8859-5", "88595"), ("iso-8859-5", "\ufeffISO 8859-5\r\n"),
    ],
)  # fmt: skip
def test_a_shapefiles_text_is_decoded_whatever_its_cpg_says(codec, cpg, tmp_path):
    found = read_boundaries(zipped(renamed(tmp_path, "город", TOWNS, codec, cpg)))
    assert found.attributes.to_dict("list") == {"город": TOWNS}
    assert bool(found.notes) == (codec != "utf-8")


@pytest.mark.parametrize(
    ("field", "codec", "cpg", "read"),
    [
        ("Año", "cp1252", None, "Año"),
        ("Bogotá", "cp1252", None, "Bogotá"),
        ("n_жителей", "utf-8", None, "n_жите"),
        ("nжителей", "utf-8", None, "nжите"),
        ("municipalé", "utf-8", "UTF-8", "municipal"),
        ("n市区町村名", "cp932", "932", "n市区町村"),
    ],
)
def test_a_field_name_may_be_accented_or_cut_in_a_letter(field, codec, cpg, read, tmp_path):
    found = read_boundaries(zipped(renamed(tmp_path, field, "abc", codec, cpg)))
    assert list(found.attributes) == [read]


def test_the_users_encoding_is_used(tmp_path):
    def names(cpg):
        return zipped(renamed(tmp_path, "name", TOWNS, "iso-8859-5", cpg))

    assert read_source(names("1252"), encoding="iso-8859-5").table.frame["name"].tolist() == TOWNS
    for cpg, tables in ((None, "iso-8859-5"), ("88595", "cp1252")):
        found = given_boundaries({"boundaries": names(cpg), "encoding": tables})
        assert found.attributes["name"].tolist() == TOWNS
    content = AREAS.assign(name=TOWNS).to_json(ensure_ascii=False).encode("cp1251")
    assert read_boundaries(content).attributes["name"].tolist() == TOWNS


@pytest.mark.parametrize("language", bytes.fromhex("08 0f 10 14 1c 23 24 25 40 66 67 6a 6b 87 c8"))
def test_language_ids_mean_what_they_do_to_gdal(language, tmp_path):
    members = renamed(tmp_path, "name", [bytes(range(128, 176)).decode("latin-1")] * 3, "latin-1")
    dbf = members["areas.dbf"].translate(bytes.maketrans(b"\x81\x83\x88\x90\x98", b"aaaaa"))
    members["areas.dbf"] = dbf[:29] + bytes([language]) + dbf[30:]
    content = zipped(members)
    expected = gpd.read_file(io.BytesIO(content))["name"][0]
    assert read_table(members["areas.dbf"]).frame["name"][0] == expected
    assert read_boundaries(content).attributes["name"][0] == expected


def test_a_deleted_record_takes_its_outline_with_it(tmp_path):
    members = renamed(tmp_path, "name", "abc", "ascii")
    members["areas.dbf"] = members["areas.dbf"].replace(b" b ", b"*b ")
    found = read_boundaries(zipped(members))
    assert found.attributes["name"].tolist() == ["a", "c"]
    assert shapely.bounds(found.geometry)[:, 0].tolist() == [0, 2]


@pytest.mark.parametrize("crs", ["EPSG:8857", "+proj=eqearth +lon_0=11 +datum=WGS84"])
def test_a_coordinate_system_in_the_wkt2_extension_is_kept(crs, tmp_path):
    sql = (
        "UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', definition = 'undefined', "
        f"definition_12_063 = '{CRS(crs).to_wkt()}' WHERE srs_id = 8857"
    )
    areas = AREAS.to_crs(crs).set_crs(8857, allow_override=True)
    found = read_boundaries(geopackage(tmp_path, areas, sql))
    for read in (found, read_boundaries(to_geopackage(found.attributes, found, range(3)))):
        degrees = gpd.GeoSeries(read.geometry, crs=read.crs).to_crs(4326)
        np.testing.assert_allclose(degrees.bounds, AREAS.bounds, atol=1e-4)


def test_the_first_layer_of_polygons_is_read_unless_another_is_named(tmp_path):
    path = tmp_path / "map.gpkg"
    members = {}
    towns = AREAS.set_geometry(AREAS.representative_point())
    for name, layer in {"towns": towns, "all": AREAS, "west": AREAS[:1]}.items():
        layer.to_file(path, layer=name)
        members |= shapefile(tmp_path, layer, name)
    for source in (path, zipped(members)):
        found = read_boundaries(source)
        assert (len(found), found.layers) == (3, ("all", "west"))
        assert 'also has "west"' in found.notes[0]
        assert len(read_boundaries(source, layer="WEST")) == 1


@pytest.mark.parametrize(("limit", "size"), [("MAX_AREAS", 2), ("MAX_VERTICES", 14)])
@pytest.mark.parametrize("kind", ["geojson", "shapefile", "geopackage"])
def test_limits_are_exact(kind, limit, size, tmp_path, monkeypatch):
    content = FORMATS[kind](tmp_path, AREAS)
    monkeypatch.setattr(layers, limit, size + 1)
    assert len(read_boundaries(content)) == 3
    monkeypatch.setattr(layers, limit, size)
    with pytest.raises(DataError, match=f"limit of {size} "):
        read_boundaries(content)


def test_bombs_are_refused_before_they_are_unpacked(tmp_path, monkeypatch):
    members = shapefile(tmp_path)
    many_times_one_record = members["areas.shx"][:100] + struct.pack(">II", 50, 10**6) * 1000
    with pytest.raises(DataError, match="vertices"):
        read_boundaries(zipped(members | {"areas.shx": many_times_one_record}))
    with pytest.raises(DataError, match="unusual way"):
        read_boundaries(zipped(members, zipfile.ZIP_BZIP2))
    with pytest.raises(DataError, match="nested"):
        read_boundaries(b'{"features":' + b"[" * 100_000)
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    for bomb in (zipped(members | {"areas.dbf": bytes(10**6)}), gzip.compress(bytes(10**6))):
        with pytest.raises(DataError, match="Unpacked"):
            read_boundaries(bomb)


def test_endlessly_nested_geometry_is_named_and_crashes_nothing(tmp_path):
    blob = b"GP\0\1\0\0\0\0" + struct.pack("<BII", 1, 6, 1) * 200_000
    sql = f"UPDATE areas SET geom = x'{blob.hex()}' WHERE code = '02'"
    assert read_boundaries(geopackage(tmp_path, sql=sql)).notes[0].endswith('"Ávila".')


@pytest.fixture
def mock():
    """The address of a server on loopback, and the requests that it has had."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/x", requests
        server.shutdown()


def virtual_layer(target):
    source = f"<SrcDataSource>{target}</SrcDataSource>"
    return (
        f'<OGRVRTDataSource><OGRVRTLayer name="private">{source}</OGRVRTLayer></OGRVRTDataSource>'
    )


def test_a_file_cannot_point_at_another_file_or_an_address(mock, tmp_path):
    address, requests = mock
    private = tmp_path / "private.geojson"
    private.write_text(AREAS.to_json())
    members = shapefile(tmp_path)
    for target in (str(private), address, f"/vsicurl/{address}"):
        vrt = virtual_layer(target).encode()
        pipeline = {
            "type": "gdal_streamed_alg",
            "command_line": f"gdal vector pipeline read {target}",
        }
        for content in (
            target,
            target.encode(),
            vrt,
            gzip.compress(vrt),
            json.dumps(pipeline).encode(),
            zipped({"a.vrt": vrt}),
            zipped({"a.geojson": vrt}),
            zipped({"a.gpkg": vrt}),
            zipped(members | {"areas.shp": vrt[:18] + b" " * 14 + b"\5" + vrt[18:]}),
        ):
            with pytest.raises(DataError):
                read_boundaries(content, name=target)
        renamed = {f"{target}/../{name}": content for name, content in members.items()}
        assert len(read_boundaries(zipped(renamed | {"a.vrt": vrt}))) == 3
    assert requests == []


def test_a_coordinate_system_cannot_point_anywhere(mock, tmp_path):
    address, requests = mock
    private = tmp_path / "private.txt"
    private.write_text("<1> +proj=merc +ellps=WGS84 <>")
    wkt = CRS(4326).to_wkt("WKT1_ESRI")
    members = shapefile(tmp_path)
    for text in (
        address,
        str(private),
        f"+init={private}:1",
        f'{wkt[:-1]},EXTENSION["PROJ4_GRIDS","{address}"]]',
        f'{wkt[:-1]},EXTENSION["PROJ4","+proj=longlat +nadgrids={private}"]]',
    ):
        sql = f"UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', definition = '{text}'"
        for content in (
            geojson(SQUARE, crs={"type": "link", "properties": {"href": text, "type": "proj4"}}),
            geojson(SQUARE, crs={"type": "name", "properties": {"name": text}}),
            zipped(members | {"areas.prj": text}),
            geopackage(tmp_path, sql=sql),
        ):
            crs = read_boundaries(content).crs
            assert crs.equals(4326, ignore_axis_order=True)
            assert address not in crs.srs and "private" not in crs.srs
        (tmp_path / "map.gpkg").unlink()
    assert requests == []


@pytest.mark.parametrize(
    "sql",
    [
        "CREATE VIEW areas AS SELECT * FROM kept",
        "CREATE VIEW areas AS WITH RECURSIVE r AS (SELECT * FROM kept UNION ALL SELECT * FROM r) "
        "SELECT * FROM r ORDER BY code",
        "PRAGMA writable_schema = ON; INSERT INTO sqlite_master VALUES ('table', 'areas', 'areas', "
        "0, 'CREATE VIRTUAL TABLE areas USING VirtualOGR(''/vsicurl/{address}'')')",
    ],
    ids=["view", "endless view", "virtual table"],
)
def test_a_geopackage_is_read_only_from_plain_tables(sql, mock, tmp_path):
    address, requests = mock
    content = geopackage(
        tmp_path, sql=f"ALTER TABLE areas RENAME TO kept; {sql.format(address=address)}"
    )
    with pytest.raises(DataError, match="plain tables"):
        read_boundaries(content)
    assert requests == []
