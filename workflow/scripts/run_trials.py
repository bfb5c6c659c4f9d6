from firmloc.estimators.estimates import Chi2Settings
from firmloc.experiments.calibration import run_trials
from firmloc.experiments.scenarios import SCENARIOS
from firmloc.io.storage import write_record
from firmloc.study.jobs import running

with running(snakemake) as job:
    scenario = SCENARIOS[job.wildcards.scenario]
    trials = run_trials(
        scenario,
        numbers=range(*job.params.trials),
        replicates=job.params.replicates,
        seed=job.params.seed,
        chi2=Chi2Settings(**job.params.chi2),
    )
    write_record(job.output[0], {"synthetic": True, "trials": list(trials)})
