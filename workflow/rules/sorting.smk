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
