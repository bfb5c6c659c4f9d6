"""The page's tables: their columns, rows that lead to their sector, and flags in words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from firmloc.inference.p_values import too_few_replicates
from firmloc.io.storage import Record, read_csv
from firmloc.report.answers import chi2_flags, opposed_estimates, placebo_share, term_name, terms_of
from firmloc.report.cautions import marked_flags, rejects_by_a_poor_fit
from firmloc.report.columns import printed
from firmloc.report.comparison import variant_rows
from firmloc.report.html.content import Entry, Study
from firmloc.report.optional_tables import sorting_table, truth_table
from firmloc.report.tables import ANSWERS, general_tables, placebo_table, printed_answers
from firmloc.report.typeset import Table, all_flags, with_robust_flags
from firmloc.study.summary import Summary
from firmloc.support.flags import ROUTINE, Flag, by_severity, flags_of, qualifying, status_of
from firmloc.support.text import shown

_NAMED = {"name": ("Sector", ""), "plants": ("Plants", ",d")}
_HEADINGS = {  # a page has room for longer ones than print has
    "c_chi2": "c by χ²",
    "p_chi2": "p, Monte Carlo",
    "c_ml": "c by likelihood",
    "p_score": "p, score test",
    "p_robust": "p, robust score test",
    "aicc_multinomial": "AICc: conditional logit",
    "aicc_polya": "Pólya",
    "aicc_quadratic": "quadratic",
    "aicc_advantage": "with τ",
}
_MOST_TERMS = 3  # in a row of the answers


class Cell(NamedTuple):
    """One value in a row."""

    column: str
    text: str
    is_number: bool
    value: object  # what it sorts by
    flags: list[Flag]  # those that qualify this number, the most serious first


class Row(NamedTuple):
    """A row, and the sector or placebo that it is about, if any."""

    entry: Entry | None
    cells: list[Cell]
    flags: list[Flag]
    link: str  # the file that its first cell leads to, if any


class HtmlTable(NamedTuple):
    """A table that is ready for the template."""

    table: Table
    headings: list[tuple[str, str, bool]]  # each column, its heading, and whether it has numbers
    rows: list[Row]
    routine: Counter[Flag]  # the flags that the rows leave out, and how many rows have each
    left_out: int  # rows that only the CSV file has

    @property
    def has_flags(self) -> bool:
        """Whether it needs a column of flags."""
        return any(row.flags for row in self.rows)

    @property
    def has_signs(self) -> bool:
        """Whether a flag marks any number."""
        return any(cell.flags for row in self.rows for cell in row.cells)


def html_table(table: Table, entries: Sequence[Entry], marks: bool = False) -> HtmlTable:
    """A row belongs to the entry in its column `entry`, or else to the sector in `sector`.

    Routine flags are only counted. With `marks`, each other flag also marks its numbers.
    """
    whole = table.frame if table.layout is None else table.layout
    frame = whole[: table.most_printed]
    sectors = {entry.code: entry for entry in entries if not entry.is_placebo}
    statuses = all_flags(frame) if "status" in frame else ["ok"] * len(frame)
    rows, routine = [], Counter[Flag]()
    for record, status in zip(frame.to_dict("records"), statuses, strict=True):
        flags = by_severity(flags_of(status))
        routine.update(flag for flag in flags if flag.severity == ROUTINE)
        flags = [flag for flag in flags if flag.severity != ROUTINE]
        entry = record.get("entry") or sectors.get(record.get("sector"))
        cells = []
        for column, (_, style) in table.printed.items():
            text, value = shown(record[column], style), record[column]
            on_it = [flag for flag in flags if marks and qualifying([flag.name], column)]
            cells.append(Cell(column, text, bool(style), value, on_it))
        rows.append(Row(entry, cells, flags, record.get("link", "")))
    headings = [(column, text, bool(style)) for column, (text, style) in table.printed.items()]
    return HtmlTable(table, headings, rows, routine, len(whole) - len(frame))


def findings_html(study: Study, entries: Sequence[Entry]) -> HtmlTable:
    """Each sector's three answers, with only the flags that should change what an author writes."""
    sectors = [entry for entry in entries if not entry.is_placebo]
    terms = list(terms_of([entry.fits for entry in sectors]).items())[:_MOST_TERMS]
    columns = _NAMED | {f"term:{term}": (term_name(term), style) for term, style in terms}
    columns |= {"efron_r2": ("R²", ".2f")}
    columns |= ANSWERS if study.records else {"share_papers": ANSWERS["share_papers"]}
    columns |= printed("findings", "share_placebo") if study.placebos else {}
    frame = pd.DataFrame([_answers_of(entry, study) for entry in sectors])
    table = Table("findings", "The three answers, sector by sector", frame, columns)
    return html_table(table, entries, marks=True)


def table_1_html(study: Study, entries: Sequence[Entry]) -> HtmlTable:
    """BGV17's estimate of c and its test, beside the recommended test."""
    columns = _NAMED | printed("nonlinear", "c_chi2 p_chi2", **_HEADINGS)
    if study.records:
        columns |= printed("general", "c", c="c with heterogeneity")
        columns |= {column: ANSWERS[column] for column in ("p_linear", "rejected")}
    frame = pd.DataFrame([_estimates_of_c(e, e.summary) for e in entries if e.summary])
    table = Table("nonlinear", "Table 1: the quadratic externality c", frame, columns)
    return html_table(table, entries, marks=True)


