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
        chi2=chosen(*CHI2_KEYS),
        code=fit_code("run_trials.py"),
    script:
        "../scripts/run_trials.py"
