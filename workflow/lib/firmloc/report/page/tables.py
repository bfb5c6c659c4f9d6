"""Which tables the page has, and their columns."""

from collections.abc import Iterator, Sequence

import pandas as pd

from firmloc.inference.findings import BENDS, CLUMPING_IN_SHORT, SENSES
from firmloc.report.comparison import variant_rows
from firmloc.report.general_tables import general_tables
from firmloc.report.method_tables import sorting_table
from firmloc.report.page.entries import Entry
from firmloc.report.page.grid import Grid, Qualified, grid_of
from firmloc.report.page.study import Study
from firmloc.report.truth_table import truth_table
from firmloc.report.typeset import Table, with_robust_flags
from firmloc.study.records.storage import Record
from firmloc.support.flags import DATA_FLAGS, status_of

_SECTOR = {"sector": ("Sector", "")}
_NAMED = {"name": ("Sector", ""), "plants": ("Plants", ",d")}
# The flags that qualify each column's number. Any other is about the ceiling, or about c_ml.
_OF_THE_DATA = "too_small constant_covariate collinear_covariates separated no_linear_fit"
_OF_LINEAR_FIT = f"{_OF_THE_DATA} not_converged multinomial_limit bootstrap_unstable"
_OF_GENERAL_FIT = f"{_OF_THE_DATA} general_not_converged"
_FLAGS_OF_FINDINGS = {
    "share_papers": _OF_LINEAR_FIT,
    "share_ceiling": _OF_GENERAL_FIT,
    "clumping": _OF_GENERAL_FIT,
    "bend": f"{_OF_GENERAL_FIT} c_not_converged c_on_bound bend_uninformative neighbours_ignored",
}
_FLAGS_OF_TABLE_1 = {
    "c_chi2": f"{_OF_LINEAR_FIT} one_bin chi2_on_edge chi2_not_settled chi2_out_of_reach",
    "p_chi2": "replicates_failed",
    "c_ml": _OF_LINEAR_FIT,
    "p_score": "replicates_failed tests_opposed",
    "p_robust": "replicates_failed tests_opposed advantage_absent advantage_only "
    "advantage_not_converged",
}


def findings_grid(entries: Sequence[Entry]) -> Grid:
    """The two answers. The placebos come first, where a long table cannot hide them."""
    ordered = sorted(entries, key=lambda entry: not entry.is_placebo)
    frame = pd.DataFrame([_answers_of(entry) for entry in ordered])
    printed = _NAMED | {"share_papers": ("Papers' share", ".2f")}
    if "bend" in frame:
        printed |= {
            "share_ceiling": ("Ceiling", ".2f"),
            "clumping": ("Clumping", ""),
            "bend": ("Bend", ""),
        }
    table = Table("findings", "The answers, sector by sector", frame, printed)
    return grid_of(table, entries, _qualified(_FLAGS_OF_FINDINGS, otherwise="share_ceiling"))


def table_1_grid(study: Study, entries: Sequence[Entry]) -> Grid:
    """tables/nonlinear, under plainer headings."""
    printed = _NAMED | {
        "c_chi2": ("c by χ²", ".2e"),
        "p_chi2": ("p, χ² test", "p"),
        "c_ml": ("c by likelihood", ".2e"),
        "c_low": ("2.5%", ".2e"),
        "c_high": ("97.5%", ".2e"),
        "p_score": ("p, score test", "p"),
        "p_robust": ("p, robust test", "p"),
    }
    names = [entry.name for entry in entries if not entry.is_placebo]
    frame = with_robust_flags(study.nonlinear).assign(name=names)
    table = Table("nonlinear", "The papers' table 1, repeated on these data", frame, printed)
    return grid_of(table, entries, _qualified(_FLAGS_OF_TABLE_1, otherwise="c_ml"))


def folded_tables(study: Study) -> Iterator[Table]:
    """The tables for a reader who wants more. Each is left out where the study lacks it."""
    if study.records:
        yield from general_tables(study.records)
    yield _papers_model(study)
    if study.truths:
        yield truth_table(study.nonlinear, study.summaries, dict(study.truths))
    if study.compared:
        yield _variants(study)
    if study.sorting:
        yield _sorting(study)
    yield _account(study)


