"""The zones' shapes and each entry's figures by zone, packed for the page's script.

Each pack is JSON, deflated and then in base64. The script opens an entry's pack only when a reader
chooses that entry.
"""

import base64
import json
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from firmloc.inference.model_check import POLYA
from firmloc.report.page.entries import Entry
from firmloc.report.page.study import Study
from firmloc.study.records.storage import Record
from firmloc.support.arrays import Floats

_MOST_DECIMALS = 6


def map_data(study: Study, entries: Sequence[Entry]) -> Record | None:
    """A pack of the zones that have a shape, and one for each entry. None if no zone has one."""
    rings = study.outlines.rings if study.outlines else {}
    zones = {zone: at for at, zone in enumerate(zone for zone in rings if rings[zone])}
    if not zones:
        return None
    shapes = {
        "codes": list(zones),
        "names": [study.data.zone_names.get(zone, "") for zone in zones],
        "rings": [[_steps(ring) for ring in rings[zone]] for zone in zones],
    }
    return {
        "zones": _packed(shapes),
        "entries": {entry.anchor: _packed(_figures(entry, zones)) for entry in entries},
    }


def _steps(ring: str) -> list[int]:
    """The first point, and then the step to each further one, which takes fewer digits."""
    numbers = list(map(int, ring.split()))
    return numbers[:2] + [to - start for start, to in zip(numbers, numbers[2:], strict=False)]


def _figures(entry: Entry, zones: dict[str, int]) -> Record:
    """Lists in the order of `zones`, with None for a zone that the fit left out.

    A list is itself None if the fit that it comes from failed.
    """
    fit, general = entry.linear, entry.general
    figures = {
        "counts": _by_zone(fit.counts, fit.zone_codes, zones),
        "expected": _by_zone(_rounded(fit.predicted), fit.zone_codes, zones),
        "residuals": None,
        "shapeless": sum(zone not in zones for zone in fit.zone_codes),
    }
    if general and (check := general.check_of(POLYA)):
        residuals = np.round(np.array(check.residuals, float), 1)
        figures["residuals"] = _by_zone(residuals, general.zone_codes, zones)
    return figures


def _by_zone(values: ArrayLike, codes: Sequence[str], zones: dict[str, int]) -> list[Any] | None:
    numbers = np.asarray(values)
    if not numbers.size or not np.isfinite(numbers).all():
        return None
    by_code = dict(zip(codes, numbers.tolist(), strict=True))
    return [by_code.get(zone) for zone in zones]


def _rounded(values: Floats) -> Floats:
    """To one decimal, or to three significant digits where that keeps more."""
    magnitudes = np.floor(np.log10(np.maximum(values, 10.0**-_MOST_DECIMALS)))
    scales = 10 ** np.clip(2 - magnitudes, 1, _MOST_DECIMALS)
    return np.round(values * scales) / scales


def _packed(value: Record) -> str:
    text = json.dumps(value, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode())).decode()
