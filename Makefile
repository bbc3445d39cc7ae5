PYTHON ?= python3
BIN := .venv/bin
BENCH := .venv-bench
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
		-e ".[bench,cluster,examples,parquet]" openpyxl playwright pytest pytest-xdist
	$(OLDEST)/bin/alm demo --paths 200 --out $(OLDEST)/demo
	$(OLDEST)/bin/pytest -q -n auto $(TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(BENCH)/installed
	$(BENCH)/bin/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/installed-dev: pyproject.toml .ci/typed.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint .ci/typed.txt -e ".[dev]"
	touch $@ .venv/installed

# skfolio brings cvxpy-base, which writes another release over cvxpy's files. So the benchmarks have an
# environment of their own, in which cvxpy is put back.
$(BENCH)/installed: pyproject.toml
	$(PYTHON) -m venv $(BENCH)
	$(BENCH)/bin/python -m pip install --quiet -e ".[bench]"
	$(BENCH)/bin/python -m pip install --quiet --force-reinstall --no-deps \
		"$$($(BENCH)/bin/python -m pip list --format freeze | grep '^cvxpy==')"
	touch $@
