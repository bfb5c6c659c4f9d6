if "known_a" in STUDY:

    rule fit_known_a:
        """One sector's (b, c), with a covariate as its attractiveness."""
        input:
            sector_data,
        output:
            f"{SECTOR}/known_a.json",
        log:
            f"{LOGS}/fit_known_a/{{sector}}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=with_retries(2000),
            runtime=sized(minutes, "nonlinear"),
        params:
            settings=settings("seed"),
            chi2=settings(*CHI2_KEYS),
            covariate=next(
                spec
                for spec in STUDY["covariates"]
                if spec["name"] == STUDY["known_a"]["covariate"]
            ),
            zones=zones_of_study,
            grid=STUDY["known_a"].get("grid"),
            code=fit_code("fit_known_a.py"),
        script:
            "../scripts/fit_known_a.py"

    rule tabulate_known_a:
        """A row for each sector and method."""
        input:
            each_sector(f"{SECTOR}/known_a.json"),
        output:
            table_files("known_a"),
        log:
            f"{LOGS}/tabulate_known_a.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            code=code("tabulate_known_a.py"),
        script:
            "../scripts/tabulate_known_a.py"
