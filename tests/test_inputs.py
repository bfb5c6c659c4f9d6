"""The library checks counts in memory as a study checks a file."""

import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pyproj
import pytest

import firmloc
from firmloc import papers
from firmloc.inputs import places_of, plants_of, table_of

RNG = np.random.default_rng(1)
ZONES = pd.Index([f"Z{at:03d}" for at in range(60)], name="zone")
PEOPLE = pd.DataFrame({"people": RNG.lognormal(11, 1.2, 60).round()}, ZONES)
COUNTS = pd.DataFrame(
    {code: RNG.negative_binomial(PEOPLE["people"] / 5000, 0.3) for code in ("23", "31", "42")},
    ZONES,
).rename_axis(columns="sector")
LONG = COUNTS.stack().rename("n").reset_index()
PIVOT = {"index": "zone", "columns": "sector", "aggfunc": "sum"}
STATES = np.repeat(["Ash", "Elm", "Fir"], 20)
ONE_SECTOR = [
    firmloc.fit_linear,
    firmloc.fit_quadratic,
    firmloc.fit_general,
    lambda counts: papers.fit_chi2(counts, np.ones(len(counts))),
    lambda counts: papers.fit_multistage(counts, np.ones(len(counts))),
    lambda counts: papers.concentration_indices(counts, np.ones(len(counts))),
]

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def with_row(name):
    return pd.concat([COUNTS, COUNTS.sum().to_frame(name).T])


REFUSED = {
    "margins": (LONG.pivot_table(values="n", margins=True, **PIVOT), "'All' seems a total"),
    "margins of a list": (LONG.pivot_table(values=["n"], margins=True, **PIVOT), "'All'"),
    "margins of two levels": (
        LONG.assign(state=STATES.repeat(3)).pivot_table(
            values="n", margins=True, **PIVOT | {"index": ["state", "zone"]}
        ),
        "'All'",
    ),
    "crosstab": (pd.crosstab(LONG["zone"], LONG["sector"], margins=True), "'All'"),
    "total": (with_row("Total"), "'Total' seems a total"),
    "nation": (with_row("Ruritania"), "'Ruritania' are also in.*reset_index"),
    "grouped": (LONG.groupby(["zone", "sector"]).sum(), r"unstack\('sector'\)"),
    "panel": (pd.concat({2021: COUNTS, 2022: COUNTS + 1}, names=["year"]), "keep one year"),
}


@pytest.mark.parametrize("shape", REFUSED)
def test_rows_that_are_no_zones_are_refused(shape):
    counts, words = REFUSED[shape]
    with pytest.raises(ValueError, match=words):
        firmloc.fit_sectors(counts, None)
    with pytest.raises(ValueError, match=words):
        firmloc.fit_sectors(COUNTS, None, placebos=counts)


@pytest.mark.parametrize("fit", ONE_SECTOR)
@pytest.mark.parametrize("shape", ["margins", "nation", "grouped", "panel"])
def test_each_fit_of_one_sector_refuses_them_too(fit, shape):
    counts, words = REFUSED[shape]
    with pytest.raises(ValueError, match=words):
        fit(counts.iloc[:, 0])


