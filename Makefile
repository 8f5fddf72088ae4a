PYTHON ?= python3
BIN := .venv/bin
HOSPITAL := examples/hospital
LOWEST := .venv/lowest
PYTEST_FLAGS ?= -n auto --maxprocesses 4 -q

.PHONY: console example demo test lowest check parser benchmark clean

demo: .venv/installed
	@$(BIN)/uphi assign $(HOSPITAL)/hospital.policy $(HOSPITAL)/events.yaml --times $(HOSPITAL)/times.csv

# A larger city: make console PEOPLE=100000
console: .venv/installed-server
	@$(BIN)/python examples/city/console.py $(PEOPLE)

example: .venv/installed-server
	cd examples/documents && ../../$(BIN)/uvicorn app:app

test: .venv/installed-dev
	$(BIN)/pytest $(PYTEST_FLAGS)

# The tests, on the oldest release of each library that pyproject.toml allows. Use the oldest Python too.
lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest $(PYTEST_FLAGS)

check: .venv/installed-dev node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/biome ci --error-on-warnings
	node_modules/.bin/tsc

# After a change to grammar/uphi_grammar/policy.lark.
parser: .venv/installed
	$(BIN)/python -m uphi_grammar.tabulate

# One of them: make benchmark ONLY=who
benchmark: .venv/installed-bench
	$(BIN)/python benchmarks/run.py $(ONLY)

clean:
	rm -rf .venv node_modules

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "uphi needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@ .venv/installed

node_modules/installed: package.json
	npm install --no-package-lock --no-audit --no-fund
	@touch $@

define PRINT_LOWEST
import tomllib
project = tomllib.load(open("pyproject.toml", "rb"))["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["server"] + extras["lsp"]:
    print(requirement.replace(">=", "=="))
endef

# Each bound is installed exactly, so it must name a release. The tools and indirect libraries are the newest that fit.
$(LOWEST)/installed: export PROGRAM = $(PRINT_LOWEST)
$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -c "$$PROGRAM" > $(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install --quiet --requirement $(LOWEST)/pins.txt --editable '.[dev]'
	@touch $@
