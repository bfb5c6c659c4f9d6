"""The tutorial notebook, run in a real kernel."""

import base64
import io

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from PIL import Image

from support import CHECKOUT

TUTORIAL = CHECKOUT / "docs/tutorial.ipynb"
# What the notebook's prose says of its results.
CLAIMS = """
rows = found.to_frame().set_index("sector")
shops, mills, banks = (rows.loc[f"Synthetic {name}"] for name in ("shops", "mills", "banks"))
assert shops.share_ceiling < 0.5 < min(shops.share_papers, mills.share_ceiling, banks.share_ceiling)
assert {mills.externality, banks.externality, *found.placebos.externality} == {"under both forms"}
assert set(rows.bend) == {"does not bend"}
slopes = found.regression_table().loc["log_population"]
assert slopes.str.endswith("***").all() and abs(slopes.str[:-3].astype(float) - 1).max() < 0.1
assert table_of_c[["p_chi2", "p_linear"]].gt(0.05).all(axis=None) and len(table_of_c) == 3
"""


@pytest.fixture
def notebook():
    return nbformat.read(TUTORIAL, as_version=4)


def test_it_is_stored_without_outputs(notebook):
    assert [cell.source for cell in notebook.cells if cell.get("outputs")] == []


@pytest.mark.slow
def test_it_shows_the_tables_a_chart_and_a_map(notebook, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(CHECKOUT / "workflow/lib"))
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS))
    NotebookClient(notebook, timeout=600).execute(cwd=tmp_path)
    notebook.cells.pop()

    def shown_by(call):
        (cell,) = (one for one in notebook.cells if "outputs" in one and call in one.source)
        (shown,) = (output.data for output in cell.outputs if "data" in output)
        return shown

    table = shown_by("fit_sectors(")["text/html"]
    texts = ("What attracts plants?", "share_papers", "share_ceiling", "share_placebo", "children")
    assert all(text in table for text in texts)
    assert "Efron R²" in shown_by("found.regression_table()")["text/html"]

    def coloured_pixels(call):
        picture = Image.open(io.BytesIO(base64.b64decode(shown_by(call)["image/png"])))
        assert picture.width > 600, call
        return np.ptp(np.asarray(picture.convert("RGB")), axis=2) > 30

    # The placebo's curve crosses the chart, and the map's zones are filled.
    assert coloured_pixels("found.plot()").any(axis=0).mean() > 0.5
    assert coloured_pixels("found.plot_map(").mean() > 0.005
