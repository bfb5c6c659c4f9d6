rule findings:
    """The study's answers and their chart. It waits for no Monte Carlo test."""
    input:
        index_file=INDEX,
        sectors=general_fits,
        data=each_sector(SECTOR_DATA),
        placebos=PLACEBOS,
        outlines=OUTLINES if MAPPED else [],
        truth=rules.generate_synthetic.output.truth if "synthetic" in STUDY else [],
    output:
        report(
            f"{TABLES}/findings.csv",
            caption="../report/findings.rst",
            category="Tables",
            labels={"table": "findings"},
        ),
        table_files("findings")[1:],
        table_files("placebos") if PLACEBOS else [],
        figure=report(
            f"{FIGURES}/findings.png",
            caption="../report/findings.rst",
            category="Figures",
            labels={"figure": "findings"},
        ),
        vector=f"{FIGURES}/findings.pdf",
        closing=f"{RESULTS}/findings.txt",
    log:
        f"{LOGS}/findings.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("findings.py"),
    script:
        "../scripts/findings.py"
