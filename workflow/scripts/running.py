"""Snakemake's handle on the running job, under a name that linters can follow."""

import sys
from typing import Any

job: Any = sys.modules["__main__"].snakemake
