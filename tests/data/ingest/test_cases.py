"""Each folder of tests/data/cases has small invented files, and their right value in EXPECT.txt."""

from types import SimpleNamespace

import pandas as pd
import pytest
import yaml

from firmloc import InputError
from firmloc.study.stages.indices import Sampling, benchmark_of, indices_stage
from studies import ingest
from support import CHECKOUT

CASES = CHECKOUT / "tests/data/cases"
THREE_ZONES = {"1": 30, "2": 30, "3": 5}
KREISE = {"01001": 10, "01002": 20, "01003": 30}

# The config, what to add to its sections, the plants by zone, and what a warning must say.
READ = [
    (
        "allocation-factors/study",
        {"crosswalk": {"share": "afact"}},
        {"1": 29, "2": 31, "3": 5},
        "split between zones",
    ),
    (
        "allocation-factors/study",
        {"crosswalk": {"share": "afact", "split": "largest"}},
        THREE_ZONES,
        "",
    ),
    ("area-with-no-rows/study", {}, {"1": 10, "2": 30, "3": 5}, "no row for the areas '01003'"),
    ("assign-to-excluded-zone/study", {}, {"1": 10, "2": 20, "88": 70}, ""),
    ("census-api-json/study", {}, THREE_ZONES, ""),
    ("code-prefix/study", {}, THREE_ZONES, "'0500000US01001' were read as '01001'"),
    ("code-prefix/study", {"counts": {"area_pattern": "...US*"}}, THREE_ZONES, ""),
    (
        "dash-is-zero/study",
        {},
        {"01001": 0, "01002": 2, "01003": 7, "01004": 0},
        "dash was read as zero",
    ),
    (
        "dash-is-zero/study",
        {"counts": {"dash": "missing"}},
        {"01001": 2, "01002": 2, "01003": 7, "01004": 2},
        "3 of 4",
    ),
    (
        "eurostat-tsv/study",
        {},
        {"AT11": 125, "AT12": 0, "AT13": 95},
        "1 of 3 counts are suppressed",
    ),
    (
        "eurostat-tsv/flags",
        {},
        {"A,C,V11210,AT11": 125, "A,C,V11210,AT12": 0, "A,C,V11210,AT13": 95},
        "'125 e' were taken for flags",
    ),
    ("exclude-matches-nothing/study", {}, THREE_ZONES | {"4": 7}, "'02*' matches no area"),
    ("exclude-matches-nothing/study", {"counts": {"digits": 5}}, {"1": 30, "4": 7}, ""),
    ("genesis-footer/study", {}, KREISE, ""),
    (
        "nested-areas/study",
        {"areas": {"exclude": ["AT", "AT?"]}},
        {"AT11": 20, "AT12": 40, "AT21": 15, "AT22": 25},
        "",
    ),
    ("rds-sav-message/study", {}, {"01001": 10, "01003": 20, "02013": 30, "02016": 5}, ""),
    ("rds-sav-message/rdata", {}, {"01001": 10, "01003": 20, "02013": 30, "02016": 5}, ""),
    ("rds-sav-message/sav", {}, {"01001": 10, "01003": 20, "02013": 30, "02016": 5}, ""),
    (
        "rows-taken-for-footnotes/study",
        {},
        {"Alder": 2, "Birch": 3, "Cedar Falls": 4, "Elm Park": 2},
        "",
    ),
    ("unnamed-area-column/study", {}, KREISE, "the first was taken"),
    ("unnamed-area-column/study", {"counts": {"area": "#1"}}, KREISE, ""),
    (
        "zip-codes-renamed/study",
        {},
        {"12025": 1, "12086": 2, "46102": 3, "46113": 4, "51560": 5, "51005": 6},
        "",
    ),
]
SECTORS = [
    (
        "cbp-sic-years/study",
        {"counts": {"where": {"sic": ["----", "??00"]}}},
        {"15": 20, "16": 40, "17": 60},
        "",
    ),
    ("level-code-with-label/study", {}, {"10": 2400, "11": 600}, ""),
    ("level-label-then-code/study", {}, {"23": 60, "31-33": 14, "55": 4}, ""),
    ("level-padded-codes/study", {}, {"23": 30}, ""),
    (
        "sector-lost-zero/study",
        {"counts": {"sector_digits": 4}},
        {"01": 300, "10": 11, "11": 7, "25": 17},
        "",
    ),
    ("sector-lost-zero/dotted", {"counts": {"sector_digits": 4}}, {"06": 10, "10": 11}, ""),
    ("stata-value-labels/study", {}, {"11": 20}, "The labels were read"),
]
COVARIATES = [
    ("preset-rename-doubles-covariate/study", "population", [100, 300]),
    ("rows-taken-for-footnotes/study", "port", [0, 1, 1, 0]),
    ("true-false-dummy/study", "coast", [1, 0, 1]),
]
OBJECTIONS = [
    ("acs-sentinel/study", "income.csv, line 3: income is missing for 1 areas"),
    ("acs-sentinel/sum", "minus.csv, line 2: population is missing for 1 areas"),
    ("allocation-factors/study", "allocation factors in `share`"),
    ("cbp-sic-years/study", "SIC codes of several levels"),
    ("nested-areas/study", 'exclude: ["AT", "AT1", "AT2"]'),
    ("nested-areas/states", 'exclude: ["00000", "01000", "02000"]'),
    ("sector-lost-zero/study", "'111' are shorter than the others"),
    ("sector-lost-zero/xlsx", "`sector_digits: 4`"),
    ("sector-lost-zero/dotted", "'6.1', '6.2' are shorter"),
]


