rule fit_linear:
    """Fit the linear (Pólya) model and the conditional logit to one sector."""
    input:
        sector_data,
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
        settings=settings("seed", "bootstrap"),
        code=fit_code("fit_linear.py"),
    script:
        "../scripts/fit_linear.py"


rule tabulate_linear:
    """The linear fits, the US paper's tables 1 and 2, and the indices with their simulated test."""
    input:
        fits=each_sector(f"{SECTOR}/linear.json"),
        zones=rules.ingest.output.zones,
        counts=rules.ingest.output.counts,
        all_plants=rules.ingest.output.all_plants,
    output:
        report(
            f"{TABLES}/linear.csv",
            caption="../report/linear.rst",
            category="Tables",
            labels={"table": "linear"},
        ),
        table_files("linear")[1:],
        table_files("sectors", "covariates", "indices"),
    log:
        f"{LOGS}/tabulate_linear.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        indices=STUDY["indices"],
        sampling=chosen("seed", "replicates", "sector_settings"),
        code=code("tabulate_linear.py"),
    script:
        "../scripts/tabulate_linear.py"
