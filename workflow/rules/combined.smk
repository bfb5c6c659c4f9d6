if STUDY["combine_jobs"]:

    ruleorder: analyse_sector > fit_linear
    ruleorder: analyse_sector > fit_nonlinear
    ruleorder: analyse_sector > simulate_scores
    ruleorder: analyse_sector > summarise_sector

    rule analyse_sector:
        """The work of four rules in one process, since starting one can take longer than its work."""
        input:
            sector=sector_data,
            general=rules.fit_general.output[0],
            more_scores=later_score_batches,
        output:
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
            code=code("analyse_sector.py"),
        script:
            "../scripts/analyse_sector.py"
