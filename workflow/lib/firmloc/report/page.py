"""The study as one page, and as a few closing lines."""

import json
from collections import Counter
from typing import NamedTuple

import jinja2
import pandas as pd
from PIL import Image

from firmloc.inference.verdict import ADVANTAGE, LINEAR, NONE, NONLINEAR, PHRASES
from firmloc.report.method_tables import sorting_table
from firmloc.report.numbers import shown
from firmloc.report.result_tables import nonlinear_frame
from firmloc.report.style import embedded
from firmloc.report.typeset import Table
from firmloc.study.storage import Record
from firmloc.support.flags import MEANINGS, flags_of


class Study(NamedTuple):
    data: Record
    summaries: list[Record]
    previews: list[Record]
    provenance: Record
    map_warnings: list[str]
    account: str
    figures: dict[str, str]  # an empty path where there is none
    sorting: str = ""

    def warnings(self) -> list[str]:
        drawing = [warning for preview in self.previews for warning in preview["warnings"]]
        return [*self.data["warnings"], *self.map_warnings, *drawing]


def render_report(study: Study, template: str) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters |= {"shown": shown, "flags": flags_of}
    frame, level = nonlinear_frame(study.summaries), study.summaries[0]["significance"]
    parts = zip(frame.to_dict("records"), study.summaries, study.previews, strict=True)
    flagged = {
        flag: [
            s["sector"]
            for s in study.summaries
            if flag in flags_of(s["status"], s["status_advantage"])
        ]
        for flag in MEANINGS
    }
    sorting = _sorting(study.sorting) if study.sorting else None
    for row in sorting.frame.itertuples() if sorting else ():
        for flag in flags_of(row.status):
            flagged[flag].append(f"{row.sector} (sorting)")
    account = pd.read_csv(study.account, dtype={"sector": str}, keep_default_na=False)
    account = account.drop(columns=["data", "format_version"], errors="ignore")
    widths = {"estimates": 1500, "linear": 1500, "population": 1000}
    return environment.from_string(template).render(
        index=study.data,
        answer=answer(study),
        level=level,
        opposed=len(flagged["tests_opposed"]),
        survivors=int(
            ((frame["p_score_adjusted"] <= level) & (frame["p_robust_adjusted"] <= level)).sum()
        ),
        sectors=[summary | row | {"previews": previews} for row, summary, previews in parts],
        figures={
            name: path and embedded(Image.open(path), widths[name])
            for name, path in study.figures.items()
        },
        flagged={flag: (MEANINGS[flag], codes) for flag, codes in flagged.items() if codes},
        sorting=sorting,
        warnings=study.warnings(),
        account=account.loc[:, account.astype(bool).any()].to_dict("split"),
        provenance=study.provenance,
        config=json.dumps(study.provenance["config"], indent=1, ensure_ascii=False),
    )


def _sorting(path: str) -> Table:
    frame = pd.read_csv(path, dtype={"sector": str}, keep_default_na=False, na_values=[""])
    return sorting_table(frame.to_dict("records"), {"zero_shares": frame["treatment"][0]})


def answer(study: Study) -> list[tuple[int, str, str]]:
    """For each verdict that occurs: how many sectors, its kind, and its words."""
    kinds = Counter(summary["verdict_kind"] for summary in study.summaries)
    return [
        (kinds[kind], kind, PHRASES[kind])
        for kind in (NONE, LINEAR, ADVANTAGE, NONLINEAR)
        if kinds[kind]
    ]


def closing_words(study: Study, page: str) -> str:
    index = study.data
    plants = sum(sector["plants"] for sector in index["sectors"])
    opposed = sum("tests_opposed" in summary["status"] for summary in study.summaries)
    lines = [
        f"{index['study']}{' (synthetic data)' * index['synthetic']}: {plants:,} plants, "
        f"{len(study.summaries):,} sectors, {index['zones']:,} zones",
        *(f"{count:6,} {phrase}" for count, _, phrase in answer(study)),
        *[f"       (in {opposed} of these the tests point to opposite signs of c)"] * bool(opposed),
        f"Warnings about the data: {len(study.warnings())}. Report: {page}",
    ]
    return "\n".join(lines) + "\n"
