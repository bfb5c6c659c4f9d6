# Jobs use the library that lies beside these rules, whose code is the code that is hashed.

import os
import runpy
import sys
from pathlib import Path

if isinstance(workflow.current_basedir, os.PathLike):
    WORKFLOW = Path(workflow.current_basedir).resolve().parent
else:  # the Snakefile was named by URL
    remote = runpy.run_path(workflow.source_path("../lib/firmloc/study/remote_workflow.py"))
    WORKFLOW = remote["local_copy"](
        remote["source_of"](workflow.current_basedir),
        Path(".snakemake", "firmloc"),
        follows_branch=workflow.is_main_process,
    )

if (LIBRARY := WORKFLOW / "lib").is_dir():  # an installed workflow uses the installed library
    sys.path.insert(0, str(LIBRARY))
    paths = [str(LIBRARY), *filter(None, os.getenv("PYTHONPATH", "").split(os.pathsep))]
    os.environ.update(PYTHONPATH=os.pathsep.join(dict.fromkeys(paths)))

    import firmloc

    if not Path(firmloc.__file__).resolve().is_relative_to(LIBRARY.resolve()):
        raise WorkflowError(
            f"The rules in {WORKFLOW} need the library beside them, but {firmloc.__file__} was "
            "imported first. Remove that import from your Snakefile, or name the workflow by "
            "firmloc.snakefile()."
        )
