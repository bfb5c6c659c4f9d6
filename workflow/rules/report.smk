rule record_provenance:
    """What it takes to repeat the study: config, seed, input hashes and package versions."""
    input:
        index_file=INDEX,
        boundaries=raw_files(STUDY["boundaries"]) if MAPPED else [],
    output:
        f"{RESULTS}/provenance.json",
    log:
        f"{LOGS}/record_provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        study=STUDY,
        sources={
            spec["source"]: MANIFEST[spec["source"]]
            for _, spec in file_specs(STUDY)
            if "source" in spec
        },
        stages=[code(script.name)[0] for script in sorted((WORKFLOW / "scripts").glob("*.py"))],
        code=code("record_provenance.py"),
    script:
        "../scripts/record_provenance.py"


rule write_report:
    """The study in one page that works offline."""
    input:
        summaries=each_sector(SUMMARY),
        previews=each_sector(f"{SECTOR}/previews.json"),
        index_file=INDEX,
        account=rules.ingest.output.account,
        provenance=rules.record_provenance.output[0],
        estimates=rules.draw_overview.output.estimates,
        linear=rules.draw_overview.output.linear,
        population=rules.draw_covariate_map.output if MAPPED else [],
        outlines=OUTLINES if MAPPED else [],
        sorting=table_files("sorting")[0] if "sorting" in STUDY else [],
        template=WORKFLOW / "report" / "report.html.j2",
    output:
        page=f"{RESULTS}/report.html",
        closing=f"{RESULTS}/summary.txt",
    log:
        f"{LOGS}/write_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("write_report.py"),
    script:
        "../scripts/write_report.py"
