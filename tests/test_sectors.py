"""`fit_sectors`, `load`, and what they return."""

import io
import json
import os
import shutil

import geopandas as gpd
import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import shapely

import firmloc
from firmloc.io.storage import read_csv, write_csv, write_record
from firmloc.study.fit import BOOTSTRAP, SEED
from firmloc.study.records import SectorData, ZoneCentres
from pages import RELEASES
from studies import resolved
from support import CHECKOUT

STORED = CHECKOUT / "tests/stored"
DEMO = {"synthetic": {"zones": 30, "sectors": {"1": {"plants": 10}}}}
RNG = np.random.default_rng(0)
ZONES = pd.Index([f"z{i:03d}" for i in range(120)])
PEOPLE = pd.DataFrame({"people": RNG.lognormal(10, 1.2, 120)}, ZONES)
COUNTS = pd.DataFrame(
    {
        "<b>mills</b>": RNG.negative_binomial(PEOPLE["people"] / 5000, 0.2),
        23: RNG.poisson(PEOPLE["people"] / 5000) * 5,
        "empty": 0,
    },
    ZONES,
)
X, Y = np.divmod(np.arange(120), 10)
SHAPES = gpd.GeoDataFrame(geometry=shapely.box(X, Y, X + 1, Y + 1), index=ZONES)


@pytest.fixture(scope="module")
def found():
    return firmloc.fit_sectors(COUNTS, PEOPLE, np.c_[X, Y], placebos=COUNTS[[23]], cores=2)


@pytest.mark.slow
def test_each_row_is_what_single_fits_give_whatever_the_cores(found, capsys):
    frame = found.to_frame()
    assert frame["sector"].tolist() == ["<b>mills</b>", "23", "empty"]
    for row, (_, counts) in zip(frame[:2].itertuples(), COUNTS.items(), strict=False):
        forms = [firmloc.fit_general(counts, PEOPLE, flexible) for flexible in (False, True)]
        assert row.share_ceiling == pytest.approx(max(fit.share_high for fit in forms))
        assert row.share_papers == firmloc.fit_linear(counts, PEOPLE).externality_elasticity
    assert ["counts_rounded" in own for own in frame["cautions"]] == [False, True, False]
    assert frame.loc[2, ["status", "share_ceiling"]].tolist() == ["too_small", 1]
    alone = firmloc.fit_sectors(COUNTS, PEOPLE, np.c_[X, Y], cores=1)
    assert frame.pop("share_placebo")[1] == pytest.approx(frame["share_papers"][1])
    pd.testing.assert_frame_equal(alone.to_frame(), frame, check_exact=True)
    assert "Fitted" not in capsys.readouterr().err and alone.placebos.empty


def test_progress_shows_in_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    firmloc.fit_sectors(COUNTS[["empty"]], PEOPLE)
    assert capsys.readouterr().err.endswith("Fitted 0 of 1\rFitted 1 of 1\n")


@pytest.mark.slow
def test_a_sector_that_keeps_killing_its_worker_has_a_row_that_says_so(found, monkeypatch):
    def fit_or_die(job):  # a local function reaches the workers by value
        if job[0].code == "23":
            os._exit(1)
        return fitted[job[0].code]

    whole = firmloc.fit_sectors(COUNTS, PEOPLE, np.c_[X, Y], replicates=9, cores=1)
    fitted = {fits.linear.sector: fits for fits in whole._fits}
    monkeypatch.setattr("firmloc.api._fit_one", fit_or_die)
    survivors = firmloc.fit_sectors(COUNTS, PEOPLE, replicates=9, cores=2)
    frame = survivors.to_frame()
    pd.testing.assert_frame_equal(
        frame.drop(1), found.to_frame().drop(1).drop(columns="share_placebo")
    )
    assert frame.loc[1, ["status", "share_ceiling"]].tolist() == ["counts_rounded;worker_died", 1]
    assert np.isnan(frame.loc[1, "share_papers"]) and "the fit crashed" in repr(survivors)
    assert survivors.plot().axes
    for name in ("linear", "nonlinear", "coefficients"):
        assert "worker_died" in survivors.table(name).query("sector == '23'")["status"].iloc[0]


def test_it_shows_as_a_table_with_its_answers_and_flags(found):
    for text in (repr(found), found._repr_html_()):
        assert all(words in text for words in ("Upper bound", "Placebo (23)", "Too few zones"))
    assert "<table" in found._repr_html_() and "<b>" not in found._repr_html_()


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        (COUNTS.reset_index(), r"counts\['index'\] must hold numbers"),
        (COUNTS.mask(COUNTS > 50), "is missing in zone z"),
        (COUNTS - 1, r"counts\['<b>mills</b>'\] must be zero or more"),
        (COUNTS[::-1], "different indexes"),
        (COUNTS[[23, 23]], "the sector '23' twice"),
        (COUNTS.to_numpy(), "zones down and sectors across"),
    ],
)
def test_bad_counts_are_refused_before_any_fit(counts, words):
    with pytest.raises(ValueError, match=words):
        firmloc.fit_sectors(counts, PEOPLE)


