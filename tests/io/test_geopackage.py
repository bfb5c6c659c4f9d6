import sqlite3
from contextlib import closing

import geopandas as gpd
import shapely

from firmloc.io.layers import write_layers


def test_a_geopackage_has_the_version_that_older_programs_know(tmp_path):
    zones = gpd.GeoDataFrame({"zone": ["a"]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326)
    write_layers(file := tmp_path / "map.gpkg", {"zones": zones, "more": zones}, False)
    with closing(sqlite3.connect(file)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10200,)
    assert gpd.list_layers(file)["name"].tolist() == ["zones", "more"]
