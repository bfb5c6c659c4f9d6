"""`methods.md` says what this study did, and no more."""

from dataclasses import replace

from firmloc.report.methods import methods_text
from pages import stored_study

STUDY = stored_study("release-c57be90")


def text_with(summaries=STUDY.summaries, **settings):
    provenance = STUDY.provenance | {"config": STUDY.provenance["config"] | settings}
    return methods_text(STUDY.data, summaries, provenance, "9.8.7")


def test_it_has_the_studys_own_sizes_and_settings():
    text = text_with(seed=12345)
    for words in (
        "synthetic data are counts of 1,502 plants in 2 sectors and 30 zones",
        "20 bootstrap samples",
        "with 39 replicates",
        "firmloc 9.8.7, with the random seed 12345",
        "could not be fitted in 1 sector",
        "allows for spatial correlation",
        "the true share may be zero",
        "doi:10.1080/00343404.2016.1237770",
    ):
        assert words in text
    assert "placebo" not in text and "other sectors" not in text
    assert "39 or 1,999 (by sector) rep" in text_with(sector_settings={"2": {"replicates": 1999}})


def test_it_claims_no_bootstrap_and_no_map_that_the_study_lacked():
    first = STUDY.summaries[0]
    forms = [replace(fit, neighbour_share=float("nan")) for fit in first.general.forms]
    linear, general = (
        replace(first.linear, bootstrap_samples=0),
        replace(first.general, forms=forms),
    )
    text = text_with([replace(first, linear=linear, general=general)])
    assert "bootstrap" not in text and "takes the zones as independent" in text
