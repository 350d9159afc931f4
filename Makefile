PYTHON ?= python3
VENV := .venv
OLDEST := .venv-oldest
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
REDFAC := $(BIN)/redfac
GIRDERS := configs/examples/five-girder-bridge.toml
STUDY := $(wildcard configs/code/girder-bridges*.toml)

.PHONY: tables examples reports study check-tables test verification test-oldest lint mutation bench clean

tables: $(VENV)/ready
	$(REDFAC) run configs/atlss-18-07/*.toml -o tables/atlss-18-07
	$(REDFAC) run configs/figures/*.toml -o tables/figures
	$(REDFAC) audit -o tables
	$(BIN)/python scripts/figures.py
	$(BIN)/python scripts/index.py > tables/README.md

examples: $(VENV)/ready
	$(REDFAC) run configs/examples/*.toml -o tables/examples
	$(BIN)/python scripts/allowance_study.py
	$(REDFAC) plot configs/examples/truss-bridge.toml -o tables/examples/truss-bridge-losses.svg \
	  --model --set damage=each
	$(REDFAC) plot configs/examples/site-traffic.toml -o tables/examples/site-traffic.svg
	$(REDFAC) plot configs/examples/two-span-bridge.toml -o tables/examples/two-span-bridge.svg --model
	$(REDFAC) plot $(GIRDERS) -o tables/examples/five-girder-bridge.svg
	$(REDFAC) plot $(GIRDERS) -o tables/examples/five-girder-bridge-deflection.svg --x deflection

reports: $(VENV)/ready
	$(REDFAC) report configs/examples/aashto-bridge.toml -o tables/reports/girder-bridge.html
	$(REDFAC) report configs/examples/aashto-truss.toml -o tables/reports/truss.html
	$(REDFAC) report configs/examples/starter.toml -o tables/reports/like-components.html

# The system factors of real girder bridges. It is slow, so CI checks only a few of its cells.
study: $(VENV)/ready
	$(REDFAC) rule $(STUDY) -o tables/code
	$(BIN)/python scripts/girder_bridges.py

check-tables: $(VENV)/ready
	for folder in atlss-18-07 figures examples; do \
	  $(REDFAC) run configs/$$folder/*.toml -o tables/$$folder --check || exit; done
	$(REDFAC) rule $(filter-out $(STUDY),$(wildcard configs/code/*.toml)) -o tables/code --check
	$(REDFAC) audit -o tables --check
	$(BIN)/python scripts/index.py | diff tables/README.md -

test: $(VENV)/ready-test
	$(BIN)/python -m pytest -q -n auto --verification check

# Rewrites docs/verification.md, from only the tests that have a row in it.
verification: $(VENV)/ready-test
	$(BIN)/python -m pytest -q -n auto -m verification --verification write

# A short part of the tests, with every dependency at the lower bound in pyproject.toml.
test-oldest: $(OLDEST)/ready
	$(OLDEST)/bin/python -m pytest -q -m oldest

lint: $(VENV)/ready-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Not in CI. FILE=src/redfac/... limits it to one file or folder.
mutation: $(VENV)/ready-mutation
	$(BIN)/python scripts/mutation/run.py $(FILE)

bench: $(VENV)/ready-bench
	$(BIN)/python benchmarks/run.py

clean:
	rm -rf $(VENV) $(OLDEST) build dist

$(VENV)/ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(PIP) pip
	$(PIP) --editable ".[plot]"
	$(BIN)/python -m compileall -q src
	touch $@

$(OLDEST)/ready: pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python scripts/oldest.py > $(OLDEST)/oldest.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/oldest.txt \
	  --editable ".[plot]" pytest hypothesis
	touch $@

# Adds one of the dependency groups of pyproject.toml.
$(VENV)/ready-%: $(VENV)/ready
	$(PIP) --group $*
	touch $@
