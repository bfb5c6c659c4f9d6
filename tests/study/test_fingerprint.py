"""Rewording refits nothing, and any change that can move a number does."""

import ast
import re
import sys

import pytest

from firmloc.inference.findings import BEND_KINDS, KINDS
from firmloc.study.fingerprint import Code, read_sources, result_packages
from support import CHECKOUT

SOURCES = read_sources(CHECKOUT / "workflow/scripts")
RULES = "".join(file.read_text("utf-8") for file in (CHECKOUT / "workflow/rules").iterdir())
FITS = sorted(set(re.findall(r'fit_code\("(.*?)"', RULES)))
TOY = {
    "job.py": "from firmloc.fit import fit\nfrom firmloc.report import tell\ntell(fit([1]))",
    "firmloc.report": """
import matplotlib
def tell(x): return f"The mean is {x:.2f} here."
def draw(x): matplotlib.plot(x, color="red")
""",
    "firmloc.helpers": """
import numpy as np
from scipy.special import gammaln as transform
np.seterr(all="ignore")
STEPS = 10
STEPS += 1
def scale(x): return transform(x) * STEPS
def unused(): return 1
@hooks.register(float)
def _hook(x): return 2
""",
    "firmloc.late": "def shift(x): return x + 3",
    "firmloc.fit": '''
"""About fits."""
from firmloc import helpers
class Result:
    mean: float
def fit(counts: list, level=0.05):
    """Fit it."""
    from firmloc.late import shift

    if not counts:  # a comment
        raise ValueError("there are no counts")
    log.info("fitting now")
    notices.warn("few", "so few zones")
    rng = streams("check polya")
    return Result(shift(helpers.scale(counts)))
''',
}


def toy_digest(old, new, is_fit=True):
    assert sum(source.count(old) for source in TOY.values()) == 1
    edited = {name: source.replace(old, new) for name, source in TOY.items()}
    return Code(edited, is_fit).fingerprint("job.py").digest


@pytest.mark.parametrize(
    ("old", "new", "rewrites_tables"),
    [
        ("About fits", "Of fits", False),
        ('"""Fit it."""', "", False),
        ("a comment", "a remark", False),
        ("counts: list", "counts: Sequence", False),
        ('"there are no counts"', 'f"{counts} is empty"', False),
        ("fitting now", "at work", False),
        ('"red"', '"blue"', False),
        ("so few zones", "too few zones", True),
        ("The mean is {x:.2f} here.", "{x:.2f} is the mean.", True),
    ],
)
def test_wording_refits_nothing(old, new, rewrites_tables):
    assert toy_digest(old, new) == toy_digest(old, old)
    assert (toy_digest(old, new, False) != toy_digest(old, old, False)) == rewrites_tables


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("STEPS = 10", "STEPS = 11"),
        ("STEPS += 1", "STEPS += 2"),
        ("level=0.05", "level=0.1"),
        ("gammaln as", "digamma as"),
        ('"ignore"', '"raise"'),
        ("return 2", "return 3"),
        ("x + 3", "x - 3"),
        ("mean: float", "mean: int"),
        ("check polya", "check Polya"),
        ("not counts", "counts"),
        ("ValueError", "KeyError"),
        (":.2f", ":.1f"),
        ("[1]", "[2]"),
    ],
)
def test_what_can_move_a_number_refits(old, new):
    assert toy_digest(old, new) != toy_digest(old, old)


def test_no_fit_depends_on_the_librarys_wording_or_on_matplotlib():
    """Only coded values are left of its text with several words."""
    code, coded = Code(SOURCES, is_fit=True), {*KINDS, *BEND_KINDS, "as in the study"}
    coded |= {"in use", "no factor"}
    assert {"analyse_sector.py", "fit_linear.py"} <= set(FITS)
    for script in FITS:
        assert "matplotlib" not in code.fingerprint(script).packages
        if script == "estimate_sorting.py":
            continue  # it reads the raw files, and so holds patterns of words
        trees = "".join(tree for trees in code.reached(script).values() for tree in trees)
        assert (
            set(re.findall(r"Constant\(value=.([^'\"]*[a-z]{2} [a-z]{2}[^'\"]*)", trees)) <= coded
        )
    assert code.fingerprint("fit_linear.py").packages == ["numba", "numpy", "scipy"]


JOB = """
from firmloc.estimators.estimates import Chi2Settings
from firmloc.study.fit import general_stage
from firmloc.study.fit import linear_stage
from firmloc.study.fit import nonlinear_stage
from firmloc.study.fit import scores_stage
from firmloc.study.fit import read_sector

def job(path):
    sector = read_sector(path)
    general_stage(sector, 1, 0.05).to_record()
    linear_stage(sector, 1, 5).to_record()
    nonlinear_stage(sector, 1, 19, 1.0).to_record()
    scores_stage(sector, 1, range(5)).to_record()
"""


def test_each_function_that_a_real_fit_calls_is_hashed():
    called, script = set(), {}
    exec(JOB, script)

    def note(frame, *_):
        module, function = frame.f_globals.get("__name__", ""), frame.f_code
        if module.startswith("firmloc.") and function.co_filename.endswith(".py"):
            called.add((module, function.co_qualname.partition(".")[0]))

    path = CHECKOUT / "tests/stored/format-1/data/sectors/1.json"
    script["job"](path)  # so that no compiling is traced
    sys.settrace(note)
    try:
        script["job"](path)
    finally:
        sys.settrace(None)
    reached = Code(SOURCES | {"job.py": JOB}, is_fit=True).reached("job.py")
    assert len(called) > 100 and called - reached.keys() == set()


def test_imports_are_absolute_and_packages_are_known_by_their_own_names():
    declared = {*result_packages(CHECKOUT / "envs/firmloc.yaml"), "markupsafe"}
    code = Code(SOURCES, is_fit=False)
    for name, source in SOURCES.items():
        assert not any(getattr(node, "level", 0) for node in ast.walk(ast.parse(source))), name
        if name.endswith(".py"):
            assert set(code.fingerprint(name).packages) <= declared, name


def test_a_new_dependency_counts_unless_it_is_exempt(tmp_path):
    (environment := tmp_path / "environment.yaml").write_text(
        "dependencies: [python >=3.11, new-reader >=1, numpy=2.1, rich >=13, {pip: [other]}]"
    )
    assert result_packages(environment) == ("new-reader", "numpy")
