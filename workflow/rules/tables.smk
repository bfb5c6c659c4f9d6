rule tabulate_linear:
    """The linear fits, and the data described as in tables 1 and 2 of the US paper."""
    input:
        fits=each_sector(f"{SECTOR}/linear.json"),
        zones=rules.ingest.output.zones,
        counts=rules.ingest.output.counts,
    output:
        report(
            f"{TABLES}/linear.csv",
            caption="../report/linear.rst",
            category="Tables",
            labels={"table": "linear"},
        ),
        table_files("linear")[1:],
        table_files("sectors", "covariates", "indices"),
    log:
        f"{LOGS}/tabulate_linear.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        indices=STUDY["indices"],
        code=code("tabulate_linear.py"),
    script:
        "../scripts/tabulate_linear.py"


rule tabulate_results:
    """The estimates of c and their tests, as in table 1 of BGV17, and all coefficients."""
    input:
        summaries=each_sector(SUMMARY),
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
