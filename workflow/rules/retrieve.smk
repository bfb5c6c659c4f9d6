if DOWNLOADS:

    rule download:
        """Fetch a raw file that is missing."""
        output:
            "{path}",
        log:
            "{path}.log",
        wildcard_constraints:
            path="|".join(map(re.escape, DOWNLOADS)),
        localrule: True
        conda:
            ENVIRONMENT
        params:
            source=lambda wildcards: DOWNLOADS[wildcards.path],
            contact=STUDY.get("contact", ""),
        script:
            "../scripts/download.py"


if "synthetic" in STUDY:

    rule generate_synthetic:
        """Invent a country, and draw each sector from its known law."""
        output:
            plants=STUDY["counts"]["path"],
            zones=STUDY["covariates"][0]["path"],
            boundaries=STUDY["boundaries"]["path"],
            truth=f"{RESULTS}/synthetic/truth.json",
        log:
            f"{LOGS}/generate_synthetic.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            synthetic=STUDY["synthetic"],
            seed=STUDY["seed"],
            code=fit_code("generate_synthetic.py"),
        script:
            "../scripts/generate_synthetic.py"
