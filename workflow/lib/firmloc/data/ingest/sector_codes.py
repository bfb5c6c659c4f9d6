"""The sector codes of a counts file, made fit for `level` and `groups`."""

import re
from collections.abc import Sequence
from functools import partial

import pandas as pd

from firmloc.data.ingest.codes import clean_codes, trimmed
from firmloc.data.ingest.labelled import bare_codes, split_label
from firmloc.data.ingest.presets import NAICS_RANGES, TOTAL
from firmloc.io.columns import distinct, holds, recode
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec, matches, respelt, unmatched_patterns
from firmloc.support.errors import InputError
from firmloc.support.text import counted, some


def with_sector(table: pd.DataFrame, spec: Spec, notices: Notices) -> pd.DataFrame:
    """Clean `sector`, and mark the rows of totals. `own_sector` keeps the file's spelling."""
    own = clean_codes(table, "sector", "sector")
    codes = trimmed(own, spec, "sector_pattern")
    if "sector_digits" in spec:
        codes = recode(codes, partial(_with_zeros, spec["sector_digits"]))
    table = table.assign(own_sector=own, sector=codes)
    if "total" in spec:
        table = _with_totals(table, spec, notices)
    if "exclude_sectors" in spec:
        about = f"{spec['path']}: `exclude_sectors`"
        patterns, _ = respelt(spec["exclude_sectors"], codes, table["file"], about, notices)
        if "sector_pattern" in spec:  # the config may give the code before it is trimmed
            untrimmed = unmatched_patterns(patterns, distinct(codes))
            patterns = [pattern for pattern in patterns if pattern not in untrimmed]
            patterns += respelt(untrimmed, own, table["file"], about, notices)[0]
        if idle := unmatched_patterns(patterns, [*distinct(own), *distinct(codes)]):
            notices.warnings.append(f"{about} {some(idle)} matches none.")
        left_out = holds(own, partial(matches, patterns)) | holds(codes, partial(matches, patterns))
        notices.notes.append(f"{about} left out {counted(left_out.sum(), 'cell')}.")
        table = table[~left_out].reset_index(drop=True)
        table.attrs["excluded"] = tuple(bare_sectors(distinct(codes[left_out])).values())
    if "level" not in spec and "groups" not in spec:
        return table
    bare = bare_sectors(distinct(table["sector"]))
    if "label" not in table and any(split_label(code)[1] for code in bare):
        table["label"] = recode(table["sector"], lambda code: split_label(code)[1])
    return table.assign(sector=recode(table["sector"], lambda code: bare.get(code, code)))


def bare_sectors(codes: Sequence[str]) -> dict[str, str]:
    """Without labels and padding. County Business Patterns writes 31-33 as 31----."""
    bare = bare_codes(codes)
    heads, present = {code[:2] for code in bare.values()}, set(bare.values())
    for first, whole in NAICS_RANGES.items():
        rest = {str(n) for n in range(int(first) + 1, int(whole[-2:]) + 1)}
        if f"{first}----" in bare and rest & heads and not rest & present:
            bare[f"{first}----"] = whole
    return bare | {code: TOTAL for code in codes if re.fullmatch("-{4,}", code)}


def with_bare_groups(spec: Spec, cells: pd.DataFrame) -> Spec:
    """`groups` may name a code as the file spells it."""
    pairs = cells[["own_sector", "sector"]].drop_duplicates() if "groups" in spec else None
    if pairs is None:
        return spec
    bare = dict(zip(pairs["own_sector"], pairs["sector"], strict=True))

    def prefixes(given: str) -> list[str]:
        if any(code.startswith(given) for code in bare.values()):
            return [given]
        return sorted(code for own, code in bare.items() if own.startswith(given)) or [given]

    groups = {
        name: [p for one in own for p in prefixes(one)] for name, own in spec["groups"].items()
    }
    return {**spec, "groups": groups}


