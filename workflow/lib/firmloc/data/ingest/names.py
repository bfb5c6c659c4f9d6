"""The names of sectors and of zones, from the tables that the config's `names` gives."""

from collections.abc import Collection

import pandas as pd

from firmloc.data.ingest.areas import Areas
from firmloc.data.ingest.codes import area_names, with_area, without_decimals
from firmloc.data.ingest.labelled import split_label
from firmloc.data.ingest.marks import read_values
from firmloc.data.ingest.presets import NAICS_RANGES
from firmloc.io.columns import place
from firmloc.io.headers import Wanted
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec, read_table
from firmloc.support.errors import InputError
from firmloc.support.text import some


def sector_names(spec: Spec, sectors: Collection[str], notices: Notices) -> dict[str, str]:
    """By sector, from a table of titles and then from `given`. A code may be padded, or be 11.0."""
    names: dict[str, str] = {}
    if "path" in spec:
        table = _with_name(spec, {"code": [spec["sector"]]}, notices)
        titles: dict[str, set[str]] = {}
        for code, name in zip(table["code"], table["name"], strict=True):
            titles.setdefault(split_label(without_decimals(code))[0], set()).add(name)
        ranges = {whole: first for first, whole in NAICS_RANGES.items()}
        for sector in sectors:
            forms = (sector, ranges.get(sector), split_label(sector)[0])
            own = next((titles[form] - {""} for form in forms if form in titles), set())
            if len(own) > 1:
                raise InputError(
                    f"{spec['path']}: sector '{sector}' has the names {some(own)}. "
                    "Keep one with `where`."
                )
            names |= dict.fromkeys([sector], min(own)) if own else {}
    names |= {code: name for code, name in spec.get("given", {}).items() if code in sectors}
    if unnamed := set(sectors) - set(names):
        notices.notes.append(f"names.sectors has no name for {some(unnamed)}.")
    return names


def zone_names(spec: Spec, areas: Areas, zones: list[str], notices: Notices) -> dict[str, str]:
    """By zone: the name of its one area or, of several, that of the one of greatest `size`."""
    wanted = area_names(spec) | ({"number": [spec["size"]]} if "size" in spec else {})
    table = with_area(_with_name(spec, wanted, notices), spec)
    areas = areas.level_of(spec, table, notices)
    table = areas.respell(table[table["name"] != ""]).astype({"area": str})
    if "size" in spec:
        table["size"] = read_values(table, "number", spec, spec.get("decimal"), notices)
    rows = table.merge(areas.links(), on="area")
    rows = rows[rows["zone"].isin(zones)].assign(size=rows.get("size", 1.0) * rows["share"])
    rows = rows.sort_values(["zone", "size", "name"], ascending=[True, False, True])
    if "size" not in spec and not areas.holds_zones:
        pairs = rows.drop_duplicates(["zone", "name"])
        if (twice := pairs.duplicated("zone")).any():
            zone = pairs["zone"][twice].iloc[0]
            raise InputError(
                f"{place(pairs, twice)}: zone '{zone}' has the names "
                f"{some(pairs['name'][pairs['zone'] == zone], 3)}. Under `names.zones`, give the "
                "column that tells its largest area as `size`."
            )
    names = dict(rows.drop_duplicates("zone")[["zone", "name"]].to_numpy().tolist())
    if unnamed := set(zones) - set(names):
        notices.notes.append(f"{spec['path']} has no name for the zones {some(unnamed)}.")
    return names


def _with_name(spec: Spec, others: dict[str, list[str]], notices: Notices) -> pd.DataFrame:
    """The table, with the one or more columns of `column` joined by commas as `name`."""
    columns = [spec["column"]] if isinstance(spec["column"], str) else spec["column"]
    parts = {f"name{at}": [column] for at, column in enumerate(columns)}
    table = read_table(spec, Wanted(others | parts), notices)
    rows = table[list(parts)].to_numpy().tolist()
    return table.assign(name=[", ".join(filter(None, row)) for row in rows])
