"""Check a config against the JSON schemas and against itself, and say what is wrong with it."""

import copy
import difflib
import math
import re
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from firmloc.study.sources import Config, file_specs
from firmloc.support.errors import WANTED_LAYOUT
from firmloc.support.text import joined

if TYPE_CHECKING:
    from jsonschema import ValidationError

Schema = dict[str, Any]

_TYPE_NAMES = {
    "string": "text",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "array": "a list",
    "object": "a mapping of keys to values",
    "null": "empty",
}
# The keys that `firmloc peek` may leave blank.
_CHOICES = {
    "area": "the column of area codes",
    "sector": "the column of sector codes",
    "count": "the column that counts plants",
    "column": "the column of values",
    "sheet": "the name of the sheet",
    "level": "the number of characters in a sector's code",
    "total": "the code of the rows that sum all sectors",
    "exclude_sectors": "the list of the columns that are no sectors",
    "suppressed": "zero, drop_sector or the number that each withheld cell takes",
    "expect": "the office's own total",
}
_QUOTE = "Put it in quotes: YAML reads a bare 01001 as 513, and a bare NO as false."
DATA_KEYS = (
    "counts",
    "crosswalk",
    "covariates",
    "boundaries",
    "areas",
    "placebos",
    "zone_level",
    "names",
)
SYNTHETIC_COVARIATES = ("population", "land_area", "income")
MAP_MEASURES = ("distance", "count", "length_density", "area_share", "neighbours")
_WITHOUT_A_FILE = ("other_plants", "variety", "neighbours")


def load_schema(folder: Path) -> Schema:
    """Join the `*.schema.yaml` files of a folder, each of which describes some of the keys."""
    schema: Schema = {"type": "object", "additionalProperties": False}
    for path in sorted(folder.glob("*.schema.yaml")):
        part = copy.deepcopy(_parsed(path.read_text(encoding="utf-8")))
        for section in ("properties", "$defs"):
            schema.setdefault(section, {}).update(part.get(section, {}))
    by_sector = schema["properties"]["sector_settings"]["additionalProperties"]["properties"]
    for key, rules in schema["properties"].items():
        if "stages" in rules and rules.get("by_sector", True):
            by_sector[key] = {word: rules[word] for word in rules if word != "default"}
    return schema


def keys_of_stages(schema: Schema, *stages: str) -> list[str]:
    """The settings that any of these stages of a fit takes."""
    keys = schema["properties"]
    return [key for key in keys if set(stages) & set(keys[key].get("stages", ()))]


@cache
def _parsed(text: str) -> Schema:
    return dict(yaml.safe_load(text))


def complete(value: Any, schema: Schema, root: Schema | None = None) -> Any:
    """Fill in defaults, and restore the numbers that YAML or `--config` left as text."""
    root = root or schema
    if "$ref" in schema:
        schema = root["$defs"][schema["$ref"].rpartition("/")[2]] | schema
    if isinstance(value, Mapping):
        known = schema.get("properties", {})
        other = schema.get("additionalProperties")
        defaults = {key: part["default"] for key, part in known.items() if "default" in part}
        return {
            key: complete(item, known.get(key, other if isinstance(other, dict) else {}), root)
            for key, item in (copy.deepcopy(defaults) | dict(value)).items()
        }
    if isinstance(value, list):
        return [complete(item, schema.get("items", {}), root) for item in value]
    kinds = schema.get("type", [])
    if "boolean" in kinds and value in ("true", "false"):
        return value == "true"
    if ("number" in kinds or "integer" in kinds) and isinstance(value, str | float):
        if isinstance(value, str) and not re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?", value):
            return value
        try:
            number = float(value)
        except ValueError:
            return value
        if not math.isfinite(number):
            return str(value)
        return int(number) if "integer" in kinds and number.is_integer() else number
    return value


def problems(config: Mapping[str, Any], schema: Schema) -> list[str]:
    """Each way in which a config breaks its schema, in the user's terms."""
    from jsonschema import Draft202012Validator  # slow to import, and no job checks a config

    errors = Draft202012Validator(schema).iter_errors(config)
    return sorted({text for error in errors for text in _explain(error)})


def nearest(word: str, choices: list[str]) -> str:
    """The choice that is spelt most like `word`."""
    return difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.0)[0]


