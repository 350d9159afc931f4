PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
REDFAC := $(BIN)/redfac

.PHONY: tables test lint clean

tables: $(VENV)/ready
	$(REDFAC) run configs/atlss-18-07/*.toml -o tables/atlss-18-07

test: $(VENV)/ready-test
	$(BIN)/python -m pytest -q

lint: $(VENV)/ready-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build dist

$(VENV)/ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(PIP) pip
	$(PIP) --editable ".[plot]"
	touch $@

# Adds one of the dependency groups of pyproject.toml.
$(VENV)/ready-%: $(VENV)/ready
	$(PIP) --group $*
	touch $@
