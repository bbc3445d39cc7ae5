PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv-oldest

.PHONY: demo test test-wheel test-oldest lint bench

demo: .venv/installed
	$(BIN)/alm demo

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto

test-wheel:
	PYTHON=$(PYTHON) bash .ci/wheel

# Needs the oldest Python that the project supports: the oldest releases have no wheels for later ones.
test-oldest:
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python .ci/oldest.py > $(OLDEST)/pins.txt
	$(OLDEST)/bin/python -m pip install --quiet --only-binary :all: --constraint $(OLDEST)/pins.txt \
		-e ".[bench,cluster,examples,parquet]" pytest pytest-xdist
	$(OLDEST)/bin/alm demo --paths 200 --out $(OLDEST)/demo
	$(OLDEST)/bin/pytest -q -n auto $(TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@ .venv/installed

.venv/installed-bench: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[bench]"
	touch $@ .venv/installed