def _explain(error: "ValidationError") -> Iterator[str]:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in error.absolute_path)
    place = "".join(steps).lstrip(".") or "top level"
    given, wanted = error.instance, error.validator_value
    if error.validator == "additionalProperties":
        valid = list(error.schema["properties"])
        for key in (key for key in given if key not in valid):
            cure = f"Did you mean '{nearest(str(key), valid)}'?"
            if given[key] is None and error.absolute_path:  # YAML split a value at a comma
                cure += " If it is the rest of a name that has a comma in it, put that in quotes."
                if str(key).isdigit() and "expect" in given:
                    cure = "If it is the rest of `expect`, write that without commas."
            yield f"{place}: unknown key '{key}'. {cure}"
    elif given is None and error.validator in ("type", "enum"):
        key = str(error.absolute_path[-1]) if error.absolute_path else ""
        choice = "the value to keep" if ".where" in place.removesuffix(key) else _CHOICES.get(key)
        yield f"{place} is blank. Fill in {choice or 'its value'}, or remove the key."
    elif error.validator == "type":
        types = [wanted] if isinstance(wanted, str) else wanted
        cure = f" {_QUOTE}" if "string" in types and isinstance(given, int | float) else ""
        names = " or ".join(_TYPE_NAMES[name] for name in types)
        yield f"{place}: {given!r} should be {names}.{cure}"
    elif error.validator == "enum":
        yield f"{place}: {given!r} should be one of: {', '.join(map(str, wanted))}."
    elif error.validator == "required":
        for key in (key for key in wanted if key not in given):
            yield f"{place}: add the key '{key}'."
    elif error.validator == "pattern" and "description" in error.schema:
        yield f"{place}: {given!r} is not allowed. {error.schema['description']}"
    else:
        yield f"{place}: {error.message}."


def conflicts(config: Config, manifest: Config) -> Iterator[str]:
    """Each fault of a config that has passed its schema."""
    if "study" not in config:
        yield "top level: add the key 'study', the name of the folder under results/."
    if "synthetic" in config:
        for key in filter(config.get, DATA_KEYS):
            yield f"{key}: a study with 'synthetic' generates its data. Remove one of the two."
    elif "counts" not in config:
        yield "top level: add the key 'counts', which names the file of plant counts."
    names = [spec["name"] for spec in config.get("covariates", [])]
    names = list(SYNTHETIC_COVARIATES) if "synthetic" in config else names
    if "sorting" in config and not names:
        yield "sorting: its instrument is built from covariates. Add at least one."
    categorical = [spec["name"] for spec in config.get("covariates", []) if spec.get("categorical")]
    names = [name for name in names if name not in categorical]
    for section, key in (("indices", "benchmark"), ("known_a", "covariate")):
        if config.get(section, {}).get(key) not in (None, *names):
            yield f"{section}.{key} must name a covariate: {', '.join(names) or 'add one'}."
    for axis in ("b", "c"):
        values = config.get("known_a", {}).get("grid", {}).get(axis, [])
        if values != sorted(values):
            yield f"known_a.grid.{axis}: put the values in rising order."
    yield from _chain_faults(config)
    titles = config.get("names", {}).get("sectors", {})
    if set(titles) - {"given"} and not {"sector", "column"} <= set(titles):
        yield "names.sectors: a table of titles needs 'sector' and 'column'."
    placebos = [spec["name"].lower() for spec in config.get("placebos", [])]
    for name in sorted({name for name in placebos if placebos.count(name) > 1}):
        yield f"placebos: two have the name '{name}'. Rename one."
    for place, spec in file_specs(config):
        yield from (f"{place}: {fault}" for fault in _file_faults(spec, manifest))
        if place in ("counts", "other_year"):
            yield from (f"{place}: {fault}" for fault in _counts_faults(spec))
        elif place.startswith("covariates"):
            yield from (f"{place}: {fault}" for fault in _covariate_faults(spec, config))


def _chain_faults(config: Config) -> Iterator[str]:
    for place, spec in file_specs(config):
        if place.startswith("crosswalk") and "split" in spec and "share" not in spec:
            yield f"{place}: 'split' needs 'share', the column of allocation factors."
    if isinstance(config.get("crosswalk"), list):
        return
    cure = "needs a chain of crosswalks. Write `crosswalk` as a list, even if it has one table."
    if "zone_level" in config:
        yield f"zone_level: it {cure}"
    if isinstance(areas := config.get("areas", {}), list) or "keyed_by" in areas:
        yield f"areas: an entry for each level {cure}"
    keyed = {spec["keyed_by"]: place for place, spec in file_specs(config) if "keyed_by" in spec}
    if keyed and ("crosswalk" in config or len(keyed) > 1):
        yield f"{min(keyed.values())}: 'keyed_by' {cure}"


