"""What the official layouts need: their columns, their totals and their ways with codes."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import pandas as pd

from firmloc.ingest.spec import CountsSpec
from firmloc.io.columns import distinct, recode, rows_where
from firmloc.io.notices import Notices

TOTAL = "(total)"  # stands for the row of all sectors

# Counties that got a new code, and cities that joined a county: each has one code in every file.
US_RECODED = {"02158": "02270", "12025": "12086", "46102": "46113"}
_US_RENAMED = US_RECODED | {"51515": "51019", "51560": "51005"}
NAICS_RANGES = {"31": "31-33", "44": "44-45", "48": "48-49"}


class Preset(NamedTuple):
    """An official layout: its columns by role, and what is done to its rows and codes."""

    names: Mapping[str, list[str]] = {}
    optional: frozenset[str] = frozenset()
    digits: tuple[int, ...] = ()
    decimal: str | None = None
    renamed: Mapping[str, str] = {}
    unallocated: tuple[str, ...] = ()
    tidy: Callable[[pd.DataFrame, CountsSpec, Notices], pd.DataFrame] | None = None


def county_rules(
    spec: CountsSpec, cells: pd.DataFrame | None
) -> tuple[Mapping[str, str], list[str]]:
    """A preset's renames and its unallocated areas, which hold for counties and no other codes."""
    preset = PRESETS[spec.preset]
    if not preset.renamed or spec.area is None or _are_counties(str(spec.area), cells):
        return preset.renamed, list(preset.unallocated)
    return {}, ["99999"]


def _are_counties(columns: str, cells: pd.DataFrame | None) -> bool:
    if re.search(r"zip|zcta|post|msa|cbsa|metro", columns, re.I):
        return False
    if re.search(r"fips|county|cty", columns, re.I) or cells is None:
        return True
    # Counties were numbered 1, 3, 5 and so on, to leave room for new ones.
    codes = distinct(cells["area"])
    return sum(code.endswith(tuple("13579")) for code in codes) >= 0.7 * len(codes)


def _cbp(table: pd.DataFrame, spec: CountsSpec, notices: Notices) -> pd.DataFrame:
    if "since_2017" in table:
        notices.warn(
            "small_cells_omitted",
            f"{spec.path}: from 2017 County Business Patterns leaves out cells of fewer than 3 "
            "establishments. They count as zeros here, which overstates concentration.",
        )

    def naics(padded: str) -> str:
        code = padded.rstrip("-/")
        ranges = NAICS_RANGES if len(padded) != len("20--") else {}  # SIC has none
        return ranges.get(code, code) or TOTAL

    return table.assign(sector=recode(table["sector"], naics))


def _qcew(table: pd.DataFrame, spec: CountsSpec, notices: Notices) -> pd.DataFrame:
    # Level 71 is a county's total by ownership, and 74 to 78 are its NAICS levels.
    keep = rows_where(table["level"], lambda level: level in ("71", "74", "75", "76", "77", "78"))
    chose_owners = any(name.lower() == "own_code" for name in spec.where)
    keep &= chose_owners or rows_where(table["owner"], "5".__eq__)
    notices.note(
        "preset_rows",
        f"{spec.path}: {(~keep).sum():,} rows are not of counties by NAICS"
        f"{'' if chose_owners else ' in private ownership'}, and were left out.",
    )
    table = table[keep]
    return table.assign(
        sector=recode(table["sector"], lambda code: TOTAL if code == "10" else code)
    )


def _istat(table: pd.DataFrame, spec: CountsSpec, notices: Notices) -> pd.DataFrame:
    coded = [role for role in ("area0", "sector") if role in table]
    table = table.assign(
        **{role: recode(table[role], lambda t: t.partition(": ")[0]) for role in coded}
    )
    # Italy, its regions and its provinces (IT, ITC1, ITC11) are listed among the comuni.
    areas = distinct(table["area0"])
    nuts = {code for code in areas if re.fullmatch(r"IT[A-Z0-9]{0,3}", code)}
    finest = max(map(len, areas)) if len(nuts) == len(areas) else 0
    # Trentino-Alto Adige (ITDA) is the sum of two regions.
    wider = rows_where(
        table["area0"], lambda code: code in nuts and (len(code) != finest or code == "ITDA")
    )
    if wider.any():
        notices.note(
            "preset_rows", f"{spec.path}: {wider.sum():,} rows of wider areas were left out."
        )
    table = table[~wider]
    if "sector" not in table:
        return table
    # Codes such as 0020 are sums of several sections.
    sums = rows_where(table["sector"], re.compile(r"00(?!10)\d\d").fullmatch)
    if sums.any():
        notices.note(
            "preset_rows", f"{spec.path}: {sums.sum():,} rows of sector sums were left out."
        )
    sectors = recode(table["sector"], lambda code: TOTAL if code in ("0010", "TOTAL") else code)
    return table.assign(sector=sectors)[~sums]


PRESETS = {
    None: Preset(),
    "cbp": Preset(
        names={
            "area0": ["fipstate"],
            "area1": ["fipscty"],
            "sector": ["naics"],
            "count": ["est"],
            "since_2017": ["n<5"],
        },
        optional=frozenset({"since_2017"}),
        digits=(2, 3),
        renamed=_US_RENAMED,
        unallocated=("??999",),
        tidy=_cbp,
    ),
    "qcew": Preset(
        names={
            "area0": ["area_fips"],
            "sector": ["industry_code"],
            "count": ["annual_avg_estabs_count", "annual_avg_estabs"],
            "label": ["industry_title"],
            "owner": ["own_code"],
            "level": ["agglvl_code"],
        },
        optional=frozenset({"label"}),
        digits=(5,),
        renamed=_US_RENAMED,
        unallocated=("??99[6-9]",),  # overseas, in several counties, out of the state, unknown
        tidy=_qcew,
    ),
    "istat": Preset(
        names={
            "area0": ["REF_AREA", "ITTER107"],
            "sector": ["ECON_ACTIVITY_NACE_2007", "ATECO_2007"],
            "count": ["OBS_VALUE", "Value", "Osservazione", "Observation"],
        },
        optional=frozenset({"sector"}),
        decimal=".",
        tidy=_istat,
    ),
}
