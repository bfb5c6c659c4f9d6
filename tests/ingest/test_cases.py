"""Each folder of tests/ingest/cases has small invented files, and their right values in EXPECT.txt.

That file is a list of trials, in YAML. A trial runs `config` (by default study.yaml) `with` some
further keys, or the draft that `peek` prints for a file, once its blanks have the values in `fill`.
It must be `refused` with a notice of this code or in these words, or it `warns` so, or it `objects`
in either way. With none of those it has no warning. `cured` is what must hold once the settings
that it offers are pasted, or false if it must offer none. With `needs_total`, it may offer them
only once `expect` is given.
"""

import runpy
import shutil
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml

from firmloc import InputError
from firmloc.ingest.build import try_zone_table
from firmloc.ingest.peek import peek
from firmloc.ingest.spec import data_spec
from firmloc.io.notices import Doubt, Notices
from firmloc.study.indices import Sampling, benchmark_of, indices_stage
from studies import cured_config, draft_in, ingest, resolved, said
from support import CHECKOUT

CASES = CHECKOUT / "tests/ingest/cases"
TRIALS = {
    f"{file.parent.name}-{number}": (file.parent.name, trial)
    for file in sorted(CASES.glob("*/EXPECT.txt"))
    for number, trial in enumerate(yaml.safe_load(file.read_text("utf-8")))
}
HOW = {"config", "with", "peek", "fill", "shows", "refused", "warns", "objects", "cured", "most_gb"}
HOW |= {"needs_total", "shows_layout"}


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


def within(most_gb, config):
    """Ingest under a trace of its own memory, which earlier tests cannot mask."""
    tracemalloc.start()
    try:
        table, notices = ingest(config)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert table.counts.plants.size * 4 < peak < most_gb * 1e9
    return table, notices


def codes_of(config):
    try_zone_table(data_spec(resolved(config)), notices := Notices())
    return notices.codes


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


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.slow] * ("most_gb" in TRIALS[n][1])) for n in TRIALS],
)
def test_case(config_of, name):
    case, trial = TRIALS[name]
    config = config_of(f"{case}/{trial.get('config', 'study')}", trial.get("with"))
    if "peek" in trial:
        assert_right(ingest(drafted(trial))[0], trial)
    elif words := trial.get("refused", trial.get("objects")):
        text, is_refused = said(config)
        assert (words in text or words in codes_of(config)) and (is_refused or "objects" in trial)
        assert "area,sector,plants" in text or "shows_layout" not in trial
        if trial.get("needs_total"):
            assert not cured_config(config, text)
            config["counts"]["expect"] = trial["cured"]["plants"]
            text = said(config)[0]
        cured = cured_config(config, text)
        assert "cured" not in trial or bool(cured) == bool(trial["cured"]), text
        if trial.get("cured"):
            table, notices = ingest(cured)
            assert_right(table, trial["cured"])
            assert not notices.texts(Doubt), notices.warnings
    else:
        table, notices = within(trial["most_gb"], config) if "most_gb" in trial else ingest(config)
        assert_right(table, trial)
        assert trial.get("warns", "") in " ".join([*notices.warnings, *notices.codes])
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
