"""One sector's data, as ingest saved them."""

from typing import NamedTuple

import numpy as np

from firmloc.estimators.design import Design, make_design
from firmloc.study.storage import Record
from firmloc.support.arrays import Ints
from firmloc.support.streams import Streams


class Sector(NamedTuple):
    code: str
    zones: list[str]
    counts: Ints
    design: Design
    header: Record  # opens each of its records

    def streams(self, seed: int) -> Streams:
        return Streams(seed, self.code)


def transforms_of(record: Record) -> dict[str, str]:
    """How each term was made. Where the record does not say, the term's prefix does."""
    stated = record.get("transforms", {})
    return {term: stated.get(term) or _transform_by_prefix(term) for term in record["covariates"]}


def _transform_by_prefix(term: str) -> str:
    prefix, _, name = term.partition("_")
    return prefix if name and prefix in ("log", "log1p") else "none"


def as_sector(record: Record) -> Sector:
    counts = np.array(record["counts"], dtype=np.int64)
    header = {key: record[key] for key in ("sector", "label", "synthetic")}
    design = make_design(record["covariates"], counts.size, transforms_of(record))
    return Sector(record["sector"], record["zones"], counts, design, header)
