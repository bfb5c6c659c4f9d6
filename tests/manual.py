"""What the manual says of the tables' columns."""

import re
from fnmatch import fnmatchcase

import pandas as pd

from firmloc.report.columns import TABLES
from support import CHECKOUT

PAGES = [*CHECKOUT.glob("*.md"), CHECKOUT / "config/README.md", *CHECKOUT.glob("docs/*.md")]
# The manual says that these tables also have the columns of another.
REPEATS = {"general": "findings", "placebos": "findings", "comparison": "general"}


def quoted(text):
    return set(re.findall(r"`([\w*]+)`", text))


def described_columns(table):
    """The names and patterns that the manual gives for this table, and for no other.

    They are declared in the library, or open a row in a section that names `tables/<table>.csv`,
    or stand in the table's row under "The other tables" or in the text on what most tables have.
    """
    results = (CHECKOUT / "docs/results.md").read_text()
    names = quoted(re.search(r"(?s)\nMost tables have.*?\n\n", results)[0])
    others = re.search(r"(?s)\n## The other tables.*?\n## ", results)[0]
    for tables, columns in re.findall(r"(?m)^\|(.*?)\|(.*)", others):
        names |= quoted(columns) if table in quoted(tables) else set()
    for section in re.split(r"(?m)^#+ ", "\n".join(page.read_text() for page in PAGES)):
        opening, *rows = re.split(r"(?m)^\|-.*", section, maxsplit=1)
        if rows and f"`tables/{table}.csv`" in opening and "\n| Column" in opening:
            names |= quoted(" ".join(re.findall(r"(?m)^\|(.*?)\|", rows[0])))
    names |= set(TABLES.get(table, ()))
    return names | (described_columns(REPEATS[table]) if table in REPEATS else set())


def undescribed_columns(results):
    """Each column of a study's tables that the manual does not describe, as table.column."""
    # The data page explains the account by an identity, and the regression's columns are sectors.
    files = [
        f for f in sorted(results.glob("tables/*.csv")) if f.stem not in ("account", "regression")
    ]
    assert files
    missing = []
    for file in files:
        names = described_columns(file.stem)
        for column in pd.read_csv(file):
            if not any(fnmatchcase(column, name) for name in names):
                missing.append(f"{file.stem}.{column}")
    return missing
