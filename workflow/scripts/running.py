"""Snakemake's handle on the running job, under a name that linters can follow."""

import gc
import sys
from typing import Any

job: Any = sys.modules["__main__"].snakemake

gc.disable()  # imports leave no garbage; `logged` turns it back on for the work