def test_a_map_joins_by_code_and_not_by_position(found):
    shuffled = SHAPES.sample(frac=1, random_state=0).rename_axis("zone").reset_index()
    plants = found.plot_map(23, shuffled).axes[0].collections[0]
    corners = np.array([path.vertices.min(axis=0) for path in plants.get_paths()])
    assert corners.tolist() == np.c_[X, Y].tolist()
    assert plants.get_array().tolist() == COUNTS[23].tolist()
    with pytest.warns(UserWarning, match="no shape for 1 of 120 zones: 'z000'"):
        found.plot_map("empty", SHAPES[1:])
    with pytest.raises(ValueError, match="no shape for 120 of 120"):
        found.plot_map(23, SHAPES.reset_index(drop=True))


def test_a_placebo_with_a_sectors_name_has_its_own_map():
    placebos = pd.DataFrame({23: COUNTS[23] + 1, "deaths": COUNTS[23] + 2})
    both = firmloc.fit_sectors(COUNTS[[23]], PEOPLE, placebos=placebos)
    for name, more in (("23", 0), ("23 (placebo)", 1), ("deaths", 2), ("deaths (placebo)", 2)):
        figure = both.plot_map(name, SHAPES)
        assert figure.axes[0].collections[0].get_array().tolist() == list(COUNTS[23] + more)
        assert ("(placebo)" in figure.get_suptitle()) == bool(more)


def test_plots_show_in_a_notebook_and_leave_the_users_style_alone(found):
    before, counts = dict(mpl.rcParams), COUNTS.iloc[:, 0]
    fits = (firmloc.fit_linear, firmloc.fit_quadratic, firmloc.fit_general)
    failed = [fit([3, 0, 0]).plot() for fit in fits]
    assert all("too_small" in figure.get_supxlabel() for figure in failed)
    figures = [fit(counts, PEOPLE).plot() for fit in fits]
    for figure, panel in zip(figures, (0, 1, 0), strict=True):
        assert figure.axes[panel].lines[-1].get_ydata().tolist() == counts.tolist()
    assert found.plot()._repr_png_().startswith(b"\x89PNG")
    figures[0].savefig(io.BytesIO())
    assert dict(mpl.rcParams) == before and before["font.size"] == 10


def test_a_stored_study_and_its_data_fitted_again_give_the_studys_own_numbers():
    study = STORED / "release-f148122"
    loaded, tables = firmloc.load(study).to_frame(), study / "tables"
    then = pd.read_csv(tables / "findings.csv", dtype={"sector": str}, keep_default_na=False)
    kept = [name for name in then if "in_words" not in name and name != "format_version"]
    assert loaded[kept].to_dict("list") == then[kept].to_dict("list")
    ceilings = pd.read_csv(tables / "general.csv").groupby("sector")["share_high"].max()
    assert loaded["share_ceiling"].tolist() == pytest.approx(ceilings.fillna(1).tolist())
    shares = pd.read_csv(tables / "linear.csv")["externality_elasticity"]
    assert loaded["share_papers"].tolist() == pytest.approx(shares.tolist(), nan_ok=True)
    assert not loaded["externality_in_words"].str.contains("draw").any()

    data = SectorData.load(study / "data/sectors/1.json")
    centres = ZoneCentres.load(study / "data/centres.json").centres
    counts = pd.read_parquet(study / "data/counts.parquet")
    places = [centres[zone] for zone in data.zones]
    again = firmloc.fit_sectors(counts, data.covariates, places, as_is=True, cores=1).to_frame()
    same = loaded.columns.drop(["label", "data"])
    pd.testing.assert_frame_equal(again[same], loaded[same], atol=1e-6)
    assert "synthetic" in firmloc.load(study).plot_map("1").get_suptitle()


def test_a_study_stored_with_the_papers_model_alone_opens_and_says_what_it_lacks():
    frame = firmloc.load(STORED / "format-1").to_frame()
    shares = pd.read_csv(STORED / "format-1/tables/linear.csv")["externality_elasticity"]
    assert frame["share_papers"].tolist() == pytest.approx(shares.tolist(), nan_ok=True)
    assert set(frame["status"]) == {"general_not_run"} and set(frame["share_ceiling"]) == {1}


def test_a_study_that_is_unfinished_or_out_of_date_is_refused(tmp_path):
    shutil.copytree(STORED / "release-f148122", study := tmp_path / "mine")
    with pytest.raises(firmloc.InputError, match=r"Did you mean .*mine"):
        firmloc.load(tmp_path)
    data = json.loads((file := study / "data/sectors/2.json").read_text())
    data["counts"][0] += 1
    file.write_text(json.dumps(data))
    with pytest.raises(firmloc.InputError, match="fitted to other data"):
        firmloc.load(study)
    shutil.rmtree(study / "sectors/1")
    with pytest.raises(firmloc.InputError, match="not finished"):
        firmloc.load(study)


