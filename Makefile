PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint

install: .venv/.has-demo

# One stamp per extra, so that each target installs only what it needs.
.PRECIOUS: .venv/.has-%
.venv/.has-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

demo: .venv/.has-demo
	$(BIN)/treewire demo

lint: .venv/.has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test: lint
	$(BIN)/pytest
