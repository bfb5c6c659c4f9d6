"""The presets and shipped configs, on synthetic files in the official layouts."""

import shutil
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from firmloc import InputError
from firmloc.study.ingest import published_table
from firmloc.study.records import DataIndex
from studies import ingest, shipped, write_config
from support import snakemake


def totals(table):
    return table.counts.plants[table.counts.chosen].sum().to_dict()


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text.encode("latin-1"))


def test_cbp(tmp_path):
    rows = {"------": 10, "23----": 2, "236///": 2, "31----": 7, "311///": 3, "331///": 4}
    lines = [
        f"{area},{code},{n},N" for area in ("46,102", "1,1", "1,999") for code, n in rows.items()
    ]
    (tmp_path / "cbp.txt").write_text("\n".join(["FIPSTATE,FIPSCTY,NAICS,EST,N<5", *lines]))
    counts = {"path": str(tmp_path / "cbp.txt"), "preset": "cbp"}
    with pytest.raises(InputError, match="count plants twice"):
        ingest({"counts": counts})
    table, notices = ingest({"counts": counts | {"level": 2}})
    assert totals(table) == {"23": 4, "31-33": 14} and list(table.counts.plants.index) == [
        "01001",
        "46113",
    ]
    assert table.counts.account["unallocated"].iloc[-1] == 9
    assert (
        "fewer than 3" in notices.warnings[0]
        and "10.0% of plants are missing" in notices.warnings[1]
    )
    assert totals(ingest({"counts": counts | {"level": 3}})[0]) == {"236": 4, "311": 6, "331": 8}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"ITTER107","Territorio","ATECO_2007","Value"', '"{}","Un luogo","{}",{}'),
        ("REF_AREA,Territorio,ECON_ACTIVITY_NACE_2007,Osservazione", "{},'L\"'isola, nord',{},{}"),
        (
            "REF_AREA: Territory,ECON_ACTIVITY_NACE_2007: Activity,OBS_VALUE",
            "{}: a place,{}: a trade,{}",
        ),
    ],
    ids=["I.Stat", "IstatData", "SDMX-CSV"],
)
def test_istat(tmp_path, header, row):
    cells = {"0010": 5, "0020": 5, "C": 5, "10": 2, "11": 3}
    lines = [
        row.format(area, *cell)
        for area in ("IT", "ITC1", "ITC11", "IT108")
        for cell in cells.items()
    ]
    (tmp_path / "t.csv").write_text("\n".join([header, *lines]) + "\n")
    counts = {"path": str(tmp_path / "t.csv"), "preset": "istat"}
    assert totals(ingest({"counts": counts | {"level": 1}})[0]) == {"C": 10}
    assert totals(ingest({"counts": counts | {"level": 2}})[0]) == {"10": 4, "11": 6}
    with pytest.raises(InputError, match="count plants twice"):
        ingest({"counts": counts})


def compared_with_the_paper(config):
    table, notices = ingest(config)
    assert set(table.counts.labels) == set(table.counts.chosen)
    return published_table(table, config["published"], notices)


@pytest.mark.slow
def test_us_cbp_2010_config(tmp_path):
    config = shipped("us-cbp-2010", tmp_path)
    own = {code: n for code, n in config["published"].items() if "/" not in code}
    own |= {"313": 8000, "314": 739, "44": 1324570, "31": 99999, "3131": 5, "": 9999999}
    padded = {code.ljust(6, "-" if len(code) < 3 else "/"): n for code, n in own.items()}
    lines = [
        f'"01","001","{code}",{n - 1}\n"08","014","{code}",1\n"01","999","{code}",7'
        for code, n in padded.items()
    ]
    zipped(
        tmp_path / "cbp10co.zip",
        {"cbp10co.txt": "\n".join(['"fipstate","fipscty","naics","est"', *lines])},
    )
    counties = ["01001", "08013", "08014"]
    gazetteer = "USPS\tGEOID\tNAME\tPOP10\tALAND   \n" + "".join(
        f"{'AL' if c < '02' else 'CO'}\t{c}\tDoña\t100\t5000\n" for c in counties
    )
    zipped(tmp_path / "Gaz_counties_national.zip", {"Gaz_counties_national.txt": gazetteer})
    zones = pd.DataFrame({"FIPS": counties[:2], "Commuting Zone ID, 2000": [60, 5]})
    income = pd.DataFrame(
        {
            "State FIPS": ["01", "01", "08", "08"],
            "County FIPS": [0, 1, 13, 14],
            "Median Household Income": 4e4,
        }
    )
    for frame, name in ((zones, "cz00_eqv_v1.xls"), (income, "est10all.xls")):
        frame.to_excel(tmp_path / "book.xlsx", index=False, startrow=2)
        (tmp_path / "book.xlsx").rename(tmp_path / name)
    (tmp_path / "shp").mkdir()
    codes = {"STATE": ["01", "08"], "COUNTY": ["001", "013"]}
    gpd.GeoDataFrame(
        codes, geometry=[shapely.box(x, 0, x + 1, 1) for x in (0, 1)], crs=4269
    ).to_file(tmp_path / "shp/m.shp")
    shutil.make_archive(tmp_path / "gz_2010_us_050_00_20m", "zip", tmp_path / "shp")
    # The invented total is that of the highest codes, with the 7 unallocated plants of each.
    highest = ("23", "31", "44", "1133", "213", "5112", "512", "517", "6216", "7111", "722")
    config["counts"]["expect"] = sum(own[code] + 7 for code in highest) + 1
    with pytest.raises(InputError, match="does not match `expect`"):
        ingest(config)
    config["counts"]["expect"] -= 1
    compared = compared_with_the_paper(config)
    assert len(compared) == 16 and not compared["difference"].any()
    write_config(tmp_path, config)
    done = snakemake(tmp_path, "check_data", "ingest", "--configfile", "mine.yaml")
    assert "can be used" in done.stdout and "exactly as expected" in done.stdout
    saved = tmp_path / "results/us-cbp-2010"
    assert not pd.read_csv(saved / "tables/published.csv")["difference"].any()
    index = DataIndex.load(saved / "data/index.json")
    assert index.zone_names == {"5": "Doña, CO", "60": "Doña, AL"} and "exactly" in index.checked
    assert pd.read_parquet(saved / "data/zones.parquet")["zone_name"].tolist() == [
        "Doña, CO",
        "Doña, AL",
    ]


def test_italy_2001_config(tmp_path):
    config = shipped("italy-2001", tmp_path)
    groups = {
        ("366" if code == "36R" else code.ljust(3, "1")): n
        for code, n in config["published"].items()
    }

    def rows(comune, unit, count):
        return "".join(
            f"01001{comune}0000001{group}{unit}{count(n):8d}00000099\n"
            for group, n in groups.items()
        )

    first = (
        rows("001", "002", lambda n: n - 3)
        + rows("001", "002", lambda n: 1)
        + rows("001", "001", lambda n: 50)
    )
    members = {
        "R01_DatiCISu_2001.txt": first,
        "R02_DatiCISu_2001.txt": rows("002", "002", lambda n: 2),
    }
    zipped(tmp_path / "dati-cis_2001.zip", members | {"R01_DatiCISi_2001.txt": "other"})
    (tmp_path / "comuni_2001.csv").write_text(
        "comune,sll,population,area_km2\n001001,1,50,2.5\n001002,2,70,3\n"
    )
    compared = compared_with_the_paper(config)
    assert len(compared) == 43 and not compared["difference"].any()
