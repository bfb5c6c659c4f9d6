# From the raw files to one checked table of zones.


if DOWNLOADS:

    rule download:
        """Fetch a raw file that is missing."""
        output:
            "{path}",
        log:
            "{path}.log",
        wildcard_constraints:
            path="|".join(map(re.escape, DOWNLOADS)),
        localrule: True
        conda:
            ENVIRONMENT
        params:
            source=lambda wildcards: DOWNLOADS[wildcards.path],
            contact=STUDY.get("contact", ""),
        script:
            "../scripts/download.py"


if "synthetic" in STUDY:

    rule generate_synthetic:
        """Invent a country, and draw each sector from its known law."""
        output:
            plants=STUDY["counts"]["path"],
            zones=STUDY["covariates"][0]["path"],
            boundaries=STUDY["boundaries"]["path"],
            truth=f"{RESULTS}/synthetic/truth.json",
        log:
            f"{LOGS}/generate_synthetic.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            synthetic=STUDY["synthetic"],
            seed=STUDY["seed"],
            code=fit_code("generate_synthetic.py"),
        script:
            "../scripts/generate_synthetic.py"


checkpoint ingest:
    """Join counts, crosswalk and covariates into one checked zone table."""
    input:
        raw=raw_files(*zone_table_specs()),
        losses=ingest_losses,
    output:
        index_file=INDEX,
        zones=f"{RESULTS}/data/zones.parquet",
        counts=f"{RESULTS}/data/counts.parquet",
        all_plants=f"{RESULTS}/data/all_plants.parquet",
        account=report(
            f"{TABLES}/account.csv",
            caption="../report/account.rst",
            category="Data",
            labels={"table": "account"},
        ),
        published=[f"{TABLES}/published.csv"] if "published" in STUDY else [],
    log:
        f"{LOGS}/ingest.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        study=chosen(
            "study", "synthetic", "sectors", "published", "sector_settings", "indices", *DATA_KEYS
        ),
        stamps=raw_stamps(*zone_table_specs()),
        code=code("ingest.py"),
    script:
        "../scripts/ingest.py"


rule check_data:
    """Read everything and report all problems at once. It estimates nothing."""
    input:
        raw_files(*(spec for _, spec in file_specs(STUDY))),
        [raw_files(*(spec for _, spec in file_specs(own))) for own in VARIANTS.values()],
    log:
        f"{LOGS}/check_data.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        study=STUDY,
        variants=VARIANTS,
        code=code("check_data.py"),
    script:
        "../scripts/check_data.py"


if MAPPED:

    rule dissolve_boundaries:
        """Repair the shapes, join them into zones, and project them with equal areas."""
        input:
            raw=raw_files(STUDY["boundaries"]),
            areas=settled_areas,
        output:
            shapes=BOUNDARIES,
            outlines=OUTLINES,
            centres=CENTRES,
        log:
            f"{LOGS}/dissolve_boundaries.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            boundaries=STUDY["boundaries"],
            stamps=raw_stamps(STUDY["boundaries"]),
            code=fit_code("dissolve_boundaries.py"),
        script:
            "../scripts/dissolve_boundaries.py"
