"""Invented numbers in the layouts that statistical offices export."""

import json

import pandas as pd
import pyreadstat
import pytest
import rdata

from firmloc import InputError
from studies import ingest

NOMIS = """
"UK Business Counts - local units by industry and employment size band"
"ONS Crown Copyright Reserved [from Nomis on 1 May 2024]"
"Date       :","2023"
"Legal Status:","Total"

"Area","mnemonic","Total","01 : Crops","10 : Food products","41 : Construction"

"ladu2023:Alder","E06000001",1065,310,45,705
"ladu2023:Birch, City of","E06000002",2440,15,220,2210
"ladu2023:Cedar upon the Tees","E07000003",890,655,0,240
"ladu2023:Dunmore","W06000004",1535,1020,85,425
"gor:North","E12000001",4400,980,270,3150
"country:Wales","W92000004",1535,1020,85,425
"country:Great Britain","K03000001",5930,2000,350,3580

"","","All figures are rounded to avoid disclosure. Zeros need not be true zeros."
"""
ESTAT = """"統計名：","架空の経済調査"
"表題：","産業別事業所数"

"地域コード","地域","産業分類","事業所数"
"00000","全国","E_製造業","9,817"
"00000","全国","D_建設業","6,402"
"01000","甲県","E_製造業","5,706"
"01000","甲県","D_建設業","4,025"
"01100","乙市","E_製造業","4,473"
"01100","乙市","D_建設業","3,118"
"01101","乙市中区","E_製造業","4,473"
"01101","乙市中区","D_建設業","1,007"
"01102","乙市北区","E_製造業","－"
"01102","乙市北区","D_建設業","2,111"
"01202","丙町","E_製造業","1,233"
"01202","丙町","D_建設業","907"
"02000","丁県","E_製造業","4,111"
"02000","丁県","D_建設業","2,377"
"02201","戊市","E_製造業","4,110"
"02201","戊市","D_建設業","1,300"
"02202","己村","E_製造業","Ｘ"
"02202","己村","D_建設業","1,077"
"注) 数値は架空のものである。"
"""
GENESIS = """GENESIS-Tabelle: 00000-01
Erfundene Niederlassungen nach Abschnitten;;;;
Stichtag 31.12.2021;;;;
;;Insgesamt;Bergbau (B);Baugewerbe (F)
;;Anzahl;Anzahl;Anzahl
DG;Deutschland;1873;31;1842
01;  Nordland;1873;31;1842
01001;      Ort A, kreisfreie Stadt;412;-;412
01002;      Ort B;730;.;728
01051;      Kreis Süd;731;29;702
__________
"Unternehmen mit Umsatz, oder mit Beschäftigten;
Stand des Registers: 30.09.2022

Für 2021 gilt eine neue Abgrenzung."
© Erfundenes Amt, 2024
Stand: 01.01.2024 / 12:00:00
"""
SIDRA = """"Tabela 0000 - Unidades locais inventadas"
"Variável - Número de unidades locais (Unidades)"
"Cód.";"Município";"Ano x Classificação"
"Cód.";"Município";"2021"
"Cód.";"Município";"Total";"A Agricultura, pecuária";"C Indústrias de transformação"
"1100015";"Alto Verde (RO)";"57";"-";"57"
"1100023";"São Brás d'Oeste (RO)";"310";"41";"269"
"1100031";"Cabo (RO)";"19";"X";"17"
"Fonte: Instituto Inventado - Cadastro"

"Notas"
"1 - Os dados com menos de 3 informantes estão desidentificados."

"Legenda"
"Símbolo";"Significado"
"-";"Zero absoluto, não resultante de um cálculo.
Ex: Em um município não existem unidades; nenhuma."
"0";"Zero resultante de um cálculo ou arredondamento."
"X";"Valor inibido."
"A a Z
(exceto X)";"Significa uma faixa de valores."
"""
INSEE = """Observatoire inventé - Établissements
Référentiel géographique : France par commune
Code;Libellé;Nombre d'établissements 2021
01001;L'Abbé-Clément;1 204
2A004;Ajoncs;87
97611;Île-Neuve;N/A - résultat non disponible
01004;Pré;s
Champ : France, activités marchandes.
Lecture : en 2021, il y a 87 établissements à Ajoncs.
"""
EUROSTAT = (
    "freq,nace_r2,geo\\TIME_PERIOD\t2020 \t2021 \n"
    "A,C,AT\t900 \t951 p\nA,C,AT11\t300 \t317 bp\nA,C,AT12\t600 \t634 \n"
    "A,C10,AT11\t30 \t: c\nA,C10,AT12\t60 \t61 \nA,F,AT11\t: \t88 e\nA,F,AT12\t5 \t: @C\n"
)
CENSUS = """"GEO_ID","NAME","NAICS2017","EMPSZES_LABEL","ESTAB",
"Geographic identifier code","Geographic Area Name","2017 NAICS code","Size","Establishments",
"0500000US01001","A County, State","00","All establishments","1,200",
"0500000US01001","A County, State","23","All establishments","1,150",
"0500000US01001","A County, State","23","Under 5 employees","600",
"0500000US01001","A County, State","31-33","All establishments","50",
"0500000US01003","B County, State","00","All establishments","77",
"0500000US01003","B County, State","23","All establishments","77",
"""
RECORDS = json.dumps(
    [
        {"V": "Valor", "D1C": "Município (Código)"},
        {"V": "12", "D1C": "1100015"},
        {"V": 30, "D1C": 1100023},
    ]
)
JAPAN = {
    "area": "地域コード",
    "sector": "産業分類",
    "count": "事業所数",
    "suppressed": "zero",
    "level": 1,
    "decimal": ".",
}

