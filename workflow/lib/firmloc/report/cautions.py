"""What qualifies the study's answers although every fit succeeded."""

import math
from collections.abc import Iterable, Sequence

from firmloc.estimators.estimates import FORMS
from firmloc.inference.findings import rejected_sign
from firmloc.inference.sentences import SPECIFICATIONS
from firmloc.study.findings import GeneralRecord
from firmloc.support.flags import FLAGS, by_severity, data_flags_of, flags_of, qualifying
from firmloc.support.text import counted, in_sectors, joined, listed

NO_PLACES = (
    "The errors and tests take zones as independent, because the study has no usable map. If "
    "neighbours are alike, as they usually are, the errors are too small and c = 0 is "
    "rejected too often. Add boundaries to the config to allow for that."
)
_LOWER_THE_BOUND = {flag.name: flag.lowers_bound for flag in FLAGS.values() if flag.lowers_bound}


def ceiling_caveats(records: Sequence[GeneralRecord]) -> list[str]:
    """The sentence that must stand beside the upper bounds, wherever those are summed up."""
    low = with_caution(records, *_LOWER_THE_BOUND)
    reasons = joined([words for flag, words in _LOWER_THE_BOUND.items() if with_caution(low, flag)])
    misfits = [record for record in records if record.misfit() == "both"]
    held = sum(r.plants for r in misfits) / max(sum(r.plants for r in records), 1)
    clauses = {
        f"rests on a poor fit in {{}} ({held:.0%} of plants)": misfits,
        f"may be too low in {{}} ({reasons})": low,
        "rests on rounded counts in {}": with_caution(records, "counts_rounded"),
        "says nothing in {}": [record for record in records if record.is_uninformative],
        "has no estimate in {} (taken as 1)": with_caution(records, "ceiling_failed"),
    }
    counts = [(clause, len(sectors)) for clause, sectors in clauses.items() if sectors]
    said = [c.format(n if index else counted(n, "sector")) for index, (c, n) in enumerate(counts)]
    return [f"The bound {joined(said)}."] if said else []


def data_caveats(statuses: Iterable[str]) -> list[str]:
    """The sentence that must stand beside a figure or a count of sectors with inexact counts."""
    if not (flagged := [status for status in statuses if data_flags_of(status)]):
        return []
    flags = ", ".join(data_flags_of(*flagged))
    return [f"The counts are not exact {in_sectors(len(flagged))} ({flags})."]


def has_doubtful_ceiling(record: GeneralRecord) -> bool:
    """Whether the sector's upper bound must be marked as not to be relied on."""
    return bool({*_LOWER_THE_BOUND, "counts_rounded", "ceiling_failed"} & set(record.cautions))


def has_sound_ceiling(record: GeneralRecord) -> bool:
    """Whether the upper bound cannot be too low, and comes from a model that fits."""
    is_spoilt = {*_LOWER_THE_BOUND, "counts_rounded"} & set(record.cautions)
    return not is_spoilt and record.misfit() != "both"


def rejects_by_a_poor_fit(record: GeneralRecord) -> bool:
    """Whether the recommended test rejects c = 0 in a fit that the test of fit rejects."""
    is_rejected = bool(rejected_sign(record.forms, record.significance))
    return is_rejected and record.misfit() in ("both", FORMS[0])


def flags_of_record(record: GeneralRecord) -> list[str]:
    """Every flag of a sector's fits with heterogeneity, and the result of their test of fit."""
    misfit = {"": "ok", "both": "misfit"}.get(record.misfit(), "misfit_of_one")
    of_test = "misfit_of_test" if rejects_by_a_poor_fit(record) else "ok"
    return flags_of(*record.cautions, record.status, misfit, of_test)


def marked_flags(record: GeneralRecord) -> list[str]:
    """The flags that should change what an author writes of the test of c, or of the share."""
    names = [flag.name for flag in by_severity(flags_of_record(record))]
    return qualifying(names, "p_linear", "share_papers", "share_ceiling")


def placebo_caveats(placebos: Sequence[GeneralRecord], sizes: Sequence[int]) -> list[str]:
    """What qualifies the placebos' shares at the sizes of some sectors."""
    lines = []
    for placebo in placebos:
        larger = sum(size > placebo.plants for size in sizes)
        faults = {
            "has no fit": math.isnan(placebo.share_papers),
            "is at its lower limit of 0": placebo.share_papers == 0,
            "has counts that are not exact": bool(placebo.data_flags),
            f"is scaled up, and so imprecise, {in_sectors(larger)}": larger > 0,
        }
        if said := [fault for fault, holds in faults.items() if holds]:
            lines.append(f"The placebo {placebo.sector} {joined(said)}.")
    return lines


def cautions(records: Sequence[GeneralRecord]) -> list[str]:
    """Which fits the test of fit rejects, and whether the study lacks a map."""
    return [*_misfits(records), *([NO_PLACES] if takes_zones_as_independent(records) else [])]


def note_on_places(records: Sequence[GeneralRecord]) -> str:
    """The end of a table's note, in a study with no map."""
    return f"\n{NO_PLACES}" if takes_zones_as_independent(records) else ""


def takes_zones_as_independent(records: Sequence[GeneralRecord]) -> bool:
    """Whether no fit could allow for neighbours that are alike."""
    fits = [fit for record in records for fit in record.forms if not math.isnan(fit.share)]
    return bool(fits) and all(math.isnan(fit.neighbour_share) for fit in fits)


def with_caution(records: Sequence[GeneralRecord], *flags: str) -> list[GeneralRecord]:
    """The sectors that have any of these flags."""
    return [record for record in records if set(flags) & set(record.cautions)]


def _misfits(records: Sequence[GeneralRecord]) -> list[str]:
    lines = []
    for misfit in ("both", *FORMS):
        if names := [record.name for record in records if record.misfit() == misfit]:
            which = "both specifications"
            if misfit in SPECIFICATIONS:
                which = f"only the {SPECIFICATIONS[misfit]} specification"
            where = in_sectors(len(names)) + listed(names)
            lines.append(f"The test of fit rejects {which} {where}.")
    if lines:
        lines.append(
            "Take a rejected specification's numbers as rough. The intervals allow for one cause "
            "of a poor fit, which is heterogeneity that is not normal."
        )
    return lines
