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
