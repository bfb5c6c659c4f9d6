"""A study's config and its variants, checked and completed before any job starts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from firmloc.study import schema
from firmloc.study.schema import DATA_KEYS, SYNTHETIC_COVARIATES, conflicts
from firmloc.study.sources import Config
from firmloc.support.disk import sector_folder
from firmloc.support.errors import InputError

MAIN = "main"


def wants_demo(given: Mapping[str, Any]) -> bool:
    """Whether the user named no study or data, and so only adjusts the demo."""
    names_data = any(key in given for key in (*DATA_KEYS, "synthetic"))
    return not names_data and given.get("study", "demo") == "demo"


def resolve(
    given: Mapping[str, Any], schemas: Path, manifest: Config, files: Sequence[Path] = ()
) -> Config:
    """Return the config with its defaults, or raise with everything that is wrong in it."""
    rules = schema.load_schema(schemas)
    config: Config = schema.complete(given, rules)
    faults = [fault for file in files for fault in _repeated_keys(file)]
    faults += _faults(config, rules, manifest)
    _refuse(faults or list(comparison_faults(config)), files)
    return _with_inputs(config, rules)


def resolve_variants(
    given: Mapping[str, Any], schemas: Path, manifest: Config, files: Sequence[Path] = ()
) -> dict[str, Config]:
    """Resolve each of the `comparisons` of a config that `resolve` has passed."""
    if not given.get("comparisons"):
        return {}
    rules, variants, faults = schema.load_schema(schemas), {}, []
    for name in given["comparisons"]:
        config = schema.complete(variant_config(given, name), rules)
        faults += [f"comparisons.{name}: {fault}" for fault in _faults(config, rules, manifest)]
        variants[name] = config | {"study": variant_study(config["study"], name)}
    _refuse(faults, files)
    return {name: _with_inputs(config, rules) for name, config in variants.items()}


def _faults(config: Config, rules: schema.Schema, manifest: Config) -> list[str]:
    return schema.problems(config, rules) or list(conflicts(config, manifest))


def _refuse(faults: list[str], files: Sequence[Path]) -> None:
    if faults:
        source = ", ".join(dict.fromkeys(map(str, files))) or "--config"
        listed = "".join(f"\n  - {fault}" for fault in faults)
        raise InputError(
            f"The config ({source}) cannot be used:{listed}\n"
            "config/README.md lists the keys, and docs/data.md those that describe files."
        )


def _with_inputs(config: Config, rules: schema.Schema) -> Config:
    if "synthetic" in config:
        return schema.complete(config | _synthetic_inputs(config["study"]), rules)
    return config


def sector_settings(config: Config, folder: str, *keys: str) -> Config:
    """The values of `keys` for one sector: the study's, under the sector's own."""
    by_folder = {
        sector_folder(code): overrides for code, overrides in config["sector_settings"].items()
    }
    overrides = by_folder.get(folder, {})
    return {key: overrides.get(key, config[key]) for key in keys}


def _repeated_keys(file: Path) -> Iterator[str]:
    """Find keys that are given twice, of which YAML keeps the last without a word."""
    try:
        waiting = [yaml.compose(Path(file).read_bytes())]
    except yaml.YAMLError:  # JSON with tabs, which Snakemake has read already
        return
    while waiting:
        node = waiting.pop()
        if isinstance(node, yaml.SequenceNode):
            waiting += node.value
        elif isinstance(node, yaml.MappingNode):
            seen = set()
            for key, value in node.value:
                if str(key.value) in seen:
                    yield f"line {key.start_mark.line + 1}: '{key.value}' is given twice. Keep one."
                seen.add(str(key.value))
                waiting.append(value)


def _synthetic_inputs(study: str) -> Config:
    """Point the ordinary ingest at the files that the generator writes."""
    folder = f"results/{study}/synthetic"
    return {
        "counts": {
            "path": f"{folder}/plants.csv",
            "area": "zone",
            "sector": "sector",
            "count": "plants",
            "label": "label",
        },
        "covariates": [
            {"path": f"{folder}/zones.csv", "area": "zone", "column": name, "name": name}
            for name in SYNTHETIC_COVARIATES
        ],
        "boundaries": {"path": f"{folder}/boundaries.gpkg", "area": "zone"},
    }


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