def _file_faults(spec: Config, manifest: Config) -> Iterator[str]:
    if ("path" in spec) + ("source" in spec) != (spec.get("derive") not in _WITHOUT_A_FILE):
        yield f"give one of 'path' and 'source' ({joined(_WITHOUT_A_FILE)} take neither)."
    if "source" in spec and spec["source"] not in manifest:
        close = nearest(spec["source"], list(manifest))
        yield f"unknown source '{spec['source']}'. Did you mean '{close}'?"
    if "url" in spec and "path" not in spec:
        yield "'url' needs a 'path' to save the file at."
    for name, (first, last) in spec.get("fixed_width", {}).items():
        if first > last:
            yield f"fixed_width.{name} must be [first, last], counted from 1."


def _counts_faults(spec: Config) -> Iterator[str]:
    if "tolerance" in spec and "expect" not in spec:
        yield "'tolerance' needs 'expect', the office's own total."
    if "preset" in spec:
        return
    if "area" not in spec and "wide" in spec and "sector" in spec:
        yield f"a table with sectors down and areas across must be transposed.{WANTED_LAYOUT}"
        return
    if "area" not in spec:
        yield "add the key 'area', or a 'preset'."
    if ("count" in spec) + ("wide" in spec) + bool(spec.get("one_row_per_plant")) != 1:
        yield "give one of 'count', 'wide' and 'one_row_per_plant: true'."
    if "wide" in spec and "sector" in spec:
        yield "with 'wide' the sectors are the columns. Remove 'sector'."


def _covariate_faults(spec: Config, config: Config) -> Iterator[str]:
    others = {other["name"]: other for other in config["covariates"] if other is not spec}
    reserved = ("zone", "data", "intercept", "c", *(["zone_name"] if "names" in config else []))
    if spec["name"] in others or spec["name"] in reserved:
        yield f"the name '{spec['name']}' is taken. Choose another."
    if ("of" in spec) != (spec.get("derive") == "neighbours"):
        yield "'derive: neighbours' and 'of', which names another covariate, go together."
    if "base" in spec and not spec.get("categorical"):
        yield "'base' needs 'categorical: true'."
    if "derive" in spec:
        yield from _derived_faults(spec, config)
        return
    if "area" not in spec:
        yield "add the key 'area'."
    if spec.get("categorical"):
        yield from _category_faults(spec)
    elif "column" not in spec and spec.get("aggregate") != "any":
        yield "add the key 'column', or 'aggregate: any' if the file just lists areas."
    if spec.get("aggregate") == "mean" and spec.get("missing") == "zero":
        yield "a mean takes 'missing: skip' or 'missing: drop_zone', not zero."
    if "duplicates" in spec and (spec.get("categorical") or spec.get("aggregate") == "mean"):
        yield "'duplicates: sum' is for a covariate that adds up. Keep one row with 'where'."
    if "weight" in spec:
        weight = others.get(spec["weight"], {})
        weighted = spec.get("aggregate") == "mean" or spec.get("categorical")
        if (
            not weighted
            or "column" not in weight
            or "sector" in weight
            or weight.get("categorical")
        ):
            yield (
                "'weight' needs 'aggregate: mean' or 'categorical: true', and must name a "
                "covariate of numbers that is read by area."
            )


def _category_faults(spec: Config) -> Iterator[str]:
    if "column" not in spec:
        yield "add the key 'column', which holds the categories."
    for key in sorted({"sector", "aggregate", "transform"} & set(spec)):
        yield f"a categorical covariate takes no '{key}'."
    if spec.get("missing") == "zero":
        yield "a category takes 'missing: skip' or 'missing: drop_zone', not zero."


def _derived_faults(spec: Config, config: Config) -> Iterator[str]:
    refused = {"area", "column", "sector", "aggregate", "weight", "missing", "categorical"}
    if spec["derive"] == "neighbours":
        refused.remove("aggregate")
        earlier = takewhile(lambda other: other is not spec, config["covariates"])
        names = [other["name"] for other in earlier if not other.get("categorical")]
        if "of" in spec and spec["of"] not in names:
            yield f"'of' must name an earlier covariate: {', '.join(names) or 'add one'}."
        if spec.get("aggregate") == "any":
            yield "neighbours take 'aggregate: mean' or 'aggregate: sum'."
    for key in sorted(refused & set(spec)):
        yield f"a derived covariate takes no '{key}'."
    if spec["derive"] in MAP_MEASURES and "boundaries" not in config:
        yield f"'derive: {spec['derive']}' needs 'boundaries'."
    if ("longitude" in spec) != ("latitude" in spec):
        yield "give both 'longitude' and 'latitude'."