@pytest.mark.parametrize(("seconds_later", "level"), [(60, 0.5), (-60, 0.05)])
def test_it_loads_the_newest_fit_of_a_sector(tmp_path, seconds_later, level):
    shutil.copytree(STORED / "release-f148122", study := tmp_path / "mine")
    fit = firmloc.load(study)._records[0].to_record() | {"significance": 0.5}
    (batch := study / "fit_batches/0.json").parent.mkdir()
    write_record(batch, {"synthetic": True, "sectors": [fit]})
    os.utime(batch, (0, (study / "sectors/1/general.json").stat().st_mtime + seconds_later))
    found = firmloc.load(study)
    assert found._records[0].significance == level and "data" in found.placebos


def test_counts_may_be_a_mapping(found):
    counts = {"mills": COUNTS.iloc[:, 0]}
    ceiling = firmloc.fit_sectors(counts, PEOPLE, np.c_[X, Y]).to_frame()["share_ceiling"]
    assert ceiling[0] == found.to_frame()["share_ceiling"][0]
    with pytest.raises(ValueError, match="different indexes"):
        firmloc.fit_sectors(counts | {"other": COUNTS[23][::-1]}, PEOPLE.to_numpy())
    with pytest.raises(ValueError, match="different indexes"):
        firmloc.fit_sectors(counts, PEOPLE.to_numpy(), placebos=COUNTS[::-1])


def test_coordinates_in_the_place_of_flexible_are_refused():
    with pytest.raises(ValueError, match="flexible must be True or False"):
        firmloc.fit_general(COUNTS[23], PEOPLE, np.c_[X, Y].tolist())


def test_with_replicates_it_gives_every_table_that_the_workflow_gives(finished, monkeypatch):
    results = finished / "results/mine"
    assert resolved(DEMO).items() >= {"seed": SEED, "bootstrap": BOOTSTRAP}.items()
    monkeypatch.setattr("firmloc.api.BOOTSTRAP", 20)  # as that study has it
    counts = pd.read_parquet(results / "data/counts.parquet")
    zones = pd.read_parquet(results / "data/zones.parquet").set_index("zone")
    places = pd.DataFrame(ZoneCentres.load(results / "data/centres.json").centres).T.loc[
        zones.index
    ]
    births = SectorData.load(results / "data/placebos/births.json").counts
    placebos = pd.DataFrame({"births": births}, zones.index)
    fitted = firmloc.fit_sectors(counts, zones, places, placebos=placebos, replicates=59, cores=1)
    loaded, names = firmloc.load(results), {file.stem for file in results.glob("tables/*.csv")}
    assert names >= {"nonlinear", "regression", "predictions", "indices", "account"}
    for name in names:
        stored = read_csv(results / f"tables/{name}.csv")
        # The indices' benchmark has a sector that the study leaves out.
        of_files = name in ("account", "published", "indices")
        for result in [loaded] if of_files else [loaded, fitted]:
            write_csv(result.table(name), finished / "again.csv")
            again = read_csv(finished / "again.csv")
            if name == "regression":
                stored, again = (
                    frame[:-1].set_index(["term", "statistic"]).astype(float)
                    for frame in (read_csv(results / "tables/regression.csv"), again)
                )
            pd.testing.assert_frame_equal(again, stored, rtol=1e-8, obj=name)
    assert fitted.table("indices")["p_ellison_glaeser"].between(0, 1).all()


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_study_gives_its_tables(release):
    study = firmloc.load(STORED / release)
    for name in ("nonlinear", "linear", "covariates", "account"):
        then = pd.read_csv(STORED / release / f"tables/{name}.csv").select_dtypes("float")
        now = study.table(name)[then.columns.drop("c_multistage", errors="ignore")].astype(float)
        pd.testing.assert_frame_equal(now, then[now.columns], obj=name)
    assert study.table("account")["sector"].tolist()[:2] == ["1", "2"]


@pytest.mark.parametrize("lacks_a_sector", [False, True])
def test_tests_of_other_data_than_the_findings_are_not_offered(tmp_path, lacks_a_sector):
    shutil.copytree(STORED / "release-c57be90", study := tmp_path / "mine")
    record = json.loads((file := study / "sectors/1/summary.json").read_text())
    record["general"]["plants"] += 1
    file.write_text(json.dumps(record))
    if lacks_a_sector:
        (study / "sectors/2/summary.json").unlink()
    stale = firmloc.load(study)
    for name in ("nonlinear", "indices"):
        with pytest.raises(ValueError, match=f"no table '{name}'.* findings, .*account"):
            stale.table(name)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda found: found.table("Linear"), "no table 'Linear'.* linear, general"),
        (lambda found: found.table("nonlinear"), "comes with `replicates`"),
        (lambda found: found.regression_table(["24"]), "no sector '24'.* 23, empty"),
        (lambda found: found.plot_map("24", SHAPES), "no sector '24'.* 23, .*empty"),
        (lambda found: found.regression_table(model="ols"), "polya, multinomial, advantage"),
        (lambda found: found.regression_table(model="quadratic"), "comes with `replicates`"),
        (lambda found: found.export("mine.csv"), "must end in .xlsx or .dta"),
    ],
)
def test_a_wrong_name_gets_the_right_ones(found, call, words):
    with pytest.raises(ValueError, match=words):
        call(found)
