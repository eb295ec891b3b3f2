PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
UV := $(BIN)/uv
INSTALL := $(UV) pip install --quiet --build-constraints constraints.txt \
	--reinstall-package icetables
# Installing compiles the lookup engine, so a change to its source installs the package again.
INSTALL_INPUTS := pyproject.toml constraints.txt \
	$(wildcard hatch_build.py clients/*.[ch] clients/*/*.[ch] src/icetables/lookup/*.[ch])
# pip installs it, not uv, so that pip's settings can choose a build without CUDA.
TORCH ?= torch==2.13.0
# uv leaves bytecode to the first import. Unless that may keep it, every start is seconds slower.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: tables catalog test lint pytest bench compilers interop aspect lowest constraints paths \
	docs site clean

# Build the standard tables into outputs/, and look one value up.
tables: $(VENV)/.has-package
	$(BIN)/icetables build -o outputs
	$(BIN)/icetables lookup outputs/briny-ice.zarr compaction_length \
		temperature=-6degC pressure=30MPa density=915 salinity=2g/kg grain_size=1mm

# Publish the standard tables as a static site in outputs/catalog/.
catalog: tables
	$(BIN)/icetables publish outputs/*.zarr -o outputs/catalog

test: $(VENV)/.has-test
	$(MAKE) --no-print-directory --jobs=2 lint pytest

lint: $(VENV)/.has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# Tests often wait, for a server or for another's table, so three keep two cores busy.
pytest: $(VENV)/.has-test
	$(BIN)/pytest --numprocesses=3 --dist=loadfile

bench: $(VENV)/.has-bench tables
	$(BIN)/python benchmarks/against_formulas.py
	$(BIN)/python benchmarks/against_peers.py
	$(BIN)/python benchmarks/host_states.py
	$(BIN)/python benchmarks/lookup.py
	$(BIN)/python benchmarks/compiled.py
	$(BIN)/python benchmarks/in_jax.py
	$(BIN)/python benchmarks/build.py
	$(BIN)/python benchmarks/slow_function.py
	$(BIN)/python benchmarks/import_data.py --values 1e8

# Build the engine with gcc and clang under many flags, and for aarch64 under qemu. On Debian that
# takes the packages clang, gcc-aarch64-linux-gnu and qemu-user. CI=true lets no case be skipped.
compilers: $(VENV)/.has-test
	CI=true $(BIN)/pytest -m 'compilers or not compilers' tests/clients/test_compilers.py

# Have other projects' readers check the exports, and tabulate other projects' models. They are
# large, so they get their own environment.
interop: $(VENV)-interop/.has-interop
	$(VENV)-interop/bin/pytest -m interop tests/interop

# Build the plugin against the ASPECT in ASPECT_DIR, and run its input files there.
aspect: $(VENV)/.has-test
	$(if $(ASPECT_DIR),,$(error Name ASPECT's build folder, as in make aspect ASPECT_DIR=~/aspect/build))
	ASPECT_DIR='$(ASPECT_DIR)' $(BIN)/pytest -m aspect -rP tests/aspect

# Install the oldest version that pyproject.toml allows of each dependency, and use the package.
lowest: $(VENV)/.has-uv
	$(UV) venv --quiet --clear --python $(BIN)/python $(VENV)-lowest
	$(INSTALL) --python $(VENV)-lowest --resolution lowest-direct \
		--editable '.[numba,s3,slurm]' 'pytest>=9.2'
	$(VENV)-lowest/bin/icetables build ice -o $(VENV)-lowest/outputs
	$(VENV)-lowest/bin/icetables lookup $(VENV)-lowest/outputs/ice.zarr ice_density \
		temperature=-10degC pressure=1MPa
	ICETABLES_OLDEST_DEPENDENCIES=1 $(VENV)-lowest/bin/pytest -q tests/released* -k 'not standard_table'

# Pin what pyproject.toml now asks for. Pins that still fit are kept, unless UPGRADE is "all" or
# names packages.
constraints: $(VENV)/.has-uv
	$(BIN)/python -c 'import tomllib; project = tomllib.load(open("pyproject.toml", "rb")); \
		print(*project["build-system"]["requires"], sep="\n")' \
	| $(UV) pip compile --quiet pyproject.toml - --all-extras --group install \
		--universal --python $(BIN)/python --python-version 3.11 --no-annotate \
		$(if $(filter all,$(UPGRADE)),--upgrade,$(addprefix --upgrade-package=,$(UPGRADE))) \
		--custom-compile-command 'make constraints' --output-file constraints.txt

# Compute the freezing paths of the six oceans again with PHREEQC, into the package's source.
paths: $(VENV)/.has-oceans
	$(BIN)/python -m icetables.freezing.ship

# Write the generated pages and figures of docs/ again.
docs: $(VENV)/.has-test tables
	for script in docs/generate/*.py; do $(BIN)/python $$script || exit 1; done

# Build the manual as a static site in outputs/site/. A broken link or anchor fails the build.
site: $(VENV)/.has-site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs outputs/site

clean:
	rm -rf $(VENV) $(VENV)-interop $(VENV)-lowest outputs/*

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"icetables needs Python 3.11 or later: name one, as in make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

# pip installs only uv, which installs the rest several times as fast.
$(VENV)/.has-uv: constraints.txt | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	touch $@

$(VENV)/.has-package: $(INSTALL_INPUTS) $(VENV)/.has-uv
	$(INSTALL) --python $(VENV) --constraints constraints.txt --compile-bytecode --editable .
	touch $@

$(VENV)/.has-%: $(INSTALL_INPUTS) $(VENV)/.has-uv
	$(INSTALL) --python $(VENV) --constraints constraints.txt --editable '.[$*]'
	touch $@ $(VENV)/.has-package

$(VENV)-interop/.has-interop: $(INSTALL_INPUTS) $(VENV)/.has-uv
	$(UV) venv --quiet --allow-existing --python $(BIN)/python $(@D)
	$(INSTALL) --python $(@D) --constraints constraints.txt --editable '.[interop]'
	$(BIN)/python -m pip --python $(@D)/bin/python install --quiet '$(TORCH)'
	touch $@
