"""The typed entries have just the keys that the schema allows."""

from dataclasses import fields

import pytest

from firmloc.ingest.spec import AreasSpec, CountsSpec, CovariateSpec, CrosswalkSpec, NamesSpec
from firmloc.study.schema import load_schema
from firmloc.support.text import population_among
from support import CHECKOUT

SCHEMA = load_schema(CHECKOUT / "workflow/schemas")
KEYS = SCHEMA["properties"]


@pytest.mark.parametrize(
    ("kind", "entry"),
    [
        (CountsSpec, SCHEMA["$defs"]["counts"]),
        (CovariateSpec, KEYS["covariates"]["items"]),
        (CovariateSpec, KEYS["placebos"]["items"]),
        (CrosswalkSpec, KEYS["crosswalk"]),
        (AreasSpec, KEYS["areas"]),
        *((NamesSpec, names) for names in KEYS["names"]["properties"].values()),
    ],
)
def test_each_key_of_the_schema_has_a_field(kind, entry):
    known = {field.name for field in fields(kind)} | {"source", "url", "sha256"}
    assert set(entry["properties"]) <= known


@pytest.mark.parametrize(
    ("names", "guess", "sure"),
    [
        (["area", "pop_density", "Population"], "Population", "Population"),
        (["log_area", "log_people"], "log_people", "log_people"),
        (["area", "working_pop"], "working_pop", None),
        (["area"], None, None),
    ],
)
def test_the_population_is_known_by_its_name(names, guess, sure):
    assert (population_among(names), population_among(names, or_guess=False)) == (guess, sure)
