# Jobs use the library that lies beside these rules, whose code is the code that is hashed.

import os
import runpy
import sys
from pathlib import Path

if isinstance(workflow.current_basedir, os.PathLike):
    WORKFLOW = Path(workflow.current_basedir).resolve().parent
else:  # the Snakefile was named by URL
    remote = runpy.run_path(workflow.source_path("../lib/firmloc/study/running/remote_workflow.py"))
    WORKFLOW = remote["copy_workflow"](
        lambda name: workflow.source_path(f"../../{name}"), Path(".snakemake", "firmloc")
    )

if (WORKFLOW / "lib").is_dir():  # an installed workflow has none, and uses the installed library
    sys.path.insert(0, str(WORKFLOW / "lib"))
    paths = filter(None, [str(WORKFLOW / "lib"), os.getenv("PYTHONPATH")])
    os.environ.update(PYTHONPATH=os.pathsep.join(paths))
