rule simulate_scores:
    """One batch of replicates for the score test and the robust score test."""
    input:
        sector_data,
    output:
        f"{SECTOR}/scores/{{batch}}.json",
    log:
        f"{LOGS}/simulate_scores/{{sector}}/{{batch}}.log",
    group:
        "scores"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized(memory_mb, "scores"),
        runtime=sized(minutes, "scores"),
    params:
        settings=settings("seed"),
        replicates=replicates_of_batch,
        code=fit_code("simulate_scores.py"),
    script:
        "../scripts/simulate_scores.py"


rule summarise_sector:
    """All the estimates and tests of one sector."""
    input:
        linear=rules.fit_linear.output[0],
        nonlinear=rules.fit_nonlinear.output[0],
        general=rules.fit_general.output[0],
        scores=score_batches,
    output:
        summary=SUMMARY,
        words=f"{SECTOR}/summary.txt",
    log:
        f"{LOGS}/summarise_sector/{{sector}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        significance=STUDY["significance"],
        code=code("summarise_sector.py"),
    script:
        "../scripts/summarise_sector.py"
