"""Writes the manual's tables of flags and of columns from their declarations: `make tables`."""

import re
from collections import defaultdict
from pathlib import Path

from firmloc.report.columns import TABLES
from firmloc.support.flags import STORED_FLAGS

PAGES = sorted(Path(__file__).parent.glob("*.md"))


def rows_of(name: str) -> list[tuple[str, str]]:
    if name == "flags":
        return [("Flag", "Meaning"), *((f"`{flag.name}`", flag.meaning) for flag in STORED_FLAGS)]
    # The text explains the columns that most tables have, and the models' measures of fit.
    names = defaultdict(list)
    for column in TABLES[name].values():
        names[column.row or column.name].append(f"`{column.name}`")
    listed = [column for column in TABLES[name].values() if not column.row]
    return [("Column", "Meaning"), *((", ".join(names[c.name]), c.meaning) for c in listed)]


def with_tables(page: str) -> str:
    """Rewrite the table under each line such as <!-- declared: linear -->."""

    def table(marker: re.Match[str]) -> str:
        head, *rows = (f"| {name} | {meaning} |\n" for name, meaning in rows_of(marker[2]))
        return "".join([f"{marker[1]}\n\n", head, "|---|---|\n", *rows])

    return re.sub(r"(<!-- declared: (\w+) -->)\n\n(?:\|.*\n)*", table, page)


if __name__ == "__main__":
    for file in PAGES:
        file.write_text(with_tables(file.read_text("utf-8")), "utf-8")
