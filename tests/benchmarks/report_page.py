"""The report in Chromium: its size, how soon it can be used, and how soon its map answers."""

import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

sys.path.append(str(Path(__file__).parents[1]))
from pages import CHROMIUM, invented_study, page_of

# Sectors, zones, the points on each side of a zone, and the target.
CASES = (
    (289, 691, 16, "under 10 MB and 2 s"),
    (20, 3_100, 8, "smooth"),
    (289, 3_100, 8, ""),
    (12, 32_500, 4, "it works"),
)
BARE_PAGE = '<p id="map" data-shows="nothing">'
# Each waits for a frame to be shown, since a canvas only queues what it is told to draw.
UNTIL_MAPPED = """async () => {
  const frame = () => new Promise(requestAnimationFrame);
  while (!document.querySelector("#map[data-shows]")) await frame();
  await frame(); await frame();
  return performance.now();
}"""
CHOOSE = """async (id) => {
  const started = performance.now(), frame = () => new Promise(requestAnimationFrame);
  document.querySelector(`#findings [href="#${id}"]`).click();
  while (document.querySelector("#map").dataset.shows !== id) await frame();
  await frame(); await frame();
  return performance.now() - started;
}"""
HOVER = """async () => {
  const map = document.querySelector("#frame"), box = map.getBoundingClientRect();
  const started = performance.now(), moves = 60, clientY = box.top + box.height / 2;
  for (let move = 0; move < moves; move++) {
    const clientX = box.left + box.width / 2 + 3 * (move - moves / 2);
    map.dispatchEvent(new PointerEvent("pointermove", { clientX, clientY }));
    await new Promise(requestAnimationFrame);
  }
  return (1000 * moves) / (performance.now() - started);
}"""


def opened(browser, file):
    """The page, and the least of three times until it shows its map, in seconds: by the clock,
    and of the page's own thread, which other load does not lengthen."""
    page, times, busy = None, [], []
    for _ in range(3):
        if page:
            page.close()
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})
        page.goto(file.as_uri(), wait_until="commit")
        times.append(page.evaluate(UNTIL_MAPPED) / 1000)
        metrics = tools.send("Performance.getMetrics")["metrics"]
        busy += [metric["value"] for metric in metrics if metric["name"] == "TaskDuration"]
    return page, min(times), min(busy)


def measure(browser, file):
    file.write_text(BARE_PAGE)
    _, bare, _ = opened(browser, file)
    for sectors, zones, points, target in CASES:
        file.write_text(page_of(invented_study(sectors, zones, points)), encoding="utf-8")
        page, usable, busy = opened(browser, file)
        redraw = statistics.median(page.evaluate(CHOOSE, f"sector-{101 + at}") for at in range(9))
        yield (
            f"Report of {sectors} synthetic sectors in {zones:,} zones: size; time until usable; "
            "to map another sector; frames a second while hovering",
            f"{file.stat().st_size / 1e6:.1f} MB; {usable:.2f} s, or {usable / bare:.0f} times an "
            f"empty page's, with {busy:.2f} s of CPU; {redraw:.0f} ms; {page.evaluate(HOVER):.0f}",
            target,
        )
        page.close()


def run():
    if not CHROMIUM:
        yield "Report", "not run: it needs chromium", ""
        return
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        yield from measure(browser, Path(scratch, "report.html"))
