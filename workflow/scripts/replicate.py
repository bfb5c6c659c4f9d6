from pathlib import Path

from running import job

from firmloc.present.style import save
from firmloc.present.typeset import write_table
from firmloc.progress import progress
from firmloc.replication import binning, sorting, ten_zones, two_zones, workings
from firmloc.replication.checks import checks_table
from firmloc.streams import Streams
from firmloc.study.jobs import logged

with logged(job.log[0]):
    experiments = (
        two_zones.EXPERIMENTS | binning.EXPERIMENTS | ten_zones.EXPERIMENTS | workings.EXPERIMENTS
    )
    experiments |= sorting.experiments(job.params.runs)
    checks = []
    for name, experiment in progress(experiments.items(), "experiments", len(experiments)):
        figure, found = experiment(Streams(job.params.seed).rng(name))
        save(figure, f"{job.output.figures}/{name}.png", f"{job.output.figures}/{name}.pdf")
        checks += found
    write_table(checks_table(checks), Path(job.output.table).parent, synthetic=True)
