"""What the report's page holds, read as text. test_page_in_browser.py uses it as a reader does."""

import base64
import html
import json
import re
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmloc.report.columns import TABLES
from firmloc.report.html.content import closing_of, entries_of
from firmloc.report.html.render import map_data
from firmloc.report.typeset import Table
from firmloc.study.findings import ComparedStudy
from firmloc.study.records import SortingRow, ZoneOutlines
from firmloc.support.flags import FLAGS, SERIOUS
from pages import RELEASES, invented_study, page_of, renamed, stored_study, with_sectors

STUDY = invented_study(sectors=3, zones=9)


def text_of(markup):
    markup = re.sub(r"(?s)<(script|style).*?</\1>", "", markup)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def part(page, tag, name):
    return re.search(rf'(?s)<{tag} id="{name}".*?</{tag}>', page)[0]


def cells(page, table, entry):
    row = re.search(rf'(?s)<tr data-entry="{entry}".*?</tr>', part(page, "table", table))[0]
    return [text_of(cell) for _, cell in re.findall(r"(?s)<(t[dh])\b[^>]*>(.*?)</\1>", row)]


def unpacked(pack):
    return json.loads(zlib.decompress(base64.b64decode(pack)))


def with_first(study, **parts):
    """The study, with these fields changed in each part of its first sector."""
    first = study.summaries[0]
    changed = {name: replace(getattr(first, name), **fields) for name, fields in parts.items()}
    return with_sectors(study, [replace(first, **changed), *study.summaries[1:]])


def test_every_flag_has_a_few_plain_words_of_its_own():
    columns = {name for flag in FLAGS.values() for name in flag.columns.split(",") if name}
    assert columns <= {name for table in TABLES.values() for name in table}
    words = [flag.label for flag in FLAGS.values()]
    assert len(set(words)) == len(words)
    assert all("_" not in own and len(own.split()) <= 6 for own in words)
    failures = [name for name in FLAGS if re.search("not_converged|failed|out_of_reach", name)]
    assert len(failures) > 8 and {FLAGS[name].severity for name in failures} == {SERIOUS}


def test_it_opens_on_the_answers_in_order_with_their_cautions():
    study = with_first(STUDY, general={"data_flags": ["counts_rounded"]})
    opening = text_of(part(page_of(study), "section", "answers"))
    starts = ["log population", "χ² Monte Carlo", "(recommended)", "Upper bound", "on rounded"]
    places = [opening.index(start) for start in starts]
    assert places == sorted(places)
    closing = " ".join(closing_of(study, "report.html").split())
    for answer in study.answers:
        assert all(line in opening and line in closing for line in answer.notes)
        assert not any(line in opening for line in answer.details)


def test_the_page_gives_one_verdict_on_c_and_table_1_comes_first():
    page = page_of(STUDY)
    assert STUDY.summaries[0].to_record()["verdict"] not in text_of(page)
    assert text_of(part(page, "article", "sector-100")).count("Verdict") == 1
    assert re.findall(r'<table id="(\w+)"', page)[:2] == ["nonlinear", "findings"]
    assert "score test" not in text_of(page.partition('id="more"')[0])


@pytest.mark.parametrize(("p_chi2", "is_marked"), [(0.01, True), (0.5, False)])
def test_opposite_signs_are_marked_where_a_test_rejects(p_chi2, is_marked):
    forms = [replace(fit, c=1e-4, p_linear=0.5) for fit in STUDY.records[0].forms]
    study = with_first(STUDY, general={"forms": forms}, nonlinear={"c_chi2": -1, "p_chi2": p_chi2})
    row = " ".join(cells(page_of(study), "nonlinear", "sector-100"))
    assert ("opposite signs" in row) == is_marked


def test_a_failed_or_boundary_fit_is_marked_at_its_number_and_a_routine_flag_is_in_its_card():
    statuses = ("intervals_widened;c_on_bound", "general_not_converged")
    forms = [
        replace(fit, status=status)
        for fit, status in zip(STUDY.records[0].forms, statuses, strict=True)
    ]
    study = with_first(
        STUDY,
        general={"forms": forms},
        linear={"status": "not_converged"},
        nonlinear={"status": "near_condensation"},
    )
    page = page_of(study)
    _, plants, *_, r2, p, _, share, bound, _, _, flags = cells(page, "findings", "sector-100")
    assert [cell.endswith("†") for cell in (plants, r2, p, share, bound)] == [0, 1, 1, 1, 1]
    assert flags.startswith("linear fit failed a fit failed")
    assert "widened" not in part(page, "table", "findings") + part(page, "table", "nonlinear")
    assert (
        "intervals_widened"
        in re.search('data-flags="(.*)"', part(page, "article", "sector-100"))[1]
    )
    assert "†" not in cells(page, "findings", "sector-101")[-5]
    row = cells(page, "nonlinear", "sector-100")
    assert row[4].endswith("†") and "c at its limit" in row[-1]
    row = cells(page, "further_tests", "sector-100")
    assert row[2].endswith("†") and "only a bound" in row[-1]
    assert FLAGS["intervals_widened"].meaning in text_of(page)


