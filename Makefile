PYTHON ?= python3
CORES ?= all
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: run us us-paper test test-slow test-all test-sources test-installs test-lowest test-kills test-slurm lint docs tables benchmark env pins

run: .venv/.run
	$(BIN)/snakemake --cores $(CORES)

# BLS may want an address to write to: make us CONTACT=you@example.org
us: .venv/.run
	$(BIN)/snakemake --cores $(CORES) --configfile config/us-qcew-2010.yaml \
		$(if $(CONTACT),--config 'contact=$(CONTACT)')

us-paper: .venv/.run
	$(BIN)/snakemake --cores $(CORES) --configfile config/us-zbp-2012.yaml

env: .venv/.run

# The tests start hundreds of jobs, and without bytecode each would parse the library again.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n auto --dist worksteal

test: .venv/.dev
	$(PYTEST) -m 'not slow'

test-slow: .venv/.dev
	$(PYTEST) -m slow

test-all: .venv/.dev
	$(PYTEST)

# The opt-in tests, which CONTRIBUTING.md describes.
test-sources: .venv/.dev
	FIRMLOC_TEST_SOURCES=1 $(BIN)/pytest -n auto tests/workflow/test_sources.py

test-installs: .venv/.dev
	FIRMLOC_TEST_INSTALL=1 $(BIN)/pytest tests/workflow/test_installs.py -k 'not lowest'

test-lowest: .venv/.dev
	FIRMLOC_TEST_LOWEST=1 $(BIN)/pytest tests/workflow/test_installs.py -k lowest

test-kills: .venv/.dev
	FIRMLOC_TEST_KILLS=1 $(BIN)/pytest tests/workflow/test_survival.py

test-slurm: .venv/.dev
	FIRMLOC_TEST_SLURM=1 $(BIN)/pytest tests/workflow/test_cluster.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# Any warning fails the build, such as one for a link to a missing page or heading.
docs: .venv/.dev
	rm -rf build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site
	@echo "Open build/site/index.html"

# The manual's tables of flags and of columns, from their declarations in the library.
tables: .venv/.run
	$(BIN)/python docs/tables.py

benchmark: .venv/.dev
	$(BIN)/python tests/benchmarks/run.py

.venv/.run: envs/requirements.txt pyproject.toml workflow/lib/firmloc/__init__.py
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "firmloc needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r envs/requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

.venv/.dev: .venv/.run envs/requirements-dev.txt
	$(BIN)/pip install --quiet -r envs/requirements-dev.txt
	touch $@

# For maintainers, after a change to the dependencies in pyproject.toml. Needs uv.
PIN := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml
pins:
	$(PIN) -o envs/requirements.txt
	$(PIN) --extra dev -c envs/requirements.txt -o envs/requirements-dev.txt
