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


def filter_names(spec: Mapping[str, Any]) -> dict[str, list[str]]:
    """A role for each column that is filtered on."""
    return {f"{key}:{name}": [name] for key, name, _ in _filters(spec)}


def filtered(table: pd.DataFrame, spec: Mapping[str, Any], remarks: Remarks) -> pd.DataFrame:
    """The rows that `where` and `where_not` keep, with a note of how many they leave out."""
    for key, name, patterns in _filters(spec):
        column = table[f"{key}:{name}"]
        keep = holds(column, partial(matches, patterns)) == (key == "where")
        if len(table) and not keep.any():
            raise InputError(
                f"{spec['path']}: `{key}` on '{name}' leaves no row. "
                f"The column holds: {', '.join(distinct(column)[:15])}."
            )
        if idle := unmatched_patterns(patterns, texts_of(column)):
            remarks.warnings.append(
                f"{spec['path']}: `{key}` on '{name}' has {some(idle)}, which matches no row. "
                f"The column holds {some(texts_of(column))}."
            )
        left_out = len(table.loc[~keep, ["file", "line"]].drop_duplicates())
        remarks.notes.append(f"{spec['path']}: `{key}` on '{name}' left out {left_out:,} rows.")
        table = table[keep]
    return table.drop(columns=list(filter_names(spec)))


def matches(patterns: list[str], text: str) -> bool:
    """Case, lost leading zeros and an SDMX label after the code make no difference."""
    forms = {text.casefold(), text.partition(": ")[0].casefold()}
    return any(
        tidy(pattern).casefold() in forms  # as it stands, since a name may hold brackets
        or any(fnmatch.fnmatchcase(form, tidy(pattern).casefold()) for form in forms)
        or (text.isdigit() and pattern.isdigit() and text.lstrip("0") == pattern.lstrip("0"))
        for pattern in patterns
    )


def unmatched_patterns(patterns: list[str], texts: list[str]) -> list[str]:
    """The patterns that match none of the texts."""
    return [pattern for pattern in patterns if not any(matches([pattern], t) for t in texts)]


def _filters(spec: Mapping[str, Any]) -> Iterator[tuple[str, str, list[str]]]:
    for key in ("where", "where_not"):
        for name, values in spec.get(key, {}).items():
            yield key, name, [values] if isinstance(values, str) else values
