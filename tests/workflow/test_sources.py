"""The shipped studies, from an empty `raw_dir`. The fixture `mirror` takes every request."""

import json
import os
import re
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pytest
import yaml

from firmloc.io.downloads import download, origins_of
from firmloc.study.sources import cited_sources, locate_files
from firmloc.support.disk import file_hash
from publishers import copied_pages, official_pages, page_of
from studies import MANIFEST, ingest, resolved, shipped
from support import CHECKOUT, jobs_run, snakemake

every_study = pytest.mark.skipif(
    not os.getenv("FIRMLOC_TEST_SOURCES"), reason="takes minutes: make test-sources"
)


def studies_with_copies():
    for file in sorted(CHECKOUT.glob("config/*-*.yaml")):
        sources = cited_sources(yaml.safe_load(file.read_text()), MANIFEST)
        if sources and all(MANIFEST[name]["copies"] for name in sources):
            yield file.stem


@pytest.fixture
def serve(mirror, shared):
    def serve(publishers_answer):
        mirror.asked.clear()
        mirror.pages = dict(copied_pages(shared / "data"))
        if publishers_answer:
            mirror.pages |= official_pages(shared / "data")

    yield serve
    mirror.pages = {}


def run_study(folder, name, raw_dir):
    """Ingest, the map, the provenance and one sector's linear fit."""
    folder.mkdir()
    results = f"results/{name}"
    sector = dict.fromkeys(["us-cbp-2012-2016", "us-cbp-2017", "us-zbp-2012"], "3121")
    sector["italy-2023"] = "INDUSTRIA"
    targets = ["provenance.json", "data/boundaries.gpkg"]
    targets.append(f"sectors/{sector.get(name, '22')}/linear.json")
    config = ("--configfile", CHECKOUT / f"config/{name}.yaml")
    settings = ("--config", f"raw_dir={raw_dir}", "bootstrap=0")
    done = snakemake(folder, *(f"{results}/{target}" for target in targets), *config, *settings)
    return folder / results, done


def assert_same_results(results, expected):
    account = "tables/account.csv"
    assert (results / account).read_bytes() == (expected / account).read_bytes()
    # A shapefile's rings run the other way round, which moves the last digits of a distance.
    for table in ("data/counts.parquet", "data/zones.parquet"):
        pair = (pd.read_parquet(folder / table) for folder in (results, expected))
        pd.testing.assert_frame_equal(*pair, rtol=1e-9, atol=0)
    ours, theirs = (gpd.read_file(one / "data/boundaries.gpkg") for one in (results, expected))
    assert ours["zone"].equals(theirs["zone"])
    assert (ours.symmetric_difference(theirs).area < 1e-9 * theirs.area).all()
    ours, theirs = (next(one.glob("sectors/*/linear.json")) for one in (results, expected))
    numbers = [re.findall(r"-?\d+\.\d+(?:e[-+]\d+)?", file.read_text()) for file in (ours, theirs)]
    assert len(numbers[0]) > 500
    assert list(map(float, numbers[0])) == pytest.approx(list(map(float, numbers[1])), rel=1e-6)


def test_every_kind_of_source_gives_the_zone_table_of_files_placed_by_hand(serve, shared, tmp_path):
    """The quick form of the next test, without Snakemake."""
    name = "us-qcew-2010-controls"
    expected, _ = ingest(shipped(name, shared / "data/us"))
    for publishers_answer in (True, False):
        serve(publishers_answer)
        config = shipped(name, tmp_path / f"answer {publishers_answer}")
        wanted = locate_files(resolved(config), MANIFEST)
        for path, source in wanted.items():
            download(source, path)
            official = publishers_answer and bool(source["urls"])
            assert {one["third_party"] for one in origins_of(path, file_hash(path))} == {
                not official
            }
        table, _ = ingest(config)
        assert len(wanted) == 7 and table.counts.plants.equals(expected.counts.plants)
        ours, theirs = (pd.DataFrame(one.terms_of("22")) for one in (table, expected))
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-9, atol=0)


