"""A sector has six jobs, so each import that one of them does not need is paid for many times."""

import io
import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from firmloc.report.png import png_bytes
from firmloc.support import machine_code
from studies import write_study
from support import snakemake

NEVER = {"numba", "pandas", "scipy.linalg", "scipy.optimize", "scipy.stats", "numpy.f2py.f2py2e"}


@pytest.mark.skipif(not machine_code.is_supported(), reason="kernels need numba on this system")
def test_a_sectors_jobs_import_no_slow_package_that_they_can_do_without(tmp_path):
    write_study(tmp_path, ["1"], boundaries=None)
    target = "results/mine/sectors/1/diagnostics.png"
    snakemake(tmp_path, target, "--configfile", "mine.yaml", "--skip-script-cleanup")
    scripts = [file for file in tmp_path.glob(".snakemake/scripts/*") if "ingest" not in file.name]
    assert len(scripts) == 6
    for script in scripts:  # their kernels are stored by now
        command = [sys.executable, "-X", "importtime", script]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        imported = set(re.findall(r"(?m)\| +(\S+)$", done.stderr))
        assert "firmloc.study.running.jobs" in imported and not imported & NEVER, script.name


def test_pillow_reads_our_png_as_it_was():
    pixels = np.random.default_rng(0).integers(0, 256, (7, 5, 3), np.uint8)
    content = png_bytes(Image.fromarray(pixels), 300)
    Image.open(io.BytesIO(content)).verify()
    image = Image.open(io.BytesIO(content))
    assert (np.asarray(image) == pixels).all()
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
