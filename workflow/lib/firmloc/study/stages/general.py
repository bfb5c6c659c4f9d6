"""Fit both specifications with heterogeneity, and check them and the Pólya model."""

import dataclasses
import math

import numpy as np

from firmloc.estimators.general.estimates import estimate_general
from firmloc.estimators.linear import fit_polya
from firmloc.inference.checks import check_models
from firmloc.inference.findings import linear_share
from firmloc.study.records.data import ZoneCentres
from firmloc.study.records.general import GeneralRecord
from firmloc.study.stages.sector import Sector
from firmloc.support.arrays import Floats


def general_stage(
    sector: Sector,
    centres: ZoneCentres | None,
    seed: int,
    significance: float,
) -> GeneralRecord:
    """`centres` is what `dissolve_boundaries` saved, in a study that has boundaries."""
    places = None
    if centres:
        places = np.array([centres.centres.get(zone, (np.nan, np.nan)) for zone in sector.zones])
    record = general_at_places(sector, places, seed, significance)
    if centres and not centres.in_km:
        fits = [dataclasses.replace(fit, neighbour_range=math.nan) for fit in record.forms]
        return dataclasses.replace(record, forms=fits)
    return record


def general_at_places(
    sector: Sector,
    places: Floats | None,
    seed: int,
    significance: float,
    check_polya: bool = True,
) -> GeneralRecord:
    """`places` is [zone, x and y], with NaN for a zone that has none.

    The findings do not need the check of the Pólya model, which takes a tenth of the time.
    """
    counts, design = sector.counts, sector.design
    polya = fit_polya(counts, design)
    results = list(estimate_general(counts, design, polya, places))
    forms = [form for _, form in results if form]
    return GeneralRecord(
        **sector.header,
        plants=int(counts.sum()),
        zone_codes=sector.zones,
        significance=significance,
        forms=[fit for fit, _ in results],
        checks=check_models(
            counts, design, polya if check_polya else None, forms, places, sector.streams(seed)
        ),
        share_papers=linear_share(counts, polya),
        data_flags=list(sector.flags),
    )
