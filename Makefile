PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# With LOWEST=1, a new environment has the lowest versions that pyproject.toml allows. That needs Python 3.11.
PINS = --constraint constraints.txt $(if $(LOWEST),--constraint $(VENV)/lowest.txt)

.PHONY: example test test-all lint bench calibration validation reports wheel

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python .ci/lowest.py > $(VENV)/lowest.txt
	$(BIN)/python -m pip install --quiet --no-compile $(PINS) --editable ".[test,lint]"
	touch $@

example: $(VENV)/.installed
	$(BIN)/bayes-billfish run new-species --out results/new-species

test: $(VENV)/.installed
	$(BIN)/python -m pytest $(ARGS)

test-all: $(VENV)/.installed
	$(BIN)/python -m pytest -m "not study" $(ARGS)

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.installed
	$(BIN)/python benchmarks/speed.py

calibration: $(VENV)/.installed
	$(BIN)/bayes-billfish calibrate swordfish --replicates 500
	$(BIN)/bayes-billfish calibrate swordfish-caddy --replicates 200 --set data.tag_returns=none
	$(BIN)/python benchmarks/robustness.py
	$(BIN)/python benchmarks/slicing.py
	$(BIN)/python benchmarks/key.py

validation: $(VENV)/.installed
	$(BIN)/python -m pytest tests/validation --capture=no $(ARGS)
	$(if $(ARGS),,$(BIN)/python -m pytest -m study)

reports: $(VENV)/.installed
	$(BIN)/python reports/make.py
	$(BIN)/python reports/generic_priors.py
	$(BIN)/python reports/priors.py

wheel: $(VENV)/.installed
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .
