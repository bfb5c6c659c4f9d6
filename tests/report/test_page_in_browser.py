"""The report's page in Chromium, used as a reader would use it."""

import io
import itertools
import re
from dataclasses import replace

import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from pages import CHROMIUM, RELEASES, invented_study, page_of, renamed, stored_study, with_sectors

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium")
expect.set_options(timeout=20_000)  # only a failure waits this long

STUDY = invented_study(sectors=20, zones=9)  # its map is three zones by three
LAPTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}
MARKUP = "</script><img src=x onerror=alert(1)><!-- \"'&amp; {{ 7 }}"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a study's page. Any error, dialog or request for another file fails the test."""
    troubles, pages = [], []

    def opened(study=STUDY, viewport=LAPTOP, anchor="", **options):
        (file := tmp_path / f"{len(pages)}.html").write_text(page_of(study), encoding="utf-8")
        pages.append(page := browser.new_page(offline=True, viewport=viewport, **options))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda trouble: troubles.append(trouble))
        page.on("request", lambda own: own.url == file.as_uri() or troubles.append(own.url))
        page.goto(file.as_uri() + anchor)
        if study.outlines and options.get("java_script_enabled", True):
            expect(page.locator("#map[data-shows]")).to_be_visible()
        return page

    yield opened
    for page in pages:
        page.close()
    assert not troubles


def expect_chosen(page, anchor):
    expect(page.locator("#map")).to_have_attribute("data-shows", anchor)
    expect(page.locator(".card > header:visible")).to_have_count(1)
    expect(page.locator(f'[id="{anchor}"] > header')).to_be_in_viewport()


def middle_of(page, zone):
    """Of a zone of STUDY, whose square map stands in the middle of its frame."""
    page.locator("#frame").scroll_into_view_if_needed()
    box, (row, column) = page.locator("#frame").bounding_box(), divmod(zone, 3)
    side = min(box["width"], box["height"]) / 3
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    return x + (column - 1) * side, y - (row - 1) * side


def expect_figures_of(page, fit, zone):
    expect(page.locator("#tooltip")).to_contain_text(f"Invented place {zone} (z{zone})")
    text = page.inner_text("#tooltip").replace(",", "").replace("−", "-")
    count, expected, gap = map(float, re.findall(r": ([-+\d.]+)", text)[:3])
    assert count == fit.counts[zone] and expected == pytest.approx(fit.predicted[zone], abs=0.05)
    assert gap == pytest.approx(count - fit.predicted[zone], abs=0.1)


