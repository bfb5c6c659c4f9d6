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
