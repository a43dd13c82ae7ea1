PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo install test lint

demo: install
	@$(BIN)/earwitness demo

install: .venv/installed

test: .venv/installed-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	EARWITNESS_HOME=.mypy_cache/home $(BIN)/mypy

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Earwitness needs Python 3.11 or later. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing into .venv. This takes a few minutes, once."
	$(BIN)/pip install --quiet --editable '.[synthesis]'
	@touch $@

.venv/installed-dev: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing into .venv. This takes a few minutes, once."
	$(BIN)/pip install --quiet --editable '.[synthesis,dev]'
	@touch $@ .venv/installed
