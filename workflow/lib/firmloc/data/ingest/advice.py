"""The one place that offers a setting which drops or adds up rows.

A setting is offered only if the counts were read again with it, drew no objection, and came to a
total that the config or the file gives. Plausible advice that was not tried gives wrong totals.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any

from firmloc.data.ingest.counts import Counts
from firmloc.data.ingest.expected import tolerance_of
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.errors import RECIPES
from firmloc.support.text import counted

Settings = Mapping[str, Any]  # keys of `counts`, and the `exclude` of `areas`
Reader = Callable[[Spec, Notices], Counts | None]

_MOST_TRIALS = 8  # each reads the files again


def advise(config: Spec, notices: Notices, read: Reader) -> None:
    """Close a refusal or a doubt with the first of its proposals that meets a total, or none."""
    if not notices.proposals or not notices.objections():
        return
    trials = islice(_trials(config, {}, notices, read, []), _MOST_TRIALS)
    offers = (_offer(config, *trial, notices.stated_totals) for trial in trials)
    if not (advice := next(filter(None, offers), "")):
        advice = "No setting was found that meets `expect`."
        if "expect" not in config["counts"]:
            advice = (
                "Give the office's total as `expect` in counts, and firmloc will look for a "
                "setting that meets it."
            )
        if not any(RECIPES in text for text in (*notices.problems, *notices.doubts)):
            advice += f" {RECIPES}"
    (notices.problems or notices.warnings).append(advice)


def _trials(
    config: Spec, so_far: Settings, notices: Notices, read: Reader, tried: list[Settings]
) -> Iterator[tuple[Settings, Counts | None]]:
    """Each proposal, followed by those that its own reading makes. No counts if it drew a doubt."""
    for proposal in notices.proposals:
        if "exclude" in proposal and not isinstance(config.get("areas", {}), Mapping):
            continue
        settings = {**so_far, **{k: _joined(so_far.get(k), v) for k, v in proposal.items()}}
        if settings != so_far and settings not in tried:
            tried.append(settings)
            counts = read(_with_settings(config, settings), again := Notices())
            yield settings, None if again.objections() else counts
            if again.objections():
                yield from _trials(config, settings, again, read, tried)


def _offer(
    config: Spec, settings: Settings, counts: Counts | None, stated: Mapping[str, float]
) -> str:
    """The settings as they are to be pasted, or nothing if they meet no total."""
    if counts is None:
        return ""
    # The plants that reach a zone, so that no earlier exclusion can hide in the total.
    spec, plants = config["counts"], counts.all_plants.sum()
    met = [place for place, total in stated.items() if abs(plants - total) < 1e-6]
    # One area or sector equals itself, and rows that are added up have their totals added up too.
    zones_used, sectors_used = (counts.plants.any(axis=axis).sum() for axis in (1, 0))
    drops_sectors = {"exclude_sectors", "level"} & set(settings)
    if zones_used < 2 or (drops_sectors and sectors_used < 2) or "duplicates" in spec:
        met = []
    if "expect" in spec and abs(plants - spec["expect"]) <= tolerance_of(spec):
        met = ["`expect`" if plants == spec["expect"] else "`expect`, within its tolerance"]
    if not met:
        return ""
    tried, lines = _with_settings(config, settings), []
    for key in settings:
        section = "areas" if key == "exclude" else "counts"
        value = json.dumps(tried[section][key], ensure_ascii=False)
        lines.append(f"`{key}: {value}` under `{section}`")
    zones, sectors = map(counted, counts.plants.shape, ("zone", "sector"))
    return (
        f"With {' and '.join(lines)}, {spec['path']} has {plants:,.0f} plants in {zones} "
        f"and {sectors}, which equals {met[0]}."
    )


def _with_settings(config: Spec, settings: Settings) -> Spec:
    changed = dict(config)
    for key, value in settings.items():
        section = "areas" if key == "exclude" else "counts"
        entry = changed.get(section, {})
        changed[section] = {**entry, key: _joined(entry.get(key), value)}
    return changed


def _joined(earlier: Any, later: Any) -> Any:
    """Lists of codes and filters on columns add to the earlier ones. Other values replace them."""
    if isinstance(later, dict):
        return {**(earlier or {}), **later}
    if isinstance(later, list):
        return sorted({*(earlier or []), *later})
    return later
