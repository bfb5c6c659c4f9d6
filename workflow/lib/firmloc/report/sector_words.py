"""The last words of a run that was asked for single sectors."""

import textwrap

from firmloc.report.cautions import cautions
from firmloc.study.records.summary import Summary
from firmloc.support.flags import explain

_LINE = 100  # characters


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
            *(f"Flags of {f.model}: {f.status}" for f in general.forms if f.status != "ok"),
            *cautions([general]),
            f"Everything else is in {path}",
        ]
    return "\n".join(
        textwrap.fill(line, _LINE, subsequent_indent="  ", break_on_hyphens=False) for line in lines
    )
