PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: tables catalog test bench interop docs clean

# Build the standard tables into outputs/, and look one value up.
tables: $(VENV)/.has-package
	$(BIN)/icetables build -o outputs
	$(BIN)/icetables lookup outputs/briny-ice.zarr compaction_length \
		temperature=-6degC pressure=30MPa density=915 salinity=2g/kg grain_size=1mm

# Publish the standard tables as a static site in outputs/catalog/.
catalog: tables
	$(BIN)/icetables publish outputs/*.zarr -o outputs/catalog

test: $(VENV)/.has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

bench: $(VENV)/.has-bench tables
	$(BIN)/python benchmarks/lookup.py
	$(BIN)/python benchmarks/clients.py
	$(BIN)/python benchmarks/build.py

# Have other projects' readers check the exports. They are large, so they get their own environment.
interop: $(VENV)-interop/.has-interop
	$(VENV)-interop/bin/pytest -m interop tests/interop

# Write the generated pages and figures of docs/ again.
docs: tables
	for script in docs/generate/*.py; do $(BIN)/python $$script || exit 1; done

clean:
	rm -rf $(VENV) $(VENV)-interop outputs/*

$(VENV)/pyvenv.cfg $(VENV)-interop/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"icetables needs Python 3.11 or later: name one, as in make PYTHON=python3.12")'
	$(PYTHON) -m venv $(@D)

$(VENV)/.has-package: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/.has-package

$(VENV)-interop/.has-interop: pyproject.toml | $(VENV)-interop/pyvenv.cfg
	$(@D)/bin/python -m pip install --quiet --editable '.[interop]'
	touch $@
