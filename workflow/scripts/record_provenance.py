import hashlib

from firmloc.io.downloads import origins_of
from firmloc.io.storage import write_record
from firmloc.study.fingerprint import package_versions
from firmloc.study.records import DataIndex
from firmloc.support.disk import file_hash
from firmloc.support.logs import running

with running(snakemake) as job:
    index, config = DataIndex.load(job.input.index_file), job.params.study
    hashes = {entry.path: entry.sha256 for entry in index.inputs}
    hashes |= {path: file_hash(path) for path in job.input.boundaries}
    record = {
        "study": config["study"],
        "synthetic": index.synthetic,
        "seed": config["seed"],
        "config": config,
        "inputs": hashes,
        "served_by": {path: origins_of(path, digest) for path, digest in hashes.items()},
        "sources": job.params.sources,
        "code": hashlib.sha256("".join(job.params.stages).encode()).hexdigest()[:16],
        "versions": package_versions([*job.params.packages, "snakemake"]),
    }
    write_record(job.output[0], record)