@pytest.mark.parametrize(("sectors", "placebos"), [(20, 0), (20, 1), (43, 0), (289, 1)])
def test_the_first_screen_has_the_answers_the_chart_and_the_map(visit, sectors, placebos):
    study = invented_study(sectors, zones=9)
    page = visit(replace(study, placebos=study.placebos[:placebos]))
    for part in ("#answers", "#chart", "#frame", "#legend", ".synthetic"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    assert page.locator("#papers").bounding_box()["y"] < 1.5 * LAPTOP["height"]


def test_in_print_the_map_keeps_its_shape_and_the_folds_are_open(visit):
    page = visit()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    expect(page.locator(".fold:not([open])")).to_have_count(0)
    expect(page.locator("#zones")).to_have_css("object-fit", "contain")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    expect(page.locator(".fold[open]")).to_have_count(0)


def test_zooming_out_keeps_the_keyboards_focus(visit):
    page = visit()
    page.get_by_label("Zoom in").click()
    page.get_by_label("Zoom out").press("Enter")
    expect(page.get_by_label("Zoom out")).to_be_disabled()
    expect(page.get_by_label("Zoom out")).to_be_focused()


def test_a_sector_is_chosen_in_the_chart_in_the_table_or_by_its_address(visit):
    page = visit(anchor="#sector-104")
    expect_chosen(page, "sector-104")
    page.click('.names a[href="#sector-107"]')
    expect_chosen(page, "sector-107")
    words = page.locator("#sector-107 .words")
    expect(words).to_contain_text(f"Upper bound{STUDY.records[7].share_ceiling:.3f}")
    words.get_by_text("Its flags and further results").click()
    expect(words.get_by_text(f"{STUDY.summaries[7].nonlinear.c_ml:.2e}")).to_be_visible()
    page.click('#nonlinear [data-entry="sector-119"] td')
    expect_chosen(page, "sector-119")
    page.go_back()
    expect(page.locator("#map")).to_have_attribute("data-shows", "sector-107")


def test_a_point_of_the_cloud_is_named_and_can_be_chosen(visit):
    page = visit(study := invented_study(sectors=46, zones=9))
    own = min(study.records, key=lambda record: record.share_papers)
    point = page.locator(f'.point[href="#sector-{own.sector}"]')
    point.hover()
    expect(page.locator("#tooltip")).to_contain_text(f"{own.name}Linear share")
    point.click()
    expect_chosen(page, f"sector-{own.sector}")


def test_typing_finds_a_code_a_name_or_a_placebo(visit):
    names = [("4231", "Cafés"), ("2361", "Homes"), ("23", "Building")]
    sectors = [renamed(own, *name) for own, name in zip(STUDY.summaries, names, strict=False)]
    page = visit(with_sectors(STUDY, sectors))
    page.fill("#search", "23")
    expect(page.get_by_role("listbox").get_by_role("option")).to_have_text(
        ["23 Building", "2361 Homes", "4231 Cafés"]
    )
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect_chosen(page, "sector-2361")
    page.fill("#search", "CAFE")
    page.get_by_role("option", name="Cafés").click()
    expect_chosen(page, "sector-4231")
    page.fill("#search", "mines")
    page.keyboard.press("Enter")
    expect(page.get_by_text("No sector matches")).to_be_visible()
    page.fill("#search", "deaths")
    page.keyboard.press("Enter")
    expect_chosen(page, "placebo-deaths")
    page.mouse.move(*middle_of(page, 5))
    expect_figures_of(page, STUDY.placebos[0].linear, 5)
    assert "Plants" not in page.inner_text("#map") + page.inner_text("#tooltip")


def test_hovering_gives_each_zones_figures_also_after_zooming_and_dragging(visit):
    page, fit = visit(anchor="#sector-103"), STUDY.summaries[3].linear
    for zone in range(9):
        page.mouse.move(*middle_of(page, zone))
        expect_figures_of(page, fit, zone)
    page.get_by_label("Zoom in").click()
    expect(page.locator("#tooltip")).to_be_hidden()
    page.mouse.move(*middle_of(page, 5))
    page.mouse.down()
    page.mouse.move(*middle_of(page, 3), steps=2)
    page.mouse.up()
    x, y = middle_of(page, 4)
    page.mouse.move(x + 20, y)
    expect_figures_of(page, fit, 5)


def test_each_view_colours_a_zone_as_its_legend_says(visit):
    page, summary = visit(anchor="#sector-103"), STUDY.summaries[3]
    counts, expected = summary.linear.counts, summary.linear.predicted
    views = {"counts": counts, "expected": expected, "gap": counts - expected}
    views["percent"] = 100 * (counts / expected - 1)
    views["residuals"] = [round(z, 1) for z in summary.general.check_of("polya").residuals]
    middles = [middle_of(page, zone) for zone in range(9)]
    for view, values in views.items():
        if view in ("percent", "residuals"):
            page.select_option("#unit", view)
        else:
            page.click(f"label:has([value={view}])")
        expect(page.locator("#map")).to_have_attribute("data-view", view)
        assert ("the linear model" in page.inner_text("#map-caption")) == (view != "counts")
        labels = page.locator("#legend span").all_inner_texts()
        breaks = [float(own.replace("−", "-").replace("K", "e3").strip("%")) for own in labels]
        swatches = page.locator("#legend i").evaluate_all("all => all.map(i => i.style.background)")
        screen = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        painted = [f"rgb{screen.getpixel(middle)}" for middle in middles]
        classes = [sum(v >= own if v >= 0 else v > own for own in breaks) for v in values]
        assert painted == [swatches[at] for at in classes] and len(set(painted)) > 2


def test_the_keyboard_reaches_the_chart_the_map_and_the_table(visit):
    page, fit = visit(), STUDY.summaries[3].linear
    page.focus('.names a[href="#sector-103"]')
    page.keyboard.press("Enter")
    expect_chosen(page, "sector-103")
    page.focus("[name=view]:checked")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#map")).to_have_attribute("data-view", "expected")
    for _ in ("Zoom out", "Zoom in"):
        page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    expect_figures_of(page, fit, int(fit.counts.argmax()))
    for key in ("ArrowDown", "ArrowDown", "ArrowLeft", "ArrowLeft", "+", "+", "ArrowUp"):
        page.keyboard.press(key)
    expect_figures_of(page, fit, 3)
    page.keyboard.press("Escape")
    expect(page.locator("#tooltip")).to_be_hidden()
    page.focus('#findings a[href="#sector-111"]')
    page.keyboard.press("Enter")
    expect_chosen(page, "sector-111")
    expect(page.locator("#search")).to_be_focused()


def test_the_table_sorts_and_filters(visit):
    unfitted = stored_study().summaries[1]
    page = visit(with_sectors(STUDY, [unfitted, *STUDY.summaries]))
    shares = sorted(f"{own.share_papers:.2f}" for own in STUDY.records)
    for order in (shares, shares[::-1]):
        page.locator("#findings").get_by_role("button", name="Linear share").press("Enter")
        shown = page.locator("#findings tbody td:nth-child(9)").all_inner_texts()
        assert shown == [*order, "†"]
    page.locator("#findings").get_by_role("button", name="Plants").click()
    plants = page.locator("#findings tbody td:nth-child(2)").all_inner_texts()
    assert all(
        int(a.replace(",", "")) <= int(b.replace(",", "")) for a, b in itertools.pairwise(plants)
    )
    for words, rows in {"trade 117": 1, "few plants": 1, "mines": 0, "": 21}.items():
        page.fill("#filter", words)
        expect(page.locator("#findings tbody tr:visible")).to_have_count(rows)


@pytest.mark.parametrize("sectors", [20, 46])
def test_on_a_phone_nothing_is_too_wide_and_a_touch_gives_a_zones_figures(visit, sectors):
    study = invented_study(sectors, zones=9)
    study = replace(study, data=replace(study.data, warnings=["A_long_word_" * 20]))
    page = visit(study, PHONE, has_touch=True)
    assert page.locator("#search").bounding_box()["y"] < PHONE["height"] / 2
    page.locator('#findings a[href="#sector-103"]').tap()
    expect_chosen(page, "sector-103")
    page.touchscreen.tap(*middle_of(page, 8))
    expect_figures_of(page, study.summaries[3].linear, 8)
    expect(page.locator("#tooltip")).to_be_in_viewport(ratio=1)
    page.locator("details").evaluate_all("folds => folds.forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_without_javascript_the_sentences_the_chart_and_the_tables_read(visit):
    page = visit(java_script_enabled=False)
    for part in ("#answers", "#chart", ".card.first", "#findings", "#nonlinear"):
        expect(page.locator(part)).to_be_visible()
    expect(page.locator("input:visible, button:visible")).to_have_count(0)
    page.click('.names a[href="#sector-107"]')
    expect(page.locator(".card:visible")).to_contain_text(STUDY.records[7].label)


def test_markup_in_a_label_stays_text(visit):
    study = with_sectors(STUDY, [renamed(STUDY.summaries[0], MARKUP, MARKUP), STUDY.summaries[1]])
    names = {"z4": MARKUP}
    data = replace(study.data, study=MARKUP, zone_names=names, warnings=[MARKUP], checked=MARKUP)
    page = visit(replace(study, data=data))
    page.fill("#search", "</script>")
    expect(page.locator("#matches li")).to_have_text(f"{MARKUP} {MARKUP}")
    page.keyboard.press("Enter")
    expect(page.locator(".chosen h2")).to_have_text(f"{MARKUP} {MARKUP}")
    page.mouse.move(*middle_of(page, 4))
    expect(page.locator("#tooltip")).to_contain_text(f"{MARKUP} (z4)")
    page.locator(".names a.chosen").hover()
    expect(page.locator("#tooltip")).to_contain_text(f"{MARKUP} {MARKUP}")
    page.reload()
    expect(page.locator(".chosen h2")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_sector_with_no_fit_has_its_plants_and_says_what_it_lacks(visit, release):
    page = visit(stored_study(release), anchor="#sector-2")
    expect_chosen(page, "sector-2")
    expect(page.locator("#sector-2 .cautions")).to_contain_text("Too few zones have plants")
    expect(page.locator("#map-caption")).to_contain_text("Plants in each zone")
    page.click("label:has([value=gap])")
    expect(page.locator("#map-caption")).to_contain_text("no fit")


def test_a_study_with_no_map_has_its_sentences_on_the_first_screen(visit):
    unfitted = stored_study().summaries[1]  # its flags make the table link to their meanings
    page = visit(replace(with_sectors(STUDY, [*STUDY.summaries, unfitted]), outlines=None))
    page.click('.names a[href="#sector-107"]')
    expect(page.locator("#sector-107 .words")).to_be_in_viewport(ratio=0.9)
    page.locator("#table").get_by_role("link", name="flag").click()
    expect(page.locator("#flags")).to_be_in_viewport()
