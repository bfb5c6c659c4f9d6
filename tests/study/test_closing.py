import os

import pytest

from firmloc.study.scheduling import latest_summary

SECTORS = [f"sectors/{code}/summary.txt" for code in "1234"]


@pytest.mark.parametrize(
    ("new", "shown"),
    [
        (["summary.txt", "findings.txt", *SECTORS], ["summary.txt"]),
        (["findings.txt", *SECTORS], ["findings.txt"]),
        (SECTORS[1:], SECTORS[1:]),
        ([], []),
    ],
)
def test_the_fullest_new_summary_closes_a_run(tmp_path, new, shown):
    for name in ("summary.txt", "findings.txt", *SECTORS):
        (file := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        file.write_text(name)
        os.utime(file, (200, 200) if name in new else (50, 50))
    assert latest_summary(tmp_path, since=100).split() == shown


def test_more_than_three_sectors_is_only_pointed_to(tmp_path):
    for name in SECTORS:
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text("line\n" * 7)
    assert latest_summary(tmp_path, since=0).startswith("The findings of 4 sectors are in")
