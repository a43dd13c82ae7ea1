PYTHON ?= python3
BIN := .venv/bin

# Each process takes a whole file at a time, in the order that tests/kinds.py gives them.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile \
	--no-loadscope-reorder

# The tested versions where this Python and system have wheels for them all, and otherwise the
# newest that are allowed. CI takes only the tested ones.
INSTALL = $(BIN)/pip install --quiet --only-binary=:all: --constraint constraints.txt --editable '.[$(EXTRAS)]' \
	|| { test -z "$$CI" && echo "The tested versions could not be installed. Trying others." \
	&& $(BIN)/pip install --quiet --prefer-binary --editable '.[$(EXTRAS)]'; }

.PHONY: demo install quick test test-postgres lint

demo: install
	@$(BIN)/earwitness demo

install: .venv/installed

quick: lint
	$(PYTEST) -m 'not (browser or service or model)'

test: .venv/installed-dev
	$(BIN)/pytest -m realtime tests/browser
	$(PYTEST) -m 'not realtime'

# The tests that can differ between databases, again, on a PostgreSQL that is started for them.
test-postgres: .venv/installed-dev
	$(BIN)/python -m tests.services env $(PYTEST) -m 'database and postgresql and not model'

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	EARWITNESS_HOME=.mypy_cache/home $(BIN)/python manage.py makemigrations --check --dry-run
	$(BIN)/mkdocs build
	EARWITNESS_HOME=.mypy_cache/home $(BIN)/mypy

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Earwitness needs Python 3.11 or later. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: EXTRAS = synthesis
.venv/installed: requirements.txt constraints.txt pyproject.toml | $(BIN)/python
	@echo "Installing into .venv. This takes a few minutes, once."
	@$(INSTALL)
	@touch $@

.venv/installed-dev: EXTRAS = synthesis,dev
.venv/installed-dev: requirements.txt constraints.txt pyproject.toml | $(BIN)/python
	@echo "Installing into .venv. This takes a few minutes, once."
	@$(INSTALL)
	@touch $@ .venv/installed
