rule tabulate_results:
    """All coefficients, table 1 of BGV17, and the model with heterogeneity with its checks."""
    input:
        summaries=each_sector(SUMMARY),
        findings=rules.findings.output,  # so that this target gives every table of results
        truth=rules.generate_synthetic.output.truth if "synthetic" in STUDY else [],
    output:
        report(
            f"{TABLES}/nonlinear.csv",
            caption="../report/nonlinear.rst",
            category="Tables",
            labels={"table": "nonlinear"},
        ),
        report(
            f"{TABLES}/coefficients.csv",
            caption="../report/coefficients.rst",
            category="Tables",
            labels={"table": "coefficients"},
        ),
        report(
            f"{TABLES}/general.csv",
            caption="../report/general.rst",
            category="Tables",
            labels={"table": "general"},
        ),
        table_files("general")[1:],
        table_files("checks"),
        table_files("nonlinear")[1:],
        table_files("coefficients")[1:],
        table_files("truth") if "synthetic" in STUDY else [],
    log:
        f"{LOGS}/tabulate_results.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("tabulate_results.py"),
    script:
        "../scripts/tabulate_results.py"


if MAPPED:

    rule save_predictions:
        """Observed and predicted plants by zone, for a GIS."""
        input:
            shapes=BOUNDARIES,
            fits=each_sector(f"{SECTOR}/linear.json"),
            generals=each_sector(f"{SECTOR}/general.json"),
            zones=rules.ingest.output.zones,
        output:
            f"{RESULTS}/predictions.gpkg",
        log:
            f"{LOGS}/save_predictions.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            code=code("save_predictions.py"),
        script:
            "../scripts/save_predictions.py"
