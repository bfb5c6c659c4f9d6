"""Worldwide layers, against distances on the ellipsoid."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

from firmloc.ingest.shapes import measure
from firmloc.ingest.spec import CovariateSpec
from firmloc.io.layers import equal_area
from firmloc.io.notices import Notices

EARTH = Geod(ellps="WGS84")


@pytest.fixture
def measured(tmp_path):
    def measuring(derive, features, centre, crs=4326):
        """On one zone of a degree square."""
        square = shapely.box(*np.subtract(centre, 0.5), *np.add(centre, 0.5)).segmentize(0.1)
        zones = equal_area(gpd.GeoDataFrame(geometry=[square], index=["z"], crs=4326)).geometry
        gpd.GeoSeries(features, crs=4326).to_crs(crs).to_file(tmp_path / "f.gpkg")
        spec = CovariateSpec(name="f", derive=derive, path=str(tmp_path / "f.gpkg"))
        return measure(spec, zones, ["z"], Notices())["z"]

    return measuring


def km(centre, shape):
    ends = shapely.get_coordinates(shape.segmentize(0.02))
    return EARTH.inv(*np.tile(centre, (len(ends), 1)).T, *ends.T)[2].min() / 1000


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("centre", [(-98, 38), (12, 43), (135, -25), (-4, 0)])
def test_an_ocean_that_covers_the_far_side_of_the_globe(measured, centre, crs):
    land = shapely.box(*np.subtract(centre, (12, 9)), *np.add(centre, (20, 11)))
    ocean = shapely.box(-180, -80, 180, 84).difference(land)
    assert measured("distance", [ocean], centre, crs) == pytest.approx(
        km(centre, land.exterior), rel=0.002
    )
    coast = (centre[0] - 12, centre[1])
    assert measured("area_share", [ocean], coast, crs) == pytest.approx(50, abs=0.3)
    assert measured("count", [ocean], coast, crs) == 1


@pytest.mark.parametrize(
    "feature",
    [
        shapely.Point(82, -38),
        shapely.box(80, -40, 84, -36),
        shapely.LineString([(0, -60), (170, -60)]),
    ],
)
def test_the_nearest_feature_may_be_at_the_antipode(measured, feature):
    assert measured("distance", [feature], (-98, 38)) == pytest.approx(
        km((-98, 38), feature), rel=0.002
    )


def test_the_nearest_of_far_points_is_chosen_on_the_globe(measured):
    rng = np.random.default_rng(0)
    points = shapely.points(rng.uniform(20, 150, 30), rng.uniform(-60, 10, 30))
    nearest = km((-98, 38), shapely.multipoints(points))
    assert measured("distance", points, (-98, 38)) == pytest.approx(nearest, rel=0.002)


def test_across_the_antimeridian(measured):
    line = shapely.LineString([(178, -17), (-178, -17)])
    assert measured("distance", [line], (179.4, -17)) < 1
    assert measured("distance", [line], (0, -17)) > 15_000
    per_km2 = 1000 / 110.7  # one line across a square that is a degree of latitude high
    assert measured("length_density", [line], (-179, -17)) == pytest.approx(per_km2, rel=0.01)
    beyond = shapely.Point(-179.6, -17)
    assert measured("distance", [beyond], (179.4, -17)) == pytest.approx(106.5, rel=0.01)