# The text, its encoding, the config's counts, the areas that are sums, and the plants by sector.
LAYOUTS = {
    "nomis": (
        NOMIS,
        "utf-8",
        {"area": "mnemonic", "wide": "*", "total": "Total", "level": 2},
        ["E12000001", "K03000001", "W92000004"],
        {"01": 2000, "10": 350, "41": 3580},
    ),
    "e-stat": (ESTAT, "cp932", JAPAN, ["00000", "01000", "01100", "02000"], {"D": 6402, "E": 9816}),
    "genesis": (
        GENESIS,
        "cp1252",
        {"area": "#1", "wide": "B*", "suppressed": 2, "header_line": 4, "sector_pattern": "...(*)"},
        ["01", "DG"],
        {"B": 31, "F": 1842},
    ),
    "sidra": (
        SIDRA,
        "utf-8-sig",
        {"area": "Cód.", "wide": "*", "total": "Total", "suppressed": 2, "level": 1},
        [],
        {"A": 43, "C": 343},
    ),
    "insee": (
        INSEE,
        "cp1252",
        {"area": "Code", "count": "Nombre d'établissements 2021", "suppressed": "zero"},
        [],
        {"all": 1291},
    ),
    "eurostat": (
        EUROSTAT,
        "utf-8",
        {"area": "geo", "sector": "nace_r2", "count": "2021", "suppressed": "zero", "level": 1},
        ["AT"],
        {"C": 951, "F": 88},
    ),
    "census": (
        CENSUS,
        "utf-8-sig",
        {
            "area": "GEO_ID",
            "sector": "NAICS2017",
            "count": "ESTAB",
            "total": "00",
            "decimal": ".",
            "where": {"EMPSZES_LABEL": "All*"},
        },
        [],
        {"23": 1227, "31-33": 50},
    ),
    "records": (RECORDS, "utf-8", {"area": "D1C", "count": "V"}, [], {"all": 42}),
    "no header": (
        "01,5\n02,7\n",
        "utf-8",
        {"area": "#1", "count": "#2", "header_line": 0},
        [],
        {"all": 12},
    ),
}


def said(config):
    try:
        return " ".join(ingest(config)[1].warnings)
    except InputError as error:
        return str(error)


