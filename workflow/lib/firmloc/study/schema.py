"""Check a config against the JSON schemas, and say what is wrong in the user's terms."""

import copy
import difflib
import math
import re
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

Config = dict[str, Any]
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
    if kinds == "boolean" and value in ("true", "false"):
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
    errors = Draft202012Validator(schema).iter_errors(config)
    return sorted({text for error in errors for text in _explain(error)})


def nearest(word: str, choices: list[str]) -> str:
    """The choice that is spelt most like `word`."""
    return difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.0)[0]


def _explain(error: ValidationError) -> Iterator[str]:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in error.absolute_path)
    place = "".join(steps).lstrip(".") or "top level"
    found, wanted = error.instance, error.validator_value
    if error.validator == "additionalProperties":
        valid = list(error.schema["properties"])
        for key in (key for key in found if key not in valid):
            cure = f"Did you mean '{nearest(str(key), valid)}'?"
            if found[key] is None and error.absolute_path:  # YAML split a value at a comma
                cure += " If it is the rest of a name that has a comma in it, put that in quotes."
                if str(key).isdigit() and "expect" in found:
                    cure = "If it is the rest of `expect`, write that without commas."
            yield f"{place}: unknown key '{key}'. {cure}"
    elif found is None and error.validator in ("type", "enum"):
        key = str(error.absolute_path[-1]) if error.absolute_path else ""
        choice = "the value to keep" if ".where" in place.removesuffix(key) else _CHOICES.get(key)
        yield f"{place} is blank. Fill in {choice or 'its value'}, or remove the key."
    elif error.validator == "type":
        types = [wanted] if isinstance(wanted, str) else wanted
        cure = f" {_QUOTE}" if "string" in types and isinstance(found, int | float) else ""
        names = " or ".join(_TYPE_NAMES[name] for name in types)
        yield f"{place}: {found!r} should be {names}.{cure}"
    elif error.validator == "enum":
        yield f"{place}: {found!r} should be one of: {', '.join(map(str, wanted))}."
    elif error.validator == "required":
        for key in (key for key in wanted if key not in found):
            yield f"{place}: add the key '{key}'."
    elif error.validator == "pattern" and "description" in error.schema:
        yield f"{place}: {found!r} is not allowed. {error.schema['description']}"
    else:
        yield f"{place}: {error.message}."
