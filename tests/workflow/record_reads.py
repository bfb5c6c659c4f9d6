"""Installed as `sitecustomize`, this lists the result files that each job of a run reads.

It asks Linux's inotify, which also sees a file that a C library opens. That does not say who read
the file, so the jobs must run one at a time.
"""

import atexit
import ctypes
import json
import os
import struct
import sys
from pathlib import Path

IN_OPEN, IN_OVERFLOW = 0x20, 0x4000
EVENT = struct.Struct("iIII")  # the watch, the kind, a cookie, and the length of the name


def watch(root):
    """Start to watch. The function returned gives the files that have been opened since."""
    libc, files = ctypes.CDLL(None), {path for path in Path(root).rglob("*") if path.is_file()}
    queue = libc.inotify_init1(os.O_NONBLOCK)
    folders = {
        libc.inotify_add_watch(queue, bytes(folder), IN_OPEN): folder
        for folder in {file.parent for file in files}
    }
    assert queue >= 0 and -1 not in folders

    def opened():
        paths = set()
        with open(queue, "rb") as events:
            while header := events.read(EVENT.size):
                folder, kind, _, length = EVENT.unpack(header)
                assert not kind & IN_OVERFLOW
                paths.add(folders[folder] / os.fsdecode(events.read(length).rstrip(b"\0")))
        # Snakemake's display may still be reading the last job's log, which is no result.
        paths = {path for path in paths if path.suffix != ".log"}
        return sorted(map(str, paths & files))  # and so no scratch file of the job's own

    return opened


def save(opened):
    job = sys.modules["__main__"].snakemake
    declared = [os.path.relpath(path) for path in (*job.input, *job.output, *job.log)]
    with open("reads.jsonl", "a") as stream:
        print(json.dumps({"rule": job.rule, "declared": declared, "opened": opened()}), file=stream)


if ".snakemake/scripts/" in sys.orig_argv[-1]:
    atexit.register(save, watch("results"))
