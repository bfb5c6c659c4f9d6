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
