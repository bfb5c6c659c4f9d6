"""The last words of a run that was asked for single sectors."""

import textwrap
from pathlib import Path

from firmloc.report.cautions import cautions
from firmloc.study.records.summary import read_summary

_LINE = 100  # characters
_MOST_SECTORS = 5  # a run of more was not after any one of them


def words_on_sectors(results: Path, since: float) -> str:
    """The findings of each sector that was summarised after the time `since`."""
    paths = sorted(results.glob("sectors/*/summary.json"))
    new = [path for path in paths if path.stat().st_mtime > since]
    if len(new) > _MOST_SECTORS:
        return ""
    lines = []
    for path in new:
        summary = read_summary(path)
        if general := summary.general:
            mark = " (synthetic data)" if summary.synthetic else ""
            lines += [
                f"Sector {summary.sector} {general.label}".rstrip() + mark,
                general.externality.sentence,
                general.nonlinearity.sentence,
                *(f"Flags of {f.model}: {f.status}" for f in general.forms if f.status != "ok"),
                *cautions([general]),
                f"Everything else is in {path}",
            ]
    return "\n".join(
        textwrap.fill(line, _LINE, subsequent_indent="  ", break_on_hyphens=False) for line in lines
    )
