"""What it takes to repeat a study."""

import hashlib
from collections.abc import Iterable

from firmloc.io.downloads import origins_of
from firmloc.io.storage import Record
from firmloc.study.fingerprint import package_versions
from firmloc.study.records import DataIndex
from firmloc.support.disk import file_hash


def provenance(
    config: Record,
    index: DataIndex,
    more_files: Iterable[str],
    sources: Record,
    code: list[str],
    packages: Iterable[str],
) -> Record:
    """Build the record of a study's config, inputs, code and package versions."""
    hashes = {entry.path: entry.sha256 for entry in index.inputs}
    hashes |= {path: file_hash(path) for path in more_files}
    return {
        "study": config["study"],
        "synthetic": index.synthetic,
        "seed": config["seed"],
        "config": config,
        "inputs": hashes,
        "served_by": {path: origins_of(path, digest) for path, digest in hashes.items()},
        "sources": sources,
        "code": hashlib.sha256("".join(code).encode()).hexdigest()[:16],
        "versions": package_versions([*packages, "snakemake"]),
    }
