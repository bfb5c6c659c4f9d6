# A sector's stages. Each takes the settings that name it in schemas/study.schema.yaml.


rule fit_linear:
    """Fit the linear (Pólya) model and the conditional logit to one sector."""
    input:
        sector=sector_data,
    output:
        f"{SECTOR}/linear.json",
    log:
        f"{LOGS}/fit_linear/{{sector}}.log",
    group:
        "linear"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized(memory_mb, "linear"),
        runtime=sized(minutes, "linear"),
    params:
        settings=stage_settings("linear"),
        code=fit_code("fit_linear.py"),
    script:
        "../scripts/fit_linear.py"


rule fit_nonlinear:
    """Estimate c by χ², with BGV17's Monte Carlo test, and by exact maximum likelihood."""
    input:
        sector=sector_data,
    output:
        f"{SECTOR}/nonlinear.json",
    log:
        f"{LOGS}/fit_nonlinear/{{sector}}.log",
    group:
        "nonlinear"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized(memory_mb, "nonlinear"),
        runtime=sized(minutes, "nonlinear"),
    params:
        settings=stage_settings("nonlinear", "chi2"),
        code=fit_code("fit_nonlinear.py"),
    script:
        "../scripts/fit_nonlinear.py"


rule simulate_scores:
    """One batch of replicates for the score test and the robust score test."""
    input:
        sector=sector_data,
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
        settings=stage_settings("scores"),
        batch=replicates_of_batch,
        code=fit_code("simulate_scores.py"),
    script:
        "../scripts/simulate_scores.py"


rule fit_general:
    """Fit the model with unobserved heterogeneity, test c = 0, and check each model's fit."""
    input:
        sector=sector_data,
        centres=CENTRES,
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
        settings=stage_settings("general"),
        code=fit_code("fit_general.py"),
    script:
        "../scripts/fit_general.py"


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
        code=code("summarise_sector.py"),
    script:
        "../scripts/summarise_sector.py"


rule fit_placebo:
    """Fit counts of things that cannot attract each other, just as a sector is fitted."""
    input:
        sector=placebo_data,
        centres=CENTRES,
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
        settings=chosen(*keys_of_stages(SCHEMA, "general")),
        code=fit_code("fit_general.py"),
    script:
        "../scripts/fit_general.py"


if STUDY["combine_jobs"]:

    ruleorder: analyse_sector > fit_linear > fit_nonlinear > simulate_scores > fit_general > summarise_sector

    rule analyse_sector:
        """The work of five rules in one process, since starting one can take longer than its work."""
        input:
            sector=sector_data,
            centres=CENTRES,
            more_scores=later_score_batches,
        output:
            general=rules.fit_general.output[0],
            linear=rules.fit_linear.output[0],
            nonlinear=rules.fit_nonlinear.output[0],
            scores=f"{SECTOR}/scores/0.json",
            summary=SUMMARY,
            words=rules.summarise_sector.output.words,
        log:
            f"{LOGS}/analyse_sector/{{sector}}.log",
        group:
            "nonlinear"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=sized(memory_mb, "nonlinear"),
            runtime=sized(minutes, "combined"),
        params:
            settings=stage_settings("linear", "nonlinear", "chi2", "scores", "general"),
            batch=first_score_batch,
            code=fit_code("analyse_sector.py"),
        script:
            "../scripts/analyse_sector.py"

    rule fit_batch:
        """Many sectors' fits with heterogeneity, so that the findings wait for no Monte Carlo test."""
        input:
            sectors=lambda wildcards: expand(SECTOR_DATA, sector=sectors_of_batch(wildcards)),
            centres=CENTRES,
        output:
            FIT_BATCH,
        log:
            f"{LOGS}/fit_batch/{{batch}}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=with_retries(4000),
            runtime=with_retries(40),
        params:
            settings=settings_of_batch,
            code=fit_code("fit_batch.py"),
        script:
            "../scripts/fit_batch.py"