@pytest.fixture
def counts(tmp_path):
    def written(text, encoding="utf-8", **keys):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return {"counts": {"path": str(tmp_path / "t.csv"), **keys}}

    return written


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(counts, name):
    text, encoding, keys, sums, plants = LAYOUTS[name]
    config = counts(text, encoding, **keys)
    assert ("twice" in said(config)) == bool(sums)
    table, notices = ingest(config | {"areas": {"exclude": sums}})
    assert table.counts.plants.sum().to_dict() == plants
    assert "twice" not in " ".join(notices.warnings)


@pytest.mark.parametrize(
    ("text", "plants"),
    [
        ("town\nAsh\nAsh\nStoke on the Wold\n", 3),
        ("town\nAsh\nElm Park\nSource: a register\nAll rights reserved\n", 2),
        ("town\n01\n02\nCompiled in May\n", 2),
        ("town,firm\nAsh,A\nElm,B\nSaint Mary in the Marsh,\n", 3),
        ("town,firm\nAsh,A\nElm,B\n* Star Town,C\nNote,D\n", 4),
    ],
)
def test_the_last_rows_of_a_register(counts, text, plants):
    table, notices = ingest(counts(text, area="town", one_row_per_plant=True))
    account, rows = table.counts.account.set_index("sector"), text.count("\n") - 1
    assert account.loc["(all)", ["in_file", "kept"]].tolist() == [rows, plants]
    assert len(notices.set_aside) == rows - plants
    assert bool(notices.warnings) == (rows > plants)


def test_a_plant_with_no_area_is_counted_and_shown(counts):
    table, notices = ingest(
        counts("town,firm\nAsh,A\n,B\n,\nElm,C\n", area="town", one_row_per_plant=True)
    )
    assert table.counts.account["not_in_study"].iloc[-1] == 1 and "line 3" in notices.warnings[0]


def test_data_below_a_note_are_never_a_footer(counts):
    config = counts("a,n\n01,5\n02,6\nSource: an office\n03,7\n", area="a", count="n")
    assert "line 4: it has 1 fields" in said(config)
    config["counts"]["last_line"] = 3
    table, notices = ingest(config)
    assert table.counts.account.iloc[-1][["in_file", "kept"]].tolist() == [18, 11]
    assert "beyond `last_line`" in notices.warnings[0]


def test_labels_and_factors_of_spss_stata_and_r(tmp_path):
    frame = pd.DataFrame({"a": ["x", "y"], "s": [1.0, 2.0], "n": [5.0, 7.0]})
    pyreadstat.write_sav(frame, tmp_path / "t.sav", variable_value_labels={"s": {1: "23", 2: "42"}})
    frame.astype({"s": int}).to_stata(
        tmp_path / "t.dta", value_labels={"s": {1: "Mines", 2: "Mills"}}
    )
    factors = pd.DataFrame(
        {"a": pd.Categorical(["x", "y"]), "s": pd.Categorical(["42", "23"]), "n": [5.0, 7.0]}
    )
    rdata.write_rda(tmp_path / "t.rda", {"one": factors, "two": factors[:1]}, compression="xz")

    def read(name, **keys):
        spec = {"path": str(tmp_path / name), "area": "a", "sector": "s", "count": "n", **keys}
        table, notices = ingest({"counts": spec})
        return table.counts.plants.sum().to_dict(), len(notices.warnings)

    assert read("t.sav") == ({"23": 5, "42": 7}, 1)
    assert read("t.sav", value_labels=False) == ({"1": 5, "2": 7}, 0)
    assert read("t.dta") == ({"1": 5, "2": 7}, 1)
    assert read("t.dta", value_labels=True) == ({"Mines": 5, "Mills": 7}, 0)
    assert read("t.rda", sheet="one") == ({"42": 5, "23": 7}, 0)
    with pytest.raises(InputError, match="set `sheet` to one of its data frames: 'one', 'two'"):
        read("t.rda")