def test_a_placebo_is_marked_and_may_have_a_sectors_name():
    study = with_sectors(STUDY, [renamed(STUDY.summaries[0], "deaths", "Undertakers")])
    page = page_of(study)
    card = text_of(part(page, "article", "placebo-deaths"))
    assert "Placebo Invented deaths" in card and "The median sector's" in card
    assert cells(page, "findings", "sector-deaths")[0] == "deaths Undertakers"
    assert "placebo-deaths" not in part(page, "table", "nonlinear") + part(
        page, "table", "findings"
    )
    assert "in 1 sector and 9 zones" in text_of(page)
    assert len(set(map_data(study, entries_of(study))["entries"].values())) == 2


@pytest.mark.parametrize(
    ("sectors", "placebos", "kind"),
    [(1, 0, "rows"), (45, 0, "rows"), (46, 0, "cloud"), (3, 1, "cloud")],
)
def test_the_chart_places_every_sector_at_its_numbers(sectors, placebos, kind):
    study = invented_study(sectors, zones=4)
    study = replace(study, placebos=study.placebos[:placebos])
    chart = part(page_of(study), "figure", "chart")
    assert f'class="{kind}"' in chart and ("<polyline" in chart) == bool(placebos)
    across = chart.partition("ticks across")[2]
    powers = np.log10([float(n.replace(",", "")) for n in re.findall(r'%">(1[0,]*)<', across)])
    for own in study.records:
        links = re.findall(rf'(?s)<a href="#sector-{own.sector}".*?</a>', chart)
        places = [float(at) / 100 for at in re.findall(r":([\d.]+)%", "".join(links))]
        wanted = [own.share_ceiling, own.share_papers]
        if kind == "cloud":
            left = (np.log10(own.plants) - powers[0]) / np.ptp(powers)
            wanted = [left, own.share_ceiling, left, own.share_papers]
        assert places == pytest.approx(wanted, abs=0.00051)


@pytest.mark.parametrize("release", RELEASES)
def test_what_a_release_stored_gives_a_page(release):
    study = stored_study(release)
    text = text_of(page := page_of(study))
    assert f"{study.summaries[0].nonlinear.c_chi2:.2e}" in cells(page, "nonlinear", "sector-1")[2]
    *answers, flags = cells(page, "findings", "sector-2")[2:]
    assert "too few plants" in flags and all("†" in cell for cell in answers if cell)
    assert "Synthetic data" in text and "office's total" not in text
    as_if_real = replace(study, data=replace(study.data, synthetic=False))
    assert "do not record whether the plants were checked" in text_of(page_of(as_if_real))
    assert ('id="chart"' in page) == ("without an upper bound" not in text) == bool(study.records)
    assert not re.search(r"\b(nan|None|NA)\b", text.partition("Sources and versions")[0])


def test_warnings_stand_above_the_answers_and_outside_any_fold():
    data = replace(STUDY.data, warnings=["Half the rows were lost."], checked="They match 1,234.")
    broken = ZoneOutlines(True, ["There are no maps: the file is broken."], {})
    names = [renamed(own, own.sector, "製造業") for own in STUDY.summaries]
    page = page_of(with_sectors(replace(STUDY, data=data, outlines=broken), names))
    top = text_of(page.partition("<main>")[0])
    assert "3 warnings about the data" in top and "They match 1,234." in text_of(page)
    listed = text_of(part(page.partition('id="more"')[0], "section", "warnings"))
    assert "There are no maps" in listed and "font lacks letters" in listed
    assert 'id="map"' not in page and 'class="alarm"' not in page_of(STUDY)


