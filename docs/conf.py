"""Sphinx's settings for the manual. `make docs` builds it into build/site.

The sources are read from the root of the repository, so that a page's links are the same in the
site as in plain Markdown.
"""

import shutil
from pathlib import Path

from pygments.lexers import PythonLexer, TextLexer
from sphinx.application import Sphinx

import firmloc

NAVIGATION = {
    "The study": [
        "docs/us-study",
        "docs/methods",
        "docs/general-model",
        "docs/calibration",
        "docs/limits",
        "docs/papers",
    ],
    "Tutorials": ["docs/tutorial", "docs/first-study", "docs/one-sector"],
    "How-to guides": [
        "docs/cluster",
        "docs/data",
        "docs/recipes",
        "docs/comparisons",
        "docs/library",
    ],
    "Further methods": ["docs/indices", "docs/sorting"],
    "Reference": [
        "config/README",
        "docs/results",
        "docs/api",
        "docs/api-results",
        "docs/api-papers",
        "docs/sources",
        "docs/speed",
    ],
    "Development": ["CONTRIBUTING", "docs/architecture"],
}

project, release = "firmloc", firmloc.__version__
author = copyright = "the firmloc developers"

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "config/README.md", "docs/*"]
exclude_patterns = [".*", "docs/.*", "build", "resources", "results"]  # not even searched
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = False  # so that a sum of dollars starts no formula
myst_heading_anchors = 4

nb_execution_mode, nb_execution_in_temp, nb_execution_raise_on_error = "force", True, True
nb_execution_timeout = 600  # the first run compiles the numerical code
nb_output_stderr = "remove"  # lines of progress

default_role = "code"
autodoc_typehints = "none"  # the docstrings give the types, in a user's words
autodoc_member_order = "bysource"
napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"firmloc {release}"
html_copy_source = False
html_static_path, html_css_files = ["tables.css"], ["tables.css"]


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Give the home page its table of contents, which plain Markdown has no way to write."""
    if page == root_doc:
        for caption, pages in NAVIGATION.items():
            lines = ["```{toctree}", f":caption: {caption}", ":hidden:", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"


def add_index_page(app: Sphinx, error: Exception | None) -> None:
    """A web server looks for index.html."""
    if error is None:
        shutil.copyfile(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.add_lexer("snakemake", PythonLexer)
    app.connect("source-read", add_navigation)
    app.connect("build-finished", add_index_page)
