from firmloc.experiments.calibration import run_trials
from firmloc.experiments.scenarios import SCENARIOS
from firmloc.io.storage import write_record
from firmloc.support.logs import running

with running(snakemake) as job:
    scenario, numbers = SCENARIOS[job.wildcards.scenario], range(*job.params.trials)
    trials = run_trials(
        scenario, numbers, job.params.replicates, job.params.seed, **job.params.chi2
    )
    write_record(job.output[0], {"synthetic": True, "trials": list(trials)})
