PYTHON ?= python3
BIN := .venv/bin
HOSPITAL := examples/hospital

.PHONY: demo test check benchmark clean

demo: .venv/installed
	@$(BIN)/uphi assign $(HOSPITAL)/hospital.policy $(HOSPITAL)/events.yaml --times $(HOSPITAL)/times.csv

test: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 -q

check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# One of them: make benchmark ONLY=who
benchmark: .venv/installed-bench
	$(BIN)/python benchmarks/run.py $(ONLY)

clean:
	rm -rf .venv

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "uphi needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@ .venv/installed
