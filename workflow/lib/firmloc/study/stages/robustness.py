"""The χ² estimate of one sector under other choices of method."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from firmloc.estimators.chi2.estimator import estimate_chi2
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.estimators.estimates import Chi2Estimates
from firmloc.estimators.linear import fit_polya
from firmloc.study.records.optional_methods import VariantRow, VariantsRecord
from firmloc.study.stages.sector import Sector
from firmloc.support.flags import with_flags

# By target: each variant changes one thing from the study's settings.
VARIANTS: Mapping[str, list[dict[str, Any]]] = {
    "engines": [{"occupancy": "exact"}, {"occupancy": "simulation"}],
    "robustness": [
        {},
        *({"distance": name} for name in ("chi2", "hellinger", "kullback-leibler")),
        *({"bins": bins} for bins in (3, 5, 10)),
        *({"bins_from": source} for source in ("data", "polya")),
        *({"optimiser": name} for name in ("grid", "parabolic")),
    ],
}


def variants_stage(
    sector: Sector, target: str, seed: int, replicates: int, own: Chi2Settings
) -> VariantsRecord:
    """Repeat a sector's χ² estimate and test under each choice of method that `target` names."""
    linear = fit_polya(sector.counts, sector.design)
    rows = []
    for settings in dict.fromkeys(replace(own, **change) for change in VARIANTS[target]):
        found = Chi2Estimates("multinomial_limit" if linear else "no_linear_fit")
        if linear and linear.b:
            found = estimate_chi2(
                sector.counts, linear.a, settings, replicates, sector.streams(seed)
            )
        changed = [
            f"{key}: {value}" for key, value in vars(settings).items() if value != vars(own)[key]
        ]
        rows.append(
            VariantRow(
                sector=sector.code,
                variant="".join(changed) or "as in the study",
                c_chi2=found.c_chi2,
                p_chi2=found.p_chi2,
                p_chi2_se=found.p_chi2_se,
                distance=found.distance,
                noise=found.noise,
                evaluations=found.evaluations,
                status=found.status,
            )
        )
    return VariantsRecord(**sector.header, rows=[with_flags(row, sector.flags) for row in rows])
