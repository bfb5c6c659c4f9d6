# The tables, the figures and the page.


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


rule tabulate_linear:
    """The linear fits and their predictions, the data described, and the indices with their test."""
    input:
        fits=each_sector(f"{SECTOR}/linear.json"),
        zones=rules.ingest.output.zones,
        counts=rules.ingest.output.counts,
        all_plants=rules.ingest.output.all_plants,
    output:
        report(
            f"{TABLES}/linear.csv",
            caption="../report/linear.rst",
            category="Tables",
            labels={"table": "linear"},
        ),
        table_files("linear")[1:],
        table_files("regression", "sectors", "covariates", "indices"),
        predictions=f"{TABLES}/predictions.csv",
    log:
        f"{LOGS}/tabulate_linear.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        indices=STUDY["indices"],
        sampling=chosen("seed", "replicates", "sector_settings"),
        code=code("tabulate_linear.py"),
    script:
        "../scripts/tabulate_linear.py"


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


rule draw_sector:
    """One sector's maps, fit, bins, χ² profile and null distributions."""
    input:
        summary=SUMMARY,
        outlines=OUTLINES if MAPPED else [],
    output:
        diagnostics=report(
            f"{SECTOR}/diagnostics.png",
            caption="../report/diagnostics.rst",
            category="Sectors",
            labels={"sector": "{sector}", "figure": "diagnostics"},
        ),
        maps=(
            report(
                f"{SECTOR}/maps.png",
                caption="../report/maps.rst",
                category="Sectors",
                labels={"sector": "{sector}", "figure": "maps"},
            )
            if MAPPED
            else []
        ),
    log:
        f"{LOGS}/draw_sector/{{sector}}.log",
    group:
        "drawing"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=with_retries(1000),
        runtime=with_retries(10),
    params:
        code=code("draw_sector.py"),
    script:
        "../scripts/draw_sector.py"


rule draw_overview:
    """All sectors at a glance."""
    input:
        summaries=each_sector(SUMMARY),
        opening_chart=rules.findings.output.figure,  # so that this target gives every overview
    output:
        intervals=report(
            f"{FIGURES}/intervals.png",
            caption="../report/intervals.rst",
            category="Figures",
            labels={"figure": "intervals"},
        ),
        estimates=report(
            f"{FIGURES}/estimates.png",
            caption="../report/estimates.rst",
            category="Figures",
            labels={"figure": "estimates"},
        ),
        linear=report(
            f"{FIGURES}/linear_fits.png",
            caption="../report/linear_fits.rst",
            category="Figures",
            labels={"figure": "linear_fits"},
        ),
        vectors=expand(f"{FIGURES}/{{name}}.pdf", name=["estimates", "linear_fits", "intervals"]),
    log:
        f"{LOGS}/draw_overview.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("draw_overview.py"),
    script:
        "../scripts/draw_overview.py"


if MAPPED:

    rule draw_covariate_map:
        """The map of population or, failing that, of the first covariate or of all plants."""
        input:
            outlines=OUTLINES if MAPPED else [],
            zones=rules.ingest.output.zones,
            counts=rules.ingest.output.counts,
        output:
            report(
                f"{FIGURES}/population.png",
                caption="../report/population.rst",
                category="Figures",
                labels={"figure": "population"},
            ),
        log:
            f"{LOGS}/draw_covariate_map.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            code=code("draw_covariate_map.py"),
        script:
            "../scripts/draw_covariate_map.py"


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
        sources=cited_sources(STUDY, MANIFEST),
        stages=[code(script.name)[0] for script in sorted((WORKFLOW / "scripts").glob("*.py"))],
        packages=PACKAGES,
        code=code("record_provenance.py"),
    script:
        "../scripts/record_provenance.py"


rule write_report:
    """The study in one page that works offline."""
    input:
        rules.compare_with_us_paper.input if BESIDE_PAPER else [],
        summaries=each_sector(SUMMARY),
        sector_figures=sector_figures,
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
        methods=f"{RESULTS}/methods.md",
    log:
        f"{LOGS}/write_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        years=list(BESIDE_PAPER.values()),
        code=code("write_report.py"),
    script:
        "../scripts/write_report.py"
