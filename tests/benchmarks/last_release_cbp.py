"""The 289 sectors of County Business Patterns, in this checkout and in the last release."""

from last_release import compare
from many_sectors import RAW_DIR


def run():
    if not RAW_DIR.is_dir():
        return [("CBP", "not run: set FIRMLOC_RAW_DIR to its raw files", "")]
    return compare("CBP", "config/us-cbp-2012-2016.yaml", [f"raw_dir={RAW_DIR}"])
