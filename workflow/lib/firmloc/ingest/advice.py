"""The one place that offers a setting which drops or adds up rows.

A setting is offered only if the counts were read again with it, drew no objection, and came to a
total that the config or the file gives. Plausible advice that was not tried gives wrong totals.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from firmloc.ingest.counts import Counts
from firmloc.ingest.spec import DataSpec
from firmloc.io.notices import Doubt, Notices, Proposal, StatedTotal, has_objection
from firmloc.support.errors import RECIPES
from firmloc.support.text import counted

Settings = Mapping[str, Any]  # as in a `Proposal`
Reader = Callable[[DataSpec, Notices], Counts | None]

_MOST_TRIALS = 8  # each reads the files again


def advise(data: DataSpec, notices: Notices, read: Reader) -> None:
    """Close a refusal or a doubt with the first of its proposals that meets a total, or none."""
    if not _proposals(notices) or not has_objection(notices.remarks):
        return
    stated = dict(remark for remark in notices.remarks if isinstance(remark, StatedTotal))
    trials = islice(_trials(data, {}, notices, read, []), _MOST_TRIALS)
    if not (advice := next(filter(None, (_offer(data, *trial, stated) for trial in trials)), "")):
        advice = "No setting was found that meets `expect`."
        if not data.counts.expect:
            advice = (
                "Give the office's total as `expect` in counts, and firmloc will look for a "
                "setting that meets it."
            )
        if not any(RECIPES in text for text in (*notices.problems, *notices.texts(Doubt))):
            advice += f" {RECIPES}"
    (notices.refuse if notices.problems else notices.warn)("advice", advice)


def _proposals(notices: Notices) -> list[Proposal]:
    return [remark for remark in notices.remarks if isinstance(remark, Proposal)]


def _trials(
    data: DataSpec, so_far: Settings, notices: Notices, read: Reader, tried: list[Settings]
) -> Iterator[tuple[Settings, Counts | None]]:
    """Try each proposal, then those that its own reading makes. No counts if it drew a doubt."""
    for proposal in _proposals(notices):
        if "exclude" in proposal and isinstance(data.areas, list):
            continue
        settings = {**so_far, **{k: _joined(so_far.get(k), v) for k, v in proposal.items()}}
        if settings != so_far and settings not in tried:
            tried.append(settings)
            counts = read(_with_settings(data, settings), again := Notices())
            yield settings, None if has_objection(again.remarks) else counts
            if has_objection(again.remarks):
                yield from _trials(data, settings, again, read, tried)


def _offer(
    data: DataSpec, settings: Settings, counts: Counts | None, stated: Mapping[str, float]
) -> str:
    """The settings as they are to be pasted, or nothing if they meet no total."""
    if counts is None:
        return ""
    # The plants that reach a zone, so that no earlier exclusion can hide in the total.
    spec, plants = data.counts, counts.all_plants.sum()
    met = [place for place, total in stated.items() if abs(plants - total) < 1e-6]
    # One area or sector equals itself, and rows that are added up have their totals added up too.
    zones_used, sectors_used = (counts.plants.any(axis=axis).sum() for axis in (1, 0))
    drops_sectors = {"exclude_sectors", "level"} & set(settings)
    if zones_used < 2 or (drops_sectors and sectors_used < 2) or spec.duplicates:
        met = []
    if spec.expect and abs(plants - spec.expect) <= spec.plants_tolerated:
        met = ["`expect`" if plants == spec.expect else "`expect`, within its tolerance"]
    if not met:
        return ""
    tried, lines = _with_settings(data, settings), []
    for key in settings:
        value = json.dumps(getattr(getattr(tried, _section(key)), key), ensure_ascii=False)
        lines.append(f"`{key}: {value}` under `{_section(key)}`")
    zones, sectors = map(counted, counts.plants.shape, ("zone", "sector"))
    return (
        f"With {' and '.join(lines)}, {spec.path} has {plants:,.0f} plants in {zones} "
        f"and {sectors}, which equals {met[0]}."
    )


def _with_settings(data: DataSpec, settings: Settings) -> DataSpec:
    for key, value in settings.items():
        entry = getattr(data, _section(key))
        entry = replace(entry, **{key: _joined(getattr(entry, key), value)})
        data = data._replace(**{_section(key): entry})
    return data


def _section(key: str) -> str:
    return "areas" if key == "exclude" else "counts"


def _joined(earlier: Any, later: Any) -> Any:
    """Merge two proposals. Lists of codes and filters add up, and other values are replaced."""
    if isinstance(later, dict):
        return {**(earlier or {}), **later}
    if isinstance(later, list):
        return sorted({*(earlier or []), *later})
    return later