def refuse_sic_levels(codes: Sequence[str], spec: Spec, notices: Notices) -> None:
    """In the SIC years 15-- is a division that holds 1500, 1600 and 1700, and 1500 holds 1510."""
    divisions = [code for code in codes if re.fullmatch(r"\d\d--", code)]
    if not (divisions or "----" in codes) or any(len(code) != 4 for code in codes):
        return
    major = {code[:2] for code in codes if re.fullmatch(r"\d\d00", code)}
    finer = [code for code in codes if code[:2] in major and code[2:] not in ("00", "--")]
    if finer or (divisions and major):
        notices.propose(where={spec.get("sector", "sic"): ["----", "??00"]})
        raise InputError(
            f"{spec['path']} has SIC codes of several levels, which do not nest by their digits. "
            "Only the major groups, whose codes end in 00, hold each plant once."
        )


def warn_of_lost_zeros(plants: dict[str, float], spec: Spec, notices: Notices) -> None:
    """A spreadsheet saves 0111 as 111, and 06.10 as 6.1. `plants` is by code."""
    codes = [code for code in plants if re.fullmatch(r"[0-9]+(\.[0-9]+)?", code)]
    lengths = {code: len(code.partition(".")[0]) for code in codes}
    if len(set(lengths.values())) < 2 or any(code[0] == "0" for code in codes):
        return
    if len(set(lengths.values())) > 2:
        _warn_of_lone_digits({code: plants[code] for code in codes}, spec, notices)
        return
    longest = max(lengths.values())
    short = [code for code in codes if lengths[code] == longest - 1]
    below = dict.fromkeys(short, 0.0)
    for code in codes:
        if code[:-1] in below:
            below[code[:-1]] += plants[code]
    # In a true hierarchy nearly every longer code lies in a shorter one that has its plants.
    longer = [code for code in codes if lengths[code] == longest]
    held = [c for c in longer if c[:-1] in below and below[c[:-1]] <= 1.1 * plants[c[:-1]]]
    if short and len(held) < 0.8 * len(longer):
        digits = max(len(code.replace(".", "")) for code in codes)
        notices.warnings.append(
            f"{spec['path']}: the sector codes {some(short)} are shorter than the others, and "
            "may have lost a leading zero, which would put their plants in the wrong sector. "
            f"If so, set `sector_digits: {digits}`."
        )


def _warn_of_lone_digits(plants: dict[str, float], spec: Spec, notices: Notices) -> None:
    """Among several levels, a 1 that does not hold 10 to 19 was division 01."""
    below = dict.fromkeys((code for code in plants if len(code) == 1), 0.0)
    for code in plants:
        if len(code) == 2 and code[0] in below:
            below[code[0]] += plants[code]
    if lone := [code for code in below if below[code] > 1.1 * plants[code] + 2]:
        notices.warnings.append(
            f"{spec['path']}: the sector codes {some(lone)} have fewer plants than the codes that "
            "start with them, so the codes may have lost their leading zeros. If so, export the "
            "column again as text."
        )


def _with_zeros(digits: int, code: str) -> str:
    if dotted := re.fullmatch(r"([0-9]{1,2})\.([0-9]+)", code):
        return f"{dotted[1].zfill(2)}.{dotted[2].ljust(digits - 2, '0')}"
    return code.zfill(digits) if code.isdigit() else code


def _with_totals(table: pd.DataFrame, spec: Spec, notices: Notices) -> pd.DataFrame:
    total = spec["total"]
    pairs = table[["own_sector", "sector"]].drop_duplicates().to_numpy().tolist()
    totals = {code for own, code in pairs if total in (own, code)}
    totals = totals or {code for own, code in pairs if total in split_label(own)}
    if not totals and not ("preset" in spec and any(code == TOTAL for _, code in pairs)):
        notices.warnings.append(
            f"{spec['path']}: `total` is '{total}', which matches no sector. "
            f"The file has {some(own for own, _ in pairs)}."
        )
    return table.assign(sector=recode(table["sector"], lambda c: TOTAL if c in totals else c))
