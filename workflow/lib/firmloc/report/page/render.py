"""The study as one page, and as a few closing lines."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import jinja2
import pandas as pd
from PIL import Image

from firmloc.inference.findings import CLUMPING_IN_SHORT
from firmloc.report.closing import closing_words
from firmloc.report.comparison import what_holds
from firmloc.report.headline import Answer, Truths, general_answers, papers_answer
from firmloc.report.method_tables import sorting_table
from firmloc.report.numbers import shown
from firmloc.report.result_tables import nonlinear_frame
from firmloc.report.style import embedded
from firmloc.report.typeset import Table
from firmloc.study.records.data import DataIndex
from firmloc.study.records.findings import StudyFindings
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.storage import Record
from firmloc.study.records.summary import Summary
from firmloc.support.flags import MEANINGS, flags_of


class Study(NamedTuple):
    data: DataIndex
    summaries: list[Summary]
    previews: list[Record]
    provenance: Record
    map_warnings: list[str]
    account: str
    figures: dict[str, str]  # an empty path where there is none
    sorting: str = ""
    compared: Sequence[StudyFindings] = ()  # this study, and then its variants
    placebos: Sequence[GeneralRecord] = ()
    truths: Truths | None = None

    def warnings(self) -> list[str]:
        drawing = [warning for preview in self.previews for warning in preview["warnings"]]
        own = [*self.data.warnings, *self.map_warnings, *drawing]
        return own + [
            f"In the variant {variant.name}: {warning}"
            for variant in self.compared[1:]
            for warning in variant.warnings
            if warning not in own
        ]


def render_report(study: Study, template: str) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters |= {"shown": shown, "flags": flags_of}
    frame, level = nonlinear_frame(study.summaries), study.summaries[0].significance
    previews = study.previews or [{}] * len(frame)
    parts = zip(frame.to_dict("records"), study.summaries, previews, strict=True)
    sectors = [_sector(summary, row, own) for row, summary, own in parts]
    flagged = {flag: [s["sector"] for s in sectors if flag in s["flags"]] for flag in MEANINGS}
    general, papers = _answers(study)
    sorting = _sorting(study.sorting) if study.sorting else None
    for row in sorting.frame.itertuples() if sorting else ():
        for flag in flags_of(row.status):
            flagged[flag].append(f"{row.sector} (sorting)")
    account = pd.read_csv(study.account, dtype={"sector": str}, keep_default_na=False)
    account = account.drop(columns=["data", "format_version"], errors="ignore")
    return environment.from_string(template).render(
        index=study.data,
        general=general,
        papers=papers,
        across=what_holds(study.compared) if study.compared else None,
        placebos=study.placebos,
        clumping=CLUMPING_IN_SHORT,
        level=level,
        meanings=MEANINGS,
        sectors=sectors,
        figures={
            name: path and embedded(Image.open(path), 1000 if name == "population" else 1500)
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


def _sector(summary: Summary, row: Record, previews: Record) -> Record:
    """What the template shows of one sector. `row` is its row of tables/nonlinear."""
    statuses = [*summary.general.cautions, summary.general.status] if summary.general else []
    return row | {
        "previews": previews,
        "general": summary.general,
        "general_flags": flags_of(*statuses),
        "flags": flags_of(summary.status, summary.scores.status, *statuses),
    }


def _answers(study: Study) -> tuple[list[Answer], Answer]:
    """Of the general model, and of the papers'."""
    records = [summary.general for summary in study.summaries if summary.general]
    papers = papers_answer(nonlinear_frame(study.summaries), study.summaries[0].significance)
    return general_answers(records, study.placebos, study.truths) if records else [], papers


def closing_of(study: Study, page: str) -> str:
    """The lines that close a whole run."""
    general, papers = _answers(study)
    across = [what_holds(study.compared)] if study.compared else []
    answers = [*general[:2], papers, *across, *general[2:]]
    last_line = f"Warnings about the data: {len(study.warnings())}. Report: {page}"
    return closing_words(study.data, answers, last_line)
