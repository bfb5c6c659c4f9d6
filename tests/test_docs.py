import re
import shlex

from firmloc.status import MEANINGS
from studies import write_study
from support import CHECKOUT, snakemake

PAGES = [CHECKOUT / "README.md", CHECKOUT / "config/README.md", *CHECKOUT.glob("docs/*.md")]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (CHECKOUT / page).read_text(), re.S)


def test_library_page():
    names = {}
    exec("\n".join(blocks("docs/library.md", "python")), names)
    assert (
        names["quadratic"].c_low < names["quadratic"].c_high < 0 and names["linear"].status == "ok"
    )


def test_first_study(tmp_path):
    write_study(tmp_path, ["23", "31-33", "42"])
    (tmp_path / "mine.yaml").write_text(blocks("docs/first-study.md", "yaml")[0])
    outputs = [
        snakemake(tmp_path, *shlex.split(line)[1:]).stdout
        for line in blocks("docs/first-study.md", "sh")
    ]
    assert "1,800 plants, 2 sectors, 40 zones" in outputs[0] and "Report: " in outputs[2]


def test_links_lead_somewhere_and_flags_are_explained():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
    results = (CHECKOUT / "docs/results.md").read_text()
    assert all(f"| `{flag}` | {meaning} |" in results for flag, meaning in MEANINGS.items())
