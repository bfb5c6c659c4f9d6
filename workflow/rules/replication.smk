rule replication:
    """The published experiments that need no private data, and their numbers beside ours."""
    output:
        table=f"{RESULTS}/replication/replication.csv",
        figures=directory(f"{RESULTS}/replication/figures"),
    log:
        f"{LOGS}/replication.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=with_retries(1500),
        runtime=with_retries(20),
    params:
        runs=STUDY["replication"]["runs"],
        seed=STUDY["seed"],
        code=code("replicate.py"),
    script:
        "../scripts/replicate.py"
