"""Usage: plan_after_each_loss.py SNAKEFILE CONFIG FILE...

Hides each file in turn, and prints as JSON what Snakemake would then make. One process plans them
all, which is several times as quick as a dry run for each.
"""

import json
import sys
from pathlib import Path

from snakemake.api import SnakemakeApi
from snakemake.settings.enums import Quietness
from snakemake.settings.types import ConfigSettings, OutputSettings, ResourceSettings


def planned(snakefile, config):
    made = []
    with SnakemakeApi(OutputSettings(quiet={Quietness.ALL})) as api:
        workflow = api.workflow(
            ResourceSettings(cores=1), ConfigSettings(configfiles=[config]), snakefile=snakefile
        )
        workflow.dag().execute_workflow("dryrun", updated_files=made)
    return list(map(str, made))


if __name__ == "__main__":
    snakefile, config, *files = map(Path, sys.argv[1:])
    plans = {}
    for file in files:
        hidden = file.rename("hidden")
        plans[str(file)] = planned(snakefile, config)
        hidden.rename(file)
        for marker in Path(".snakemake/firmloc").rglob("*.txt"):
            marker.unlink()  # or ingest would stay due for every later file
    plans["nothing"] = planned(snakefile, config)
    Path("plans.json").write_text(json.dumps(plans))