def test_an_extra_table_follows_table_1():
    frame = pd.DataFrame({"sector": ["101", "7", "8"], "printed": [0.123, np.nan, 1]})
    printed = {"sector": ("Sector", ""), "printed": ("In <print>", ".2f")}
    table = Table("paper", "Beside the paper", frame, printed, "A note.", most_printed=2)
    page = page_of(replace(STUDY, extra_tables=[table]))
    assert page.index('id="nonlinear"') < page.index('id="paper"') < page.index('id="more"')
    assert cells(page, "paper", "sector-101") == ["101", "0.12"]
    assert "In <print> 101 0.12 7 A note. The file tables/paper.csv has 1 more row." in text_of(
        page
    )


def test_it_links_to_variants_and_to_the_figures_that_exist():
    main = ComparedStudy.of(STUDY.data, STUDY.records, [])
    variant = replace(main, name="fine", warnings=["Odd."])
    odd = with_sectors(STUDY, [renamed(STUDY.summaries[0], "30/32", "")])
    config = {"comparisons": {"fine": {}, "brief": {"findings_only": True}}}
    figures = [Path("sectors/30~2F32/maps.png"), Path("sectors/another/diagnostics.png")]
    odd = replace(odd, provenance=odd.provenance | {"config": config}, sector_figures=figures)
    page = page_of(replace(odd, compared=[main, variant, replace(main, name="brief")]))
    links = set(re.findall(r'href="([^#][^"]*)"', page.partition("<body>")[2]))
    files = {"comparisons/fine/report.html", "sectors/30~2F32/maps.png"}
    assert links == files | {"comparisons/brief/figures/findings.png", "tables/", "figures/"}
    assert "In the variant fine: Odd." in page and "hold across the variants" in text_of(page)
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids)) and set(re.findall(r'href="#([^"]*)"', page)) <= set(ids)


def test_the_sorting_table_keeps_a_codes_zero_and_says_its_flags(tmp_path):
    row = dict.fromkeys(SortingRow._fields, 1) | {"sector": "011", "status": "weak_instrument"}
    pd.DataFrame([row | {"alpha": 2.5, "treatment": "drop"}]).to_csv(file := tmp_path / "s.csv")
    study = with_sectors(STUDY, [renamed(STUDY.summaries[0], "011", "")])
    shown = cells(page_of(replace(study, sorting=file)), "sorting", "sector-011")
    assert (shown[0], shown[3], shown[-1]) == ("011", "2.50", "weak instrument")


@given(st.permutations(range(9)), st.lists(st.floats(1e-4, 1e8), min_size=8, max_size=8))
def test_the_map_has_each_zones_own_figures_whatever_their_order(order, expected):
    """The fit has seven zones of the map, and one that has no shape."""
    codes = [*(f"z{zone}" for zone in order[:7]), "shapeless"]
    fit = {"zone_codes": codes, "counts": np.arange(8), "predicted": np.array(expected)}
    study = with_first(STUDY, linear=fit)
    data = map_data(study, entries_of(study))
    zones, figures = unpacked(data["zones"])["codes"], unpacked(data["entries"]["sector-100"])
    assert figures["shapeless"] == 1 and figures["counts"].count(None) == 2
    for at, code in enumerate(codes[:7]):
        assert figures["counts"][zones.index(code)] == at
        error = abs(figures["expected"][zones.index(code)] - expected[at])
        assert error <= 1.00001 * min(0.05, 0.005 * expected[at])


def test_the_packed_shapes_are_the_stored_ones():
    study = stored_study()
    shapes = unpacked(map_data(study, entries_of(study))["zones"])
    rings = {
        code: [" ".join(map(str, np.reshape(ring, (-1, 2)).cumsum(axis=0).ravel())) for ring in own]
        for code, own in zip(shapes["codes"], shapes["rings"], strict=True)
    }
    assert rings == study.outlines.rings


@pytest.mark.parametrize(
    ("silent", "covariates", "is_suggested"),
    [(3, [], True), (2, [], False), (3, [{"name": "urban", "derive": "other_plants"}], False)],
)
def test_it_suggests_other_plants_where_over_a_quarter_of_the_bounds_say_nothing(
    silent, covariates, is_suggested
):
    fitted = STUDY.summaries[0]

    def with_bound(code, high):
        forms = [replace(fit, share_low=0.0, share_high=high) for fit in fitted.general.forms]
        return renamed(replace(fitted, general=replace(fitted.general, forms=forms)), str(code), "")

    study = with_sectors(STUDY, [with_bound(i, 1.0 if i < silent else 0.3) for i in range(8)])
    study = replace(study, provenance=study.provenance | {"config": {"covariates": covariates}})
    assert ("may tighten the bounds" in text_of(page_of(study))) == is_suggested
