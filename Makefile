PYTHON ?= python3
BIN := .venv/bin
SOURCE := assets erp methods pipelines project quality reports sql workbench
# The editable install links file by file, so it is renewed when the list of files changes.
FILES := $(shell find $(SOURCE) -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
LINKED := .venv/linked-$(FILES)
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
EDITABLE := --config-settings editable_mode=strict --editable

.PHONY: demo test test-long lint bench docs install-check

demo: $(LINKED)
	$(BIN)/stockpoint demo

test: .venv/dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m 'not long'

test-long: .venv/dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m long

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sqlfluff lint sql

install-check: .venv/dev
	$(BIN)/pytest --numprocesses 2 tests/check_install.py

bench: .venv/dev
	$(BIN)/python benchmarks/cycle.py
	$(BIN)/python benchmarks/order_up_to.py
	$(BIN)/python benchmarks/network.py
	$(BIN)/python benchmarks/chain.py
	$(BIN)/python benchmarks/orders.py
	$(BIN)/python benchmarks/workbench.py
	$(BIN)/python benchmarks/peers.py
	$(BIN)/python benchmarks/service.py
	$(BIN)/python benchmarks/cluster.py

docs: .venv/dev
	$(BIN)/python docs/generate.py
	$(BIN)/python tests/support/surface.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(LINKED): pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) $(EDITABLE) .
	rm -f .venv/linked-* && touch $@

.venv/dev: $(LINKED)
	$(INSTALL) $(EDITABLE) '.[dev]'
	touch $@
