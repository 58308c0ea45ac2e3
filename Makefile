PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint generate bench

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test-tools: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

demo: $(VENV)/.installed
	$(BIN)/symlife derive oscillating
	$(BIN)/symlife generate
	$(BIN)/symlife fit examples/forklift.csv --model oscillating
	$(BIN)/symlife fit examples/forklift.csv --model weibull
	$(BIN)/symlife fit examples/forklift.csv --model exponential

test: $(VENV)/.test-tools
	$(BIN)/pytest --quiet --numprocesses auto

# mypy and import-linter cannot follow the folder mapping in pyproject.toml, so they read a copy
# that is laid out as installed.
lint: $(VENV)/.test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	tree=$$(mktemp -d) && cp -r app $$tree/symlife \
	&& cp -r symbolic codegen generated fitter analysis $$tree/symlife/ \
	&& MYPYPATH=$$tree $(BIN)/mypy -p symlife \
	&& PYTHONPATH=$$tree $(BIN)/lint-imports --no-cache; status=$$?; rm -rf $$tree; exit $$status

generate: $(VENV)/.installed
	$(BIN)/symlife generate
	$(BIN)/symlife generate --language c
	$(BIN)/python docs/write_model_reference.py
	$(BIN)/python docs/write_api_reference.py

# The peers live in an environment of their own, apart from the product's.
.venv-bench/.installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --editable . --requirement benchmarks/requirements.txt
	touch $@

bench: .venv-bench/.installed
	for script in peers released workloads accelerated systems defining forecast_speed; do \
		.venv-bench/bin/python benchmarks/$$script.py || exit; done
