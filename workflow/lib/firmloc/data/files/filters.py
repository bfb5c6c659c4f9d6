"""The config's `where` and `where_not`."""

import fnmatch
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd

from firmloc.data.files.columns import distinct, holds, texts_of
from firmloc.data.files.headers import tidy
from firmloc.data.files.remarks import Remarks, some
from firmloc.support.errors import InputError
from firmloc.support.titles import counted


def filter_names(spec: Mapping[str, Any]) -> dict[str, list[str]]:
    """A role for each column that is filtered on."""
    return {f"{key}:{name}": [name] for key, name, _ in _filters(spec)}


def filtered(table: pd.DataFrame, spec: Mapping[str, Any], remarks: Remarks) -> pd.DataFrame:
    """The rows that `where` and `where_not` keep, with a note of how many they leave out."""
    whole = table
    for key, name, given in _filters(spec):
        column, about = table[f"{key}:{name}"], f"{spec['path']}: `{key}` on '{name}'"
        patterns, apart = respelt(given, whole[column.name], whole["file"], about, remarks)
        if apart:
            remarks.warnings.append(
                f"{about} does not take in {some(apart)}, since the file has the code "
                "both with leading zeros and without. If the two are one code, list both."
            )
        keep = holds(column, partial(matches, patterns)) == (key == "where")
        if len(table) and not keep.any():
            raise InputError(
                f"{about} leaves no row. The column holds: {', '.join(distinct(column)[:15])}."
            )
        if idle := unmatched_patterns(patterns, texts_of(column)):
            remarks.warnings.append(
                f"{about} has {some(idle)}, which matches no row. "
                f"The column holds {some(texts_of(column))}."
            )
        left_out = len(table.loc[~keep, ["file", "line"]].drop_duplicates())
        remarks.notes.append(f"{about} left out {counted(left_out, 'row')}.")
        table = table[keep]
    return table.drop(columns=list(filter_names(spec)))


def respelt(
    patterns: list[str], column: pd.Series, files: pd.Series, about: str, remarks: Remarks
) -> tuple[list[str], set[str]]:
    """The patterns, with each number's leading zeros as in the column, and the codes left apart.

    A file that has both 11 and 011 has kept its zeros, so there they are two codes, as in NACE.
    """
    numbers = [text for text in distinct(column) if text.isdigit()]
    spelt, apart = [], set()
    for pattern in patterns:
        alike = {text for text in numbers if text.lstrip("0") == pattern.lstrip("0")}
        if not pattern.isdigit() or alike <= {pattern}:
            spelt.append(pattern)
            continue
        rows = holds(column, alike.__contains__)
        spellings_in_a_file = column[rows].groupby(files[rows], observed=True).nunique().max()
        if pattern in alike and spellings_in_a_file > 1:
            spelt.append(pattern)
            apart |= alike
        else:
            spelt += sorted(alike)
            remarks.notes.append(f"{about} took '{pattern}' to stand for {some(alike)}.")
    return spelt, apart - set(spelt)


def matches(patterns: list[str], text: str) -> bool:
    """Case and an SDMX label after the code make no difference."""
    forms = {text.casefold(), text.partition(": ")[0].casefold()}
    return any(
        tidy(pattern).casefold() in forms  # as it stands, since a name may hold brackets
        or any(fnmatch.fnmatchcase(form, tidy(pattern).casefold()) for form in forms)
        for pattern in patterns
    )


def unmatched_patterns(patterns: list[str], texts: list[str]) -> list[str]:
    """The patterns that match none of the texts."""
    return [pattern for pattern in patterns if not any(matches([pattern], t) for t in texts)]


def _filters(spec: Mapping[str, Any]) -> Iterator[tuple[str, str, list[str]]]:
    for key in ("where", "where_not"):
        for name, values in spec.get(key, {}).items():
            yield key, name, [values] if isinstance(values, str) else values
