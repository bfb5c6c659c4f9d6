"""A paragraph on a study's data and methods, for an author to adapt."""

import math
from collections.abc import Iterable, Sequence

from firmloc.io.storage import Record
from firmloc.report.answers import CHI2_TEST, RECOMMENDED_TEST, power_of, term_name, terms_of
from firmloc.report.cautions import ceiling_caveats, data_caveats, takes_zones_as_independent
from firmloc.report.typeset import in_markdown
from firmloc.study.config import sector_settings
from firmloc.study.records import DataIndex
from firmloc.study.summary import SectorFits, Summary
from firmloc.support.text import counted, in_sectors, joined

_REFERENCES = (
    "Benjamini, Y. and Y. Hochberg (1995). Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing. *Journal of the Royal Statistical Society B* 57(1), "
    "289–300.",
    "Bottazzi, G., U. Gragnolati and F. Vanni (2017). Non-linear externalities in firm "
    "localization. *Regional Studies* 51(8), 1138–1150. doi:10.1080/00343404.2016.1237770",
)
_DISTANCES = {"chi2": "χ²", "hellinger": "Hellinger", "kullback-leibler": "Kullback-Leibler"}


def methods_text(
    index: DataIndex, summaries: Sequence[Summary], provenance: Record, version: str
) -> str:
    """Write `methods.md`, with the settings that the study's sectors were fitted under."""
    config, sources = provenance["config"], provenance["sources"].values()
    sentences = [
        *_on_data(index, summaries),
        *_on_linear_model(index, summaries, config),
        *_on_tests(index, summaries, config),
        *_on_share(summaries, config),
        f"All estimates come from firmloc {version}, with the random seed "
        f"{_setting(index, config, 'seed', 'd')}.",
    ]
    references = [
        *_REFERENCES,
        f"The firmloc project. firmloc, version {version}. Software.",
        *dict.fromkeys(in_markdown(source["citation"]) for source in sources),
    ]
    return "\n\n".join(
        [
            f"# Methods of the study {in_markdown(index.study)}"
            + " (synthetic data)" * index.synthetic,
            "Adapt this paragraph, and add where your data come from and what they count. Read the "
            "report's warnings and flags before you quote a number.",
            in_markdown(" ".join(sentences)),
            "## References",
            "\n".join(f"- {reference}" for reference in references) + "\n",
        ]
    )


def _on_data(index: DataIndex, summaries: Sequence[Summary]) -> Iterable[str]:
    plants = sum(sector.plants for sector in index.sectors)
    yield (
        f"The {'synthetic ' * index.synthetic}data are counts of {counted(plants, 'plant')} in "
        f"{counted(len(summaries), 'sector')} and {counted(index.zones, 'zone')}, and we fit each "
        "sector separately."
    )
    yield from data_caveats(summary.status for summary in summaries)


def _on_linear_model(
    index: DataIndex, summaries: Sequence[Summary], config: Record
) -> Iterable[str]:
    terms = joined([term_name(term) for term in terms_of(list(map(SectorFits.of, summaries)))])
    yield (
        "As in Bottazzi, Gragnolati and Vanni (2017), a plant chooses a zone with a "
        "probability proportional to a + bn + cn², where n plants are there already and "
        + (f"log a is linear in {terms}." if terms else "a is the same in all zones.")
    )
    yield (
        "With c = 0 this is the linear (Pólya) model, whose counts are Dirichlet-multinomial. "
        "We estimate it by maximum likelihood."
    )
    if any(summary.linear.bootstrap_samples for summary in summaries):
        yield (
            f"Its standard errors come from {_setting(index, config, 'bootstrap')} bootstrap "
            "samples of the zones, and ignore spatial correlation."
        )
    if failed := sum(math.isnan(summary.linear.loglik_polya) for summary in summaries):
        yield f"It could not be fitted {in_sectors(failed)}."


def _on_tests(index: DataIndex, summaries: Sequence[Summary], config: Record) -> Iterable[str]:
    used = {summary.nonlinear.chi2_settings.distance for summary in summaries}
    distance = " or ".join(name for key, name in _DISTANCES.items() if key in used)
    yield (
        f"{'As those authors do' if used == {'chi2'} else 'Adapting their method'}, we hold a at "
        f"that fit, estimate c by minimising the {distance} distance between the observed and "
        f"expected numbers of zones in up to {_setting(index, config, 'bins')} classes of size, "
        f"and test c = 0 by Monte Carlo, with {_setting(index, config, 'replicates')} replicates "
        "drawn from the linear model."
    )
    if any(summary.nonlinear.chi2_settings.occupancy == "exact" for summary in summaries):
        yield "We compute the expected numbers from the exact stationary distribution."
    if not (records := [summary.general for summary in summaries if summary.general]):
        return
    yield (
        "To allow for unobserved heterogeneity, we also give each zone a log-normal random effect, "
        "which at c = 0 makes a negative binomial (NB1) regression with that effect, and test "
        "c = 0 by a likelihood ratio that is scaled for heterogeneity that is not normal."
    )
    is_independent = takes_zones_as_independent(records)
    yield (
        "That test assumes Cobb-Douglas attractiveness, and "
        + (
            "takes the zones as independent."
            if is_independent
            else "allows for spatial correlation."
        )
    )
    yield "It can reject too often if counts are rounded, or if heterogeneity grows with size."
    yield (
        f"We test each sector alone at the {100 * records[0].significance:g}% level, and also "
        "report p-values adjusted for the number of sectors (Benjamini and Hochberg 1995). In the "
        "software's simulations, at 5% and with 686 zones, the power of the Monte Carlo test is "
        f"{power_of(CHI2_TEST)} and that of the likelihood ratio {power_of(RECOMMENDED_TEST)}, so "
        "a failure to reject does not show that the externality is linear."
    )


def _on_share(summaries: Sequence[Summary], config: Record) -> Iterable[str]:
    yield (
        "In the linear model the externality's share of attractiveness is bN/(A + bN), where N is "
        "the sector's plants and A the sum of a. Any other cause of overdispersion raises that "
        "estimate, and the true share may be zero."
    )
    if records := [summary.general for summary in summaries if summary.general]:
        yield (
            "We therefore report an upper bound: the larger of the upper limits of two 95% "
            "profile-likelihood confidence intervals in the model with heterogeneity, one with "
            "Cobb-Douglas attractiveness and one with a flexible specification."
        )
        yield from ceiling_caveats(records)
    if derives_other_plants(config):
        yield "Since the other sectors' plants are a covariate, the share is given those plants."
        yield "The tests of c = 0 have not been calibrated with that covariate."
    if placebos := [placebo["name"] for placebo in config.get("placebos", [])]:
        yield (
            f"As a placebo we fit the same models to counts of {joined(placebos)}, and compare "
            "their share with each sector's at the sector's size."
        )


def derives_other_plants(config: Record) -> bool:
    """Whether the plants of a zone's other sectors are among the study's covariates."""
    return any(spec.get("derive") == "other_plants" for spec in config.get("covariates", []))


def _setting(index: DataIndex, config: Record, key: str, style: str = ",d") -> str:
    """Spell out the values that a setting takes over the sectors."""
    values = {sector_settings(config, sector.folder, key)[key] for sector in index.sectors}
    text = " or ".join(format(value, style) for value in sorted(values))
    return f"{text} (by sector)" if len(values) > 1 else text
