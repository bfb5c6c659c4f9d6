"""The demo's raw files, laid out as a user's would be."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import pandas as pd

from firmloc.experiments.scenarios import Advantage
from firmloc.experiments.synthetic import (
    CRS,
    draw_sector,
    invent_attractiveness,
    invent_country,
    with_advantage,
)
from firmloc.io.layers import write_layers
from firmloc.io.storage import write_csv, write_record
from firmloc.support.errors import InputError
from firmloc.support.sampling import Streams


def write_synthetic(
    config: Mapping[str, Any], seed: int, plants: str, zones: str, boundaries: str, truth: str
) -> None:
    """Draw the config's synthetic sectors, and write their raw files and their true parameters."""
    country = invent_country(config["zones"])
    frames, truths = [], {}
    for code, sector in config["sectors"].items():
        total, c, tau = sector["plants"], sector["c"], sector["tau"]
        a, slopes = invent_attractiveness(code, total, country.covariates)
        law = Advantage(tau, sector.get("tau_by_size", 0.0), sector.get("neighbours", 0.0))
        rng = Streams(seed, code).rng("synthetic")
        try:
            a = with_advantage(a, law, country, rng)
            counts, share, amplification = draw_sector(a, total, sector.get("b", 1), c, rng)
        except ValueError as error:
            raise InputError(f"synthetic.sectors.{code}: {error}.") from error
        cells = {"zone": country.zones, "sector": code, "label": sector["label"], "plants": counts}
        frames.append(pd.DataFrame(cells))
        truths[code] = {
            "c": c,
            "tau": tau,
            "share": share,
            "amplification": amplification,
            "slopes": slopes,
        }
    write_csv(pd.concat(frames).assign(data="synthetic"), plants)
    write_csv(
        pd.DataFrame({"zone": country.zones, **country.covariates, "data": "synthetic"}), zones
    )
    shapes = gpd.GeoDataFrame({"zone": country.zones}, geometry=country.shapes, crs=CRS)
    write_layers(boundaries, {"zones": shapes}, synthetic=True)
    write_record(truth, {"synthetic": True, "sectors": truths})
