rule fit_general:
    """Fit the model with unobserved heterogeneity, test c = 0, and check each model's fit."""
    input:
        sector=sector_data,
        centres=rules.dissolve_boundaries.output.centres if MAPPED else [],
    output:
        f"{SECTOR}/general.json",
    log:
        f"{LOGS}/fit_general/{{sector}}.log",
    group:
        "general"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized(memory_mb, "general"),
        runtime=sized(minutes, "general"),
    params:
        settings=settings("seed"),
        significance=STUDY["significance"],
        code=fit_code("fit_general.py"),
    script:
        "../scripts/fit_general.py"


rule fit_placebo:
    """Fit counts of things that cannot attract each other, just as a sector is fitted."""
    input:
        sector=placebo_data,
        centres=rules.dissolve_boundaries.output.centres if MAPPED else [],
    output:
        PLACEBO,
    log:
        f"{LOGS}/fit_placebo/{{placebo}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=with_retries(2000),
        runtime=with_retries(15),
    params:
        settings=chosen("seed"),
        significance=STUDY["significance"],
        code=fit_code("fit_general.py"),
    script:
        "../scripts/fit_general.py"
