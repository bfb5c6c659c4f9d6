# docs/cluster.md says how to adapt this.
executor: slurm
jobs: 50
# Without this, a job's threads are capped at the login node's cores.
cores: 64
local-cores: 2
retries: 2
# sacct says "CANCELLED by <user>", which the executor takes for a job that is still running.
slurm-status-command: squeue
latency-wait: 60
keep-going: true
rerun-incomplete: true
scheduler: greedy
# Snakemake looks over all waiting jobs once in this span for each job that has ended.
max-jobs-per-timespan: 300/15s
default-resources:
  mem_mb: 2000
  runtime: 30
  # slurm_account: yours
  # slurm_partition: yours
# A sector's jobs take seconds, less than a scheduler takes to start them.
group-components:
  linear: 8
  nonlinear: 4
  general: 4
  scores: 4
  drawing: 8
# The quiet display, if firmloc is installed.
__use_yte__: true
__definitions__:
  - from importlib.util import find_spec
?if find_spec("snakemake_logger_plugin_firmloc"):
  logger: firmloc