@pytest.mark.parametrize("bare", [np.asarray, list, lambda rows: rows.reset_index(drop=True)])
def test_a_total_with_no_label_draws_a_warning_at_the_callers_line(bare):
    with pytest.warns(UserWarning, match="count plants twice") as seen:
        plants_of(bare(with_row("All")["23"]))
    assert seen[0].filename == __file__


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        (COUNTS.assign(All=COUNTS.sum(axis=1)), "'All' are also in"),
        (COUNTS.assign(year=2021), "'year' would be taken for sectors"),
        (COUNTS.join(PEOPLE), "'people' would be taken for sectors"),
        (COUNTS.reset_index(drop=True).reset_index(), "'index' would be taken"),
        (COUNTS.assign(county=1001 + 2 * np.arange(60)), "'county' would be taken"),
        (pd.concat([COUNTS, COUNTS.groupby(STATES).sum()]), "sums or copies of others"),
        (LONG.set_axis(["a", "b", "n"], axis=1)[5:].set_index(["a", "b"]), "every combination"),
        (pd.concat({2021: COUNTS, 2022: COUNTS * 3 + 1}, axis=1), "may be years"),
        (COUNTS.T, "must be transposed"),
        (COUNTS.set_axis(["2019", "2020", "2021"], axis=1), "may be years"),
        (COUNTS.rename({"Z007": np.nan}), "label is missing"),
        (COUNTS.rename({"Z007": "Unknown"}), "may be no place"),
        (pd.concat({"a": COUNTS, "b": COUNTS[::-1].set_axis(ZONES)}), "every combination"),
    ],
)
def test_doubtful_frames_draw_a_warning(counts, words):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        table_of(counts, "counts")
    assert words in " ".join(str(warning.message) for warning in seen)


def test_a_zone_twice_in_a_series_draws_a_warning():
    with pytest.warns(UserWarning, match="the zone 'Z000' twice"):
        plants_of(pd.concat([COUNTS["23"]] * 2))


