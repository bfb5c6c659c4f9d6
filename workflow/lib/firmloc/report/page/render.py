"""Fill the page's templates, and put its styles, scripts and pictures inside it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import jinja2
import yaml
from markupsafe import Markup
from PIL import Image

from firmloc.report import findings_chart
from firmloc.report.answer import POWER, as_html
from firmloc.report.cautions import cautions
from firmloc.report.numbers import shown
from firmloc.report.page.chart import chart_of
from firmloc.report.page.entries import Entry, entries_of
from firmloc.report.page.flag_words import SERIOUS, Flag, in_words
from firmloc.report.page.grid import Grid, grid_of
from firmloc.report.page.map_data import map_data
from firmloc.report.page.study import Study
from firmloc.report.page.tables import (
    findings_grid,
    folded_tables,
    further_tests_grid,
    table_1_grid,
)
from firmloc.report.style import embedded
from firmloc.support.titles import counted

_PICTURE_WIDTH = 1400  # pixels


def render_report(study: Study, templates: Path) -> str:
    """The whole page. `templates` is the folder workflow/report/page."""
    entries = entries_of(study)
    findings, table_1 = findings_grid(study, entries), table_1_grid(study, entries)
    extra = [grid_of(table, entries) for table in study.extra_tables]
    folded = {table.name: grid_of(table, entries) for table in folded_tables(study)}
    folded["further_tests"] = further_tests_grid(study, entries)
    return (
        _environment(templates)
        .get_template("report.html.j2")
        .render(
            study=study,
            entries=entries,
            first=_first_shown(entries),
            chart=chart_of(entries),
            power=list(POWER.values()),
            limits=cautions(study.records),
            chart_words=findings_chart,
            map_data=map_data(study, entries),
            findings=findings,
            table_1=table_1,
            extra=extra,
            folded=folded,
            flags=_flags_used(entries, [findings, table_1, *extra, *folded.values()]),
            pictures={name: _picture(Path(path)) for name, path in study.figures.items()},
            config=yaml.safe_dump(
                study.provenance["config"],
                default_flow_style=None,
                sort_keys=False,
                allow_unicode=True,
            ),
        )
    )


def _environment(templates: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(templates),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"shown": shown, "percent": lambda share: f"{100 * share:.1f}%"}
    environment.globals["counted"] = counted
    environment.filters["answer"] = lambda *given: Markup(as_html(*given))
    # Unlike `include`, this does not read a style sheet or a script as a template.
    environment.globals["source"] = lambda name: Markup((templates / name).read_text("utf-8"))
    return environment


def _first_shown(entries: Sequence[Entry]) -> Entry:
    """The largest sector, but one with a fit and no serious flag if there is such."""

    def merit(entry: Entry) -> tuple[bool, bool, int]:
        is_sound = all(flag.weight != SERIOUS for flag in entry.flags)
        return entry.is_fitted, is_sound, entry.linear.plants

    return max((entry for entry in entries if not entry.is_placebo), key=merit)


def _flags_used(entries: Sequence[Entry], grids: Iterable[Grid]) -> list[Flag]:
    names = [flag.name for entry in entries for flag in entry.flags]
    for grid in grids:
        names += [flag.name for row in grid.rows for flag in row.flags]
        names += [flag.name for flag in grid.routine]
    return in_words(names)


def _picture(path: Path) -> str:
    with Image.open(path) as image:
        return embedded(image, min(image.width, _PICTURE_WIDTH))
