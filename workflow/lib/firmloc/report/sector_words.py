"""The last words of a run that was asked for single sectors."""

import textwrap

from firmloc.report.cautions import cautions
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.summary import Summary
from firmloc.support.flags import MEANINGS, explain, flags_of

_LINE = 100  # characters
_EFFECT_OF_SIZE = {"advantage": "straight", "flexible": "curved"}  # as the sentences name the forms


def sector_words(summary: Summary, path: str) -> str:
    """One sector's findings in a few lines. `path` is where its whole summary is saved."""
    lines = []
    if general := summary.general:
        mark = " (synthetic data)" if summary.synthetic else ""
        lines += [
            f"Sector {general.name}{mark}",
            general.externality.sentence,
            general.nonlinearity.sentence,
            *explain(";".join(general.cautions) or "ok"),
            *_flags_of_forms(general),
            *cautions([general]),
            f"Everything else is in {path}",
        ]
    return "\n".join(
        textwrap.fill(line, _LINE, subsequent_indent="  ", break_on_hyphens=False) for line in lines
    )


def _flags_of_forms(general: GeneralRecord) -> list[str]:
    """Each other flag once, with the forms that have it, and its meaning."""
    forms: dict[str, list[str]] = {}
    for fit in general.forms:
        for flag in flags_of(fit.status):
            if flag not in general.cautions:
                forms.setdefault(flag, []).append(_EFFECT_OF_SIZE[fit.model])
    return [f"{flag} ({' and '.join(own)}): {MEANINGS[flag]}" for flag, own in forms.items()]
