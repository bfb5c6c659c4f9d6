if STUDY["combine_jobs"]:

    ruleorder: analyse_sector > fit_general
    ruleorder: analyse_sector > fit_linear
    ruleorder: analyse_sector > fit_nonlinear
    ruleorder: analyse_sector > simulate_scores
    ruleorder: analyse_sector > summarise_sector

    rule analyse_sector:
        """The work of five rules in one process, since starting one can take longer than its work."""
        input:
            sector=sector_data,
            centres=rules.dissolve_boundaries.output.centres if MAPPED else [],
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
            settings=settings("seed", "bootstrap", "replicates"),
            chi2=settings(*CHI2_KEYS),
            first_batch=first_score_batch,
            significance=STUDY["significance"],
            code=fit_code("analyse_sector.py"),
        script:
            "../scripts/analyse_sector.py"

    rule fit_batch:
        """Many sectors' fits with heterogeneity, so that the findings wait for no Monte Carlo test."""
        input:
            sectors=lambda wildcards: expand(SECTOR_DATA, sector=sectors_of_batch(wildcards)),
            centres=rules.dissolve_boundaries.output.centres if MAPPED else [],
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
            seeds=seeds_of_batch,
            significance=STUDY["significance"],
            code=fit_code("fit_batch.py"),
        script:
            "../scripts/fit_batch.py"
