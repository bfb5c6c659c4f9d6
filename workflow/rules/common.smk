import os
import sys
from pathlib import Path

WORKFLOW = Path(str(workflow.current_basedir)).resolve().parent

# Jobs use the library that lies beside these rules, whose code is the code that is hashed.
LIBRARY = str(WORKFLOW / "lib")
sys.path.insert(0, LIBRARY)
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [LIBRARY, os.environ.get("PYTHONPATH")]))

from firmloc.errors import InputError
from firmloc.fingerprint import code_fingerprint
from firmloc.study.config import resolve, sector_settings, wants_demo
from firmloc.study.folders import FOLDER_PATTERN, sector_folder
from firmloc.study.storage import read_record

if wants_demo(config):

    configfile: str(WORKFLOW.parent / "config" / "config.yaml")


try:
    STUDY = resolve(config, WORKFLOW / "schemas", workflow.configfiles)
except InputError as error:
    raise WorkflowError(str(error)) from None

ENVIRONMENT = str(WORKFLOW.parent / "envs" / "firmloc.yaml")
RESULTS = f"results/{STUDY['study']}"
LOGS = f"{RESULTS}/logs"
INDEX = f"{RESULTS}/data/index.json"
SECTOR = f"{RESULTS}/sectors/{{sector}}"


wildcard_constraints:
    sector=FOLDER_PATTERN,


def code(script):
    """A param that changes with a script's code, the library modules it reaches included."""
    return code_fingerprint(WORKFLOW / "scripts" / script)


def settings(*keys):
    """A param that holds just the settings that a rule uses, for its sector."""
    return lambda wildcards: sector_settings(STUDY, wildcards.sector, *keys)


def sector_folders():
    index = read_record(checkpoints.ingest.get().output.index)
    return [sector["folder"] for sector in index["sectors"]]


def each_sector(pattern):
    return lambda wildcards: expand(pattern, sector=sector_folders())


def sector_data(wildcards):
    """Ingest rewrites this file only when it changes, so other sectors' results stand."""
    folders = sector_folders()
    if wildcards.sector not in folders:
        raise WorkflowError(
            f"The study has no sector '{wildcards.sector}'. It has: {', '.join(folders)}."
        )
    return f"{RESULTS}/data/sectors/{wildcards.sector}.json"