@pytest.mark.parametrize("long", [LONG, LONG.assign(zone=LONG.index // 3).astype(int)])
def test_a_long_table_is_told_to_pivot(long):
    with pytest.raises(ValueError, match=r"Use \.pivot"):
        firmloc.fit_sectors(long, None)


@pytest.mark.parametrize(
    "counts",
    [
        COUNTS,
        COUNTS.astype("Int64"),
        COUNTS.astype("int64[pyarrow]"),
        COUNTS.astype(float).reset_index(drop=True),
        COUNTS.set_axis(pd.CategoricalIndex(ZONES)),
        COUNTS.set_axis(pd.MultiIndex.from_arrays([STATES, ZONES])),
        LONG.pivot_table(values=["n"], **PIVOT),
        pl.from_pandas(COUNTS),
    ],
)
def test_clean_shapes_pass_in_silence(counts):
    table = table_of(counts, "counts")
    assert (table.to_numpy(int) == COUNTS.to_numpy()).all()
    assert (plants_of(table.iloc[:, 0]) == COUNTS["23"]).all()


@pytest.mark.parametrize(
    "codes",
    [
        pd.Categorical(1 + np.arange(60) % 9),
        [f"{1 + at % 12:02d}" for at in range(60)],
        [f"{1001 + 2 * at:05d}" for at in range(60)],
        pl.Series([str(1 + at % 9) for at in range(60)], dtype=pl.Categorical),
    ],
)
def test_a_categorys_codes_are_never_logged(codes):
    with pytest.raises(ValueError, match=r"kind holds categories.*dummies"):
        firmloc.fit_linear(COUNTS["23"], {"kind": codes})
    with pytest.warns(UserWarning, match="kind enters as a number, but seems to hold codes"):
        firmloc.fit_linear(COUNTS["23"], {"kind": codes}, as_is=True)


def test_codes_with_no_name_or_a_telling_one():
    for codes in (pd.Categorical(1 + np.arange(60) % 9), np.array(["01", "02", "03"] * 20)):
        with pytest.raises(ValueError, match="x1 holds categories"):
            firmloc.fit_linear(COUNTS["23"], codes)
    texts = [str(11 + at % 7) for at in range(60)]
    with pytest.raises(ValueError, match="state holds categories"):
        firmloc.fit_linear(COUNTS["23"], {"state": texts})
    with pytest.warns(UserWarning, match="schools enters as a number"):
        firmloc.fit_linear(COUNTS["23"], {"schools": texts})
    assert firmloc.fit_linear(COUNTS["23"], {"counties": 1 + np.arange(60) % 9}).status == "ok"


def test_the_other_methods_refuse_a_row_of_totals():
    counts = with_row("Total")["23"]
    with pytest.raises(ValueError, match="'Total' seems a total"):
        papers.compare_years(counts, counts)
    locations = pd.DataFrame({"location": counts.index, "count": counts.array, "size": range(61)})
    with pytest.raises(ValueError, match="'Total' seems a total"):
        firmloc.fit_sorting(locations, ["size"])


def test_other_covariates_that_are_no_measures():
    with pytest.warns(UserWarning, match="region enters as a number"):
        firmloc.fit_linear(COUNTS["23"], {"region": 1 + np.arange(60) % 9})
    with pytest.warns(UserWarning, match="the value -999"):
        firmloc.fit_linear(COUNTS["23"], {"rain": [-999, *range(59)]}, as_is=True)
    with pytest.raises(ValueError, match="holds dates"):
        firmloc.fit_linear(COUNTS["23"], {"founded": pd.date_range("2000", periods=60)})


def test_a_dummy_as_a_category_and_a_measure_as_text_keep_their_values():
    plain = {"coast": np.arange(60) % 2, "people": PEOPLE["people"]}
    typed = {"coast": pd.Categorical(plain["coast"]), "people": PEOPLE["people"].astype(str)}
    fits = [firmloc.fit_linear(COUNTS["23"], given, as_is="coast") for given in (plain, typed)]
    pd.testing.assert_frame_equal(*(fit.to_frame() for fit in fits))


def test_polars_gives_what_pandas_gives():
    people, counts = pl.from_pandas(PEOPLE), pl.from_pandas(COUNTS)
    right = firmloc.fit_linear(COUNTS["23"], PEOPLE).to_frame()
    for plants in (COUNTS["23"], counts["23"]):
        for covariates in (people, people["people"], {"people": people["people"]}):
            pd.testing.assert_frame_equal(firmloc.fit_linear(plants, covariates).to_frame(), right)
    pd.testing.assert_frame_equal(
        firmloc.fit_sectors(counts[["23"]], people).to_frame(),
        firmloc.fit_sectors(COUNTS[["23"]], PEOPLE).to_frame(),
    )
    with pytest.raises(ValueError, match=r"\.collect\(\)"):
        firmloc.fit_linear(counts["23"], people.lazy())
    with pytest.raises(ValueError, match=r"to_pandas\(\)\.set_index"):
        firmloc.fit_sectors(pl.from_pandas(COUNTS.reset_index()), people)


@pytest.mark.parametrize("crs", [4326, 3857, 5070, 2263])  # the last is in feet
def test_shapes_in_any_projection_give_true_distances_in_km(crs):
    east, north = np.random.default_rng(0).uniform([-80, 38], [-70, 44], (60, 2)).T
    points = gpd.GeoSeries(gpd.points_from_xy(east, north), ZONES, crs=4326)
    metres = pyproj.Geod(ellps="WGS84").inv(east[:-1], north[:-1], east[1:], north[1:])[2]
    discs = points.to_crs(5070).buffer(9000).to_crs(crs)
    for shapes in (points.to_crs(crs), discs, discs.to_frame("shape").set_geometry("shape")):
        apart = np.hypot(*np.diff(places_of(shapes, 60), axis=0).T)
        assert apart == pytest.approx(metres / 1000, rel=0.002)


def test_coordinates_whose_unit_or_place_is_unknown():
    points = gpd.GeoSeries(gpd.points_from_xy(range(3), range(3)), list("abc"))
    with pytest.raises(ValueError, match=r"get_coordinates\(\) / 1000"):
        places_of(points, 3)
    with pytest.raises(ValueError, match="no shape for the zone b"):
        places_of(points.set_crs(4326).where([True, False, True]), 3)
    with pytest.raises(ValueError, match="must be a GeoSeries"):
        places_of(list(points), 3)
    with pytest.warns(UserWarning, match="in degrees"):
        places_of(pd.DataFrame({"lon": [1, 2], "lat": [3, 4]}), 2)
