import json
import os
import re
import shutil
import subprocess

import geopandas as gpd
import pandas as pd
import pytest

import firmloc
from studies import read_config, write_config, write_shared_study, write_study
from support import CHECKOUT, jobs_run, snakemake, tables

MINE = ("--configfile", "mine.yaml")
TABLES = ("results/mine/tables/linear.csv", "results/mine/tables/nonlinear.csv")


def sectors_run(done):
    return {sector for _, sector in jobs_run(done)} - {None}


def test_partial_runs_and_cores_change_no_byte(finished, tmp_path):
    write_shared_study(tmp_path)
    one_sector = snakemake(tmp_path, "results/mine/sectors/011/summary.json", *MINE)
    assert sectors_run(one_sector) == {"011"}
    assert sectors_run(snakemake(tmp_path, *TABLES, *MINE)) == {"30~2F32-33"}
    assert tables(finished) == tables(tmp_path)


def test_a_whole_run_recovers_what_was_planted(finished):
    results = pd.read_csv(finished / TABLES[1], dtype={"sector": str})
    assert results["sector"].tolist() == ["011", "30/32-33"] and "data" not in results
    assert (results["loglik_quadratic"] >= results["loglik_polya"]).all()
    general = pd.read_csv(finished / "results/mine/tables/general.csv", dtype={"sector": str})
    assert general["model"].tolist() == ["advantage", "flexible"] * 2
    assert general["neighbour_range"].between(30, 500).all()
    assert (general["share_low"] < 900 / 960).all() and (general["share_high"] > 0.85).all()
    slopes = pd.read_csv(finished / "results/mine/tables/coefficients.csv")
    slopes = slopes.query("term == 'log_population' and model in ('advantage', 'flexible')")
    assert len(slopes) == 4 and (abs(slopes["estimate"] - 1) < 3 * slopes["se"]).all()
    predictions = gpd.read_file(finished / "results/mine/predictions.gpkg", layer="predictions")
    assert predictions["predicted"].sum() == pytest.approx(1800) and len(predictions) == 80


def test_a_whole_run_says_what_it_found_and_where(finished):
    closing = " ".join((finished / "printed.txt").read_text("utf-8").split())
    assert "Report: results/mine/report.html" in closing
    assert (
        closing.index("log population") < closing.index("χ² Monte") < closing.index("Upper bound")
    )
    results = finished / "results/mine"
    assert "That takes at least 79 replicates" in (results / "report.html").read_text()
    assert (results / "logs/fit_linear/011.log").read_text().strip().endswith("finished")


def test_a_finished_study_has_nothing_to_do_and_gives_snakemakes_report(finished):
    assert not jobs_run(snakemake(finished, *MINE))
    snakemake(finished, "--report", "snakemake.html", *MINE)
    assert "condensation threshold" in (finished / "snakemake.html").read_text()


@pytest.mark.slow
def test_combined_jobs_change_no_byte(tmp_path):
    files = {}
    for combined in (False, True):
        (folder := tmp_path / str(combined)).mkdir()
        two_batches = {"1": {"replicates": 2501, "seed": 2, "bins": 4}}
        write_study(folder, ["1"], boundaries=None, sector_settings=two_batches)
        target = ("results/mine/sectors/1/summary.json", *MINE, "--cores", 2)
        settings = ("--config", f"combine_jobs={combined}")
        early = jobs_run(snakemake(folder, "findings", *MINE, *settings))
        fits = "fit_batch" if combined else "fit_general"
        assert {rule for rule, _ in early} == {"ingest", fits, "findings"}
        loaded = firmloc.load(folder / "results/mine").to_frame()["share_ceiling"].tolist()
        findings = pd.read_csv(folder / "results/mine/tables/findings.csv")
        assert loaded == pytest.approx(findings["share_ceiling"].tolist())
        done = snakemake(folder, *target, *settings)
        written = [
            *folder.glob("results/mine/sectors/**/*.*"),
            *folder.glob("*/*/tables/findings.*"),
        ]
        files[combined] = {file.relative_to(folder): file.read_bytes() for file in written}
    assert files[True] == files[False] and len(files[True]) == 10
    rules = {rule for rule, _ in jobs_run(done)}
    assert rules == {"simulate_scores", "analyse_sector"}


