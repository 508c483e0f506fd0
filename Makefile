PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# Four workers even on two cores: many tests wait for a server.
PYTEST := $(BIN)/python -m pytest --quiet --numprocesses 4 --dist worksteal
# Where PYTHONDONTWRITEBYTECODE is set, every process that a test starts would compile Heatlens anew.
COMPILE := $(BIN)/python -m compileall -q heatlens

.PHONY: demo install test test-all servers lint bench messages

demo: install  ## A ready site in the browser
	$(BIN)/heatlens demo $(ARGS)

install: .venv/.installed  ## Only make .venv/bin/heatlens

test:  ## Install what the tests need, and run all but the slowest
	$(MAKE) --no-print-directory --jobs 2 .venv/.installed-dev servers
	$(COMPILE)
	$(PYTEST) @tests/slow.args $(ARGS)

test-all: .venv/.installed-dev  ## The slowest too
	sh tests/install-servers.sh all
	$(COMPILE)
	$(PYTEST) $(ARGS)

servers:
	sh tests/install-servers.sh

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

messages: .venv/.installed  ## Bring the Croatian catalogue in line with the source
	$(BIN)/python -m heatlens.text.extract

bench: .venv/.installed-dev  ## Each figure of docs/performance.md beside its baseline
	sh tests/install-servers.sh
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Heatlens needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; echo "On Debian and Ubuntu: apt install python3-venv"; exit 1; }

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[dev]'
	touch $@ .venv/.installed
