"""What qualifies the findings although every fit succeeded, and so has no flag."""

import math
from collections.abc import Sequence

from firmloc.estimators.general.result import FORMS
from firmloc.study.records.general import GeneralRecord

MOST_LISTED = 12  # sectors that a line names
NO_PLACES = (
    "The errors and tests take zones as independent, because the study has no usable map. If "
    "neighbours are alike, as they usually are, the errors are too small and non-linearity is "
    "found too often. Add boundaries to the config to allow for that."
)


def cautions(records: Sequence[GeneralRecord]) -> list[str]:
    return [*_misfits(records), *([NO_PLACES] if takes_zones_as_independent(records) else [])]


def takes_zones_as_independent(records: Sequence[GeneralRecord]) -> bool:
    fits = [fit for record in records for fit in record.forms if not math.isnan(fit.share)]
    return bool(fits) and all(math.isnan(fit.neighbour_share) for fit in fits)


def in_sectors(count: int) -> str:
    if count == 0:
        return "in no sector"
    return "in 1 sector" if count == 1 else f"in {count:,} sectors"


def listed(names: Sequence[str]) -> str:
    """The end of a line that names its sectors, if they are few."""
    return f": {', '.join(names)}" if 0 < len(names) <= MOST_LISTED else ""


def _misfits(records: Sequence[GeneralRecord]) -> list[str]:
    lines = []
    for misfit in ("both", *FORMS):
        if codes := [record.sector for record in records if record.misfit() == misfit]:
            which = "both forms" if misfit == "both" else f"only the form {misfit}"
            where = in_sectors(len(codes)) + listed(codes)
            lines.append(f"The test of fit rejects {which} {where}.")
    if lines:
        lines.append(
            "A rejected form does not describe the counts, so take its numbers as rough. The "
            "intervals allow for one cause of that, which is advantages that are not normal."
        )
    return lines
