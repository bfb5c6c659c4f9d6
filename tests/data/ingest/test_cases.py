"""Each folder of tests/data/cases has small invented files, and their right values in EXPECT.txt.

That file is a list of trials, in YAML. A trial runs `config` (by default study.yaml) `with` some
further keys, or the draft that `peek` prints for a file, once its blanks have the values in `fill`.
It must be `refused` in these words, or it `warns` in them, or it `objects` in either way. With none
of those it has no warning. `cured` is what must hold once each printed cure has been pasted.
"""

import runpy
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml

from firmloc import InputError
from firmloc.data.peek.describe import peek
from firmloc.study.stages.indices import Sampling, benchmark_of, indices_stage
from studies import cured_configs, draft_in, ingest, said
from support import CHECKOUT

CASES = CHECKOUT / "tests/data/cases"
TRIALS = {
    f"{file.parent.name}-{number}": (file.parent.name, trial)
    for file in sorted(CASES.glob("*/EXPECT.txt"))
    for number, trial in enumerate(yaml.safe_load(file.read_text("utf-8")))
}
HOW = {"config", "with", "peek", "fill", "shows", "refused", "warns", "objects", "cured", "most_gb"}


@pytest.fixture
def config_of(monkeypatch, tmp_path):
    def loaded(case, changes=None):
        shutil.copytree((CASES / case).parent, tmp_path, dirs_exist_ok=True)
        monkeypatch.chdir(tmp_path)
        if Path("make.py").exists():
            runpy.run_path("make.py")
        config = yaml.safe_load((CASES / f"{case}.yaml").read_text("utf-8"))
        return config | {key: config.get(key, {}) | own for key, own in (changes or {}).items()}

    return loaded


def indices_of(counts, code, all_plants):
    fit = SimpleNamespace(sector=code, label="", status="ok", externality_elasticity=0.5)
    benchmark = benchmark_of(None, pd.DataFrame(), all_plants)
    return indices_stage(fit, counts.plants[code].to_numpy(), benchmark, None, Sampling(1, 19))


def assert_right(table, right):
    counts, plants = table.counts, table.counts.of_study()
    found = {
        "plants": lambda _: plants.to_numpy().sum(),
        "shape": lambda _: list(plants.shape),
        "zones": lambda _: plants.sum(axis=1).to_dict(),
        "sectors": lambda _: plants.sum().to_dict(),
        "covariates": lambda names: {name: table.values[name].tolist() for name in names},
        "ellison_glaeser": lambda codes: {
            code: round(indices_of(counts, code, counts.all_plants).ellison_glaeser, 4)
            for code in codes
        },
    }
    for key in right.keys() - HOW:
        assert found[key](right[key]) == right[key], key
    assert counts.account["kept"].iloc[-1] == plants.to_numpy().sum()


def peak_gb():
    resource = pytest.importorskip("resource")
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )


def drafted(trial):
    printed = "\n".join(peek({"path": trial["peek"]}))
    assert trial.get("shows", "") in printed
    config = draft_in(printed)
    if "fill" in trial:
        with pytest.raises(InputError, match="is blank"):
            ingest(config)
        entry = config["counts"] | trial["fill"]
        config["counts"] = {k: v for k, v in entry.items() if v or k not in trial["fill"]}
    return config


@pytest.mark.parametrize("name", TRIALS)
def test_case(config_of, name):
    case, trial = TRIALS[name]
    config = config_of(f"{case}/{trial.get('config', 'study')}", trial.get("with"))
    if "peek" in trial:
        assert_right(ingest(drafted(trial))[0], trial)
    elif words := trial.get("refused", trial.get("objects")):
        text, is_refused = said(config)
        assert words in text and (is_refused or "objects" in trial)
        cures = cured_configs(config, text)
        assert cures or "cured" not in trial
        for cured in cures if "cured" in trial else ():
            table, notices = ingest(cured)
            assert_right(table, trial["cured"])
            assert not notices.in_doubt, notices.warnings
    else:
        before = peak_gb() if "most_gb" in trial else None
        table, notices = ingest(config)
        assert before is None or peak_gb() - before < trial["most_gb"]
        assert_right(table, trial)
        assert trial.get("warns", "") in " ".join(notices.warnings)
        assert bool(notices.warnings) == ("warns" in trial), notices.warnings


def test_a_sentinel_can_be_skipped_or_kept(config_of):
    config = config_of("acs-sentinel/study")
    config["covariates"][1]["missing"] = "skip"
    assert ingest(config)[0].values["income"]["1"] == 50_000
    config["covariates"][1]["missing_values"] = []
    assert ingest(config)[0].values["income"]["1"] < -4e8


def test_a_sector_that_is_its_own_benchmark_has_no_indices(config_of):
    counts = ingest(config_of("one-sector-indices/study"))[0].counts
    small, large = (indices_of(counts, code, counts.all_plants) for code in "AB")
    assert (counts.chosen, small.status, large.status) == (["A"], "ok", "own_benchmark")
    alone = indices_of(counts, "A", counts.plants["A"])
    assert alone.status == "own_benchmark"
    assert pd.isna([alone.ellison_glaeser, alone.maurel_sedillot, alone.p_ellison_glaeser]).all()


def test_every_config_has_a_trial():
    tried = {f"{case}/{trial.get('config', 'study')}" for case, trial in TRIALS.values()}
    assert tried == {f"{file.parent.name}/{file.stem}" for file in CASES.glob("*/*.yaml")}