@every_study
@pytest.mark.parametrize("name", list(studies_with_copies()))
def test_downloads_give_the_results_of_files_placed_by_hand(name, serve, mirror, shared, tmp_path):
    serve(publishers_answer=False)
    expected, _ = run_study(tmp_path / "by hand", name, shared / "data" / name[:2])
    assert not mirror.asked
    sources = cited_sources(shipped(name, "raw"), MANIFEST)
    for publishers_answer in (True, False):
        serve(publishers_answer)
        results, done = run_study(tmp_path / f"answer {publishers_answer}", name, "raw")
        assert_same_results(results, expected)
        assert ("download", None) in jobs_run(done)
        served_by = json.loads((results / "provenance.json").read_text())["served_by"]
        for source in map(MANIFEST.get, sources):
            origins = served_by[f"raw/{source['files'][0]}"]
            official = publishers_answer and bool(source["urls"])
            urls = source["urls"][:1] if official else [copy["url"] for copy in source["copies"]]
            assert [(one["url"], one["third_party"]) for one in origins] == [
                (f"{mirror.url}/{url.removeprefix('https://')}", not official) for url in urls
            ]
            for url in source["urls"][:1]:
                assert mirror.asked.index(page_of(url)) <= mirror.asked.index(page_of(urls[0]))


@every_study
@pytest.mark.parametrize("publishers_answer", [True, False])
def test_the_2016_sources_and_a_pattern_that_takes_in_the_total(serve, tmp_path, publishers_answer):
    serve(publishers_answer)
    config = shipped("us-qcew-2010", tmp_path)
    del config["sectors"], config["boundaries"]
    config["counts"] |= {"source": "qcew-2016", "member": "2016.annual [1-9][0-9][ -]*"}
    config["counts"]["expect"] = 9_465_171
    people = {"name": "population", "source": "population-2020", "column": "POPESTIMATE2016"}
    people |= {"area": ["STATE", "COUNTY"], "digits": [2, 3], "where": {"SUMLEV": "050"}}
    config["covariates"] = [people]
    for path, source in locate_files(resolved(config), MANIFEST).items():
        download(source, path)
    assert ingest(config)[0].counts.plants.sum().sum() == 8_738_924


@every_study
def test_make_us(serve, tmp_path):
    """The Makefile's own command, for one sector of the twenty."""
    serve(publishers_answer=False)
    options = ["--dry-run", "--no-print-directory", "--assume-old=.venv/.run"]
    recipe = ["make", *options, "us", "CONTACT=me@example.org"]
    printed = subprocess.run(recipe, cwd=CHECKOUT, capture_output=True, text=True, check=True)
    command = re.search(r"(?s)\.venv/bin/(snakemake .*')", printed.stdout)[1]
    for name in ("config", "Snakefile", "workflow", "profiles"):
        (tmp_path / name).symlink_to(CHECKOUT / name)
    command = f"'{sys.executable}' -m {command} sectors=[22] replicates=39 bootstrap=0"
    done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "691 zones" in done.stdout, done.stderr
    assert "third party's copy, since the publisher's address failed" in done.stderr
    page = (tmp_path / "results/us-qcew-2010/report.html").read_text()
    assert "copies of 21 files" in page and len(re.findall("came from a third party", page)) == 6
    for source in cited_sources(shipped("us-qcew-2010", "raw"), MANIFEST):
        assert all(page_of(copy["url"]) in page for copy in MANIFEST[source]["copies"])


def test_the_manifest_can_be_followed(mirror):
    for name, source in MANIFEST.items():
        copies, saved_as = source["copies"], source["files"][0]
        assert saved_as.endswith(".zip") or [copy["file"] for copy in copies] in ([], [saved_as])
        assert all(re.search(r"^https://.*/[0-9a-f]{40}/", copy["url"]) for copy in copies)
        config = {"raw_dir": "nowhere", "counts": {"source": name}}
        for wanted in locate_files(config, MANIFEST).values():
            urls = wanted["urls"] + [copy["url"] for copy in wanted["copies"]]
            assert urls and all(url.startswith(f"{mirror.url}/") for url in urls)
        assert f"`{name}`" in (CHECKOUT / "docs/sources.md").read_text()


@pytest.mark.parametrize("years", ["", "1997-2016_"])
def test_a_use_table_placed_by_hand_is_found_under_either_name(tmp_path, years):
    (file := tmp_path / f"IOUse_Before_Redefinitions_PRO_{years}Summary.xlsx").touch()
    config = {"raw_dir": str(tmp_path), "counts": {"source": "bea-use"}}
    assert not locate_files(config, MANIFEST) and file.match(config["counts"]["path"])
