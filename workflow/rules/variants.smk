# The study beside its variants, and beside the US paper.


COMPARED = [f"results/{study['study']}/data/findings.json" for study in (STUDY, *VARIANTS.values())]

# Each variant is this same workflow under another config, so it gives what it would alone.
for variant, variant_config in VARIANTS.items():
    prefix = rule_prefix(variant)

    module:
        name: prefix
        snakefile:
            "../Snakefile"
        config:
            {"resolved_variant": variant_config}

    use rule * from prefix exclude download, calibration, run_trials as prefix*


rule gather_findings:
    """All that a comparison needs of one study. It waits for no Monte Carlo test."""
    input:
        index_file=INDEX,
        sectors=general_fits,
        outlines=OUTLINES if MAPPED else [],
    output:
        COMPARED[0],
    log:
        f"{LOGS}/gather_findings.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("gather_findings.py"),
    script:
        "../scripts/gather_findings.py"


if VARIANTS:

    rule compare_variants:
        """Set the study's findings beside those of each variant."""
        input:
            COMPARED,
        output:
            report(
                f"{TABLES}/comparison.csv",
                caption="../report/comparison.rst",
                category="Tables",
                labels={"table": "comparison"},
            ),
            table_files("comparison")[1:],
            figure=report(
                f"{FIGURES}/comparison.png",
                caption="../report/comparison.rst",
                category="Figures",
                labels={"figure": "comparison"},
            ),
            vector=f"{FIGURES}/comparison.pdf",
        log:
            f"{LOGS}/compare_variants.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            code=code("compare_variants.py"),
        script:
            "../scripts/compare_variants.py"


# The year of the study and of each variant that is set beside the US paper, by its index.
BESIDE_PAPER = {
    f"results/{own['study']}/data/index.json": own["us_paper"]["year"]
    for own in (STUDY, *VARIANTS.values())
    if "us_paper" in STUDY and "us_paper" in own
}

if BESIDE_PAPER:
    # Only a variant's own rule can wait for the variant's checkpoint.
    SECTORS_OF_VARIANTS = [
        getattr(rules, rule_prefix(name) + "compare_with_us_paper").input
        for name, variant in VARIANTS.items()
        if "us_paper" in variant
    ]

    rule compare_with_us_paper:
        """The US paper's printed results and its table 1, beside the study's."""
        input:
            each_sector(SECTOR_DATA),
            SECTORS_OF_VARIANTS,
            indexes=list(BESIDE_PAPER),
        output:
            table_files("us_paper", "us_paper_sectors"),
        log:
            f"{LOGS}/compare_with_us_paper.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            years=list(BESIDE_PAPER.values()),
            synthetic="synthetic" in STUDY,
            code=code("compare_with_us_paper.py"),
        script:
            "../scripts/compare_with_us_paper.py"
