"""Each recipe of the manual gives a table that firmloc reads, with the right plants."""

import re

import pytest
import yaml

from studies import ingest
from support import CHECKOUT

PAGE = (CHECKOUT / "docs/recipes.md").read_text()
IMPORTS, *RECIPES, SAVE = re.findall(r"```python\n(.*?)```", PAGE, re.S)


@pytest.mark.parametrize("recipe", RECIPES, ids=re.findall(r"## (.*)", PAGE)[:-1])
def test_recipe(recipe, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(IMPORTS + recipe + SAVE, {})
    config, right = yaml.safe_load(re.search(r"```yaml\n(.*?)```", PAGE, re.S)[1]), [[2, 0], [0, 1]]
    if "register" not in recipe:
        config["counts"]["expect"], right = 94, [[22, 14], [28, 30]]
    table, notices = ingest(config)
    plants = table.counts.plants.loc[["01001", "01003"], ["23", "31"]]
    assert plants.to_numpy().tolist() == right and not notices.warnings
