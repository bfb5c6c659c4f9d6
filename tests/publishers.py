"""What the manifest's addresses would serve, made from the real files in ../shared/data.

The publishers' archives are rebuilt here in their documented form. None was ever downloaded.
"""

import csv
import io
import zipfile
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import pandas as pd
from requests.utils import requote_uri

from studies import MANIFEST


def page_of(url):
    """The path that a mirror is asked for."""
    return requote_uri("/" + url.partition("://")[2])


@cache
def copied_pages(data):
    pages = {}
    with (data / "copies.csv").open(encoding="utf-8", newline="") as rows:
        for row in csv.DictReader(rows):
            file = data / row["file"]
            file = zipfile.Path(file, row["member"]) if row["member"] else file
            pages[page_of(row["url"])] = file.read_bytes()
    return pages


@cache
def official_pages(data):
    us = data / "us"
    use_table = next(us.glob("IOUse_*_Summary.xlsx")).read_bytes()
    files = {
        "qcew-2010": _qcew(us, 2010),
        "qcew-2016": _qcew(us, 2016),
        "commuting-zones-2000": (us / "cz00_eqv_v1.xls").read_bytes(),
        "gazetteer-2010": _gazetteer(us),
        "population-2020": (us / "co-est2020-alldata.csv").read_bytes(),
        "saipe-2010": (us / "est10all.xls").read_bytes(),
        "counties-2010": _shapefile(us),
        "bea-use": _zipped(
            {
                "IOUse_Before_Redefinitions_PRO_Summary.xlsx": use_table,
                "IOUse_Before_Redefinitions_PRO_Sector.xlsx": b"another table",
                "IOUse_After_Redefinitions_PRO_Summary.xlsx": b"another table",
            }
        ),
    }
    return {page_of(MANIFEST[name]["urls"][0]): content for name, content in files.items()}


def _zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def _qcew(us, year):
    """With the total of all industries, a domain and a finer sector, which our copies lack."""
    with zipfile.ZipFile(us / f"{year}_annual_by_industry.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist() if name.endswith(".csv")}
    keys, count = ["area_fips", "own_code"], "annual_avg_estabs_count"
    columns = [*keys, "agglvl_code", count]
    rows = pd.concat(
        pd.read_csv(io.BytesIO(content), usecols=columns, dtype={"area_fips": str})
        for content in members.values()
    )
    totals = rows.query("agglvl_code == 74").groupby(keys, as_index=False)[count].sum()
    header = pd.read_csv(io.BytesIO(next(iter(members.values()))), nrows=0).columns
    for code, title, level in [
        ("10", "Total, all industries", 71),
        ("101", "Goods producing", 72),
        ("111", "Crop production", 75),
    ]:
        table = totals.assign(
            industry_code=code, industry_title=title, agglvl_code=level, year=year
        )
        name = f"{year}.annual.by_industry/{year}.annual {code} {title}.csv"
        members[name] = table.reindex(columns=header, fill_value=0).to_csv(index=False)
    return _zipped(members)


def _gazetteer(us):
    """Tabs, Latin-1, and lines padded with spaces."""
    table = pd.read_csv(us / "Gaz_counties_national.txt", dtype=str, encoding="latin-1")
    table.loc[table["GEOID"] == "35013", "NAME"] = "Doña Ana County"
    lines = table.to_csv(sep="\t", index=False).splitlines()
    text = "".join(f"{line:<200}\r\n" for line in lines)
    return _zipped({"Gaz_counties_national.txt": text.encode("latin-1", "replace")})


def _shapefile(us):
    """In NAD83 and Latin-1, with a file of metadata, and none that names the encoding."""
    stem = "gz_2010_us_050_00_20m"
    counties = gpd.read_file(us / f"{stem}.json").set_crs(4269, allow_override=True)
    with TemporaryDirectory() as folder:
        counties.to_file(Path(folder) / f"{stem}.shp", encoding="latin1")
        names = [f"{stem}.{suffix}" for suffix in ("dbf", "prj", "shp", "shx")]
        members = {name: (Path(folder) / name).read_bytes() for name in names}
    return _zipped(members | {f"{stem}.xml": "<metadata/>"})
