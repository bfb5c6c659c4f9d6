"""Run the job scripts that Snakemake kept, in one process, and print each rule's processor time."""

import json
import sys
import time
from collections import Counter
from pathlib import Path


def replay(scripts):
    spent = Counter()
    for script in sorted(scripts, key=lambda path: path.stat().st_mtime_ns):
        started = time.process_time()
        exec(compile(script.read_text(), script, "exec"), {"__file__": str(script)})
        spent[script.suffixes[-2][1:]] += time.process_time() - started
    return spent


if __name__ == "__main__":
    print(json.dumps(replay(Path(sys.argv[1]).glob("*.py"))))
