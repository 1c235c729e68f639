PYTHON ?= python3
BIN := .venv/bin
SOURCES := $(shell find swiftcore subproblems master -name '*.py')

.PHONY: install demo test test-slow lint clean

install: .venv/compiled

.venv/installed: setup.cfg pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[gurobi,mpich,figures,gis,shifts,dev]'
	touch $@

.venv/compiled: .venv/installed $(SOURCES)
	$(BIN)/swift-decomp doctor --compile
	touch $@

demo: install
	$(BIN)/swift-decomp generate --out out/demo/city.json --overwrite
	$(BIN)/mpiexec -n 2 $(BIN)/swift-decomp solve out/demo/city.json --time-limit 60 --out out/demo
	$(BIN)/swift-decomp check out/demo/city.json out/demo/plan.json

test: install
	$(BIN)/python -m pytest -m 'not slow'

test-slow: install
	$(BIN)/python -m pytest -m slow
	$(BIN)/python -m experiments.agreement --count 500 --time-limit 1 --processes 2
	$(BIN)/python -m experiments.agreement --random-parameters --count 200 --time-limit 1 --processes 2
	$(BIN)/python -m experiments.agreement --robust --count 100 --time-limit 1 --processes 2

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf .venv build dist *.egg-info
