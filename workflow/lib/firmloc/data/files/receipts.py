"""Which addresses served a downloaded file. A receipt lies beside it, since studies share files."""

import json
from pathlib import Path
from typing import TypedDict

from firmloc.support.disk import PathLike, file_hash, write_text


class Origin(TypedDict):
    """The address that served one file, with the hash of what it sent."""

    file: str  # the download itself, or one member of it
    url: str
    sha256: str
    third_party: bool


def origin(name: str, url: str, content: Path, third_party: bool) -> Origin:
    """The origin of the file `name`, whose bytes are in `content`."""
    return Origin(file=name, url=url, sha256=file_hash(content), third_party=third_party)


def write_receipt(path: Path, content: Path, origins: list[Origin]) -> None:
    """Write the receipt of `content` before it becomes `path`, which so always has one."""
    receipt = {"sha256": file_hash(content), "origins": origins}
    write_text(_receipt_of(path), json.dumps(receipt, indent=1) + "\n")


def origins_of(path: PathLike, sha256: str) -> list[Origin]:
    """Where a file came from. Empty if it was placed by hand, or changed since it was fetched."""
    try:
        receipt = json.loads(_receipt_of(path).read_bytes())
        return list(receipt["origins"]) if receipt["sha256"] == sha256 else []
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _receipt_of(path: PathLike) -> Path:
    return Path(f"{path}.origin.json")
