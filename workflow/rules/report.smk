# The figures for print that the page links to, for each sector.
SECTOR_FIGURES = (["maps"] * MAPPED + ["diagnostics"]) if STUDY["sector_figures"] else []


rule write_report:
    """The study in one page that works offline."""
    input:
        rules.compare_with_us_paper.input if BESIDE_PAPER else [],
        summaries=each_sector(SUMMARY),
        sector_figures=each_sector([f"{SECTOR}/{name}.png" for name in SECTOR_FIGURES]),
        index_file=INDEX,
        account=rules.ingest.output.account,
        provenance=rules.record_provenance.output[0],
        placebos=PLACEBOS,
        placebo_data=data_of_placebos,
        truth=rules.generate_synthetic.output.truth if "synthetic" in STUDY else [],
        outlines=OUTLINES if MAPPED else [],
        sorting=table_files("sorting")[0] if "sorting" in STUDY else [],
        compared=COMPARED if VARIANTS else [],
        beside_paper=list(BESIDE_PAPER),
        figures=[
            rules.draw_overview.output.intervals,
            rules.draw_overview.output.estimates,
            rules.draw_overview.output.linear,
            *(rules.draw_covariate_map.output if MAPPED else []),
            *([rules.compare_variants.output.figure] if VARIANTS else []),
        ],
        templates=sorted((WORKFLOW / "report" / "page").glob("*.*")),
    output:
        page=f"{RESULTS}/report.html",
        closing=f"{RESULTS}/summary.txt",
    log:
        f"{LOGS}/write_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        sector_figures=SECTOR_FIGURES,
        years=list(BESIDE_PAPER.values()),
        code=code("write_report.py"),
    script:
        "../scripts/write_report.py"
