"""The folder that holds a sector's files."""

import hashlib
import re
import sys

FOLDER_PATTERN = r"[A-Za-z0-9_~-][A-Za-z0-9_.~-]*"
_LONGEST = 100
_DEVICE_ON_WINDOWS = re.compile(r"(CON|PRN|AUX|NUL|COM\d|LPT\d)(\.|\Z)", re.I)


def sector_folder(code: str) -> str:
    """Spell a code as one safe path part: `31-33` stays, `30/32-33` becomes `30~2F32-33`."""
    name = re.sub(r"[^A-Za-z0-9_.-]|\A\.|\.\Z", _escape, code)
    if sys.platform == "win32" and _DEVICE_ON_WINDOWS.match(name):
        name = re.sub(r"\A.", _escape, name)
    if len(name) > _LONGEST:
        return f"{name[: _LONGEST - 18]}~~{hashlib.sha256(code.encode()).hexdigest()[:16]}"
    return name


def _escape(match: re.Match[str]) -> str:
    return "".join(f"~{byte:02X}" for byte in match.group().encode())