def test_a_change_recomputes_only_what_it_touches(finished, tmp_path):
    checkout = tmp_path / "checkout"
    for name in ("envs", "profiles", "resources", "workflow"):
        shutil.copytree(CHECKOUT / name, checkout / name, ignore=shutil.ignore_patterns("raw"))
    shutil.copy(CHECKOUT / "Snakefile", checkout)

    def run(*targets):
        return snakemake(finished, *targets, *MINE, checkout=checkout)

    config = write_config(
        finished, read_config(finished) | {"sectors": ["31-33", "30/32-33", "011"]}
    )
    assert sectors_run(run()) == {"31-33"}
    plants = pd.read_csv(file := finished / "plants.csv", dtype={"county": str, "naics": str})
    plants.loc[0, "plants"] += 1
    plants.iloc[::-1].to_csv(file, index=False)
    os.utime(file, (0, 0))  # as when an old archive is unpacked
    assert sectors_run(run(*TABLES)) == {"31-33"}
    linear = pd.read_csv(finished / TABLES[0], dtype={"sector": str})
    assert linear["sector"].tolist() == ["011", "30/32-33", "31-33"]
    assert linear["plants"].tolist() == [900, 900, 901]
    write_config(finished, config | {"sector_settings": {"011": {"bins": 4}}})
    assert {job for job in jobs_run(run(*TABLES)) if job[1]} == {
        ("fit_nonlinear", "011"),
        ("summarise_sector", "011"),
    }

    def rules_after(old, new):
        """Those that an edit of the library would run again."""
        [module] = (f for f in checkout.rglob("*.py") if old in f.read_text("utf-8"))
        module.write_text(module.read_text("utf-8").replace(old, new), "utf-8")
        return {rule for rule, _ in jobs_run(run("--dry-run", *TABLES))}

    rules = rules_after("The linear fit did not converge.", "It failed to converge.")
    assert "tabulate_linear" in rules and not any(rule.startswith(("fit", "sim")) for rule in rules)
    rules = rules_after("bins: int = 5", "bins: int = 6")
    assert "fit_nonlinear" in rules and not rules & {"ingest", "fit_linear", "simulate_scores"}


