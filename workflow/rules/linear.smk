rule fit_linear:
    """Fit the Pólya and multinomial models to one sector."""
    input:
        sector_data,
    output:
        f"{SECTOR}/linear.json",
    log:
        f"{LOGS}/fit_linear/{{sector}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=sized(memory_mb, "linear"),
        runtime=sized(minutes, "linear"),
    params:
        settings=settings("seed", "bootstrap"),
        code=code("fit_linear.py"),
    script:
        "../scripts/fit_linear.py"
