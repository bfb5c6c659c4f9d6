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