def _qualified(flags_by_column: dict[str, str], otherwise: str) -> Qualified:
    def columns(flag: str) -> list[str]:
        named = [column for column, flags in flags_by_column.items() if flag in flags.split()]
        return list(flags_by_column) if flag in DATA_FLAGS else named or [otherwise]

    return columns


def _answers_of(entry: Entry) -> Record:
    row = {
        "entry": entry,
        "name": entry.name,
        "plants": entry.linear.plants,
        "share_papers": entry.share_papers,
        "status": status_of(flag.name for flag in entry.flags),
    }
    if not (general := entry.general):
        return row
    sense = SENSES.get(general.nonlinearity.sign) if general.bend == BENDS else ""
    return row | {
        "share_ceiling": general.share_ceiling,
        "clumping": CLUMPING_IN_SHORT[general.externality.kind],
        "bend": f"{general.bend} ({sense})" if sense else general.bend,
    }


def _papers_model(study: Study) -> Table:
    printed = _SECTOR | {
        "c_threshold": ("Threshold of c", ".2e"),
        "congested_zones": ("Congested zones", ",d"),
        "externality_share_robust": ("Share beside τ", ".2f"),
        "tau": ("τ", ".2f"),
        "aicc_multinomial": ("AICc: multinomial", ",.1f"),
        "aicc_polya": ("Pólya", ",.1f"),
        "aicc_quadratic": ("quadratic", ",.1f"),
        "aicc_advantage": ("with τ", ",.1f"),
    }
    note = (
        "Past the threshold of c, one zone would take most of the plants. In a congested zone, one "
        "more plant would lower the pull. τ is the spread of an advantage that was not measured. "
        "A lower AICc is better."
    )
    frame = with_robust_flags(study.nonlinear)
    frame["congested_zones"] = frame["congested_zones"].to_numpy(object, na_value=None)
    return Table("papers_model", "More of the papers' model", frame, printed, note)


def _variants(study: Study) -> Table:
    printed = {
        "variant": ("Variant", ""),
        "zones": ("Zones", ",d"),
        "sectors": ("Sectors", ",d"),
        "share_papers": ("Papers' share", ".2f"),
        "share_ceiling": ("Ceiling", ".2f"),
        "ceiling_in_main": ("Ceiling in main", ".2f"),
        "clumping": ("Clear clumping", ",d"),
        "bends": ("Bends", ",d"),
        "size_explains": ("Size would explain it", ",d"),
        "controls": ("Controls", ""),
    }
    note = (
        "Shares and ceilings are medians over sectors, and the ceiling in main is over the "
        "variant's sectors. tables/comparison has each estimate with its interval and flags."
    )
    frame = variant_rows(study.compared).rename(columns={"name": "variant"})
    frame["link"] = ["", *(_variant_link(study, name) for name in frame["variant"][1:])]
    return Table("variant_rows", "The study and its variants", frame, printed, note)


def _variant_link(study: Study, name: str) -> str:
    """To its report or, if it was run for its findings alone, to its chart."""
    own = study.provenance["config"].get("comparisons", {}).get(name, {})
    file = "figures/findings.png" if own.get("findings_only") else "report.html"
    return f"comparisons/{name}/{file}"


def _sorting(study: Study) -> Table:
    frame = pd.read_csv(study.sorting, dtype={"sector": str}, keep_default_na=False, na_values=[""])
    table = sorting_table(frame.to_dict("records"), {"zero_shares": frame["treatment"][0]})
    note = (
        "Bayer and Timmins's α, by IV and by two methods that an unmeasured advantage misleads. "
        f"F is the instrument's strength. {table.note}"
    )
    return table._replace(note=note)


def _account(study: Study) -> Table:
    """With its sum first, and without the ways out that no plant took."""
    frame = pd.read_csv(study.account, dtype={"sector": str}, keep_default_na=False)
    frame = frame.drop(columns=["data", "format_version"], errors="ignore")
    frame = pd.concat([frame[-1:], frame[:-1]]).loc[:, frame.astype(bool).any()]
    printed = {name: (name.replace("_", " ").capitalize(), "z,.0f") for name in frame}
    return Table("account", "Where every plant went", frame, printed | _SECTOR)
