import json
import shutil

import geopandas as gpd
import pytest
import shapely
from pyproj import Geod

from firmloc import InputError
from firmloc.ingest.shapes import zone_shapes
from firmloc.ingest.spec import AreaFileSpec
from studies import ingest

EARTH = Geod(ellps="WGS84")
BOW_TIE = shapely.Polygon([(12, 60), (13, 61), (13, 60), (12, 61)])
SQUARES = [shapely.box(x, 60, x + 1, 61).segmentize(0.05) for x in (10, 11)]


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("area,zone,n\n01,west,1\n02,west,2\n03,east,3\n")
    layer = gpd.GeoDataFrame({"code": [1, 2, 3]}, geometry=[*SQUARES, BOW_TIE], crs=4326)
    (tmp_path / "shp").mkdir()
    for name in ("m.gpkg", "m.geojson", "shp/m.shp"):
        layer.to_file(name)
    shutil.make_archive("m", "zip", "shp")
    shapes = [{"type": "Polygon", "arcs": [[i]], "properties": {"code": i + 1}} for i in range(3)]
    topology = {
        "type": "Topology",
        "objects": {"m": {"type": "GeometryCollection", "geometries": shapes}},
    }
    arcs = [shapely.get_coordinates(shape).tolist() for shape in layer.geometry]
    (tmp_path / "m.topojson").write_text(json.dumps(topology | {"arcs": arcs}))
    return {
        "counts": {"path": "t.csv", "area": "area", "count": "n"},
        "crosswalk": {"path": "t.csv", "area": "area", "zone": "zone"},
        "boundaries": {"path": "m.gpkg", "area": "code"},
    }


@pytest.mark.parametrize("name", ["m.gpkg", "m.geojson", "shp/m.shp", "m.zip", "m.topojson"])
def test_shapes_are_repaired_dissolved_and_equal_area(config, name):
    table, notices = ingest(config)
    shapes = zone_shapes(AreaFileSpec(path=name, area="code"), table.areas, notices)
    square = abs(EARTH.geometry_area_perimeter(SQUARES[0])[0])
    assert shapes.is_valid.all() and not notices.warnings
    assert shapes["west"].geom_type == "Polygon" and shapes["west"].area == pytest.approx(
        2 * square, rel=1e-4
    )
    assert shapes["east"].area == pytest.approx(square / 2, rel=0.01)


def test_a_damaged_map_is_refused_in_words(config, tmp_path):
    file = tmp_path / "m.geojson"
    file.write_bytes(file.read_bytes().replace(b"12.0,", b"Infinity,"))
    table, notices = ingest(config)
    with pytest.raises(InputError, match="feature 2"):
        zone_shapes(AreaFileSpec(path="m.geojson", area="code"), table.areas, notices)


def test_latin_1_geojson(config, tmp_path):
    file = tmp_path / "m.geojson"
    file.write_bytes(file.read_bytes().replace(b'"code": 1', b'"code": 1, "n": "Forl\xec"'))
    table, notices = ingest(config)
    assert len(zone_shapes(AreaFileSpec(path="m.geojson", area="code"), table.areas, notices)) == 2
    assert "cp1252 (Latin-1) was assumed" in notices.warnings[0]


def test_shapefiles_in_the_folders_of_a_zip(config, tmp_path):
    def shapes(**keys):
        shutil.make_archive("Limiti 2021", "zip", "all")
        return zone_shapes(
            AreaFileSpec(path="Limiti 2021.zip", area="code", **keys), table.areas, found
        )

    table, found = ingest(config)
    shutil.copytree("shp", "all/Limiti/Com")
    assert list(shapes().index) == ["east", "west"]
    (tmp_path / "all/Limiti/Prov").mkdir()
    gpd.read_file("m.gpkg")[:1].to_file("all/Limiti/Prov/prov.shp")
    with pytest.raises(InputError, match=r"set `layer` to one of: .*prov"):
        shapes()
    assert list(shapes(layer="prov").index) == ["west"]


def test_map_measures(config, tmp_path):
    (tmp_path / "points.csv").write_text("x,y\n11,61.5\n10.1,58\n12.1,60.5\n12.9,60.5\n")
    gpd.GeoSeries([shapely.LineString([(10.5, 59), (10.5, 62)])], crs=4326).to_file("lines.gpkg")
    gpd.GeoSeries([SQUARES[0]] * 2, crs=4326).to_crs(3035).to_file("woods.gpkg")
    points = {"path": "points.csv", "longitude": "x", "latitude": "y"}
    layers = {
        "distance": points,
        "count": points,
        "length_density": {"path": "lines.gpkg"},
        "area_share": {"path": "woods.gpkg"},
    }
    values = ingest(
        config | {"covariates": [{"name": k, "derive": k, **v} for k, v in layers.items()]}
    )[0].values
    square_km = abs(EARTH.geometry_area_perimeter(SQUARES[0])[0]) / 1e6
    assert values["distance"]["west"] == pytest.approx(
        EARTH.inv(11, 60.5, 12.1, 60.5)[2] / 1000, rel=1e-3
    )
    assert values["count"].to_dict() == {"east": 2, "west": 0}
    assert values["length_density"].tolist() == pytest.approx(
        [0, EARTH.inv(10, 60, 10, 61)[2] / 2 / square_km], rel=1e-3
    )
    assert values["area_share"].tolist() == pytest.approx([0, 50], abs=0.01)
