"""The stages' typed records: what they store, and that the library gives the same numbers."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

from firmloc import fit_quadratic, papers
from firmloc.estimators.estimates import Chi2Settings
from firmloc.ingest.spec import CovariateSpec
from firmloc.io.storage import read_record, write_record
from firmloc.study.fit import Sector, linear_stage, nonlinear_stage, scores_stage
from firmloc.study.optional_fits import ergodicity_stage, known_a_stage, variants_stage
from firmloc.study.records import ErgodicityRecord, KnownARecord, LinearRecord, VariantsRecord
from firmloc.study.summary import summary_stage
from firmloc.support.sampling import Streams, seed_from
from samples import fitted, sector, sector_record, study_sector
from support import CHECKOUT

COUNTS, COVARIATES, A = sector(1, 80, 2000, 300, tau=0.3)
SECTOR = study_sector(COUNTS, COVARIATES)


def summarised(batches, seed=1):
    return summary_stage(
        linear_stage(SECTOR, 1, 0),
        nonlinear_stage(SECTOR, 1, 0, 0.05),
        [scores_stage(SECTOR, seed, batch) for batch in batches],
        0.05,
    )


def test_quadratic_fit_has_the_tables_columns_and_a_studys_values(monkeypatch):
    monkeypatch.setattr(Sector, "streams", lambda _, seed: Streams(seed))  # whatever its code
    summary = summarised([range(30), range(30, 59)], seed_from(1)).to_record()
    summary["congested_zones"] = len(summary["congested_zones"])
    fit = fit_quadratic(COUNTS, COVARIATES, replicates=59, rng=1)
    columns = pd.read_csv(CHECKOUT / "tests/stored/format-1/tables/nonlinear.csv").columns
    elsewhere = "sector|label|chi2|multistage|adjusted|^status$|format_version|^data$"
    promised = columns[~columns.str.contains(elsewhere)]
    assert len(promised) > 25
    assert {name: getattr(fit, name) for name in promised} == {
        name: summary[name] for name in promised
    }


def test_a_key_of_two_stages_is_never_overwritten():
    @dataclasses.dataclass(frozen=True)
    class Clashing(LinearRecord):
        tau: float = 0.0

    summary = summarised([range(2)])
    with pytest.raises(TypeError, match="tau"):
        dataclasses.replace(summary, linear=Clashing(**vars(summary.linear))).to_record()


def test_each_variant_is_the_library_with_that_one_setting():
    rows = variants_stage(SECTOR, "robustness", 1, 0, Chi2Settings()).rows
    found, a = {row.variant: row.c_chi2 for row in rows}, fitted(COUNTS, COVARIATES)[1].a
    changes = {"as in the study": {}, "bins: 10": {"bins": 10}}
    changes["distance: hellinger"] = {"distance": "hellinger"}
    assert len(found) == 7
    for name, change in changes.items():
        assert found[name] == papers.fit_chi2(COUNTS, a, 0, **change).c_chi2


def known_a():
    grid = {"b": [0, 1], "c": [-9, 0], "methods": ["counting"], "steps": 2000}
    data = sector_record([1, 4], {"a": [1, 1]})
    return known_a_stage(
        data, len(data.zones), CovariateSpec(name="a", column="a"), grid, 1, Chi2Settings()
    )


@pytest.mark.parametrize(
    ("kind", "stage"),
    [
        (ErgodicityRecord, lambda: ergodicity_stage(SECTOR, np.nan, 1)),
        (VariantsRecord, lambda: variants_stage(SECTOR, "engines", 1, 0, Chi2Settings())),
        (KnownARecord, known_a),
    ],
)
def test_an_optional_record_comes_back_as_it_was(kind, stage, tmp_path):
    record = stage()
    write_record(tmp_path / "record.json", record.to_record())
    back = kind.from_record(read_record(tmp_path / "record.json"))
    np.testing.assert_equal(dataclasses.asdict(back), dataclasses.asdict(record))
