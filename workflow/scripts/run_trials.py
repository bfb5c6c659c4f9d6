from firmloc.experiments.calibration import run_trials
from firmloc.experiments.scenarios import SCENARIOS
from firmloc.study.jobs import running
from firmloc.study.storage import write_record

with running(snakemake) as job:
    scenario = SCENARIOS[job.wildcards.scenario]
    trials = run_trials(scenario, range(*job.params.trials), job.params.replicates, job.params.seed)
    write_record(
        job.output[0], {"synthetic": True, "trials": [trial._asdict() for trial in trials]}
    )
