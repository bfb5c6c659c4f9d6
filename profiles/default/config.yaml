# Snakemake applies this profile unasked, and lets it override one given with --profile.
# So the preferences below are stated only when no other profile is given.
__use_yte__: true
__definitions__:
  - import argparse, os
  - from importlib.util import find_spec
  - parser = argparse.ArgumentParser(add_help=False)
  - parser.add_argument("--profile", default=os.getenv("SNAKEMAKE_PROFILE", "none"))
  - is_alone = parser.parse_known_args()[0].profile == "none"

# Under conda, jobs find the library that lies beside the rules through PYTHONPATH.
conda-not-block-search-path-envvars: true

?if is_alone:
  # The jobs are many and alike, so solving for the best schedule costs more than it saves.
  scheduler: greedy
  # Snakemake looks over the waiting jobs many times a second, so keep each look short.
  scheduler-subsample: 8
  # After a crash, redo what was cut short.
  rerun-incomplete: true
  # The quiet display is installed with firmloc. A checkout also runs without being installed.
  ?if find_spec("snakemake_logger_plugin_firmloc"):
    logger: firmloc
