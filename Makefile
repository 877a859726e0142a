PYTHON ?= python3
BIN := .venv/bin
# The tests start many processes, and each would compile every module that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs wheel-check test-lowest peers

demo: .venv/.installed
	$(BIN)/socialclust run quickstart --jobs 2 --overwrite

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.installed-dev
	$(BIN)/python docs/build_site.py

wheel-check:
	bash .ci/wheel-check $(PYTHON)

# The tests with every dependency at its declared lower bound. It needs Python 3.11.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lower_bounds.py > .venv-lowest/bounds.txt
	.venv-lowest/bin/pip install -q -e ".[test]" -c .venv-lowest/bounds.txt
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-lowest/numba .venv-lowest/bin/pytest -q -n auto --maxprocesses 4

# The libraries that benchmarks compare against. mapof's version pins conflict with each other.
peers:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install -q -e . -r benchmarks/peers.txt
	.venv-peers/bin/pip install -q --no-deps mapof mapof-elections

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e ".[dev]"
	touch $@ .venv/.installed
