# The jobs are many and alike, so solving for the best schedule costs more than it saves.
scheduler: greedy
# After a crash, redo what was cut short.
rerun-incomplete: true
# The quiet display is installed with firmloc. A checkout also runs without being installed.
__use_yte__: true
__definitions__:
  - from importlib.util import find_spec
?if find_spec("snakemake_logger_plugin_firmloc"):
  logger: firmloc
