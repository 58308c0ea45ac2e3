PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint types generate bench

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

lint: $(VENV)/.test-tools types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow the folder mapping in pyproject.toml, so it reads a copy laid out as installed.
types: $(VENV)/.test-tools
	tree=$$(mktemp -d) && cp -r app $$tree/symlife \
	&& cp -r symbolic codegen generated fitter analysis $$tree/symlife/ \
	&& MYPYPATH=$$tree $(BIN)/mypy -p symlife; status=$$?; rm -rf $$tree; exit $$status

generate: $(VENV)/.installed
	$(BIN)/symlife generate

# The peers live in an environment of their own, apart from the product's.
.venv-bench/.installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --editable . --requirement benchmarks/requirements.txt
	touch $@

bench: .venv-bench/.installed
	.venv-bench/bin/python benchmarks/peers.py
	.venv-bench/bin/python benchmarks/workloads.py