def further_tests_html(study: Study, entries: Sequence[Entry]) -> HtmlTable:
    """The exact likelihood's c and the score tests, from tables/nonlinear."""
    columns = printed("nonlinear", "sector c_chi2 c_ml c_low c_high p_score p_robust", **_HEADINGS)
    note = (
        "Any unobserved heterogeneity biases c by likelihood, and makes the score test reject too "
        "often. The robust score test allows for it, but not for attractiveness that is not "
        "Cobb-Douglas. " + too_few_replicates(study.nonlinear, study.significance)
    )
    frame = with_robust_flags(study.nonlinear)
    table = Table("further_tests", "Further estimates and tests of c", frame, columns, note)
    return html_table(table, entries, marks=True)


def folded_tables(study: Study) -> Iterator[Table]:
    """The tables for a reader who wants more. Each is left out where the study lacks it."""
    if study.records:
        yield from general_tables(study.records)
    if study.placebos:
        yield placebo_table(study.placebo_records, study.records)
    yield _papers_model(study)
    if study.truths:
        yield truth_table(study.summaries, dict(study.truths))
    if study.compared:
        yield _variants(study)
    if study.sorting:
        yield _sorting(study)
    yield _account(study)


def _answers_of(entry: Entry, study: Study) -> Record:
    flags = flags_of(entry.linear.status) + (marked_flags(entry.general) if entry.general else [])
    return {
        "entry": entry,
        "name": entry.name,
        "plants": entry.linear.plants,
        **{f"term:{term}": estimate for term, (estimate, _) in entry.fits.slopes().items()},
        "efron_r2": entry.linear.efron_r2,
        "share_papers": entry.share_papers,
        **(printed_answers(entry.general) if entry.general else {}),
        "share_placebo": placebo_share(study.placebo_records, entry.linear.plants),
        "status": status_of(flags),
    }


def _estimates_of_c(entry: Entry, summary: Summary) -> Record:
    chi2, flags = summary.nonlinear, [*flags_of(entry.linear.status), *chi2_flags(summary)]
    row = {"entry": entry, "name": entry.name, "plants": entry.linear.plants}
    row |= {"c_chi2": chi2.c_chi2, "p_chi2": chi2.p_chi2}
    if general := entry.general:
        fit = general.forms[0]
        row |= {"c": fit.c, **printed_answers(general)}
        flags += qualifying(flags_of(fit.status), "c", "p_linear")
        flags += ["misfit_of_test"] if rejects_by_a_poor_fit(general) else []
    flags += ["opposite_signs"] if opposed_estimates(summary) else []
    return row | {"status": status_of(flags)}


def _papers_model(study: Study) -> Table:
    names = "sector c_threshold congested_zones externality_share_robust tau aicc_multinomial"
    columns = printed("nonlinear", f"{names} aicc_polya aicc_quadratic aicc_advantage", **_HEADINGS)
    note = (
        "Past the threshold of c, one zone would take most of the plants. In a congested zone, one "
        "more plant would lower attractiveness. τ is the standard deviation of the heterogeneity. "
        "A lower AICc is better."
    )
    frame = with_robust_flags(study.nonlinear)
    frame["congested_zones"] = frame["congested_zones"].to_numpy(object, na_value=None)
    return Table("papers_model", "The quadratic model, and its rivals", frame, columns, note)


def _variants(study: Study) -> Table:
    columns = {
        "variant": ("Variant", ""),
        "zones": ("Zones", ",d"),
        "sectors": ("Sectors", ",d"),
        "rejected": ("Reject c = 0", ",d"),
        **printed("findings", "share_papers share_ceiling"),
        "ceiling_in_main": ("Bound in main", ".2f"),
        "moved": ("Bounds that move over 0.1", ",d"),
        "controls": ("Covariates", ""),
    }
    note = (
        "The test is the recommended one. Shares and bounds are medians, and the bound in main is "
        "over the variant's sectors. tables/comparison has each estimate and its flags."
    )
    frame = variant_rows(study.compared).rename(columns={"name": "variant"})
    frame["link"] = ["", *(_variant_link(study, name) for name in frame["variant"][1:])]
    return Table("variant_rows", "The study and its variants", frame, columns, note)


def _variant_link(study: Study, name: str) -> str:
    """Link to a variant's report or, if it was run for its findings alone, to its chart."""
    overrides = study.provenance["config"].get("comparisons", {}).get(name, {})
    file = "figures/findings.png" if overrides.get("findings_only") else "report.html"
    return f"comparisons/{name}/{file}"


def _sorting(study: Study) -> Table:
    frame = read_csv(study.sorting)
    table = sorting_table(frame.to_dict("records"), {"zero_shares": frame["treatment"][0]})
    note = (
        "Bayer and Timmins's α, by IV and by two methods that unobserved heterogeneity biases. "
        f"F is the instrument's strength. {table.note}"
    )
    return table._replace(note=note)


def _account(study: Study) -> Table:
    """Lay out the account of plants, with its sum first, and only the ways out that some took."""
    frame = read_csv(study.account).drop(columns="data", errors="ignore")
    frame = pd.concat([frame[-1:], frame[:-1]]).loc[:, frame.astype(bool).any()]
    columns = {name: (name.replace("_", " ").capitalize(), "z,.0f") for name in frame}
    return Table("account", "Where every plant went", frame, columns | printed("sectors", "sector"))
