"""The config's entries on the data, as typed objects. docs/data.md explains each key.

A key that the config leaves out is None, wherever an empty value would mean something else.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from firmloc.io.layouts import FileSpec
from firmloc.support.text import as_list


@dataclass(frozen=True, kw_only=True)
class AreaFileSpec(FileSpec):
    """A file whose rows belong to areas, such as `boundaries`."""

    area: str | list[str] | None = None
    keyed_by: str | None = None
    area_pattern: str | None = None
    digits: int | list[int] | None = None


@dataclass(frozen=True, kw_only=True)
class ValuesSpec(AreaFileSpec):
    """What the counts, the covariates and the tables of names share."""

    sector: str | None = None
    label: str | None = None
    missing_values: Sequence[str] | None = None
    dash: str | None = None
    duplicates: str | None = None
    area_level: int | str | list[str] | None = None


@dataclass(frozen=True, kw_only=True)
class CountsSpec(ValuesSpec):
    """`counts` or `other_year`."""

    preset: str | None = None
    count: str | None = None
    wide: str | None = None
    one_row_per_plant: bool = False
    sector_pattern: str | None = None
    sector_digits: int | None = None
    exclude_sectors: list[str] | None = None
    total: str | None = None
    level: int | None = None
    groups: Mapping[str, list[str]] | None = None
    allow_sums: bool = False
    expect: int | None = None
    tolerance: int | str = 0
    suppressed: int | str | None = None
    fractional: str | None = None

    @property
    def regroups(self) -> bool:
        """Whether `level` or `groups` makes the sectors, in place of the file's codes."""
        return self.level is not None or self.groups is not None

    @property
    def plants_tolerated(self) -> float:
        """By how many plants the counts may differ from `expect`."""
        if isinstance(self.tolerance, str):
            return (self.expect or 0) * float(self.tolerance.rstrip(" %")) / 100
        return self.tolerance


@dataclass(frozen=True, kw_only=True)
class CovariateSpec(ValuesSpec):
    """An entry of `covariates` or of `placebos`."""

    name: str
    column: str | None = None
    aggregate: str | None = None
    weight: str | None = None
    transform: str | None = None
    missing: str | None = None
    categorical: bool = False
    base: str | None = None
    derive: str | None = None
    of: str | None = None
    direction: str = "upstream"
    industries: Mapping[str, list[str]] = field(default_factory=dict)
    longitude: str | None = None
    latitude: str | None = None

    @property
    def is_number(self) -> bool:
        """Whether a column of numbers gives it."""
        return self.column is not None and not self.categorical

    @property
    def adds_up(self) -> bool:
        """Whether a zone's value is the sum of its areas'."""
        return self.is_number and self.aggregate in (None, "sum")

    @property
    def is_size(self) -> bool:
        """Whether it adds up and is the same for all sectors, as people are."""
        return self.adds_up and self.sector is None

    @property
    def enters_as(self) -> str:
        """Its `transform`, or the default for its kind."""
        default = "log1p" if self.derive == "other_plants" else "none"
        return self.transform or ("log" if self.is_number and self.aggregate != "any" else default)

    @property
    def term(self) -> str:
        """Its name in the tables, such as log_population."""
        return self.name if self.enters_as == "none" else f"{self.enters_as}_{self.name}"

    @property
    def treatment(self) -> str | None:
        """What becomes of an area with no value. In a mere list of areas, it has a zero."""
        return self.missing or ("zero" if self.column is None else None)


@dataclass(frozen=True, kw_only=True)
class CrosswalkSpec(AreaFileSpec):
    """`crosswalk`, or one link of a chain."""

    zone: str
    share: str | list[str] | None = None
    split: str = "proportional"


@dataclass(frozen=True, kw_only=True)
class NamesSpec(ValuesSpec):
    """`names.sectors` or `names.zones`."""

    column: str | list[str] | None = None
    given: Mapping[str, str] = field(default_factory=dict)
    size: str | None = None


@dataclass(frozen=True, kw_only=True)
class AreasSpec:
    """`areas`, or its entry for one level of a chain."""

    keyed_by: str | None = None
    exclude: list[str] = field(default_factory=list)
    rename: dict[str, str] = field(default_factory=dict)
    assign: dict[str, str] = field(default_factory=dict)
    unmatched: str | None = None


class DataSpec(NamedTuple):
    """All that a config says of a study's data."""

    counts: CountsSpec
    crosswalk: Sequence[CrosswalkSpec] = ()
    is_chain: bool = False  # `crosswalk` is a list, even if of one table
    zone_level: str | None = None
    areas: AreasSpec | list[AreasSpec] = AreasSpec()
    covariates: Sequence[CovariateSpec] = ()
    placebos: Sequence[CovariateSpec] = ()
    boundaries: AreaFileSpec | None = None
    names: Mapping[str, NamesSpec] = {}
    other_year: CountsSpec | None = None
    sectors: Sequence[str] | None = None
    named_sectors: Mapping[str, Collection[str]] = {}  # by the key of the config that names them


def data_spec(config: Mapping[str, Any]) -> DataSpec:
    """Type the data's keys of a config that has passed its schema."""
    areas = config.get("areas", {})
    return DataSpec(
        counts=CountsSpec.from_entry(config.get("counts", {})),
        crosswalk=list(map(CrosswalkSpec.from_entry, as_list(config.get("crosswalk")))),
        is_chain=isinstance(config.get("crosswalk"), list),
        zone_level=config.get("zone_level"),
        areas=[AreasSpec(**one) for one in areas] if type(areas) is list else AreasSpec(**areas),
        covariates=list(map(CovariateSpec.from_entry, config.get("covariates", []))),
        placebos=list(map(CovariateSpec.from_entry, config.get("placebos", []))),
        boundaries=AreaFileSpec.from_entry(config["boundaries"])
        if "boundaries" in config
        else None,
        names={key: NamesSpec.from_entry(entry) for key, entry in config.get("names", {}).items()},
        other_year=CountsSpec.from_entry(config["other_year"]) if "other_year" in config else None,
        sectors=config.get("sectors"),
        named_sectors={
            "sector_settings": config.get("sector_settings", {}),
            "indices.herfindahl": config.get("indices", {}).get("herfindahl", {}),
        },
    )