@pytest.mark.slow
def test_bad_config_and_bad_data_get_words(tmp_path):
    config = write_study(tmp_path, ["1"], sead=2)
    done = snakemake(tmp_path, *MINE, ok=False)
    assert (
        "Did you mean 'seed'" in done.stdout
        and not jobs_run(done)
        and "Traceback" not in done.stdout
    )
    write_config(tmp_path, config | {"sead": None})
    (tmp_path / "people.csv").write_text("<html>Not found</html>")
    (tmp_path / "counties.gpkg").write_text("")
    done = snakemake(tmp_path, "check_data", *MINE, ok=False)
    assert (
        "people.csv is a web page" in done.stdout and "counties.gpkg cannot be read" in done.stdout
    )
    assert "Traceback" not in done.stdout and jobs_run(done) == {("check_data", None)}


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Hostile names, a sector too small to fit, and a broken map."""
    folder = tmp_path_factory.mktemp("awkward")
    config = write_study(folder, ["../<b>$x_%&\\"])
    plants = pd.read_csv(folder / "plants.csv", dtype=str).assign(
        name="=1+1 <script>alert(1)</script> $\\bad$"
    )
    plants.loc[len(plants)] = ["01001", "tiny", "2", "Ünïcode"]
    plants.to_csv(folder / "plants.csv", index=False)
    (folder / "counties.gpkg").write_text("broken")
    write_config(folder, config | {"counts": config["counts"] | {"label": "name"}})
    snakemake(folder, *MINE)
    return folder


@pytest.mark.slow
def test_awkward_input_costs_only_its_own_part(awkward):
    results = pd.read_csv(awkward / TABLES[1])
    assert results["status"][1] == "too_small" and results["verdict"][1].startswith("No verdict")
    assert results["c_ml"].notna().tolist() == [True, False] and results["label"][0].startswith(
        "'="
    )
    page = (awkward / "results/mine/report.html").read_text()
    assert (
        "There are no maps" in page
        and "<script>alert" not in page
        and "&lt;script&gt;alert" in page
    )
    closings = (awkward / "results/mine" / name for name in ("summary.txt", "findings.txt"))
    [count] = {re.search(r"Warnings about the data: (\d+)", f.read_text())[1] for f in closings}
    assert int(count) > 0
    assert "<b>" not in (awkward / "results/mine/tables/nonlinear.md").read_text()
    assert [path.name for path in (awkward / "results").iterdir()] == ["mine"]
    if not shutil.which("pdflatex"):
        pytest.skip("the rest needs pdflatex")
    inputs = "".join(
        rf"\input{{{file.name}}}" for file in (awkward / "results/mine/tables").glob("*.tex")
    )
    document = r"\documentclass{article}\usepackage{booktabs,longtable}"
    document += rf"\begin{{document}}{inputs}\end{{document}}"
    command = ["pdflatex", "-halt-on-error", "-output-directory", awkward, document]
    done = subprocess.run(
        command, cwd=awkward / "results/mine/tables", capture_output=True, stdin=subprocess.DEVNULL
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.slow
def test_the_demo_says_synthetic_everywhere(tmp_path):
    settings = ("--config", "sectors=[62]", "replicates=39", "bootstrap=10")
    snakemake(tmp_path, "all", "robustness", "compare_engines", *settings)
    results = tmp_path / "results/demo"
    texts = [
        file
        for file in results.rglob("*")
        if file.suffix in (".csv", ".md", ".tex", ".html", ".txt")
    ]
    assert not list(results.rglob("*.xml"))
    assert len(texts) > 25 and all("synthetic" in file.read_text() for file in texts)
    assert all(json.loads(file.read_text())["synthetic"] for file in results.rglob("*.json"))
    truth = pd.read_csv(results / "tables/truth.csv")
    assert truth[["plants", "c_true"]].values.tolist() == [[457, 0]]
    assert truth["share_flexible_low"][0] <= truth["share_flexible"][0] < 1
    assert 0.2 < truth["share_true"][0] < 0.5 and truth["amplification_true"][0] == 1
    assert len(pd.read_csv(results / "tables/robustness.csv")) == 7
    assert (
        pd.read_csv(results / "tables/engines.csv")["variant"].tolist()[1]
        == "occupancy: simulation"
    )


def test_sector_figures_may_list_the_sectors_to_draw(finished):
    config, results = read_config(finished), finished / "results/mine"
    for figure in results.glob("sectors/*/*.png"):
        figure.unlink()
    write_config(finished, config | {"sector_figures": ["30/32-33", "31-33"]})  # one is not chosen
    snakemake(finished, "--configfile", "mine.yaml", "--cores", 1)
    drawn = {str(file.relative_to(results)) for file in results.glob("sectors/*/*.png")}
    assert drawn == {f"sectors/30~2F32-33/{name}.png" for name in ("maps", "diagnostics")}
    assert (
        set(re.findall(r'href="(sectors/[^"]*)"', (results / "report.html").read_text())) == drawn
    )
    assert "1,800 plants in 2 sectors and 40 zones" in (results / "methods.md").read_text()
    write_config(finished, config | {"sector_figures": ["11"], "sectors": None, "published": None})
    done = snakemake(finished, "--configfile", "mine.yaml", "--cores", 1, ok=False)
    assert "no sector '11'. Give true, false or some of its sectors: 011, " in done.stdout
