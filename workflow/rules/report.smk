rule write_report:
    """The study in one page that works offline."""
    input:
        summaries=each_sector(SUMMARY),
        previews=each_sector(f"{SECTOR}/previews.json") if STUDY["sector_figures"] else [],
        index_file=INDEX,
        account=rules.ingest.output.account,
        provenance=rules.record_provenance.output[0],
        findings=rules.findings.output.figure,
        intervals=rules.draw_overview.output.intervals,
        placebos=PLACEBOS,
        truth=rules.generate_synthetic.output.truth if "synthetic" in STUDY else [],
        estimates=rules.draw_overview.output.estimates,
        linear=rules.draw_overview.output.linear,
        population=rules.draw_covariate_map.output if MAPPED else [],
        outlines=OUTLINES if MAPPED else [],
        sorting=table_files("sorting")[0] if "sorting" in STUDY else [],
        compared=COMPARED if VARIANTS else [],
        comparison=rules.compare_variants.output.figure if VARIANTS else [],
        template=WORKFLOW / "report" / "page" / "report.html.j2",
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
