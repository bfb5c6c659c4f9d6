"""What `help()` shows for each public name, and that its examples are true."""

import dataclasses
import doctest
import inspect
import re
import subprocess
import sys
from typing import get_type_hints

import pytest

import firmloc
from firmloc import papers
from firmloc.estimators.estimates import Chi2Settings
from support import CHECKOUT

PUBLIC = [getattr(module, name) for module in (firmloc, papers) for name in module.__all__]
FUNCTIONS = [item for item in PUBLIC if inspect.isfunction(item)]
RETURNED = dict.fromkeys(get_type_hints(function)["return"] for function in FUNCTIONS)
RESULTS = [kind for kind in RETURNED if getattr(kind, "__module__", "").startswith("firmloc")]
METHODS = [
    method
    for kind in (firmloc.Equilibrium, *RESULTS)
    for name, method in vars(kind).items()
    if inspect.isfunction(method) and not name.startswith("_")
]


def name_of(item):
    return item.__qualname__


def fields_of(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    if issubclass(kind, tuple):
        return kind._fields
    return re.findall(r"self\.(\w+)", inspect.getsource(kind.__init__))


def section(item, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^[\w ]+\n---|\Z)", inspect.getdoc(item), re.S | re.M)
    assert found, f"{name_of(item)} has no section {title}"
    return found[1]


def names_under(item, title):
    lines = re.findall(r"^[\w*].*", section(item, title), re.M)
    return {name for line in lines for name in re.findall(r"\w+", line.partition(" : ")[0])}


@pytest.mark.parametrize("item", [*FUNCTIONS, firmloc.Equilibrium, *METHODS], ids=name_of)
def test_every_parameter_is_explained_and_the_signature_can_be_read(item):
    signature = inspect.signature(item)
    assert inspect.getdoc(item) and len(str(signature)) < 250
    if parameters := signature.parameters.keys() - {"self"}:
        assert names_under(item, "Parameters") == parameters
    assert inspect.isclass(item) or section(item, "Returns")


@pytest.mark.parametrize("kind", RESULTS, ids=name_of)
def test_a_result_has_the_attributes_that_it_names(kind):
    public = {name for name in fields_of(kind) if not name.startswith("_")}
    assert public <= names_under(kind, "Attributes") <= public | set(dir(kind))
    assert len(str(inspect.signature(kind))) < 400


@pytest.mark.parametrize("item", [*PUBLIC, *RESULTS, *METHODS], ids=name_of)
def test_each_has_an_example_that_holds(item):
    assert ">>>" in section(item, "Examples")
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(item), {}, name_of(item), None, None)
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted and not outcome.failed


def test_the_site_has_a_page_for_each_public_name_and_result():
    pages = "".join(page.read_text() for page in CHECKOUT.glob("docs/api*.rst"))
    listed = set(re.findall(r"\.\. auto\w+:: (?:[\w.]+\.)?(\w+)", pages))
    assert listed == {*firmloc.__all__, "papers", *(kind.__name__ for kind in RESULTS)}


def test_the_options_of_the_chi2_estimator_are_listed():
    options = {field.name for field in dataclasses.fields(Chi2Settings)}
    assert names_under(papers.fit_chi2, "Other Parameters") == options


def test_papers_needs_no_import_of_its_own():
    subprocess.run([sys.executable, "-c", "import firmloc; firmloc.papers.fit_chi2"], check=True)
