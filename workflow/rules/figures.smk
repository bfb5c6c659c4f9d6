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
