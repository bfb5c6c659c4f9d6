from pathlib import Path

from firmloc.experiments.replication import binning, methods, sorting, ten_zones, two_zones
from firmloc.experiments.replication.checks import replication_table
from firmloc.report.style import save, styled
from firmloc.report.typeset import write_table
from firmloc.support.logs import progress, running
from firmloc.support.sampling import Streams

with running(snakemake) as job:
    experiments = (
        two_zones.EXPERIMENTS | binning.EXPERIMENTS | ten_zones.EXPERIMENTS | methods.EXPERIMENTS
    )
    experiments |= sorting.experiments(job.params.runs)
    checks = []
    for name, experiment in progress(experiments.items(), "experiments", len(experiments)):
        figure, compared = styled(experiment)(Streams(job.params.seed).rng(name))
        save(figure, f"{job.output.figures}/{name}.png", f"{job.output.figures}/{name}.pdf")
        checks += compared
    write_table(replication_table(checks), Path(job.output.table).parent, synthetic=True)
