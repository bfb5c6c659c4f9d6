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
        chi2=settings(*CHI2_KEYS),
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
