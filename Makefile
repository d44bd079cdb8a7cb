# Each target sets up what it needs, in .venv. Choose the interpreter with `make test PYTHON=python3.13`.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := -m pip install --quiet --disable-pip-version-check

.PHONY: demo test test-slow lint test-browser test-oldest test-install bench docs clean

demo: $(VENV)/.tool
	$(BIN)/surgsched plan sample_cases/theatre.csv --turnover 20 --prep 45 --round 5

test: lint
	$(BIN)/python -m compileall -q surgsched
	$(BIN)/python -m pytest -q -n auto

test-slow: $(VENV)/.dev
	$(BIN)/python -m pytest -q -n auto -m slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-browser: $(VENV)/.browser
	$(BIN)/python -m pytest -q -m browser

# The lower bounds have wheels for Python 3.11 and 3.12.
test-oldest:
	$(PYTHON) -m venv --clear $(VENV)-oldest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > $(VENV)-oldest/bounds.txt
	$(VENV)-oldest/bin/python $(INSTALL) -c $(VENV)-oldest/bounds.txt -e . hypothesis openpyxl pytest pytest-xdist vobject
	$(VENV)-oldest/bin/python -m pytest -q -n auto -m 'not browser and not install'

test-install: $(VENV)/.dev
	$(BIN)/python -m pytest -q -m install

bench: $(VENV)/.tool
	$(BIN)/python -m benchmarks $(ONLY)

# Rewrite the output that the manual shows.
docs: $(VENV)/.dev
	$(BIN)/python -m tests.manual

clean:
	rm -rf $(VENV) $(VENV)-oldest build dist .mypy_cache .ruff_cache .pytest_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.tool: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) -e .
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) -e '.[dev]'
	@touch $@ $(VENV)/.tool

$(VENV)/.browser: $(VENV)/.dev
	$(BIN)/python $(INSTALL) -e '.[browser]'
	@touch $@
