rule fit_nonlinear:
    """Estimate c by χ², with BGV17's Monte Carlo test, and by exact maximum likelihood."""
    input:
        sector_data,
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
        settings=settings("seed", "replicates"),
        chi2=settings(*CHI2_KEYS),
        significance=STUDY["significance"],
        code=fit_code("fit_nonlinear.py"),
    script:
        "../scripts/fit_nonlinear.py"
