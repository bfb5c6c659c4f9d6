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
