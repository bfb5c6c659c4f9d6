"""A study's config, checked and completed before any job starts."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from firmloc.study.config import schema
from firmloc.study.config.comparisons import comparison_faults, variant_config, variant_study
from firmloc.study.config.conflicts import DATA_KEYS, SYNTHETIC_COVARIATES, conflicts
from firmloc.support.errors import InputError
from firmloc.support.folders import sector_folder

Config = dict[str, Any]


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
    """Likewise for each of the `comparisons` of a config that `resolve` has passed."""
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
    by_folder = {sector_folder(code): own for code, own in config["sector_settings"].items()}
    own = by_folder.get(folder, {})
    return {key: own.get(key, config[key]) for key in keys}


def _repeated_keys(file: Path) -> Iterator[str]:
    """YAML keeps the last of two equal keys, without a word."""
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
