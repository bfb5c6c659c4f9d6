"""Studies for the report's page, made in process: those that releases stored, and invented ones."""

import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np

from firmloc.io.storage import read_record
from firmloc.report.html.content import Placebo, Study
from firmloc.report.html.render import render_report
from firmloc.study.records import DataIndex, ListedSector, ZoneOutlines
from firmloc.study.summary import read_summary

CHECKOUT = Path(__file__).resolve().parents[1]
RELEASES = sorted(folder.name for folder in CHECKOUT.glob("tests/stored/*/"))
CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
SIDE = 5000  # of an invented map, in the steps of its shapes


def page_of(study):
    return render_report(study, CHECKOUT / "workflow/report/page")


def stored_study(release="release-f148122"):
    """Sector 1 has 1,500 plants, and sector 2 is too small to fit."""
    folder = CHECKOUT / "tests/stored" / release
    return Study(
        data=DataIndex.load(folder / "data/index.json"),
        summaries=[read_summary(folder / f"sectors/{code}/summary.json") for code in "12"],
        provenance=read_record(folder / "provenance.json"),
        account=folder / "tables/account.csv",
        outlines=ZoneOutlines.load(folder / "data/outlines.json"),
        truths=read_record(folder / "synthetic/truth.json")["sectors"],
    )


def renamed(summary, code, label):
    names = {"sector": code, "label": label}
    parts = ("linear", "nonlinear", "scores", "general")
    return replace(summary, **{part: replace(getattr(summary, part), **names) for part in parts})


def square_zones(zones, points_a_side, rng):
    """Zones z0, z1, … in rows from the south-west corner, with borders as ragged as real ones."""
    across = math.ceil(math.sqrt(zones))
    along = np.linspace(0, 1, points_a_side, endpoint=False)
    ring = np.c_[
        np.r_[along, 1 + 0 * along, 1 - along, 0 * along],
        np.r_[0 * along, along, 1 + 0 * along, 1 - along],
    ]
    rings = {}
    for zone in range(zones):
        ragged = ring + rng.uniform(-0.06, 0.06, ring.shape) * (points_a_side > 1)
        points = (np.r_[ragged, ragged[:1]] + divmod(zone, across)[::-1]) * SIDE / across
        rings[f"z{zone}"] = [" ".join(map(str, np.rint(points).astype(int).ravel()))]
    return rings


def invented_sector(model, code, label, sizes, rng):
    """The summary `model`, with other counts and another share and ceiling."""
    zones = [f"z{zone}" for zone in range(sizes.size)]
    expected = sizes / sizes.mean() * rng.lognormal(3, 1)
    counts = rng.poisson(expected * rng.gamma(5, 0.2, sizes.size))
    share, ceiling = rng.beta(4, 1.5), rng.beta(2, 2)
    own, plants = renamed(model, code, label), int(counts.sum())
    residuals = ((counts - expected) / np.sqrt(expected + expected**2 / 5)).round(3).tolist()
    general = replace(
        own.general,
        plants=plants,
        zone_codes=zones,
        share_papers=share,
        forms=[replace(fit, share=0, share_low=0, share_high=ceiling) for fit in own.general.forms],
        checks=[replace(check, residuals=residuals) for check in own.general.checks],
    )
    linear = replace(own.linear, plants=plants, zone_codes=zones, counts=counts, predicted=expected)
    return replace(own, linear=linear, general=general)


def invented_study(sectors, zones, points_a_side=1):
    """Sectors 100, 101, … and the placebo `deaths`. No number in it comes from a fit of its own."""
    rng, stored = np.random.default_rng(0), stored_study()
    sizes, model = rng.lognormal(0, 1.4, zones), stored.summaries[0]
    summaries = [
        invented_sector(model, str(100 + at), f"Invented trade number {at}", sizes, rng)
        for at in range(sectors)
    ]
    placebo = invented_sector(model, "deaths", "Invented deaths", sizes, rng)
    names = {f"z{zone}": f"Invented place {zone}" for zone in range(zones)}
    study = replace(
        stored,
        data=replace(stored.data, zones=zones, zone_names=names),
        outlines=ZoneOutlines(True, [], square_zones(zones, points_a_side, rng)),
        placebos=[Placebo(placebo.general, placebo.linear)],
        truths=None,
    )
    return with_sectors(study, summaries)


def with_sectors(study, summaries):
    listed = [ListedSector(s.sector, s.sector, s.linear.label, s.linear.plants) for s in summaries]
    return replace(study, summaries=summaries, data=replace(study.data, sectors=listed))
