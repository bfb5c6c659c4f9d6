"""The variants of a study. Each is a whole study, whose results lie inside the main one's."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

Config = dict[str, Any]
MAIN = "main"


def variant_config(given: Mapping[str, Any], name: str) -> Config:
    """What a user would write to run the variant alone, but for `sector_figures`."""
    replaced = {**given, "sector_figures": False, **given["comparisons"][name]}
    del replaced["comparisons"]
    return {key: value for key, value in replaced.items() if value is not None}


def variant_study(study: str, name: str) -> str:
    """Its name as a study, and so its folder under results/."""
    return f"{study}/comparisons/{name}"


def comparison_name(study: str) -> str:
    """The reverse: what a comparison calls this study."""
    return study.partition("/comparisons/")[2] or MAIN


def rule_prefix(name: str) -> str:
    """What the variant's rules' names start with."""
    return f"variant_{re.sub(r'[.-]', '_', name)}_"


def comparison_faults(config: Config) -> Iterator[str]:
    """What is wrong with the names of the variants, and with the keys that they replace."""
    taken = {rule_prefix(MAIN): MAIN}
    for name, replaced in config.get("comparisons", {}).items():
        # Some file systems ignore case, and a rule's name has no dots or dashes.
        if (prefix := rule_prefix(name).lower()) in taken:
            yield f"comparisons.{name}: the name is too like '{taken[prefix]}'. Choose another."
        taken[prefix] = name
        for key in sorted({"study", "comparisons"} & replaced.keys()):
            yield f"comparisons.{name}: a variant cannot replace '{key}'. Remove it."
        for key in (key for key, value in replaced.items() if value is None and key not in config):
            yield f"comparisons.{name}: the study has no key '{key}' to remove. Check its spelling."
