# What runs only if the config or the command asks for it.


if "sorting" in STUDY:

    rule estimate_sorting:
        """The Bayer-Timmins spillover of each sector, with areas as locations and zones as markets."""
        input:
            raw_files(*zone_table_specs()),
        output:
            table_files("sorting"),
        log:
            f"{LOGS}/estimate_sorting.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=with_retries(2000),
            runtime=with_retries(30),
        params:
            study=chosen("study", "synthetic", "sectors", "sorting", *DATA_KEYS),
            stamps=raw_stamps(*zone_table_specs()),
            code=fit_code("estimate_sorting.py"),
        script:
            "../scripts/estimate_sorting.py"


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
            chi2=stage_settings("chi2"),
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


wildcard_constraints:
    target="engines|robustness",


rule robustness:
    """How each sector's χ² estimate and p-value move with the distance, bins and optimiser."""
    input:
        table_files("robustness"),


rule compare_engines:
    """The χ² estimate from the exact law, beside that from BGV17's simulation."""
    input:
        table_files("engines"),


rule vary_method:
    """One sector's χ² estimate under each variant."""
    input:
        sector_data,
    output:
        f"{SECTOR}/{{target}}.json",
    log:
        f"{LOGS}/vary_method/{{sector}}/{{target}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized(memory_mb, "nonlinear", occupancy="simulation"),
        runtime=sized(minutes, "nonlinear", occupancy="simulation"),
    params:
        settings=settings("seed", "replicates"),
        chi2=stage_settings("chi2"),
        code=fit_code("vary_method.py"),
    script:
        "../scripts/vary_method.py"


rule tabulate_variants:
    """A row for each sector and variant."""
    input:
        variant_records,
    output:
        table_files("{target}"),
    log:
        f"{LOGS}/tabulate_variants/{{target}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("tabulate_variants.py"),
    script:
        "../scripts/tabulate_variants.py"


rule ergodicity:
    """Whether each sector's chain relaxes as fast as BGV17 assumes."""
    input:
        each_sector(f"{SECTOR}/ergodicity.json"),
    output:
        table_files("ergodicity"),
    log:
        f"{LOGS}/ergodicity.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("tabulate_ergodicity.py"),
    script:
        "../scripts/tabulate_ergodicity.py"


rule check_chain:
    """Time and ensemble averages, autocorrelation and relaxation of one sector's chain."""
    input:
        data=sector_data,
        nonlinear=rules.fit_nonlinear.output[0],
    output:
        f"{SECTOR}/ergodicity.json",
    log:
        f"{LOGS}/check_chain/{{sector}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized(memory_mb, "nonlinear", occupancy="simulation"),
        runtime=sized(minutes, "nonlinear", occupancy="simulation"),
    params:
        settings=settings("seed"),
        code=fit_code("check_chain.py"),
    script:
        "../scripts/check_chain.py"


rule compare_years:
    """Kolmogorov-Smirnov between the study's counts and those of `other_year`."""
    input:
        raw=other_year,
        counts=rules.ingest.output.counts,
        sectors=each_sector(SECTOR_DATA),
        areas=settled_areas,
    output:
        table_files("years"),
    log:
        f"{LOGS}/compare_years.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        study=chosen("other_year", "areas", "crosswalk", "sectors"),
        stamps=raw_stamps(STUDY.get("other_year", {})),
        code=code("compare_years.py"),
    script:
        "../scripts/compare_years.py"


rule coagglomeration:
    """How far each pair of sectors shares its zones, before and after the covariates."""
    input:
        fits=each_sector(f"{SECTOR}/general.json"),
        zones=rules.ingest.output.zones,
        counts=rules.ingest.output.counts,
        all_plants=rules.ingest.output.all_plants,
    output:
        tables=table_files("coagglomeration"),
        figures=expand(f"{FIGURES}/coagglomeration.{{suffix}}", suffix=["png", "pdf"]),
    log:
        f"{LOGS}/coagglomeration.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        benchmark=STUDY["indices"].get("benchmark"),
        code=code("coagglomeration.py"),
    script:
        "../scripts/coagglomeration.py"


rule calibration:
    """Size, power, bias and coverage of every test, on synthetic sectors."""
    input:
        trial_batches(),
    output:
        tests=f"{RESULTS}/calibration/calibration.csv",
        inflation=f"{RESULTS}/calibration/inflation.csv",
    log:
        f"{LOGS}/calibration.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        significance=STUDY["significance"],
        replicates=STUDY["calibration"]["replicates"],
        code=code("tabulate_calibration.py"),
    script:
        "../scripts/tabulate_calibration.py"


rule run_trials:
    """One batch of trials under one data-generating process."""
    output:
        TRIALS,
    log:
        f"{LOGS}/run_trials/{{scenario}}-{{batch}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=with_retries(1000),
        runtime=with_retries(15 + STUDY["calibration"]["replicates"] // 100),
    params:
        trials=trials_of_batch,
        replicates=STUDY["calibration"]["replicates"],
        seed=STUDY["seed"],
        chi2=chosen(*keys_of_stages(SCHEMA, "chi2")),
        code=fit_code("run_trials.py"),
    script:
        "../scripts/run_trials.py"


rule replication:
    """The published experiments that need no private data, and their numbers beside ours."""
    output:
        table=f"{RESULTS}/replication/replication.csv",
        figures=directory(f"{RESULTS}/replication/figures"),
    log:
        f"{LOGS}/replication.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=with_retries(1500),
        runtime=with_retries(20),
    params:
        runs=STUDY["replication"]["runs"],
        seed=STUDY["seed"],
        code=code("replicate.py"),
    script:
        "../scripts/replicate.py"
