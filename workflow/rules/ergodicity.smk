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