@pytest.fixture
def config_of(monkeypatch):
    def loaded(case, changes=None):
        file = CASES / f"{case}.yaml"
        monkeypatch.chdir(file.parent)
        config = yaml.safe_load(file.read_text("utf-8"))
        return config | {key: config.get(key, {}) | own for key, own in (changes or {}).items()}

    return loaded


def assert_warned(notices, warning):
    """With no warning expected, there must be none."""
    assert warning in " ".join(notices.warnings) and bool(warning) == bool(notices.warnings)


@pytest.mark.parametrize(("case", "changes", "plants", "warning"), READ)
def test_plants_by_zone(config_of, case, changes, plants, warning):
    table, notices = ingest(config_of(case, changes))
    assert table.counts.plants.sum(axis=1).to_dict() == plants
    assert table.counts.account["kept"].iloc[-1] == sum(plants.values())
    assert_warned(notices, warning)


@pytest.mark.parametrize(("case", "changes", "plants", "warning"), SECTORS)
def test_plants_by_sector(config_of, case, changes, plants, warning):
    table, notices = ingest(config_of(case, changes))
    assert table.counts.plants[table.counts.chosen].sum().to_dict() == plants
    assert_warned(notices, warning)


@pytest.mark.parametrize(("case", "name", "values"), COVARIATES)
def test_covariates(config_of, case, name, values):
    assert ingest(config_of(case))[0].values[name].tolist() == values


@pytest.mark.parametrize(("case", "words"), OBJECTIONS)
def test_objections(config_of, case, words):
    try:
        said = " ".join(ingest(config_of(case))[1].warnings)
    except InputError as error:
        said = str(error)
    assert words in said


def test_a_sentinel_can_be_skipped_or_kept(config_of):
    config = config_of("acs-sentinel/study")
    config["covariates"][1]["missing"] = "skip"
    assert ingest(config)[0].values["income"]["1"] == 50_000
    config["covariates"][1]["missing_values"] = []
    assert ingest(config)[0].values["income"]["1"] < -4e8


def test_the_benchmark_is_all_the_files_plants(config_of):
    counts = ingest(config_of("one-sector-indices/study"))[0].counts

    def indices(code, all_plants):
        fit = SimpleNamespace(sector=code, label="", status="ok", externality_elasticity=0.5)
        benchmark = benchmark_of(None, pd.DataFrame(), all_plants)
        return indices_stage(fit, counts.plants[code].to_numpy(), benchmark, None, Sampling(1, 19))

    small, large = (indices(code, counts.all_plants) for code in "AB")
    assert counts.chosen == ["A"] and small.ellison_glaeser == pytest.approx(0.0337, abs=5e-5)
    assert (small.status, large.status) == ("ok", "own_benchmark")
    alone = indices("A", counts.plants["A"])
    assert alone.status == "own_benchmark"
    assert pd.isna([alone.ellison_glaeser, alone.maurel_sedillot, alone.p_ellison_glaeser]).all()


def test_every_case_is_tested():
    tested = {row[0] for rows in (READ, SECTORS, COVARIATES, OBJECTIONS) for row in rows}
    cases = {f"{file.parent.name}/{file.stem}" for file in CASES.glob("*/*.yaml")}
    assert cases - tested == {"one-sector-indices/study"}
