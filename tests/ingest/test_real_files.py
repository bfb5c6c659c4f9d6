import pandas as pd
import pytest

from firmloc import InputError, fit_linear, fit_quadratic
from firmloc.ingest.shapes import zone_shapes
from firmloc.ingest.spec import AreaFileSpec
from studies import ingest, shipped
from support import CHECKOUT


def size(table):
    plants = table.counts.plants[table.counts.chosen]
    return len(plants), plants.shape[1], plants.sum().sum()


def test_qcew_matches_the_reference_fits(shared):
    table, _ = ingest(shipped("us-qcew-2010", shared / "data/us"))
    assert size(table) == (691, 20, 8_164_274)
    covariates = pd.DataFrame(table.values)
    assert covariates["income"].agg(["mean", "min", "max"]).round().tolist() == [
        42_695,
        25_912,
        86_363,
    ]
    reference = pd.read_csv(
        CHECKOUT / "tests/reference/linear-qcew-2010.csv", dtype={"sector": str}
    )
    for row in reference.itertuples():
        fit = fit_linear(table.counts.plants[row.sector], covariates)
        assert fit.plants == row.plants and fit.status == "ok"
        assert fit.loglik_polya == pytest.approx(row.loglik_polya, abs=1e-3)
        assert fit.loglik_multinomial == pytest.approx(row.loglik_multinomial, abs=1e-3)
        assert fit.to_frame()["estimate"][1:4].tolist() == pytest.approx(row[-3:], abs=1e-4)
    largest = fit_quadratic(table.counts.plants["81"], covariates)
    assert (
        largest.c_low < largest.c_ml < largest.c_high
        and largest.loglik_quadratic > largest.loglik_polya
    )


def test_qcew_controls(shared):
    values = ingest(shipped("us-qcew-2010-controls", shared / "data/us"))[0].values
    assert values["related_share"]["23"].sum() == pytest.approx(1000)
    assert 5 < values["airport_distance"].median() < 40


def test_cbp_archives(shared):
    table, _ = ingest(shipped("us-cbp-2012-2016", shared / "data/us"))
    assert size(table)[:2] == (691, 289)
    assert (
        fit_linear(table.counts.plants["6221"], pd.DataFrame(table.values)).status
        == "multinomial_limit"
    )
    table, notices = ingest(shipped("us-cbp-2017", shared / "data/us"))
    assert size(table)[:2] == (691, 288) and "suppressed or empty" in notices.warnings[0]


def test_us_samples(shared):
    folder = shared / "data/us/samples"
    raw = pd.read_csv(folder / "cbp23co_louisiana.csv").query("fipscty != 999")
    table, _ = ingest(
        {"counts": {"path": str(folder / "cbp23co_louisiana.csv"), "preset": "cbp", "level": 2}}
    )
    assert table.counts.plants["31-33"].sum() == raw.query("naics == '31----'")["est"].sum()
    assert len(table.counts.plants) == 64
    raw = pd.read_csv(folder / "2017.annual.singlefile_DE.csv").query(
        "own_code == 5 and area_fips < 10999"
    )
    counts = {"path": str(folder / "2017.annual.singlefile_DE.csv"), "preset": "qcew", "level": 3}
    assert (
        size(ingest({"counts": counts})[0])[2]
        == raw.query("agglvl_code == 75")["annual_avg_estabs"].sum()
    )
    land = {
        "name": "land",
        "path": str(folder / "2015_Gaz_counties_national.txt"),
        "area": "GEOID",
        "column": "ALAND",
    }
    counts = {"path": str(folder / "cbp16co_head.txt"), "preset": "cbp", "level": 4}
    assert size(ingest({"counts": counts, "covariates": [land]})[0])[1:] == (1, 7)


def test_italy(shared):
    folder = shared / "data/it"
    table, notices = ingest(shipped("italy-2023", folder))
    assert size(table) == (515, 2, 5_002_251)
    counts = {
        "path": str(folder / "asia_ul_province_sections.csv"),
        "area": "codice_provincia",
        "sector": "modalita",
        "count": "valore",
    }
    table, _ = ingest(
        {
            "counts": counts
            | {"where": {"anno": "2023", "dimensione": "sezione", "indicatore": "unita_locali"}}
        }
    )
    assert size(table) == (107, 17, 5_144_482)
    spec = AreaFileSpec(path=str(folder / "province.topojson"), area="prov_istat_code_num")
    assert zone_shapes(spec, table.areas, notices).area.sum() / 1e6 == pytest.approx(
        302_000, rel=0.01
    )


def test_comuni_and_their_broken_twin(shared):
    def config(name, area, people):
        file = {"path": str(shared / "data/it" / name), "area": area}
        return {
            "counts": file | {"one_row_per_plant": True},
            "crosswalk": file | {"zone": "Codice Sistema locale del lavoro 2001"},
            "covariates": [file | {"name": "people", "column": people}],
        }

    names = (
        "Codice Istat del Comune (formato alfanumerico)",
        "Popolazione legale 2011 (09/10/2011)",
    )
    good = config("elenco_comuni_2014_semicolon.csv", *names)
    good["covariates"][0]["decimal"] = ","
    people = ingest(good)[0].values["people"]
    assert (len(people), people.sum()) == (686, 59_433_744)
    with pytest.raises(InputError, match=r"line 2: it has \d+ fields.*decimal comma"):
        ingest(
            config("samples/comuni_2014_sll2001_pop_area.csv", "Codice Catastale", "Codice Comune")
        )


@pytest.mark.parametrize(
    ("name", "where"),
    [("istat_dotstat_it_comma.csv", {}), ("istatdata_labels_it_singlequote.csv", {"AGE": "Y0"})],
)
def test_istat_exports(shared, name, where):
    counts = {"path": str(shared / "data/it/samples" / name), "preset": "istat", "where": where}
    assert ingest({"counts": counts})[0].counts.plants["all"].min() >= 0


def test_zip_codes_reach_the_zones_of_the_reference(shared):
    config = shipped("us-zbp-2012", shared / "data/us")
    needed = ("raw_dir", "counts", "crosswalk", "areas", "names")
    table, _ = ingest({key: config[key] for key in needed})
    account = table.counts.account.iloc[-1][["in_file", "unmatched_zip", "excluded"]]
    assert size(table) == (691, 289, 7_356_363) and account.tolist() == [7_424_704, 16_649, 51_692]
    reference = pd.read_csv(shared / "reference/linear-zbp-2012.csv", dtype={"sector": str})
    found = table.counts.plants[reference["sector"]].agg(["sum", "max"]).T.to_numpy()
    assert (found == reference[["plants", "largest_zone"]].to_numpy()).all()
    assert (table.counts.labels["1133"], table.zone_names["1"]) == ("Logging", "Shelby County, TN")
