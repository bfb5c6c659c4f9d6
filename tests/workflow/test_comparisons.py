import re

import pandas as pd
import pytest

from firmloc.study.config import resolve_variants
from firmloc.support.errors import InputError
from studies import MANIFEST, resolved, write_config, write_study
from support import CHECKOUT, jobs_run, snakemake

MINE = ("--configfile", "mine.yaml")


@pytest.mark.slow
def test_a_variant_gives_what_it_would_alone_and_a_new_one_recomputes_no_other(tmp_path):
    comparisons = {"fine-scale": {"crosswalk": None, "seed": 2}}
    config = write_study(tmp_path, ["1"], comparisons=comparisons, replicates=9, bootstrap=5)
    done = snakemake(tmp_path, "--cores", 2, *MINE)
    results = tmp_path / "results/mine"
    variant = results / "comparisons/fine-scale"
    assert re.search(r"(?s)hold across the variants.*fine-scale +\d", done.stdout)
    assert (results / "sectors/1/maps.png").exists() and not list(variant.glob("sectors/*/*.png"))
    assert 'href="comparisons/fine-scale/report.html"' in (results / "report.html").read_text()
    assert "Upper bound" in (variant / "report.html").read_text()
    assert (
        "| Sector | Estimate | main | fine-scale |"
        in (results / "tables/comparison.md").read_text()
    )

    write_config(
        tmp_path, config | comparisons["fine-scale"] | {"study": "alone", "comparisons": None}
    )
    snakemake(tmp_path, "tabulate_results", "tabulate_linear", "--cores", 2, *MINE)
    alone = {file.name: file.read_bytes() for file in tmp_path.glob("results/alone/tables/*")}
    assert len(alone) > 20 and alone == {f.name: f.read_bytes() for f in variant.glob("tables/*")}

    write_config(tmp_path, config | {"comparisons": comparisons | {"bare": {"covariates": None}}})
    rules = {rule for rule, _ in jobs_run(snakemake(tmp_path, "compare_variants", *MINE))}
    assert {rule for rule in rules if not rule.startswith("variant_bare_")} == {"compare_variants"}
    table = (
        pd.read_csv(results / "tables/comparison.csv")
        .set_index(["comparison", "model"])
        .sort_index()
    )
    zones = table["zones"].xs("flexible", level="model").to_dict()
    assert zones == {"main": 40, "fine-scale": 80, "bare": 40} and set(table["plants"]) == {900}
    own = pd.read_csv(variant / "tables/general.csv")
    assert table.loc["fine-scale", "loglik"].tolist() == own["loglik"].tolist()


@pytest.mark.parametrize(
    ("comparisons", "words"),
    [
        ({"main": {}}, "too like 'main'"),
        ({"a-b": {}, "A_b": {}}, "too like 'a-b'"),
        ({"../up": {}}, "names a folder"),
        ({"x": {"study": "other"}}, "cannot replace 'study'"),
        ({"x": {"sead": 2}}, "comparisons.x: top level: unknown key 'sead'"),
        ({"x": {"crosswalks": None}}, "comparisons.x: .*'crosswalks'"),
        ({"x": {"counts": None}}, "comparisons.x: top level: add the key 'counts'"),
    ],
)
def test_a_bad_variant_is_refused_before_any_job(comparisons, words):
    counts = {"path": "plants.csv", "area": "a", "count": "n"}
    config = {"study": "s", "counts": counts, "comparisons": comparisons}
    with pytest.raises(InputError, match=words):
        resolved(config)
        resolve_variants(config, CHECKOUT / "workflow/schemas", MANIFEST)
