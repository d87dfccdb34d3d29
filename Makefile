# Every target sets up what it needs in .venv. Only Python 3.11 or newer is assumed.

PYTHON ?=
SITE :=
ARGS :=

VENV := .venv
BIN := $(VENV)/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
# With no byte code, every agent would compile its libraries at each start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help run test lint bench test-compose check-wheels constraints clean
.NOTPARALLEL:

help:
	@echo "make run            start a fleet on this machine (SITE=fence, ARGS='--rule asymmetric')"
	@echo "make test           run the tests; those that lack a system tool are skipped"
	@echo "make lint           check style, types and the layering of imports"
	@echo "make bench          run the benchmarks (ARGS=--help lists them)"
	@echo "make test-compose   test Compose, Swarm and the Pi installer in real containers"
	@echo "make check-wheels   check that the pinned packages have wheels for a Raspberry Pi"
	@echo "make constraints    pin the newest packages that pyproject.toml allows"
	@echo "make clean          remove .venv"

run: $(VENV)/has-core
	@exec $(BIN)/patrolmesh up $(SITE) $(ARGS)

# Two at a time, since the live tests mostly wait. The tests of a file may share a fleet.
test: $(VENV)/has-dev
	$(BIN)/pytest -rfEs -n 2 --dist loadfile $(ARGS)

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/has-bench
	$(BIN)/python -m benchmarks $(ARGS)

test-compose: $(VENV)/has-dev
	$(BIN)/pytest -rfEs -m containers tests/containers $(ARGS)

check-wheels: $(BIN)/pip
	@for version in 3.11 3.13; do \
	  $(BIN)/pip install --quiet --dry-run --ignore-installed --target $(VENV)/unused \
	    --python-version $$version --only-binary :all: --constraint constraints.txt \
	    --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 \
	    ".[servo,serial,onvif,frigate]" || exit; \
	  echo "Python $$version on aarch64: every package has a wheel"; \
	done

# Run it on Python 3.11: newer packages may have dropped that version.
constraints: $(BIN)/pip
	$(BIN)/python -m venv --clear $(VENV)/fresh
	$(VENV)/fresh/bin/pip install --quiet --no-compile ".[dev,bench]"
	{ echo "# Written by \`make constraints\`."; \
	  $(VENV)/fresh/bin/pip list --format freeze \
	    --exclude patrolmesh --exclude pip --exclude setuptools; } > $(VENV)/fresh/pins
	mv $(VENV)/fresh/pins constraints.txt
	rm -rf $(VENV)/fresh

clean:
	rm -rf $(VENV)

$(BIN)/pip:
	@for python in $(or $(PYTHON),python3 python3.13 python3.12 python3.11 python); do \
	  $$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || continue; \
	  $$python -m venv $(VENV) && exit; \
	  echo "Python could not make $(VENV). On Debian or Ubuntu: sudo apt install python3-venv" >&2; \
	  exit 1; \
	done; \
	echo "patrolmesh needs Python 3.11 or newer, and found $$($(or $(PYTHON),python3) -V 2>&1)." >&2; \
	echo "Install one, or name it: make $(MAKECMDGOALS) PYTHON=/path/to/python3.11" >&2; \
	exit 1

# Byte code is left to the first import, since most of what is installed is never imported.
$(VENV)/has-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing patrolmesh ($*) into $(VENV) ..." >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-compile \
	  --constraint constraints.txt --editable ".$(if $(filter-out core,$*),[$*])"
	@touch $@
