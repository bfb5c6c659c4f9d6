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
