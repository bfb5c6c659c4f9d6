"""A tiny study of the user's kind, and ingest without Snakemake."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import yaml

from firmloc import InputError
from firmloc.ingest.build import build_zone_table
from firmloc.io.notices import Notices
from firmloc.study.config import resolve
from firmloc.study.sources import load_manifest, locate_files
from support import CHECKOUT

MANIFEST = load_manifest(CHECKOUT / "resources" / "sources.yaml")


def resolved(config):
    return resolve({"study": "test", **config}, CHECKOUT / "workflow" / "schemas", MANIFEST)


def ingest(config):
    config, notices = resolved(config), Notices()
    assert not locate_files(config, MANIFEST)
    return build_zone_table(config, notices), notices


def said(config):
    """The refusal of a config or else its warnings, and whether it was refused."""
    try:
        return " ".join(ingest(config)[1].warnings), False
    except InputError as error:
        return str(error), True


def cured_config(config, text):
    """The config with the settings that `text` offers, pasted as a user would. None if it has none.

    It takes any setting that drops or adds up rows, wherever the text has it.
    """
    keys = "area_level|area_pattern|exclude|exclude_sectors|where|where_not|duplicates|level"
    cured = None
    for key, value in re.findall(rf"`({keys}|last_line|unmatched): ([^`]*)`(?! adds up)", text):
        section = "areas" if key in ("exclude", "unmatched") else "counts"
        cured = cured or dict(config)
        cured[section] = cured.get(section, {}) | {key: yaml.safe_load(value)}
    return cured


def draft_in(printed):
    """The config that `firmloc peek` drafted."""
    return yaml.safe_load(printed.partition("A draft")[2].split("\n\n")[1])


def shipped(name, raw_dir):
    return yaml.safe_load((CHECKOUT / "config" / f"{name}.yaml").read_text()) | {
        "raw_dir": str(raw_dir)
    }


def write_study(folder, codes, **more):
    """Synthetic plants in 80 counties and 40 zones, with the config of the design."""
    rng = np.random.default_rng(0)
    counties, people = [f"{1001 + i:05d}" for i in range(80)], rng.lognormal(10, 1, 80).round()
    frames = [
        pd.DataFrame(
            {
                "county": counties,
                "naics": code,
                "plants": rng.multinomial(900, rng.dirichlet(60 * people / people.sum())),
            }
        )
        for code in codes
    ]
    pd.concat(frames).to_csv(folder / "plants.csv", index=False)
    pd.DataFrame({"county": counties, "cz": np.arange(80) // 2}).to_csv(
        folder / "zones.csv", index=False
    )
    pd.DataFrame({"county": counties, "pop": people}).to_csv(folder / "people.csv", index=False)
    boxes = [shapely.box(i % 10, 40 + i // 10, i % 10 + 1, 41 + i // 10) for i in range(80)]
    gpd.GeoDataFrame({"GEOID": counties}, geometry=boxes, crs=4326).to_file(
        folder / "counties.gpkg"
    )
    config = {
        "study": "mine",
        "counts": {"path": "plants.csv", "area": "county", "sector": "naics", "count": "plants"},
        "crosswalk": {"path": "zones.csv", "area": "county", "zone": "cz"},
        "covariates": [
            {"path": "people.csv", "area": "county", "column": "pop", "name": "population"}
        ],
        "boundaries": {"path": "counties.gpkg", "area": "GEOID"},
        "replicates": 59,
        "bootstrap": 20,
    }
    return write_config(folder, config | more)


def write_shared_study(folder):
    """Two of the file's three sectors, with a map, a placebo and a published total."""
    placebo = {"name": "births", "path": "births.csv", "area": "county", "column": "plants"}
    more = {"sectors": ["30/32-33", "011"], "placebos": [placebo], "published": {"011": 900}}
    write_study(folder, ["31-33", "30/32-33", "011"], **more)
    plants = pd.read_csv(folder / "plants.csv", dtype=str)
    plants.query("naics == '31-33'").to_csv(folder / "births.csv", index=False)


def read_config(folder):
    return yaml.safe_load((folder / "mine.yaml").read_text())


def write_config(folder, config):
    config = {key: value for key, value in config.items() if value is not None}
    (folder / "mine.yaml").write_text(yaml.safe_dump(config))
    return config
