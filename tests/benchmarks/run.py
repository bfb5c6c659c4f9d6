"""Print every benchmark, or those named, as a Markdown table."""

import os
import sys
from importlib import import_module

os.environ["OPENBLAS_NUM_THREADS"] = "1"

if __name__ == "__main__":
    print("| What | Measured | Target |\n|---|---|---|")
    for name in sys.argv[1:] or ("papers_method", "exact_law", "ingest", "sorting", "whole_runs"):
        for row in import_module(name).run():
            print("|", " | ".join(row), "|", flush=True)
