"""Fill the page's templates, and put its styles, scripts, pictures and map inside it."""

import base64
import json
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import yaml
from markupsafe import Markup
from numpy.typing import ArrayLike
from PIL import Image

from firmloc.estimators.estimates import POLYA
from firmloc.io.storage import Record
from firmloc.report import charts
from firmloc.report.answers import POWER, as_html
from firmloc.report.cautions import cautions
from firmloc.report.html.content import Entry, Study, chart_of, entries_of
from firmloc.report.html.tables import (
    HtmlTable,
    findings_html,
    folded_tables,
    further_tests_html,
    html_table,
    table_1_html,
)
from firmloc.report.style import embedded
from firmloc.support.arrays import Floats
from firmloc.support.flags import SERIOUS, Flag, by_severity
from firmloc.support.text import counted, shown

_PICTURE_WIDTH = 1400  # pixels
_MOST_DECIMALS = 6


def render_report(study: Study, templates: Path) -> str:
    """The whole page. `templates` is the folder workflow/report/page."""
    entries = entries_of(study)
    findings, table_1 = findings_html(study, entries), table_1_html(study, entries)
    extra = [html_table(table, entries) for table in study.extra_tables]
    folded = {table.name: html_table(table, entries) for table in folded_tables(study)}
    folded["further_tests"] = further_tests_html(study, entries)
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
            chart_words=charts,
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
        is_sound = all(flag.severity != SERIOUS for flag in entry.flags)
        return entry.is_fitted, is_sound, entry.linear.plants

    return max((entry for entry in entries if not entry.is_placebo), key=merit)


def _flags_used(entries: Sequence[Entry], grids: Iterable[HtmlTable]) -> list[Flag]:
    names = [flag.name for entry in entries for flag in entry.flags]
    for grid in grids:
        names += [flag.name for row in grid.rows for flag in row.flags]
        names += [flag.name for flag in grid.routine]
    return by_severity(names)


def _picture(path: Path) -> str:
    with Image.open(path) as image:
        return embedded(image, min(image.width, _PICTURE_WIDTH))


def map_data(study: Study, entries: Sequence[Entry]) -> Record | None:
    """Pack the zones that have a shape, and each entry's figures. None if no zone has a shape.

    Each pack is JSON, deflated and then in base64. The page's script opens an entry's pack only
    when a reader chooses that entry.
    """
    rings = study.outlines.rings if study.outlines else {}
    zones = {zone: index for index, zone in enumerate(zone for zone in rings if rings[zone])}
    if not zones:
        return None
    shapes = {
        "codes": list(zones),
        "names": [study.data.zone_names.get(zone, "") for zone in zones],
        "rings": [[_steps(ring) for ring in rings[zone]] for zone in zones],
    }
    return {
        "zones": _packed(shapes),
        "entries": {entry.anchor: _packed(_figures(entry, zones)) for entry in entries},
    }


def _steps(ring: str) -> list[int]:
    """The first point, and then the step to each further one, which takes fewer digits."""
    numbers = list(map(int, ring.split()))
    return numbers[:2] + [to - start for start, to in zip(numbers, numbers[2:], strict=False)]


def _figures(entry: Entry, zones: dict[str, int]) -> Record:
    """List a sector's numbers in the order of `zones`, with None where the fit left one out.

    A list is itself None if the fit that it comes from failed.
    """
    fit, general = entry.linear, entry.general
    figures = {
        "counts": _by_zone(fit.counts, fit.zone_codes, zones),
        "expected": _by_zone(_rounded(fit.predicted), fit.zone_codes, zones),
        "residuals": None,
        "shapeless": sum(zone not in zones for zone in fit.zone_codes),
    }
    if general and (check := general.check_of(POLYA)):
        residuals = np.round(np.array(check.residuals, float), 1)
        figures["residuals"] = _by_zone(residuals, general.zone_codes, zones)
    return figures


def _by_zone(values: ArrayLike, codes: Sequence[str], zones: dict[str, int]) -> list[Any] | None:
    numbers = np.asarray(values)
    if not numbers.size or not np.isfinite(numbers).all():
        return None
    by_code = dict(zip(codes, numbers.tolist(), strict=True))
    return [by_code.get(zone) for zone in zones]


def _rounded(values: Floats) -> Floats:
    """Round to one decimal, or to three significant digits where that keeps more."""
    magnitudes = np.floor(np.log10(np.maximum(values, 10.0**-_MOST_DECIMALS)))
    scales = 10 ** np.clip(2 - magnitudes, 1, _MOST_DECIMALS)
    return np.round(values * scales) / scales


def _packed(value: Record) -> str:
    text = json.dumps(value, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode())).decode()
