# Needs Python 3.11 or later. `make test PYTHON=python3.13 VENV=.venv313` uses another one.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: study test test-installed test-cluster lint bench rivals

study: $(VENV)/.study
	$(BIN)/crossingtree study $(if $(PATHS),--paths $(PATHS))

test: lint
	$(BIN)/pytest --numprocesses auto --dist loadfile

# The package as a wheel and from git, read-only and away from the checkout.
test-installed: $(VENV)/.test
	$(BIN)/pytest -m installed

# Needs root, and the packages that .ci/run lists. It has an environment of its own because Snakemake's SLURM
# plugin stalls every start on a machine that has those programs but no running controller.
test-cluster: .venv-cluster/.installed
	.venv-cluster/bin/pytest -m cluster tests/workflow/test_slurm.py

.venv-cluster/.installed: pyproject.toml envs/constraints.txt
	$(PYTHON) -m venv .venv-cluster
	.venv-cluster/bin/python -m pip install --quiet --constraint envs/constraints.txt --editable '.[slurm]' \
		hatchling hypothesis pytest
	touch $@

bench: $(VENV)/.bench
	$(BIN)/python benchmarks/speed.py $(PARTS)

# The studies behind the sizes and powers in docs/verdict.md.
rivals: study
	$(BIN)/crossingtree study examples/sampled.yaml --directory results/sampled
	$(BIN)/crossingtree study examples/sampled.yaml --directory results/sampled_drift -- --config allow_drift=true
	$(BIN)/crossingtree study examples/drift_allowed.yaml --directory results/drift_allowed
	$(BIN)/crossingtree study examples/rivals.yaml --directory results/rivals
	$(BIN)/crossingtree study benchmarks/beyond.yaml --directory results/beyond

lint: $(VENV)/.test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint --dry-run
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON")'
	$(PYTHON) -m venv $(VENV)

# An editable install makes no bytecode, and under PYTHONDONTWRITEBYTECODE every run would compile it again.
$(VENV)/.study: pyproject.toml envs/constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint envs/constraints.txt --editable .
	$(BIN)/python -m compileall -q src
	touch $@

$(VENV)/.test: pyproject.toml envs/constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint envs/constraints.txt --editable '.[test]'
	$(BIN)/python -m compileall -q src
	touch $@

# `stochastic` asks for a NumPy before 2, but runs on later ones.
$(VENV)/.bench: $(VENV)/.study
	$(BIN)/python -m pip install --quiet --constraint envs/constraints.txt --editable '.[bench]'
	$(BIN)/python -m pip install --quiet --no-deps stochastic
	touch $@
